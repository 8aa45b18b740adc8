"""The heights at which one mesh, moving straight up or down, cuts into another.

Two meshes first touch at a vertex of either, or where two edges cross as seen from above. So only the vertical lines
through those places are measured, and the answer is exact.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, blocks, dot
from .mesh import Mesh
from .triangle_soup import TriangleSoup
from .vertical_rays import EDGE_TOLERANCE, VerticalRays

# An edge under this share of its mesh's size is taken care of by its ends.
_SHORT_EDGE = 1 / 100
# Up to this many tests of a line against a triangle are quicker than building a grid.
_TESTS_AT_ONCE = 100_000


class Solid:
    """A mesh in its own space, with what collisions need to know of it."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self.mesh = _flat_shaded(vertices, triangles)

    @cached_property
    def long_edges(self) -> Ints:
        vertices, triangles = self.mesh.vertices, self.mesh.triangles.astype(np.int64)
        a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        spans = vertices[a] - vertices[b]
        is_long = dot(spans, spans) > (_SHORT_EDGE * np.ptp(vertices, axis=0).max()) ** 2
        keys = np.unique((np.minimum(a, b) << 32 | np.maximum(a, b))[is_long])
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


class Posed(NamedTuple):
    solid: Solid
    vertices: Floats
    is_mirrored: bool


class Collisions(NamedTuple):
    """Ranges of upward travel in which two meshes cut in. They are apart, and in rising order."""

    starts: Floats
    ends: Floats


def collisions(moving: Posed, still: Posed, slack: float) -> Collisions:
    """A range begins `slack` late, so that what just fits under something is not said to cut it."""
    lines = _telling_lines(moving, still)
    bottom, top = np.full(len(lines), np.inf), np.full(len(lines), -np.inf)
    if len(moving.solid.mesh.triangles):
        line, _, height, _ = crossings(moving, lines)
        np.minimum.at(bottom, line, height)
        np.maximum.at(top, line, height)
    else:  # An empty or a light is a point.
        lines, bottom, top = moving.vertices[:, :2], moving.vertices[:, 2], moving.vertices[:, 2]
    met = np.flatnonzero(np.isfinite(bottom))
    line, triangle, height, faces_up = crossings(still, lines[met])
    if not len(line):
        return Collisions(np.empty(0), np.empty(0))
    order = np.lexsort((faces_up, height, line))
    line, triangle, height, faces_up = met[line[order]], triangle[order], height[order], faces_up[order]

    # A solid reaches from each crossing down to the one before. In an open mesh, both must say so.
    outward = still.solid.mesh.outward
    is_solid = (faces_up[1:] | ~faces_up[:-1]) if outward > 0 else (faces_up[1:] & ~faces_up[:-1] & (outward == 0))
    under = np.concatenate([height[:1], np.where(is_solid & (line[1:] == line[:-1]), height[:-1], height[1:])])
    # Between two lines that cross one triangle, it is met at every height between theirs.
    starts, ends = np.full(triangle.max() + 1, np.inf), np.full(triangle.max() + 1, -np.inf)
    np.minimum.at(starts, triangle, under - top[line])
    np.maximum.at(ends, triangle, height - bottom[line])
    order = np.argsort(starts)[: np.isfinite(starts).sum()]
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    is_gap = starts[1:] + slack > ends[:-1]
    ends = ends[np.append(is_gap, True)]
    return Collisions(np.minimum(starts[np.append(True, is_gap)] + slack, ends), ends)


def crossings(posed: Posed, lines: Floats) -> tuple[Ints, Ints, Floats, np.ndarray]:
    """Each hit on these vertical lines: its line, triangle and height, and whether that triangle faces up."""
    triangles = posed.solid.mesh.triangles
    first, second, third = posed.vertices[triangles.T]
    (ax, ay, az), (bx, by, bz) = (second - first).T, (third - first).T
    area = ax * by - ay * bx
    if len(lines) * len(triangles) <= _TESTS_AT_ONCE:
        is_wall = np.abs(area) <= 1e-6 * (np.abs(ay * bz - az * by) + np.abs(az * bx - ax * bz))
        scale = 1 / np.where(is_wall, np.nan, area)
        dx, dy = lines[:, :1] - first[:, 0], lines[:, 1:] - first[:, 1]
        u, v = (by * dx - bx * dy) * scale, (ax * dy - ay * dx) * scale
        line, triangle = hit = np.nonzero((np.minimum(u, v) >= -EDGE_TOLERANCE) & (u + v <= 1 + EDGE_TOLERANCE))
        height = first[triangle, 2] + u[hit] * az[triangle] + v[hit] * bz[triangle]
    else:
        rays = VerticalRays(TriangleSoup([(_flat_shaded(posed.vertices, triangles), np.eye(4)[None])]))
        nothing = (np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))
        found = [nothing, *(batch[:3] for batch in rays.crossings(lines))]
        line, triangle, height = map(np.concatenate, zip(*found, strict=True))
    return line, triangle, height, (area[triangle] > 0) != posed.is_mirrored


def _flat_shaded(vertices: Floats, triangles: Ints) -> Mesh:
    return Mesh(vertices, triangles, triangles, np.zeros(vertices.shape, np.float32), by_vertex=True)


def _telling_lines(one: Posed, other: Posed) -> Floats:
    flat = one.vertices[:, :2], other.vertices[:, :2]
    low, high = np.maximum(flat[0].min(axis=0), flat[1].min(axis=0)), np.minimum(flat[0].max(0), flat[1].max(0))
    lines, edges = [], []
    for points, posed in zip(flat, (one, other), strict=True):
        lines.append(points[((points >= low) & (points <= high)).all(axis=1)])
        a, b = points[posed.solid.long_edges.T]
        is_near = ((np.minimum(a, b) <= high) & (np.maximum(a, b) >= low)).all(axis=1)
        edges.append((a[is_near], (b - a)[is_near]))
    (starts, spans), (other_starts, other_spans) = edges
    (ox, oy), (ex, ey) = other_starts.T, other_spans.T
    for rows in blocks(len(starts), _TESTS_AT_ONCE // max(len(ox), 1)):
        dx, dy, sx, sy = ox - starts[rows, :1], oy - starts[rows, 1:], spans[rows, :1], spans[rows, 1:]
        area = sx * ey - sy * ex
        scale = 1 / np.where(area == 0, np.nan, area)
        along, across = (dx * ey - dy * ex) * scale, (dx * sy - dy * sx) * scale
        crossed = np.nonzero((np.minimum(along, across) > 0) & (np.maximum(along, across) < 1))
        lines.append(starts[rows][crossed[0]] + along[crossed][:, None] * spans[rows][crossed[0]])
    return np.concatenate(lines)
