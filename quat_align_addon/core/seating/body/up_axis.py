"""Which of a prop's own axes is up, where nobody has said."""

import zlib

import numpy as np

from ...vectors import AXIS_NAMES, Bools, Floats, Ints, unit
from ..rules import LEANING, ROOT_BAND, UPRIGHT
from .shape import Shape

NO_AXIS = -1
Y, Z, MINUS_Y, MINUS_Z = (AXIS_NAMES.index(name) for name in ("Y", "Z", "-Y", "-Z"))


def axis_rises(linear: Floats) -> Floats:
    """How much each of the six local `AXES` points up, from -1 to 1."""
    rises = unit(np.swapaxes(linear, -1, -2))[..., 2]
    return np.concatenate([rises, -rises], axis=-1)


def axis_along(linear: Floats, direction: Floats) -> int:
    """Which of the six local `AXES` is nearest to a world direction."""
    along = unit(linear.T) @ direction
    return int(np.r_[along, -along].argmax())


def up_axes_by_pose(rises: Floats, feet: Ints) -> tuple[Ints, Bools]:
    """An upright axis, else a Y that leans a little, else Z; and whether the pose gave any sign of it.

    `feet` holds each prop's `foot_axis`, which tells a Z-up prop that has fallen over from a Y-up one.
    """
    highest = rises.argmax(axis=1)
    rise = rises.max(axis=1)
    is_y_up = (highest % 3 == Y) & (((rise >= LEANING) & (feet != Z)) | (feet == highest))
    stands = (rise >= UPRIGHT) | is_y_up
    return np.where(stands, highest, Z), stands | (rises[:, Z] >= LEANING)


def up_axis_of_instances(linear: Floats, foot: int) -> int:
    """One axis for the instances of one prop, which may each stand on a different slope."""
    rises = axis_rises(linear).mean(axis=0)
    if foot != NO_AXIS and rises.max() < UPRIGHT:
        return foot
    return int(rises.argmax()) if rises.max() >= UPRIGHT or rises[Y] > max(rises[Z], 0.5) else NO_AXIS


def foot_axis(shape: Shape) -> int:
    """Y or Z, if the origin is at the low end of that axis and midway along the others, as modellers place it."""
    shares = -shape.low / np.maximum(shape.high - shape.low, 1e-30)
    is_midway = (np.abs(shares - 0.5) < 0.5 - ROOT_BAND) | (shape.high == shape.low)
    axis = int(is_midway.argmin())
    return axis if is_midway.sum() == 2 and axis in (Y, Z) and -0.05 < shares[axis] <= ROOT_BAND else NO_AXIS


def orientation_key(shape: Shape) -> int:
    """A number that changes when the mesh turns in its own space, as Apply Rotation turns it, but not as it moves."""
    first, *others = shape.vertices[np.linspace(0, len(shape.vertices) - 1, 5).astype(int)]
    return zlib.crc32(np.round(7.3 * unit(np.array(others) - first)).astype(np.int8).tobytes()) >> 1
