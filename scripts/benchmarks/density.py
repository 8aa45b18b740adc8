"""Scatters that images, clumps, regions and neighbours thin, against the same scatter unfiltered."""

import math
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.scene.reading.arrays import read_attribute

from .measuring import Work, compare, header, race
from .stage import terrain_and_tree, update


def _circle(radius: float) -> Any:
    bpy.ops.curve.primitive_bezier_circle_add(radius=radius)
    return bpy.context.object


def _every_filter(terrain: Object, tree: Object) -> dict[str, Any]:
    image: Any = bpy.data.images.new("Mask", 1024, 1024)
    image.pixels.foreach_set(np.where(np.arange(4 * 1024**2) % 4 == 3, 1, np.linspace(0.7, 1, 4 * 1024**2)).astype("f"))
    heights = read_attribute(terrain.data, "position")[:, 2]
    half = min(terrain.dimensions[:2]) / 2
    return {
        **{"image": image, "clumping": 0.5, "inside": _circle(half), "outside": _circle(half / 8)},
        **{"near": api.scatter(terrain, tree, count=1000, seed=1), "near_distance": half / 12},
        **{"avoid": _circle(half / 2), "avoid_distance": 1, "falloff": 1, "edge_scale": 0.5},
        **{"slope": (0, math.radians(60)), "slope_falloff": 0.1, "height": np.quantile(heights, (0.02, 0.98)).tolist()},
    }


def _scattering(count: int, filters: str = "") -> Work:
    terrain, tree = terrain_and_tree()
    options = _every_filter(terrain, tree) if filters == "every" else {"inside": _circle(1)} if filters else {}
    api.scatter(terrain, tree, count=10)
    update()
    return lambda: (api.scatter(terrain, tree, count=count, **options), update())


def run() -> None:
    header()
    for work, count, filters, at_most in (
        ("1,000,000 with every filter on", 1_000_000, "every", 2.5),
        ("100,000 in a region of radius 1", 100_000, "region", None),
    ):
        ours, plain = race(partial(_scattering, count, filters), partial(_scattering, count), rounds=3)
        compare(f"{work}, against no filter", ours, plain, at_most)
