"""Rotations that point an axis somewhere, all built on `from_to`."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_numbers, as_units, common_shape, refuse_rows
from ..vectors import WORLD_UP, Floats, angle_about, angle_between, cross, length
from .from_to import from_to
from .quaternions import IDENTITY, from_axis_angle, multiply, rotate, slerp, to_matrix

_PARALLEL = 1e-12


def from_to_matrix(u: ArrayLike, v: ArrayLike) -> Floats:
    """`from_to` as a 3 x 3 matrix M, so that `M @ u` lies along `v`."""
    return to_matrix(from_to(u, v))


def align(
    rotation: ArrayLike,
    normal: ArrayLike,
    *,
    axis: ArrayLike = (0, 0, 1),
    blend: ArrayLike = 1.0,
    max_tilt: ArrayLike | None = None,
) -> Floats:
    """`rotation`, swung so that its local `axis` goes `blend` of the way to `normal`, with no spin about that axis.

    The normal is first limited to `max_tilt` radians from world +Z.
    """
    rotation = as_units("rotation", rotation, 4)
    normal = as_units("normal", normal)
    axis = as_units("axis", axis)
    blend = as_numbers("blend", blend, 0, 1)
    common_shape(rotation=rotation.shape[:-1], normal=normal.shape[:-1], axis=axis.shape[:-1], blend=blend.shape)
    swing = from_to(rotate(rotation, axis), limit_tilt(normal, max_tilt))
    return multiply(slerp(IDENTITY, swing, blend), rotation)


def limit_tilt(normal: Floats, max_tilt: ArrayLike | None) -> Floats:
    """The unit `normal`, brought back to at most `max_tilt` from world +Z."""
    if max_tilt is None:
        return normal
    max_tilt = as_numbers("max_tilt", max_tilt, low=0)
    common_shape(normal=normal.shape[:-1], max_tilt=max_tilt.shape)
    tilt = angle_between(WORLD_UP, normal)
    too_steep = tilt > max_tilt
    capped = slerp(IDENTITY, from_to(WORLD_UP, normal), max_tilt / np.where(too_steep, tilt, np.inf))
    return np.where(too_steep[..., None], rotate(capped, WORLD_UP), normal)


def look_at(
    direction: ArrayLike,
    up: ArrayLike = (0, 0, 1),
    *,
    forward_axis: ArrayLike = (0, 0, -1),
    up_axis: ArrayLike = (0, 1, 0),
) -> Floats:
    """The rotation that lays the local `forward_axis` along `direction`, with `up_axis` as near `up` as it can be.

    Where `direction` is parallel to `up` every roll is as good, and the shortest arc is taken.
    """
    direction = as_units("direction", direction)
    up = as_units("up", up)
    forward_axis = as_units("forward_axis", forward_axis)
    up_axis = as_units("up_axis", up_axis)
    common_shape(
        direction=direction.shape[:-1],
        up=up.shape[:-1],
        forward_axis=forward_axis.shape[:-1],
        up_axis=up_axis.shape[:-1],
    )
    refuse_rows("up_axis", length(cross(forward_axis, up_axis)) < _PARALLEL, "is parallel to forward_axis")
    swing = from_to(forward_axis, direction)
    # An angle, where a second from_to could pick any axis for a half turn.
    side = cross(direction, up)
    roll = angle_about(direction, cross(direction, rotate(swing, up_axis)), side)
    return multiply(from_axis_angle(direction, np.where(length(side) < _PARALLEL, 0, roll)), swing)
