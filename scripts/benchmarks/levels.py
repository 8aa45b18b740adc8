"""Check and Fix on finished levels, with everything selected and the sidebar's settings."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.quiet import quietly

from .measuring import Work, compare, header, race
from .stage import DATA, update


def opened(level: Path) -> list[Object]:
    with quietly(verbose=False):
        bpy.ops.wm.open_mainfile(filepath=str(level))
    if not bpy.context.scene.objects:
        for obj in bpy.data.objects:
            bpy.context.scene.collection.objects.link(obj)
    update()
    return list(bpy.context.scene.objects)


def _work(tool: Callable[..., object], level: Path) -> Work:
    return partial(tool, opened(level), max_gap=0.01, stable=True)


def run() -> None:
    levels = sorted((DATA / "levels").glob("*.blend"))
    if not levels:
        print("Not measured: this needs finished levels, as .blend files in the data's folder `levels`.")
        return
    header()
    for level in levels:
        fixed, checked = race(partial(_work, api.fix, level), partial(_work, api.check, level), rounds=3)
        compare(f"Fixing the {level.stem}, against checking it", fixed, checked, 3)
