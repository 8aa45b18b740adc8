"""Each prop's turn, as swing and twist: the shortest arc to the normal, slerped by Blend, then a spin about it."""

import numpy as np

from ..rotation.from_to import from_to
from ..rotation.orientation import limit_tilt, look_at
from ..rotation.quaternions import IDENTITY, conjugate, from_axis_angle, multiply, rotate, slerp
from ..settings import AlignSettings
from ..vectors import WORLD_UP, Floats, angle_about, cross, dot, length, reject, unit

# Slopes below this, in radians, have no downhill.
_LEVEL = 1e-3
# Within this of a half turn, noise in the normal would choose the axis.
_OVERTURNED = 1e-3


def turn_to_normals(up: Floats, forward: Floats, normals: Floats, spins: Floats, settings: AlignSettings) -> Floats:
    """Tilt toward the normals, then twist about the new up axis for heading and spin."""
    target = limit_tilt(normals, settings.max_tilt)
    if settings.start == "UPRIGHT":
        stand = swing(up, forward, WORLD_UP)
        turn = multiply(swing(WORLD_UP, rotate(stand, forward), target, settings.blend), stand)
    else:
        turn = swing(up, forward, target, settings.blend)

    up = rotate(turn, up)
    if settings.heading == "DOWNHILL":
        contour = cross(WORLD_UP, normals)
        to_downhill = angle_about(up, rotate(turn, forward), cross(contour, up))
        spins = spins + np.where(length(contour) > _LEVEL, to_downhill, 0)
    return multiply(from_axis_angle(up, spins), turn)


def swing(up: Floats, forward: Floats, target: Floats, blend: float = 1.0) -> Floats:
    """Part of the shortest arc from `up` to `target`. A half turn rolls about `forward`, which keeps the heading."""
    overturned = length(up + target) < _OVERTURNED
    roll = from_axis_angle(reject(forward, up), np.where(overturned, np.pi * blend, 0))
    rest = from_to(np.where(overturned[:, None], -up, up), target)
    return multiply(slerp(IDENTITY, rest, blend), roll)


def turn_to_face(forward: Floats, up: Floats, directions: Floats, blend: float) -> Floats:
    """Turn `forward` onto the directions, keeping `up` toward world up."""
    directions = unit(directions)
    # Straight up or down there is no horizon, so the prop keeps its own heading.
    vertical = length(cross(directions, WORLD_UP)) < 1e-6
    sky = np.where(vertical[:, None], rotate(swing(forward, up, directions), up), WORLD_UP)
    return slerp(IDENTITY, look_at(directions, sky, forward_axis=forward, up_axis=up), blend)


def turn_within(parents: Floats, turn: Floats, main: Floats, second: Floats) -> Floats:
    """The turn, in each parent's space, that takes the world axis `main` exactly where `turn` does.

    An unevenly scaled parent bends angles, so the axis `second` can only come as near as it allows.
    """
    inverse = np.linalg.inv(parents)

    def frame(main: Floats, second: Floats) -> Floats:
        local_main = dot(inverse, main[:, None])
        local_second = dot(inverse, second[:, None])
        return look_at(local_main, local_second)

    return multiply(frame(rotate(turn, main), rotate(turn, second)), conjugate(frame(main, second)))
