"""The up and forward axes of objects, and the up axis that an aligned object remembers."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Object

from ...core.seating.body.bodies import Bodies
from ...core.seating.body.shape import Shape
from ...core.seating.body.up_axis import MINUS_Y, MINUS_Z, Y, Z, axis_rises, foot_axis, orientation_key, up_axes_by_pose
from ...core.vectors import AXIS_NAMES, Bools, Floats, Ints

UP_KEY = "quat_align_up"
_MESH_KEY = "quat_align_up_mesh"  # The `orientation_key` of the shape for which that axis was up.
_INDEX_OF = {name: index for index, name in enumerate(AXIS_NAMES)}


def up_axes(objects: Sequence[Object], linear: Floats, shapes: Sequence[Shape], up_axis: str) -> Ints:
    if up_axis != "AUTO":
        return np.full(len(objects), _INDEX_OF[up_axis])
    feet = {shape: foot_axis(shape) for shape in set(shapes)}
    keys = {shape: orientation_key(shape) for shape in set(shapes)}
    axes, is_evident = up_axes_by_pose(axis_rises(linear), np.array([feet[shape] for shape in shapes]))
    for row, obj in enumerate(objects):
        if (name := obj.get(UP_KEY)) in AXIS_NAMES and (not is_evident[row] or _still_holds(obj, keys[shapes[row]])):
            axes[row] = _INDEX_OF[name]
    return axes


def _still_holds(obj: Object, key: int) -> bool:
    if (remembered := obj.get(_MESH_KEY)) is not None:
        return remembered == key
    # With no key to go by, the sign of Apply Rotation is no rotation at all.
    return obj.matrix_basis.to_quaternion().angle > 1e-6


def were_turned_in_place(objects: Sequence[Object], bodies: Bodies) -> Bools:
    """Whether each has had its rotation applied since it was aligned."""
    keys = bodies.per_shape(lambda upright: orientation_key(upright.shape)).tolist()
    found = [
        obj.get(_MESH_KEY, key) != key and obj.matrix_basis.to_quaternion().angle < 1e-6
        for obj, key in zip(objects, keys, strict=True)
    ]
    return np.array(found, dtype=bool)


def remember_up_axes(objects: Sequence[Object], bodies: Bodies, rows: Iterable[int], ups: Ints | None = None) -> None:
    """Once a prop is tilted, nothing else shows which of its axes is up."""
    axes = (bodies.per_shape(lambda upright: upright.up) if ups is None else ups).tolist()
    keys = bodies.per_shape(lambda upright: orientation_key(upright.shape)).tolist()
    for row in rows:
        obj = objects[row]
        obj[UP_KEY] = AXIS_NAMES[axes[row]]
        obj[_MESH_KEY] = keys[row]


def forward_axes(objects: Sequence[Object], ups: Ints, forward_axis: str) -> Ints:
    """The front of each object. Where that would lie along its up axis, the usual front for that up axis."""
    usual = np.select([ups == Y, ups == MINUS_Y], [Z, MINUS_Z], MINUS_Y)
    if forward_axis == "AUTO":
        wanted = np.where([looks_along_z(obj) for obj in objects], MINUS_Z, usual)
    else:
        wanted = np.full(len(objects), AXIS_NAMES.index(forward_axis))
    return np.where(wanted % 3 == ups % 3, usual, wanted)


def looks_along_z(obj: Object) -> bool:
    return obj.type in {"CAMERA", "LIGHT"}
