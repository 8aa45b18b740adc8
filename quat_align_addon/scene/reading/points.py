"""The points of objects that have no faces: strokes, hair, point clouds, lattices, bones and volumes."""

from typing import Any

import numpy as np

from ...core.vectors import Floats
from .arrays import as_array, read, read_attribute

POINT_TYPES = frozenset({"GPENCIL", "GREASEPENCIL", "CURVES", "POINTCLOUD", "LATTICE", "ARMATURE", "VOLUME"})


def points_of(evaluated: Any) -> Floats:
    """In the object's own space, at the current frame."""
    data = evaluated.data
    match evaluated.type:
        case "GPENCIL":  # Grease Pencil before Blender 4.3.
            frames = [layer.active_frame for layer in data.layers if layer.active_frame and not layer.hide]
            found = [read(stroke.points, "co", 3) for frame in frames for stroke in frame.strokes]
        case "GREASEPENCIL":
            found = [_strokes(layer) for layer in data.layers if layer.current_frame() and not layer.hide]
        case "CURVES" | "POINTCLOUD":
            found = [read_attribute(data, "position")] if len(data.points) else []
        case "LATTICE":
            found = [read(data.points, "co_deform", 3)]
        case "ARMATURE":
            found = [read(evaluated.pose.bones, end, 3) for end in ("head", "tail")]
        case "VOLUME":
            found = [as_array(evaluated.bound_box)] if len(data.grids) else []
        case _:
            found = []
    return np.concatenate([np.empty((0, 3)), *found])


def _strokes(layer: Any) -> Floats:
    drawing = layer.current_frame().drawing
    if not (drawing and "position" in drawing.attributes):
        return np.empty((0, 3))
    matrix = as_array(layer.matrix_local)
    return read_attribute(drawing, "position") @ matrix[:3, :3].T + matrix[:3, 3]
