"""The demo: the three starter biomes, a fenced lane, settled logs and rocks, and a few cabins."""

from math import pi, radians
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix

from ... import api
from ...scene.reading.objects import instance_count
from . import land, models, timber
from .land import UNIT
from .stage import set_stage

# A seed that leaves the lane in view.
_SEED = 1


def build_island() -> str:
    """Fill the current scene, and say what was made."""
    parts = land.island()
    lane = land.lane()
    cabins = _cabins()
    island = list(parts.values())
    report = api.align(cabins, island, normal="FOOTPRINT", contact="EMBED", max_tilt=radians(2))
    fence = _fence(island, lane)
    strewn = _logs_and_rocks(island, [lane, *cabins])
    biomes = [api.apply_biome(name, part, seed=_SEED) for name, part in parts.items() if name]
    layers = [layer for biome in biomes for layer in biome]
    bpy.context.view_layer.layer_collection.children["Props"].exclude = True
    land.sea()
    land.mainland()
    set_stage()
    return (
        f"{report.summary()}; scattered {sum(map(instance_count, layers))} trees, plants and stones in {len(biomes)} "
        f"biomes, {instance_count(strewn)} logs and rocks, and {fence} fence panels and posts"
    )


def _cabins() -> list[Object]:
    """In the air, for Align to bring down."""
    first = _in_metres(timber.cabin())
    cabins = [first, *(models.link(first.name, first.data) for _ in land.CABIN_PLOTS[1:])]
    for cabin, (x, y, turn) in zip(cabins, land.CABIN_PLOTS, strict=True):
        cabin.location = (x * UNIT, y * UNIT, 50)
        cabin.rotation_euler = (0, 0, radians(turn))
    return cabins


def _fence(island: list[Object], lane: Object) -> int:
    panel, post = _shelved(_in_metres(timber.fence()), _in_metres(timber.post()))
    rows = [
        api.scatter_along(island, panel, lane, name=name, join="RACKED", posts=post, side=side, height=(1, 22))
        for name, side in (("Left Fence", -UNIT), ("Right Fence", UNIT))
    ]
    return sum(map(instance_count, rows))


def _logs_and_rocks(island: list[Object], obstacles: list[Object]) -> Object:
    rocks = models.rock("Flat Rock", (0.6, 0.42, 0.26)), models.rock("Round Rock", (0.42, 0.36, 0.38))
    return api.scatter(
        island, _shelved(*map(_in_metres, (timber.log(), *rocks))), name="Logs and Rocks", seed=20, count=200,
        weights=(1, 3, 3), contact="SETTLE", lean=pi, scale=(0.4, 1.1), height=(-0.7, 5), clumping=0.8, clump_size=8,
        no_overlap=True, avoid=obstacles, avoid_distance=3,
    )  # fmt: skip


def _in_metres(model: Any) -> Object:
    model.data.transform(Matrix.Scale(UNIT, 4))
    return model


def _shelved(*props: Object) -> list[Object]:
    """Moves them to a collection that is hidden in the end."""
    top = bpy.context.scene.collection
    if "Props" not in top.children:
        top.children.link(bpy.data.collections.new("Props"))
    for prop in props:
        top.objects.unlink(prop)
        top.children["Props"].objects.link(prop)
    return list(props)
