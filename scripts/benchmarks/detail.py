"""Levels of detail: what a camera move costs, and how many faces they save."""

import warnings
from itertools import count
from math import radians
from typing import Any

import bpy

from quat_align_addon import api
from quat_align_addon.files.rendering import add_camera

from .measuring import compare, header, race, row, verdict
from .stage import terrain_and_tree, update

_steps = count(1)


def _camera_at_the_edge() -> Any:
    add_camera((0, -86, 14), (radians(85), 0, 0), lens=24)
    return bpy.context.scene.camera


def _moving_the_camera() -> None:
    terrain, tree = terrain_and_tree()
    for level in (1, 2):
        lower = bpy.data.objects.new(f"{tree.name}_LOD{level}", tree.data)
        lower.parent = tree
        bpy.context.scene.collection.objects.link(lower)
    camera = _camera_at_the_edge()
    camera.data.type = "PANO"  # It culls nothing, so all of them are placed.
    scatter = api.scatter(terrain, tree, count=1_000_000, camera=camera, lod_distances=(40, 90))
    plain = api.scatter(terrain, tree, count=1_000_000)
    update()

    def move() -> None:
        camera.location.x = next(_steps)
        update()

    def blend(obj: Any) -> None:
        api.edit_scatter(obj, blend=next(_steps) % 9 / 10)
        update()

    moved, own, usual = race(lambda: move, lambda: lambda: blend(scatter), lambda: lambda: blend(plain))
    compare("A camera move over 1,000,000, against a change of its Blend", moved, own, 1.5)
    compare("The same, against Blend with no camera", moved, usual)


def _faces_drawn() -> int:
    instances: Any = bpy.context.evaluated_depsgraph_get().object_instances
    return sum(len(each.object.data.polygons) for each in instances if each.is_instance and each.object.type == "MESH")


def _faces_saved() -> None:
    layers = api.apply_biome("Forest", terrain_and_tree()[0])
    _camera_at_the_edge().data.type = "PANO"  # So that only the levels save any.
    full = _faces_drawn()
    api.edit_biome(layers[0], active_camera=True)
    share = _faces_drawn() / full
    work = "Faces of a Forest from its edge, against full detail"
    row(work, f"{share * full:,.0f}", f"{full:,}", f"{share:.2f}x", verdict("0.25x", share <= 0.25))


def run() -> None:
    header()
    _moving_the_camera()
    with warnings.catch_warnings(action="ignore", category=api.QuatAlignWarning):
        _faces_saved()
