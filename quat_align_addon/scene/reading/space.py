"""The scene's unit of length, and the middle of a planet in it."""

import bpy
from bpy.types import Object

from ...core.vectors import Floats
from .arrays import as_array
from .objects import is_deleted


def scene_unit() -> float:
    """In metres."""
    return float(bpy.context.scene.unit_settings.scale_length)


def centre_point(centre: Object | None) -> Floats | None:
    """None if there is no such object, or it has been deleted."""
    return None if is_deleted(centre) else as_array(centre.matrix_world)[:3, 3]
