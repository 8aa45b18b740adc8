"""The starter biomes on a bare grid: the gallery's thumbnails, and the manual's picture of them all."""

import tempfile
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight, render, set_up_cycles
from quat_align_addon.scene.biomes.starters import STARTERS, thumbnail_path

_SIDE = 400
_GAP = 10
_THUMBNAIL_SIDE = 256
# How far back the camera stands, and how high.
_VIEWS = {"Forest": (36, 13), "Meadow": (24, 4.5), "Rocky Slope": (28, 7), "Autumn Wood": (34, 9)}


def make(folder: Path) -> None:
    sheet = Image.new("RGB", (len(STARTERS) * (_SIDE + _GAP) - _GAP, _SIDE), "white")
    for place, name in enumerate(STARTERS):
        picture = _hillside(name)
        sheet.paste(picture, (place * (_SIDE + _GAP), 0))
        picture.resize((_THUMBNAIL_SIDE,) * 2, Image.Resampling.LANCZOS).save(thumbnail_path(name), quality=85)
    sheet.save(folder / "biomes.jpg", quality=90)


def _hillside(name: str) -> Image.Image:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-40:41, -40:41].astype(float)
    heights = 10 * np.exp(-((x + 10) ** 2 + (y - 16) ** 2) / 500) + 0.8 * models.noise(x / 14, y / 14, 2, octaves=2)
    api.apply_biome(name, models.terrain(heights, 1), ground=True)
    add_daylight()
    back, up = _VIEWS[name]
    add_camera((2, -back, up), (radians(90 - 1.3 * up), 0, radians(4)), lens=40)
    set_up_cycles()
    scene: Any = bpy.context.scene
    scene.objects["Sun"].data.energy = 4.5
    scene.cycles.samples //= 4
    scene.render.resolution_x = scene.render.resolution_y = _SIDE
    scene.view_settings.view_transform = "Standard"
    with tempfile.TemporaryDirectory() as folder:
        render(Path(folder) / "render.png")
        return Image.open(Path(folder) / "render.png").convert("RGB")
