"""The colours and shapes that the pictures' props are made of."""

from math import pi
from typing import Any

from mathutils import Matrix

from quat_align_addon.cli.demo.models import Primitive

PALE = (0.62, 0.42, 0.2)
WOOD = (0.4, 0.2, 0.07)
DARK = (0.11, 0.05, 0.022)
RED = (0.45, 0.06, 0.03)


def box(size: Any, at: Any = (0, 0, 0)) -> Primitive:
    return "create_cube", {"size": 1, "matrix": Matrix.LocRotScale(at, None, size)}


def roller(radius: float, length: float, at: Any = (0, 0, 0), segments: int = 12) -> Primitive:
    """A cylinder along X."""
    shape = {"radius1": radius, "radius2": radius, "depth": length, "segments": segments, "cap_ends": True}
    return "create_cone", {**shape, "matrix": Matrix.Translation(at) @ Matrix.Rotation(pi / 2, 4, "Y")}


def drum(bottom_radius: float, top_radius: float, bottom: float, top: float) -> Primitive:
    """A round cone along Z."""
    shape = {"radius1": bottom_radius, "radius2": top_radius, "depth": top - bottom, "segments": 40, "cap_ends": True}
    return "create_cone", {**shape, "matrix": Matrix.Translation((0, 0, (bottom + top) / 2))}
