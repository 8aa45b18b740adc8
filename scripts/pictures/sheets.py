"""Render the scene, and save renders alone or side by side."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave

from quat_align_addon.files.rendering import render, set_up_cycles

_JPEG = {"quality": 90}
_DPI, _TITLE_HEIGHT, _GAP = 100, 50, 12  # Pixels.


def set_up(width: int, height: int, samples: int = 16) -> None:
    set_up_cycles()
    scene: Any = bpy.context.scene
    scene.render.resolution_x = width
    scene.render.resolution_y = height
    scene.cycles.samples = samples
    scene.view_settings.view_transform = "Standard"


def rendered() -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        render(Path(folder) / "render.png")
        return imread(Path(folder) / "render.png")[..., :3]


def save(path: Path, picture: np.ndarray) -> None:
    imsave(path, picture, pil_kwargs=_JPEG)


def save_side_by_side(path: Path, pictures: Mapping[str, np.ndarray]) -> None:
    """Each picture goes under its title."""
    height, width = next(iter(pictures.values())).shape[:2]
    across = len(pictures) * (width + _GAP) - _GAP
    up = height + _TITLE_HEIGHT
    figure = Figure(figsize=(across / _DPI, up / _DPI), dpi=_DPI)
    for place, (title, picture) in enumerate(pictures.items()):
        left = place * (width + _GAP)
        figure.figimage(picture, left, 0)
        figure.text((left + width / 2) / across, (height + _TITLE_HEIGHT / 3) / up, title, ha="center", fontsize=18)
    figure.savefig(path, pil_kwargs=_JPEG)
