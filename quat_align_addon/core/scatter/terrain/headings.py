"""How an instance turns with its triangle, by polar decomposition. `scene/nodes/follow_sites.py` has the same rule.

A triangle that moves rigidly takes its instances with it exactly, and one that is sculpted leaves their headings.
No object's matrix comes into it, so Object > Apply changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ...rotation.orientation import from_to_matrix
from ...vectors import WORLD_UP, Floats, cross, dot, length, pull_back, transform, unit

_SAME_NORMAL = 1e-4


class Edges(NamedTuple):
    """The two that leave each triangle's first vertex."""

    u: Floats
    v: Floats


def yaws(before: Edges, after: Edges, old_outer: Floats, normals: Floats) -> Floats:
    """The turn about up that, with the tilt to its normal, keeps each instance as it stood on its triangle."""
    turns = _rotations(before, after)
    old_normals = pull_back(turns, normals)
    # A mirrored triangle has been turned over.
    old_normals *= np.where(dot(old_normals, old_outer) < 0, -1, 1)[:, None]
    # On a flat underside, rounding alone would choose the axis of the tilt.
    old_normals = np.where(length(old_normals - old_outer)[:, None] < _SAME_NORMAL, old_outer, old_normals)
    headings = transform(turns, from_to_matrix(WORLD_UP, old_normals)[:, :, 0])
    x, y, _ = pull_back(from_to_matrix(WORLD_UP, normals), headings).T
    return np.arctan2(y, x)


def swivels(before: Edges, after: Edges) -> Floats:
    """How far each triangle has turned as seen from above, which is all that an upright instance goes by."""
    sine = sum(cross(old, new)[:, 2] for old, new in zip(before, after, strict=True))
    cosine = sum(dot(old[:, :2], new[:, :2]) for old, new in zip(before, after, strict=True))
    return np.arctan2(sine, cosine)


def _rotations(before: Edges, after: Edges) -> Floats:
    """The rotation that is left of each triangle's change, once its stretch is taken out."""
    old_normal = cross(*before)
    new_normal = unit(cross(*after))
    # What becomes of the first edge, turned by a right angle within the triangle.
    sideways = after.v * dot(before.u, before.u)[:, None] - after.u * dot(before.u, before.v)[:, None]
    sideways /= np.maximum(length(old_normal), 1e-300)[:, None]
    old_frames = _frames(unit(before.u), unit(old_normal))
    new_frames = _frames(unit(after.u + cross(sideways, new_normal)), new_normal)
    is_sound = (length(new_normal) > 0) & (length(old_normal) > 0)
    return np.where(is_sound[:, None, None], new_frames @ old_frames.swapaxes(1, 2), np.eye(3))


def _frames(x: Floats, z: Floats) -> Floats:
    return np.stack([x, cross(z, x), z], axis=2)
