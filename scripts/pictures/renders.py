"""The demo's island, and the same trees at three values of Blend."""

import tempfile
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.cli.demo.island import build_island
from quat_align_addon.files.rendering import add_camera, add_daylight, render, set_up_cycles

_JPEG = {"quality": 90}


def make(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    build_island()
    imsave(folder / "demo.jpg", _rendered(), pil_kwargs=_JPEG)

    trees = _wooded_hill()
    figure = Figure(figsize=(14, 3.9), layout="constrained")
    for axes, blend in zip(figure.subplots(1, 3), (0, 0.5, 1), strict=True):
        api.edit_scatter(trees, blend=blend)
        axes.imshow(_rendered())
        axes.set_title(f"Blend {blend}", fontsize=17)
        axes.set_axis_off()
    figure.savefig(folder / "blend.jpg", dpi=100, pil_kwargs=_JPEG)


def _wooded_hill() -> bpy.types.Object:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-150:151, -150:151] / 5
    hill: Any = models.terrain(4.2 * np.exp(-(x * x + y * y) / 20), 0.2)
    hill.data.materials.append(models.material("Grass", (0.2, 0.3, 0.06)))
    pine = models.pine()
    pine.location.z = -9
    add_daylight()
    add_camera((0, -24, 6), (radians(83), 0, 0), lens=54)
    set_up_cycles()
    scene: Any = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = 600, 440
    scene.view_settings.view_transform = "Standard"
    return api.scatter(hill, pine, count=30, height=(0.6, 9), spacing=1.4, scale=(0.7, 0.9))


def _rendered() -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        render(Path(folder) / "render.png")
        return imread(Path(folder) / "render.png")[..., :3]
