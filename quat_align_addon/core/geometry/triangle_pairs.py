"""Narrow-phase collision detection: exact measurements between pairs of triangles.

A batch of triangles is an array of (corner, coordinate, pair), so that NumPy works along long rows.
"""

from typing import NamedTuple

import numpy as np

from ..vectors import Bools, Floats

_NEXT = [1, 2, 0]
# A point that is this share of a triangle outside its edge is on it, so that none slips between two neighbours.
_ON_EDGE = 1e-9


class ClosestFeatures(NamedTuple):
    """The places where two triangles could be closest: a row for each, and a column for each pair."""

    distances: Floats  # Infinite where that place does not exist.
    points: Floats  # On the first triangle, as (row, coordinate, pair).
    other_points: Floats


def closest_features(first: Floats, second: Floats) -> ClosestFeatures:
    """Two triangles are closest between two edges, or at a corner over a face, unless an edge pierces a face."""
    own_edges, other_edges = _between_edges(first, second)
    own_tips, on_other_face, meets_other = _against_face(first, second)
    other_tips, on_own_face, meets_own = _against_face(second, first)
    points = np.concatenate([own_edges, own_tips, on_own_face])
    other_points = np.concatenate([other_edges, on_other_face, other_tips])
    apart = other_points - points
    distances = np.sqrt(_dot(apart, apart))
    distances[len(own_edges) :][~np.concatenate([meets_other, meets_own])] = np.inf
    return ClosestFeatures(distances, points, other_points)


def plane_gaps(first: Floats, second: Floats) -> Floats:
    """How far the first lies wholly to one side of the second's plane. They are at least that far apart."""
    heights = _dot(first - second[0], normals_of(second))
    return np.maximum(heights.min(axis=0), -heights.max(axis=0))


def drops(moving: Floats, still: Floats) -> Floats:
    """How far the first can come straight down before it meets the second. Infinite if it never does.

    They first meet at a corner of either, or where two edges cross as seen from above.
    """
    gaps = np.concatenate([_heights_over(moving, still), -_heights_over(still, moving), _at_crossings(moving, still)])
    return np.where(gaps >= 0, gaps, np.inf).min(axis=0)


def piercings(starts: Floats, spans: Floats, triangles: Floats) -> Floats:
    """How many spans from its start each segment passes through its triangle, or NaN."""
    normals = normals_of(triangles)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = _dot(triangles[0] - starts, normals) / _dot(spans, normals)
        is_hit = (shares >= 0) & (shares <= 1) & _are_inside(starts + shares * spans, triangles)
    return np.where(is_hit, shares, np.nan)


def normals_of(triangles: Floats) -> Floats:
    """Of unit length, or zero for a triangle with no area."""
    normals = _cross(triangles[1] - triangles[0], triangles[2] - triangles[0])
    return normals / np.maximum(np.sqrt(_dot(normals, normals)), 1e-300)


def _between_edges(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The closest points of each of the nine pairs of edges."""
    own = (first[_NEXT] - first)[:, None]
    other = (second[_NEXT] - second)[None]
    apart = first[:, None] - second[None]
    own_square = np.maximum(_dot(own, own), 1e-300)
    other_square = np.maximum(_dot(other, other), 1e-300)
    shared = _dot(own, other)
    along_own = _dot(own, apart)
    along_other = _dot(other, apart)
    # The closest point of two endless lines, clamped to one edge, then to the other, then to the first again.
    skew = np.maximum(own_square * other_square - shared**2, 1e-200)
    own_share = np.clip((shared * along_other - along_own * other_square) / skew, 0, 1)
    other_share = np.clip((shared * own_share + along_other) / other_square, 0, 1)
    own_share = np.clip((shared * other_share - along_own) / own_square, 0, 1)
    on_own = first[:, None] + own_share[:, :, None] * own
    on_other = second[None] + other_share[:, :, None] * other
    return on_own.reshape(9, *first.shape[1:]), on_other.reshape(9, *first.shape[1:])


def _against_face(tips: Floats, faces: Floats) -> tuple[Floats, Floats, Bools]:
    """Three corners, and the three points where edges pass the face's plane; their feet on it; and which are in it."""
    normals = normals_of(faces)
    heights = _dot(tips - faces[0], normals)
    passes = heights * heights[_NEXT] < 0
    shares = heights / np.where(passes, heights - heights[_NEXT], np.inf)
    crossings = tips + shares[:, None] * (tips[_NEXT] - tips)
    feet = np.concatenate([tips - heights[:, None] * normals, crossings])
    are_inside = _are_inside(feet, faces)
    are_inside[3:] &= passes
    return np.concatenate([tips, crossings]), feet, are_inside


def _are_inside(points: Floats, triangles: Floats) -> Bools:
    """For points in their triangles' planes."""
    first = triangles[1] - triangles[0]
    second = triangles[2] - triangles[0]
    normals = _cross(first, second)
    whole = _dot(normals, normals)
    offsets = points - triangles[0]
    u = _dot(offsets, _cross(second, normals))
    v = _dot(offsets, _cross(normals, first))
    # Rounding gives a triangle that is only a line some area, and a normal that means nothing.
    has_area = whole > 1e-18 * _dot(first, first) * _dot(second, second)
    return has_area & (np.minimum(np.minimum(u, v), whole - u - v) >= -_ON_EDGE * whole)


def _heights_over(tips: Floats, faces: Floats) -> Floats:
    """How high each corner is over the face, or NaN where it is not over or under it."""
    first = faces[1] - faces[0]
    second = faces[2] - faces[0]
    offsets = tips - faces[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        u = _turn(offsets, second) / _turn(first, second)
        v = _turn(first, offsets) / _turn(first, second)
        is_over = np.minimum(np.minimum(u, v), 1 - u - v) >= -_ON_EDGE
        return np.where(is_over, offsets[:, 2] - u * first[2] - v * second[2], np.nan)


def _at_crossings(moving: Floats, still: Floats) -> Floats:
    """How high each edge is over each of the other's where they cross as seen from above, or NaN."""
    own = (moving[_NEXT] - moving)[:, None]
    other = (still[_NEXT] - still)[None]
    apart = still[None] - moving[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        own_share = _turn(apart, other) / _turn(own, other)
        other_share = _turn(apart, own) / _turn(own, other)
        crosses = (np.abs(own_share - 0.5) <= 0.5) & (np.abs(other_share - 0.5) <= 0.5)
        heights = own_share * own[:, :, 2] - apart[:, :, 2] - other_share * other[:, :, 2]
    return np.where(crosses, heights, np.nan).reshape(9, -1)


def _dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0, :] * b[..., 0, :] + a[..., 1, :] * b[..., 1, :] + a[..., 2, :] * b[..., 2, :]


def _cross(a: Floats, b: Floats) -> Floats:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _turn(a: Floats, b: Floats) -> Floats:
    """The cross product as seen from above."""
    return a[..., 0, :] * b[..., 1, :] - a[..., 1, :] * b[..., 0, :]
