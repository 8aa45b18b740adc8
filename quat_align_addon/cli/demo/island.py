"""The demo: an island with upright trees on its gentle ground, rocks lying with its slopes, and a few cabins."""

from math import radians
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ... import api
from ...core.vectors import Floats
from ...files.rendering import add_camera, add_daylight, set_up_cycles
from ...scene.reading.objects import instance_count
from . import models

_STEP = 0.3
_VILLAGE = (3, -15)
_CABIN_PLOTS = ((-4, 0.5), (-0.6, 2.2), (2.8, 0.8), (6, 2.4), (0.6, -1.8))
_SAND, _GRASS, _MEADOW, _STONE = np.array([(0.62, 0.5, 0.3), (0.1, 0.22, 0.035), (0.26, 0.33, 0.06), (0.2, 0.17, 0.14)])


def build_island() -> str:
    """Fill the current scene, and say what was made."""
    island, cabins = _island(), _cabins()
    report = api.align(cabins, island, normal="FOOTPRINT", contact="EMBED", max_tilt=radians(2), heading="DOWNHILL")

    trees = [
        models.pine(),
        models.pine("Spruce", (0.05, 0.19, 0.05)),
        models.broadleaf("Oak", (0.2, 0.33, 0.04)),
        models.broadleaf("Maple", (0.7, 0.25, 0.03)),
    ]
    forest = api.scatter(
        island,
        trees,
        name="Forest",
        count=520,
        weights=(5, 4, 2, 1),
        blend=0.1,
        scale=(0.6, 1.2),
        slope=(0, radians(28)),
        height=(0.7, 9),
        mask="Woods",
        spacing=0.7,
        avoid=cabins,
    )
    rocks = [models.rock("Slab", (0.6, 0.42, 0.22)), models.rock("Boulder", (0.38, 0.33, 0.36))]
    scree = api.scatter(
        island, rocks, name="Rocks", count=330, scale=(0.3, 1.3), slope=(radians(26), radians(60)), height=(-0.2, 20),
        no_overlap=True, avoid=cabins,
    )  # fmt: skip
    _put_away([*trees, *rocks])
    _stage()
    return f"{report.summary()}; scattered {instance_count(forest)} trees and {instance_count(scree)} rocks"


def _island() -> Object:
    y, x = np.mgrid[-120:121, -140:141] * _STEP

    def hill(centre_x: float, centre_y: float, radius: float) -> Floats:
        return np.exp(-((x - centre_x) ** 2 + (y - centre_y) ** 2) / radius**2)

    land = 5.5 * np.exp(-(((x / 31) ** 2 + (y / 25) ** 2) ** 1.6)) - 2.2
    peaks = 11 * hill(-7, 5, 8.5) + 6 * hill(11, 7, 6.5) + 3 * hill(-18, -6, 4.5)
    clearing = hill(*_VILLAGE, 7)
    heights = land + peaks * (1 + 0.3 * models.noise(x / 5, y / 5, 1)) + (1 - clearing) * models.noise(x / 9, y / 9, 7)
    island: Any = models.terrain(heights, _STEP, "Island")

    steepness = np.hypot(*np.gradient(heights, _STEP))
    colours = _mix(_GRASS, _MEADOW, 0.5 + models.noise(x / 6, y / 6, 3))
    colours = _mix(_mix(colours, _STONE, (steepness - 0.55) * 3), _SAND, (0.7 - heights) * 3)
    models.paint_vertices(island, colours.reshape(-1, 3))
    woods = np.clip(0.6 + 1.5 * models.noise(x / 8, y / 8, 12, octaves=2) - 2.5 * clearing, 0, 1)
    island.data.attributes.new("Woods", "FLOAT", "POINT").data.foreach_set("value", woods.ravel())
    return island


def _mix(a: Floats, b: Floats, share: Floats) -> Floats:
    return a + (b - a) * np.clip(share, 0, 1)[..., None]


def _cabins() -> list[Object]:
    """In the air, for Align to bring down."""
    first = models.cabin()
    cabins = [first, *(models.link(first.name, first.data) for _ in _CABIN_PLOTS[1:])]
    for cabin, plot in zip(cabins, _CABIN_PLOTS, strict=True):
        cabin.location = (*np.add(_VILLAGE, plot), 20)
    return cabins


def _put_away(props: list[Object]) -> None:
    shelf = bpy.data.collections.new("Props")
    bpy.context.scene.collection.children.link(shelf)
    for prop in props:
        bpy.context.scene.collection.objects.unlink(prop)
        shelf.objects.link(prop)
    bpy.context.view_layer.layer_collection.children[shelf.name].exclude = True


def _stage() -> None:
    sea: Any = models.terrain(np.zeros((2, 2)), 2000, "Sea")
    sea.data.materials.append(models.material("Sea", (0.015, 0.17, 0.26), roughness=0.35))
    add_daylight()
    add_camera((9, -60, 30), (radians(63.5), 0, radians(9)), lens=31.5)
    set_up_cycles()
    scene: Any = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = 1400, 700
    scene.view_settings.view_transform = "Standard"
