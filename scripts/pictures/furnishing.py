"""Rearranges a living room with Place alone, and takes a picture on the way. This runs inside Blender."""

import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import window as w
from pictures.installed import addon
from pictures.request import shoot

REQUEST = Path(sys.argv[-1])


def listed() -> set[str]:
    findings = addon("api").check(list(bpy.context.scene.objects), max_gap=0.01, stable=True)
    return {obj.name for obj, finding in findings.items() if finding.verdict != "SEATED"}


def carry(*points: Sequence[float], release: bool = True) -> w.Steps:
    """In small steps, as a hand would."""
    legs = (np.linspace(start, end, 5)[1:] for start, end in pairwise(points))
    yield from w.drag(points[0], *np.vstack(list(legs)).tolist(), release=release)


def steps() -> w.Steps:
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.import_scene.gltf(filepath=str(import_module("real_data").DATA / "rooms" / "living_room.glb"))
    bpy.ops.object.select_all(action="DESELECT")
    before = listed()
    with w.in_viewport():
        bpy.ops.screen.screen_full_area()
    yield from w.settle()
    space: Any = w.area().spaces.active
    space.shading.show_backface_culling = space.shading.show_cavity = True
    space.shading.color_type = "RANDOM"
    space.shading.studio_light = "paint.sl"
    space.lens = 36
    space.overlay.show_floor = space.overlay.show_cursor = False
    space.overlay.show_axis_x = space.overlay.show_axis_y = False
    yield from w.look_at((0, 1.2, 0.9), 4.6, pitch=1.25, yaw=0.15)
    yield from w.use_tool("quat_align.place_tool")

    yield from carry((-1.24, 2.6, 0.7), (-1.5, 1.4, 0.7), (-1.1, 2.9, 0.7))
    yield from carry((1.8, 1.65, 0.58), (1.8, 3.2, 0.58))
    yield from carry((0.4, -0.2, 0.8), (0.9, 0.2, 0.8), release=False)
    yield from shoot(REQUEST, "place", with_status_bar=True)
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of((0.9, 0.2, 0.8)))
    assert listed() <= before, listed() - before


w.play(steps)
