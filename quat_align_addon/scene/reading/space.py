"""The scene's unit of length, and where things are in it."""

import bpy
from bpy.types import Object
from mathutils import Matrix

from ...core.vectors import Floats
from .arrays import as_array
from .objects import is_deleted


def scene_unit() -> float:
    """In metres."""
    return float(bpy.context.scene.unit_settings.scale_length)


def world_of(obj: Object) -> Matrix:
    """Its world matrix, without evaluating. `matrix_world` is stale for an object that is disabled, or just loaded."""
    if obj.constraints or (obj.parent and obj.parent_type != "OBJECT"):
        return obj.matrix_world
    if obj.parent:
        return world_of(obj.parent) @ obj.matrix_parent_inverse @ obj.matrix_basis
    return obj.matrix_basis


def centre_point(centre: Object | None) -> Floats | None:
    """None if there is no such object, or it has been deleted."""
    return None if is_deleted(centre) else as_array(centre.matrix_world)[:3, 3]
