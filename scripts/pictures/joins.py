"""The same fence on a slope, with each kind of join."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight

from .shapes import PALE, WOOD, box, roller
from .sheets import rendered, save_side_by_side, set_up


def make(folder: Path) -> None:
    fence = _fenced_slope()
    pictures = {}
    for join in ("RACKED", "STEPPED", "TILTED"):
        api.edit_scatter(fence, join=join)
        pictures[join.title()] = rendered()
    save_side_by_side(folder / "joins.jpg", pictures)


def _fenced_slope() -> Object:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-100:31, -80:81] / 5
    y -= y.mean()
    ground: Any = models.terrain(1.05 * np.tanh(x / 3) - 0.02 * np.maximum(y - 1, 0) ** 2, 0.2)
    ground.data.materials.append(models.material("Grass", (0.13, 0.22, 0.045)))
    pickets = [box((0.1, 0.025, 1.25), (at, -0.03, 0.625)) for at in np.linspace(-0.6, 0.6, 7)]
    panel = models.model("Panel", (PALE, [*pickets, *(roller(0.04, 1.6, (0, 0.015, z)) for z in (0.6, 1.05))]))
    post = models.model("Post", (WOOD, [box((0.15, 0.15, 1.5), (0, 0, 0.75))]))
    panel.location.z = post.location.z = -20
    mesh = bpy.data.meshes.new("Path")
    mesh.from_pydata([(-4, 0, 0), (4, 0, 0)], [(0, 1)], [])
    path = bpy.data.objects.new("Path", mesh)
    scene: Any = bpy.context.scene
    scene.collection.objects.link(path)
    add_daylight()
    add_camera((0, -16, 2.6), (radians(82.5), 0, 0), lens=64)
    set_up(500, 350)
    return api.scatter_along(ground, panel, path, join="RACKED", posts=post)
