"""The pose from which a remembered prop is aligned again, so that the result does not depend on earlier edits."""

from dataclasses import replace

import numpy as np

from ..rotation.orientation import look_at
from ..rotation.quaternions import from_matrix, rotate, swing_twist, to_matrix
from ..vectors import WORLD_UP, Bools, Floats, angle_about, dot, length, transform, unit
from .body.bodies import Bodies
from .tolerances import CONTACT, NEAR, WALL
from .turning import swing

# Float32 has seven digits, and a parent or a saved file costs one or two.
_ROUNDING = 2e-6


def are_same_pose(a: Floats, b: Floats) -> Bools:
    """Of two 4 x 4 matrices each."""
    errors = np.abs(a - b)
    scales = np.abs(b[:, :3, :3]).max(axis=(1, 2))
    is_same_turn = errors[:, :3, :3].max(axis=(1, 2)) <= 10 * _ROUNDING * scales
    return is_same_turn & (errors[:, :3, 3].max(axis=1) <= _ROUNDING * (length(b[:, :3, 3]) + 10 * scales))


def with_matrices(bodies: Bodies, matrices: Floats) -> Bodies:
    return replace(bodies, linear=matrices[:, :3, :3], origin=matrices[:, :3, 3])


def turns_between(before: Bodies, after: Bodies) -> Floats:
    """By their up and forward axes, so that scale and mirroring play no part."""
    return look_at(after.up, after.forward, forward_axis=before.up, up_axis=before.forward)


def spins_between(before: Bodies, after: Bodies, ways: Floats) -> Floats:
    """How far each prop has been spun, on a surface that faces this way. A change of tilt is no spin."""
    old = rotate(swing(before.up, before.forward, ways), before.forward)
    new = rotate(swing(after.up, after.forward, ways), after.forward)
    twists = swing_twist(turns_between(before, after), ways)[1]
    rolls = 2 * np.arctan2(dot(twists[:, 1:], ways), twists[:, 0])
    is_on_wall = (np.abs(dot(before.up, ways)) < WALL) & (ways[:, 2] < WALL)
    return np.where(is_on_wall, rolls, angle_about(ways, old, new))


def near_sites(starts: Bodies, seated_pivots: Floats, sites: Floats, ways: Floats, search: str) -> Bodies:
    """Each start, brought along its way to the site. Whatever is later put in that way will then not catch the prop."""
    farthest = dot(seated_pivots - sites, ways)
    if search == "NEAREST":  # One that started flush with its wall was hung there, so no other may seem to have.
        farthest = farthest + 2 * NEAR * starts.size
    heights = np.minimum(dot(starts.pivot - sites, ways), farthest)
    heights = np.maximum(heights, CONTACT * starts.size)
    return starts.shifted(sites + heights[:, None] * ways - starts.pivot)


def carried_by_ground(starts: Bodies, anchors: Floats, motions: Floats, search: str) -> Bodies:
    """Each start, after its ground has made this motion. It keeps to its anchor, a point of that ground.

    A prop that was dropped straight down takes only the turn about Z, since its Blend says how far it tilts.
    """
    linear = motions[:, :3, :3]
    left, _, right = np.linalg.svd(linear * np.sign(np.linalg.det(linear))[:, None, None])
    turns = from_matrix(left @ right)
    if search == "DOWN":
        turns = swing_twist(turns, WORLD_UP)[1]
    rotations = to_matrix(turns)
    pivots = transform(linear, anchors) + motions[:, :3, 3] + transform(rotations, starts.pivot - anchors)
    return starts.turned(rotations @ starts.linear).shifted(pivots - starts.pivot)


def ways_or_up(ways: Floats) -> Floats:
    return np.where(ways.any(axis=1, keepdims=True), unit(ways), WORLD_UP)
