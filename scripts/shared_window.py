"""Run one window script after another, each from a clean start. This runs inside Blender.

`real_blender.Window` sends each script's path and arguments as a line of JSON on standard input. Blender cannot list
persistent timers or draw handlers, so a script that adds one must remove it.
"""

import ctypes
import json
import os
import select
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import bpy

import window as w
from environment import ROOT
from real_blender import SCRIPT_ENDED

ADDON = "bl_ext.user_default.quat_align_addon"
# What a script can leave held down.
HELD = ("LEFTMOUSE", "MIDDLEMOUSE", "RIGHTMOUSE", "LEFT_CTRL", "LEFT_SHIFT", "LEFT_ALT")


class CleanStart:
    """Remembers how Blender was before the first script, and goes back to that."""

    def __init__(self) -> None:
        self.argv = list(sys.argv)
        self.path = list(sys.path)
        self.environment = dict(os.environ)
        self.folder = Path.cwd()
        self.handlers = [[each for each in handlers if not _is_ours(each)] for handlers in _handler_lists()]

    def restore(self) -> w.Steps:
        # Loading a file ends tools and jobs, closes dialogs, and clears the undo history and the layout.
        with w.in_viewport():
            bpy.ops.wm.read_homefile()
        yield from w.settle(1)
        for button in HELD:
            w.window().event_simulate(button, "RELEASE", x=0, y=0)
        yield from w.settle(1)

        if ADDON in bpy.context.preferences.addons:
            bpy.ops.preferences.addon_disable(module=ADDON)
        _unregister_script_classes()
        for handlers, before in zip(_handler_lists(), self.handlers, strict=True):
            handlers[:] = [each for each in handlers if each in before]
        _forget_modules()
        sys.argv[:] = self.argv
        sys.path[:] = self.path
        os.environ.clear()
        os.environ.update(self.environment)
        os.chdir(self.folder)

        # The saved preferences have the add-on enabled, so this imports it afresh.
        bpy.ops.wm.read_userpref()
        w.prepare()
        # With no graphics card, drawing takes most of a test's time, and nobody looks at these edges.
        bpy.context.preferences.system.viewport_aa = "OFF"
        bpy.context.preferences.system.use_overlay_smooth_wire = False
        with w.in_viewport():
            bpy.ops.wm.read_homefile()
        yield from w.settle(2)


def serve() -> w.Steps:
    """A script that raises ends this Blender, as it does when it runs alone."""
    clean_start = CleanStart()
    # The first script starts just as the later ones do, so that their order cannot matter.
    yield from clean_start.restore()
    while True:
        while not select.select([sys.stdin], [], [], 0)[0]:
            yield
        request = sys.stdin.readline()
        if not request:
            return
        path, *arguments = json.loads(request)
        yield from _steps_of(Path(path), arguments)
        # This comes before the answer, so that a fault in what a script left behind is reported for that script.
        yield from clean_start.restore()
        sys.stderr.flush()
        ctypes.CDLL(None).fflush(None)  # Blender prints some warnings through C's own buffer.
        print(f"ALL CHECKED\n{SCRIPT_ENDED}", flush=True)


def _steps_of(path: Path, arguments: list[str]) -> w.Steps:
    sys.argv += arguments
    sys.path.insert(0, str(path.parent))
    # The script gets a copy of `window` whose `play` hands the steps over, where the real one would quit after them.
    played: list[Callable[[], w.Steps]] = []
    vars(import_module("window"))["play"] = played.append
    names = {"__name__": "window_script", "__file__": str(path)}
    exec(compile(path.read_bytes(), path, "exec"), names)
    if len(played) != 1:
        raise RuntimeError(f"{path.name} must call window.play once")
    yield from played[0]()


def _handler_lists() -> list[list[object]]:
    names = dir(bpy.app.handlers)
    return [each for name in names if isinstance(each := getattr(bpy.app.handlers, name), list)]


def _is_ours(handler: object) -> bool:
    return handler.__module__.startswith(ADDON)


def _unregister_script_classes() -> None:
    kinds: list[type] = [bpy.types.bpy_struct]
    while kinds:
        kind = kinds.pop()
        kinds += type.__subclasses__(kind)
        if kind.__module__ == "window_script" and getattr(kind, "is_registered", False):
            bpy.utils.unregister_class(kind)


def _forget_modules() -> None:
    """Scripts patch the add-on's modules, and the helpers that they import keep hold of those."""
    folders = (str(ROOT / "scripts"), str(ROOT / "tests"))
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__file__", ""))
        if name.startswith(ADDON) or (name != "__main__" and file.startswith(folders)):
            del sys.modules[name]


w.play(serve)
