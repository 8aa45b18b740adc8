"""A truck that was keyed on a flat path and then baked, at several of its frames."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight

from .shapes import box, roller
from .sheets import rendered, save, set_up

_LAST_FRAME = 61
_SHOWN = (1, 16, 31, 46, 61)
_GHOST = 0.65  # How solid the truck is at the earlier frames.


def make(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    scene: Any = bpy.context.scene
    hills = _hills()
    truck = _truck()
    truck.rotation_euler.z = radians(90)
    for frame in range(1, _LAST_FRAME + 1):
        truck.location = (np.interp(frame, (1, _LAST_FRAME), (-10, 10)), 0, 5)
        truck.keyframe_insert("location", frame=frame)
    api.bake(truck, hills, frames=(1, _LAST_FRAME), contact="SETTLE", normal="FOOTPRINT", smoothing=5)
    pine = models.pine()
    pine.location.z = -20
    api.scatter(hills, pine, count=210, blend=0.1, scale=(1.1, 1.9), spacing=1.6, clumping=0.6, mask="Woods")
    add_daylight()
    add_camera((3, -30, 7), (radians(81.5), 0, radians(5.5)), lens=42)
    set_up(1400, 560, samples=12)
    scene.frame_set(_LAST_FRAME)
    last = rendered()
    for frame in _SHOWN[:-1]:
        scene.frame_set(frame)
        models.link("Ghost", truck.data).matrix_world = truck.matrix_world
    scene.frame_set(_LAST_FRAME)
    save(folder / "baking.jpg", _GHOST * rendered() + (1 - _GHOST) * last)


def _hills() -> Object:
    y, x = np.mgrid[-80:81, -140:141] / 4
    hills: Any = models.terrain(1.1 * np.cos(x / 3.1) + 0.5 * models.noise(x / 7, y / 7, seed=2, octaves=2), 1 / 4)
    patches = np.clip(0.5 + 0.6 * models.noise(x / 3, y / 3, seed=8), 0, 1).reshape(-1, 1)
    grass = patches * (0.12, 0.22, 0.04) + (1 - patches) * (0.22, 0.27, 0.07)
    track = np.clip(2 * (1.9 - np.abs(y) + 0.25 * models.noise(x, y, seed=4)), 0, 1).reshape(-1, 1)
    models.paint_vertices(hills, track * (0.5, 0.37, 0.2) + (1 - track) * grass)
    hills.vertex_groups.new(name="Woods").add(np.flatnonzero(y > 8).tolist(), 1, "REPLACE")
    return hills


def _truck() -> Object:
    sides = [box((0.08, 1.4, 0.25), (x, 0.95, 1.12)) for x in (-0.71, 0.71)]
    body = [box((1.5, 3.3, 0.5), (0, 0, 0.75)), box((1.4, 1.1, 0.65), (0, -0.3, 1.32)), *sides]
    glass = [box((1.42, 0.8, 0.4), (0, -0.3, 1.33)), box((1.2, 1.12, 0.4), (0, -0.3, 1.33))]
    spots = [(x, y, 0.42) for x in (-0.72, 0.72) for y in (-1.05, 1.05)]
    trim = [roller(0.22, 0.32, spot, 24) for spot in spots] + [
        box((1.56, 0.14, 0.14), (0, y, 0.56)) for y in (-1.68, 1.68)
    ]
    return models.model(
        "Truck",
        ((0.9, 0.55, 0.03), [*body, box((1.34, 0.08, 0.25), (0, 1.61, 1.12))]),
        ((0.25, 0.45, 0.6), glass),
        ((0.02, 0.02, 0.02), [roller(0.42, 0.3, spot, 24) for spot in spots]),
        ((0.7, 0.7, 0.68), trim),
    )
