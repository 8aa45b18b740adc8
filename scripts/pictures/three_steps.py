"""The main job: select, Align, and drag Blend."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight

from .sheets import rendered, save_side_by_side, set_up

_PINES = [(-4.6, 0.5, 4.6), (-2.5, -1, 5.0), (0.1, 0.6, 5.2), (2.4, -0.6, 5.3), (4.5, 0.2, 4.2)]
_ROCKS = [(-3.4, -2.8, 3.2), (-0.8, -3.2, 3.9), (1.6, -3.6, 3.3), (4.0, -2.6, 2.9)]


def make(folder: Path) -> None:
    props = _props_over_a_hill()
    pictures = {"1. Select": rendered()}
    api.align(props, start="UPRIGHT", contact="AUTO", remember=True)
    pictures["2. Click Align"] = rendered()
    api.edit_alignment(props, blend=0.3)
    pictures["3. Drag Blend to 0.3"] = rendered()
    save_side_by_side(folder / "three_steps.jpg", pictures)


def _props_over_a_hill() -> list[Object]:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-150:151, -150:151] / 5
    hill: Any = models.terrain(3.4 * np.exp(-(x * x + y * y) / 22), 0.2)
    hill.data.materials.append(models.material("Grass", (0.2, 0.3, 0.06)))
    props = [models.pine() for _ in _PINES]
    props += [models.rock("Rock", (0.6, 0.45, 0.35)) for _ in _ROCKS]
    for prop, spot in zip(props, [*_PINES, *_ROCKS], strict=True):
        prop.location = spot
    add_daylight()
    add_camera((0, -24, 6.5), (radians(84), 0, 0), lens=58)
    set_up(520, 390)
    return props
