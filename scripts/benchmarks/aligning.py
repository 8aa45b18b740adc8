"""`align`, against a careful script."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from quat_align_addon import api

from .measuring import Work, compare, header, peak_bytes, race
from .scattering import add_blenders_nodes
from .stage import copies, terrain_and_tree, update


def careful_script(trees: Sequence[Object], terrain: Object) -> None:
    """One BVH tree, one ray and one rotation_difference an object, and one update."""
    bvh: Any = BVHTree.FromObject(terrain, bpy.context.evaluated_depsgraph_get())
    down, up = Vector((0, 0, -1)), Vector((0, 0, 1))
    for tree in trees:
        point, normal, *_ = bvh.ray_cast(tree.location, down)
        tree.location = point
        tree.rotation_euler = (up.rotation_difference(normal) @ tree.rotation_euler.to_quaternion()).to_euler()
    update()


def _forest(count: int, contact: str | None) -> Work:
    terrain, tree = terrain_and_tree()
    trees = copies(tree, count)
    if contact is None:
        return partial(careful_script, trees, terrain)
    return lambda: (api.align(trees, terrain, contact=contact), update())


def _one_prop(clutter: str) -> Work:
    terrain, tree = terrain_and_tree()
    (prop,) = copies(tree, 1)
    if clutter == "instances":
        add_blenders_nodes(terrain, tree, density=2.65)
    elif clutter == "scatter":
        api.scatter(terrain, tree, count=100_000)
    elif clutter == "meshes":
        for index, far in enumerate(copies(terrain, 30)):
            far.data, far.location.x = far.data.copy(), 1000 + 300 * index
    update()
    return lambda: (api.align([prop]), update())


def run() -> None:
    header()
    baseline, origin, rest, tenth = race(
        *(partial(_forest, 10_000, contact) for contact in (None, "ORIGIN", "REST")), partial(_forest, 1000, "REST")
    )
    compare("10,000 trees, ORIGIN, against the script", origin, baseline, 2)
    compare("10,000 trees, REST, against the script", rest, baseline, 5)
    compare("10,000 trees against 1,000: time", rest, tenth, 12)
    many, few = (peak_bytes(partial(_forest, count, "REST")) for count in (10_000, 1000))
    compare("10,000 trees against 1,000: peak memory", many, few, 12, unit="MB")

    clutter = {
        "scatter": "a scatter of 100,000",
        "instances": "100,000 other instances",
        "meshes": "30 far meshes of 275,772 triangles",
    }
    alone, *times = race(*(partial(_one_prop, kind) for kind in ("", *clutter)))
    for what, seconds in zip(clutter.values(), times, strict=True):
        compare(f"One prop with {what}, against without", seconds, alone)
