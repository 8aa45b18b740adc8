"""The demo's wooden things: a cabin, a fence's panel and post, and a log."""

from collections.abc import Sequence
from math import pi
from typing import Any

from bpy.types import Object
from mathutils import Euler, Matrix

from .models import BARK, Primitive, cone, model

_WHITEWASH = (0.8, 0.74, 0.62)
_PLASTER = (0.85, 0.77, 0.6)
_TILES = (0.45, 0.08, 0.035)
_GLASS = (0.04, 0.1, 0.16)
_FOOTING = (0.25, 0.23, 0.21)


def cabin() -> Object:
    walls = [_box((1.6, 2, 1.2), (0, 0, 0.6)), _box((1.12, 1.99, 1.12), (0, 0, 1.2), pi / 4)]
    masonry = [_box((1.68, 2.08, 0.25), (0, 0, 0.12)), _box((0.26, 0.26, 0.8), (0.35, 0.45, 1.95))]
    beams = [_box((0.38, 0.08, 0.75), (-0.33, -1, 0.55)), _box((1.66, 2.06, 0.08), (0, 0, 1.16))]
    panes = [_box((0.34, 2.04, 0.34), (0.35, 0, 0.72)), _box((0.26, 2.04, 0.28), (0, 0, 1.48))]
    tiles = []
    for side in (-1, 1):
        beams += [_box((0.1, 0.1, 1.2), (side * 0.78, end, 0.6)) for end in (-0.98, 0.98)]
        panes.append(_box((1.64, 0.36, 0.34), (0, side * 0.45, 0.72)))
        for out in (0.1, 0.3, 0.5, 0.7, 0.9):
            tiles.append(_box((0.34, 2.35, 0.06), (side * out, 0, 2.07 - out), side * 0.62))
    return model("Cabin", (_PLASTER, walls), (_TILES, tiles), (BARK, beams), (_GLASS, panes), (_FOOTING, masonry))


def fence() -> Object:
    rails = [_box((0.8, 0.035, 0.06), (0, 0, height)) for height in (0.2, 0.4)]
    pales = [_box((0.06, 0.02, 0.48), (along, 0.025, 0.24)) for along in (-0.24, -0.08, 0.08, 0.24)]
    return model("Fence Panel", (_WHITEWASH, rails + pales))


def post() -> Object:
    return model("Fence Post", (_WHITEWASH, [_box((0.09, 0.09, 0.56), (0, 0, 0.28))]))


def log() -> Object:
    made: Any = model(
        "Log",
        ((0.2, 0.09, 0.035), [cone(0.19, 0.16, -0.85, 0.85)]),
        ((0.8, 0.55, 0.27), [cone(0.155, 0.13, -0.86, 0.86)]),
    )
    made.data.transform(Matrix.Translation((0, 0, 0.19)) @ Matrix.Rotation(pi / 2, 4, "X"))
    return made


def _box(size: Sequence[float], at: Sequence[float], roll: float = 0) -> Primitive:
    return "create_cube", {"size": 1, "matrix": Matrix.LocRotScale(at, Euler((0, roll, 0)), size)}
