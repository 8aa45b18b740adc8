"""The same tumbled props on bumpy ground, with Rest and with Settle; and heaps."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.files.rendering import add_camera, add_daylight

from .shapes import DARK, PALE, RED, WOOD, box, roller
from .sheets import rendered, save, save_side_by_side, set_up


def make(folder: Path) -> None:
    pictures = {}
    titles = {"REST": "Rest: stops at the first touch", "SETTLE": "Settle: tips until it lies stable"}
    for contact, title in titles.items():
        ground = _stage()
        api.align(_tumbled_props(), ground, contact=contact, blend=float(contact == "SETTLE"))
        pictures[title] = rendered()
    save_side_by_side(folder / "settling.jpg", pictures)
    _heaps(folder)


def _heaps(folder: Path) -> None:
    ground = _stage()
    random = np.random.default_rng(1)
    brick = models.model("Brick", (RED, [box((0.62, 0.3, 0.2))]))
    stone = models.rock("Stone", (0.27, 0.24, 0.2))
    sides = [box((0.1, 2.2, 0.9), (x, 0, 0.55)) for x in (-1.05, 1.05)]
    ends = [box((2, 0.1, 0.9), (0, y, 0.55)) for y in (-1.05, 1.05)]
    crate = models.model("Open Crate", (WOOD, sides + ends), (PALE, [box((2.2, 2.2, 0.1), (0, 0, 0.05))]))
    crate.location = (2.3, -0.4, 1)
    crate.rotation_euler.z = 0.4
    props = [crate]
    for source, count, spot in ((brick, 70, (-2.1, -0.6)), (stone, 75, (2.3, -0.4))):
        for level in range(count):
            props.append(prop := source.copy())
            prop.location = (*(spot + random.uniform(-0.6, 0.6, 2)), 3 + level / 4)
            prop.rotation_euler = random.uniform(0, 6, 3).tolist()
            bpy.context.scene.collection.objects.link(prop)
        bpy.data.objects.remove(source)
    api.align(props, ground, contact="SETTLE", stack=True)
    scene: Any = bpy.context.scene
    scene.render.resolution_x = 1280
    scene.render.resolution_y = 600
    scene.camera.data.lens = 56
    save(folder / "heaps.jpg", rendered())


def _stage() -> Object:
    bpy.ops.wm.read_homefile(use_empty=True)
    y, x = np.mgrid[-130:131, -130:131] / 8
    ground: Any = models.terrain(0.36 * models.noise(x / 2.2, y / 2.2, seed=3, octaves=2), 1 / 8)
    patches = np.clip(0.5 + 0.6 * models.noise(x / 1.5, y / 1.5, seed=8), 0, 1).reshape(-1, 1)
    models.paint_vertices(ground, patches * (0.15, 0.24, 0.05) + (1 - patches) * (0.26, 0.28, 0.09))
    add_daylight()
    add_camera((0, -13.5, 7.2), (radians(62), 0, 0), lens=54)
    set_up(800, 520, samples=12)
    return ground


def _tumbled_props() -> list[Object]:
    poses = (
        (_cart(), (0.2, 0.6), (14, -16, 55)),
        (_crate(), (-3.5, 2.2), (35, 30, 20)),
        (_crate(), (2.8, -1.3), (-28, 33, 50)),
        (_log(2.3), (3.6, 2), (10, 52, 25)),
        (_log(1.8), (-3.1, -0.7), (20, -55, -25)),
        (_plank(), (0.5, -2.6), (25, -28, 12)),
        (_plank(), (-2.1, 4.7), (-30, 35, 20)),
        (models.rock("Rock", (0.75, 0.5, 0.4)), (-1.7, -3.1), (30, 55, 10)),
        (models.rock("Rock", (0.9, 0.65, 0.5)), (1.8, 4), (50, -45, 70)),
        (models.rock("Rock", (0.5, 0.4, 0.3)), (2.3, -3.3), (130, 40, 0)),
    )
    for prop, spot, degrees in poses:
        prop.location = (*spot, 5)
        prop.rotation_euler = np.radians(degrees).tolist()
    return [prop for prop, _, _ in poses]


def _plank() -> Object:
    return models.model("Plank", (PALE, [box((2.3, 0.4, 0.07))]))


def _log(length: float) -> Object:
    return models.model("Log", (DARK, [roller(0.23, length)]), (PALE, [roller(0.19, length + 0.01)]))


def _crate() -> Object:
    battens = [
        box(np.roll((0.76, 0.12, 0.12), axis), np.roll((0, a, b), axis))
        for axis in range(3)
        for a in (-0.44, 0.44)
        for b in (-0.44, 0.44)
    ]
    corners = [box((0.12,) * 3, 0.88 * np.array(corner) - 0.44) for corner in np.ndindex(2, 2, 2)]
    return models.model("Crate", (WOOD, [box((0.92,) * 3)]), (PALE, battens + corners))


def _cart() -> Object:
    sides = [box((0.07, 2.1, 0.4), (x, 0, 0.8)) for x in (-0.55, 0.55)]
    ends = [box((1.03, 0.07, 0.4), (0, y, 0.8)) for y in (-1.015, 1.015)]
    wheels = [roller(0.38, 0.1, (x, y, 0.38), 24) for x in (-0.68, 0.68) for y in (-0.7, 0.7)]
    axles = [roller(0.08, 1.56, (0, y, 0.38)) for y in (-0.7, 0.7)]
    bed = box((1.1, 2.04, 0.16), (0, 0, 0.53))
    return models.model("Cart", (RED, sides + ends), (DARK, wheels), (PALE, [bed, *axles]))
