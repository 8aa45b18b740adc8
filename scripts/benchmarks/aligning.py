"""`align`, against a careful script."""

from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings

from .measuring import Work, compare, header, peak_bytes, race
from .scattering import add_blenders_nodes
from .stage import copies, terrain_and_tree, update, with_the_addon


def careful_script(trees: Sequence[Object], terrain: Object) -> None:
    """One BVH tree, one ray and one rotation_difference an object, and one update."""
    bvh: Any = BVHTree.FromObject(terrain, bpy.context.evaluated_depsgraph_get())
    down = Vector((0, 0, -1))
    up = Vector((0, 0, 1))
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


def _click() -> None:
    """With what the sidebar would fill in, since a background Blender does not invoke operators."""
    shown = cast(Any, bpy.context.scene).quat_align.shown
    cast(Any, bpy.ops).quat_align.align(**{name: getattr(shown, name) for name in AlignSettings.options()})


def _selected_forest(count: int, contact: str = "AUTO") -> Work:
    _, tree = terrain_and_tree()
    for each in copies(tree, count):
        each.select_set(True)
    bpy.data.objects.remove(tree)
    cast(Any, bpy.context.scene).quat_align.align.contact = contact
    update()
    return lambda: (_click(), update())


def _blend_step(count: int, is_first: bool = False) -> Work:
    """The first step of a drag reads the scene, and the others do not."""
    _selected_forest(count)()
    shown = cast(Any, bpy.context.scene).quat_align.shown
    if not is_first:
        shown.blend = 0.9
        update()
    return lambda: (setattr(shown, "blend", 0.5), update())


def _sidebar() -> None:
    baseline, click, origin, step, first = race(
        partial(_forest, 10_000, None),
        partial(_selected_forest, 10_000),
        partial(_selected_forest, 10_000, "ORIGIN"),
        partial(_blend_step, 10_000),
        partial(_blend_step, 10_000, is_first=True),
        rounds=3,
    )
    compare("The sidebar's click on 10,000 trees, against the script", click, baseline, 2)
    compare("The same with Origin", origin, baseline, 1.1)
    compare("A step of the live Blend on 10,000, against the script", step, baseline, 1)
    compare("The first step of that drag", first, baseline)
    step, first = race(partial(_blend_step, 100), partial(_blend_step, 100, is_first=True))
    compare("A step of the live Blend on 100, against a frame at 60 Hz", step, 0.016, 1)
    compare("The first step of that drag", first, 0.016)


def _crates(spots: np.ndarray, stack: bool | None) -> Work:
    """Turned every way about Z. With no `stack`, the careful script drops them through each other."""
    terrain, _ = terrain_and_tree()
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=(0, 0, 100))
    crates = copies(bpy.context.view_layer.objects.active, len(spots))
    for index, (crate, spot) in enumerate(zip(crates, spots, strict=True)):
        crate.location = spot
        crate.rotation_euler.z = index % 6
    update()
    if stack is None:
        return partial(careful_script, crates, terrain)
    return lambda: (api.align(crates, terrain, stack=stack), update())


def _lattice(across: int, levels: int) -> np.ndarray:
    axes = np.linspace(-95, 95, across), np.linspace(-80, 80, across), 30 + np.arange(levels)
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)


def _one_prop(clutter: str) -> Work:
    terrain, tree = terrain_and_tree()
    (prop,) = copies(tree, 1)
    if clutter == "instances":
        add_blenders_nodes(terrain, tree, density=2.65)
    elif clutter == "scatter":
        api.scatter(terrain, tree, count=100_000)
    elif clutter == "meshes":
        for index, far in enumerate(copies(terrain, 30)):
            far.data = far.data.copy()
            far.location.x = 1000 + 300 * index
    update()
    return lambda: (api.align([prop]), update())


def run() -> None:
    header()
    with with_the_addon():
        _sidebar()
    baseline, origin, rest, tenth = race(
        *(partial(_forest, 10_000, contact) for contact in (None, "ORIGIN", "REST")), partial(_forest, 1000, "REST")
    )
    compare("10,000 trees, ORIGIN, against the script", origin, baseline, 1.1)
    compare("10,000 trees, REST, against the script", rest, baseline, 2)
    compare("10,000 trees against 1,000: time", rest, tenth, 12)
    many = peak_bytes(partial(_forest, 10000, "REST"))
    few = peak_bytes(partial(_forest, 1000, "REST"))
    compare("10,000 trees against 1,000: peak memory", many, few, 12, unit="MB")

    piled, dropped = race(*(partial(_crates, _lattice(10, 10), stack) for stack in (True, None)))
    compare("1,000 crates in 100 piles, against the script", piled, dropped, 20)
    stacked, plain = race(*(partial(_crates, _lattice(100, 1), stack) for stack in (True, False)))
    compare("10,000 crates that overlap nothing, with stack against without", stacked, plain, 1.1)

    clutter = {
        "scatter": "a scatter of 100,000",
        "instances": "100,000 other instances",
        "meshes": "30 far meshes of 275,772 triangles",
    }
    alone, *times = race(*(partial(_one_prop, kind) for kind in ("", *clutter)))
    for what, seconds in zip(clutter.values(), times, strict=True):
        compare(f"One prop with {what}, against without", seconds, alone)
