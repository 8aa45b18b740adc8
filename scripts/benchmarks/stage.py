"""The terrain and tree of the benchmarks: the real ones where they are present, and others of their size if not."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

import quat_align_addon
from environment import ROOT
from quat_align_addon.cli.demo import models
from quat_align_addon.cli.quiet import quietly
from quat_align_addon.ui.watch import timer
from quat_align_addon.ui.watch.upkeep import look_at_changes

DATA = Path(os.environ.get("QUAT_ALIGN_DATA", ROOT / "data"))


def description() -> str:
    source = "The reference terrain and a real tree" if DATA.is_dir() else "A generated terrain and tree"
    return f"{source}. The terrain has 275,772 triangles."


def terrain_and_tree() -> tuple[Object, Object]:
    """In a new file."""
    with quietly(verbose=False):
        bpy.ops.wm.read_homefile(use_empty=True)
        if DATA.is_dir():
            elevation = np.load(DATA / "terrain" / "jacksboro_fault_dem.npz")["elevation"].astype(float)
            heights = (elevation - elevation.min()) / 80
            bpy.ops.wm.obj_import(filepath=str(DATA / "props" / "tree_single_A.obj"))
            tree = bpy.context.selected_objects[0]
        else:
            y, x = np.mgrid[:344, :403] / 40
            heights = 4 + 3 * models.noise(x, y, seed=0, octaves=5)
            tree = models.pine()
            tree.scale = (0.5, 0.5, 0.5)
    tree.location = (0, 0, 30)
    terrain = models.terrain(heights, 0.5)
    update()
    return terrain, tree


def assorted_props() -> list[Object]:
    """Every real prop, or a few generated ones."""
    if not DATA.is_dir():
        return [models.pine(), models.rock("Rock", (0.3, 0.2, 0.15)), models.rock("Slab", (0.4, 0.3, 0.1))]
    props: list[Object] = []
    with quietly(verbose=False):
        for path in sorted((DATA / "props").glob("*.obj")):
            bpy.ops.wm.obj_import(filepath=str(path))
            props += bpy.context.selected_objects
    return props


def copies(tree: Object, count: int) -> list[Object]:
    """Linked duplicates, in the air over the terrain."""
    made = [tree.copy() for _ in range(count)]
    for obj, spot in zip(made, np.random.default_rng(0).uniform((-98, -83), (98, 83), (count, 2)), strict=True):
        obj.location = (*spot, 30)
        bpy.context.scene.collection.objects.link(obj)
    update()
    return made


@contextmanager
def with_the_addon() -> Iterator[None]:
    """Registered for this block alone, so that its handlers slow no other group."""
    quat_align_addon.register()
    try:
        yield
    finally:
        quat_align_addon.unregister()


def update() -> None:
    bpy.context.view_layer.update()


def from_tests(module: str) -> Any:
    """The tests' own scenes and judges, so that a time is for the very scene whose result they check."""
    if (folder := str(ROOT / "tests")) not in sys.path:
        sys.path.append(folder)
    return import_module(module)


def settle() -> None:
    """As the window does after an action, without the wait."""
    update()
    if timer.is_waiting(look_at_changes):
        timer.stop()
        look_at_changes()
