"""Four finished levels by other people, with everything selected. Blender's own BVH says what touches."""

from functools import cache
from itertools import combinations

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

import scenes as s
from quat_align_addon import api
from real_data import DATA

pytestmark = pytest.mark.needs_data

SIDEBAR = {"max_gap": 0.01, "stable": True}
# Parts of the names of each level's ground.
SHELLS = {
    "house": ("Floor", "Wall", "Window", "Door"),
    "bookstore": ("RetailShop",),
    "crossroads": ("floor.007",),
    "cavern": ("lava",),
}


def opened(level):
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "levels" / f"{level}.blend"))
    for obj in set(bpy.data.objects) - set(bpy.context.scene.objects) if not bpy.context.scene.objects else ():
        bpy.context.scene.collection.objects.link(obj)
    return {obj.name: obj for obj in bpy.context.scene.objects}


def solids():
    """The vertices and the tree of each object, with those of its instances."""
    parts = {}
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        if each.object.type == "MESH" and each.object.data.polygons:
            mesh, owner = each.object.data, (each.parent if each.is_instance else each.object).name
            points, faces = parts.setdefault(owner, ([], []))
            faces += [[len(points) + corner for corner in face.vertices] for face in mesh.loop_triangles]
            points += [each.matrix_world @ vertex.co for vertex in mesh.vertices]
    return {name: (np.array(points), BVHTree.FromPolygons(points, faces)) for name, (points, faces) in parts.items()}


def touch(a, b, reach=0.01):
    if (a[0].min(0) - reach > b[0].max(0)).any() or (b[0].min(0) - reach > a[0].max(0)).any():
        return False
    pairs = ((points, tree) for (points, _), (_, tree) in ((a, b), (b, a)))
    return bool(a[1].overlap(b[1])) or any(
        tree.find_nearest(point, reach)[0] is not None for points, tree in pairs for point in points.tolist()
    )


@cache
def chains(level):
    """The neighbours of each prop that is joined to the ground, and the ground."""
    opened(level)
    found = solids()
    neighbours = {name: set() for name in found}
    for a, b in combinations(found, 2):
        if touch(found[a], found[b]):
            neighbours[a].add(b), neighbours[b].add(a)
    shell = {name for name in found if any(part in name for part in SHELLS[level])}
    reached = list(shell)
    for name in reached:
        reached += neighbours[name].difference(reached)
    return {name: neighbours[name] for name in reached if name not in shell}, shell


def test_fix_leaves_what_is_joined_to_the_ground_and_a_second_fix_moves_nothing():
    count = harmed = doubted = 0
    for level in SHELLS:
        props, _ = chains(level)
        objects = opened(level)
        findings = {obj.name: each for obj, each in api.check(objects.values(), **SIDEBAR).items()}
        moved = {obj.name for obj in api.fix(objects.values(), **SIDEBAR).aligned}
        assert api.fix(objects.values(), **SIDEBAR).aligned == []
        count += len(props)
        harmed += sum(
            name in moved or (findings[name].is_sure and findings[name].verdict != "SEATED") for name in props
        )
        doubted += sum(not findings[name].is_sure for name in props)
    assert count > 500
    assert harmed <= 0.01 * count
    assert doubted <= 0.15 * count


def test_align_keeps_props_on_the_props_that_they_stand_on():
    is_torn = []
    for level in SHELLS:
        props, shell = chains(level)
        api.align(opened(level).values(), start="UPRIGHT", keep_arrangement=True)
        after = solids()
        riders = {name: others for name, others in props.items() if not others & shell}
        is_torn += [not any(touch(after[name], after[other]) for other in others) for name, others in riders.items()]
    assert len(is_torn) > 300
    assert np.mean(is_torn) <= 0.05


@pytest.mark.parametrize("name", ["Bed_01_001", "SofaC_01_001", "CoffeeTable_01_001", "Trash_01_001"])
def test_furniture_that_is_sunk_or_tilted_into_the_floor_is_listed(name):
    objects = opened("house")
    api.fix(objects.values(), **SIDEBAR)
    obj = objects[name]
    points, world = s.vertices_of(obj), obj.matrix_world.copy()
    base = Matrix.Translation((*(points.min(0) + points.max(0))[:2] / 2, points[:, 2].min()))
    sunk = Matrix.Translation((0, 0, -0.6 * np.ptp(points[:, 2])))
    for move in (sunk, base @ Matrix.Rotation(np.radians(20), 4, "X") @ base.inverted()):
        obj.matrix_world = move @ world
        assert api.check(objects.values(), **SIDEBAR)[obj].verdict != "SEATED"


@pytest.mark.parametrize("level", ["house", "bookstore", "crossroads"])
def test_aligning_a_whole_level_again_moves_nothing_and_blend_comes_back(level):
    objects = [obj for obj in opened(level).values() if obj.visible_get()]
    sidebar = {"start": "UPRIGHT", "contact": "AUTO", "mount": "AUTO", "keep_arrangement": True, "remember": True}
    api.align(objects, **sidebar)
    first = np.array([s.world(obj) for obj in objects])
    for _ in range(2):
        api.align(objects, **sidebar)
        assert np.abs([s.world(obj) for obj in objects] - first).max() < 1e-3
    for blend in (0.5, 1):
        api.edit_alignment(objects, blend=blend)
    assert np.abs([s.world(obj) for obj in objects] - first).max() < 1e-3


def test_what_the_first_click_left_in_the_living_room_is_left_again():
    bpy.ops.import_scene.gltf(filepath=str(DATA / "rooms" / "living_room.glb"))
    objects = [obj for obj in bpy.context.scene.objects if obj.name != "walls"]
    before = np.array([s.world(obj) for obj in objects])
    for _ in range(3):
        api.align(objects, start="UPRIGHT", contact="AUTO", mount="AUTO", keep_arrangement=True, remember=True)
        assert np.abs([s.world(obj) for obj in objects] - before).max() < 1e-3
