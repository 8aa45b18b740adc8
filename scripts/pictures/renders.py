"""The demo's island, and the same trees at three values of Blend."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.cli.demo.island import build_island
from quat_align_addon.files.rendering import add_camera, add_daylight

from .sheets import rendered, save, save_side_by_side, set_up


def make(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    build_island()
    save(folder / "demo.jpg", rendered())

    trees = _wooded_hill()
    pictures = {}
    for blend in (0, 0.5, 1):
        api.edit_scatter(trees, blend=blend)
        pictures[f"Blend {blend}"] = rendered()
    save_side_by_side(folder / "blend.jpg", pictures)


def _wooded_hill() -> bpy.types.Object:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-150:151, -150:151] / 5
    hill: Any = models.terrain(4.2 * np.exp(-(x * x + y * y) / 20), 0.2)
    hill.data.materials.append(models.material("Grass", (0.2, 0.3, 0.06)))
    pine = models.pine()
    pine.location.z = -9
    add_daylight()
    add_camera((0, -24, 6), (radians(83), 0, 0), lens=54)
    set_up(480, 350)
    return api.scatter(hill, pine, count=30, height=(0.6, 9), spacing=1.4, scale=(0.7, 0.9))
