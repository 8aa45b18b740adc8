"""One grove, as its terrain is reshaped and as the viewport shows it. Also, a prop with each Contact."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight

from .shapes import DARK, RED, box, drum
from .sheets import rendered, save_side_by_side, set_up

_GRASS = (0.2, 0.3, 0.06)


def make(folder: Path) -> None:
    _following(folder)
    _viewport(folder)
    _contacts(folder)


def _following(folder: Path) -> None:
    ground, _ = _grove()
    set_up(720, 450)
    before = rendered()
    for vertex in ground.data.vertices:
        x, y = vertex.co.xy
        vertex.co.z += 4.5 * np.exp(-((x + 3) ** 2 + (y - 2) ** 2) / 26) + 2 * np.exp(-((x - 6) ** 2 + y**2) / 14)
    ground.data.update()
    save_side_by_side(folder / "following.jpg", {"As scattered": before, "After sculpting": rendered()})


def _viewport(folder: Path) -> None:
    views: dict[str, Any] = {"Everything": {}, "Display 0.3": {"display": 0.3}, "Proxy Box": {"proxy": "BOX"}}
    pictures = {}
    for title, options in views.items():
        _, trees = _grove()
        api.edit_scatter(trees, **options)
        _copy_from_viewport(trees)
        set_up(480, 330)
        pictures[title] = rendered()
    save_side_by_side(folder / "viewport.jpg", pictures)


def _copy_from_viewport(scatter: Object) -> None:
    """A render ignores the Viewport settings, so it gets copies of what the viewport shows."""
    shown = [
        (each.object.data.copy(), each.matrix_world.copy())
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.is_instance and each.object.type == "MESH"
    ]
    for mesh, matrix in shown:
        models.link("Shown", mesh).matrix_world = matrix
    scatter.hide_render = True


def _grove() -> tuple[Any, Object]:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-120:121, -120:121] / 3
    ground: Any = models.terrain(0.3 * models.noise(x / 6, y / 6, seed=1, octaves=2), 1 / 3)
    ground.data.materials.append(models.material("Grass", _GRASS))
    ground.vertex_groups.new(name="Grove").add(np.flatnonzero(np.hypot(x, y) < 9).tolist(), 1, "REPLACE")
    props = [models.pine(), models.pine("Larch", (0.6, 0.3, 0.03)), models.rock("Rock", (0.5, 0.4, 0.35))]
    for prop in props:
        prop.location.z = -9
    add_daylight()
    add_camera((0, -27, 7), (radians(80), 0, 0), lens=47)
    options: Any = {"weights": (5, 1, 2), "scale": (0.7, 1.1), "blend": 0.15, "mask": "Grove", "follow": True}
    return ground, api.scatter(ground, props, count=100, spacing=1.1, **options)


def _contacts(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-12:13, -12:13].astype(float)
    slope: Any = models.terrain(0.25 * x - 0.1 * np.maximum(y - 2, 0) ** 2, 1)
    slope.data.materials.append(models.material("Grass", _GRASS))
    tower = _tower()
    pictures = {}
    add_daylight()
    add_camera((-1.2, -10, 1.1), (radians(89), 0, radians(-6.8)), lens=72)
    set_up(480, 380)
    for contact in ("ORIGIN", "REST", "EMBED"):
        api.align(tower, slope, blend=0, contact=contact)
        pictures[contact.title()] = rendered()
    save_side_by_side(folder / "contacts.jpg", pictures)


def _tower() -> Object:
    return models.model(
        "Tower",
        ((0.25, 0.23, 0.21), [drum(0.9, 0.9, 0, 0.55)]),
        ((0.85, 0.77, 0.6), [drum(0.82, 0.75, 0.5, 1.6)]),
        (RED, [drum(0.95, 0, 1.55, 2.4)]),
        (DARK, [box((0.24, 1.62, 0.36), (0, 0, 1.05))]),
    )
