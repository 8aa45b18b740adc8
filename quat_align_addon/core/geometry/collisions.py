"""The heights at which one mesh, moving straight up or down, cuts into another.

Two meshes first touch at a vertex of either, or where two edges cross as seen from above. So only the vertical lines
through those places are measured. Between dense meshes, branch and bound on a grid first leaves out the cells whose
lines could add nothing.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, cross, dot, keep_least
from .box_pairs import overlapping_pairs
from .column_grid import ColumnGrid
from .mesh import Mesh
from .triangle_soup import TriangleSoup
from .vertical_rays import EDGE_TOLERANCE, VerticalRays, inverse_areas

# An edge under this share of its mesh's size is taken care of by its ends.
_SHORT_EDGE = 1 / 100
# Up to this many tests of a line against a triangle are quicker than building a grid.
_TESTS_AT_ONCE = 100_000
# Up to this many edges are quicker to test against all of the other mesh's than to sort.
_FEW_EDGES = 32
# Grids of these many cells a side are tried in turn, while the two meshes have more triangles than this left.
_GRIDS = (16, 48, 144)
_FEW_TRIANGLES = 800
# A cell is left out if it could lengthen a range by no more than this share of the slack.
_NEGLIGIBLE = 1 / 100


class Solid:
    """A mesh in its own space, with what collisions need to know of it."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self.mesh = _flat_shaded(vertices, triangles)

    @cached_property
    def long_edges(self) -> Ints:
        vertices = self.mesh.vertices
        triangles = self.mesh.triangles.astype(np.int64)
        a = triangles.ravel()
        b = np.roll(triangles, 1, axis=1).ravel()
        spans = vertices[a] - vertices[b]
        is_long = dot(spans, spans) > (_SHORT_EDGE * np.ptp(vertices, axis=0).max()) ** 2
        keys = np.unique((np.minimum(a, b) << 32 | np.maximum(a, b))[is_long])
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


class Posed(NamedTuple):
    solid: Solid
    vertices: Floats
    is_mirrored: bool
    triangles: Ints  # Those of the solid that are measured.

    def take(self, rows: Ints) -> "Posed":
        return self._replace(triangles=self.triangles.take(rows, axis=0))


class Collisions(NamedTuple):
    """Ranges of upward travel in which two meshes cut in. They are apart, and in rising order."""

    starts: Floats
    ends: Floats


class _Hits(NamedTuple):
    """Where lines cross the still mesh, from the bottom up, and the travel over which each is in the moving one."""

    line: Ints
    triangle: Ints
    starts: Floats
    ends: Floats


def collisions(moving: Posed, still: Posed, slack: float) -> Collisions:
    """A range begins `slack` late, so that what just fits under something is not said to cut it."""
    low = np.maximum(*(posed.vertices.T[:2].copy().min(axis=1) for posed in (moving, still)))
    high = np.minimum(*(posed.vertices.T[:2].copy().max(axis=1) for posed in (moving, still)))
    found = Collisions(np.empty(0), np.empty(0))
    grid = None
    if (low > high).any():
        return found
    for cells in _GRIDS if len(moving.triangles) and (low < high).all() else ():
        if len(moving.triangles) + len(still.triangles) <= _FEW_TRIANGLES:
            break
        grid = grid.refined(cells) if grid else ColumnGrid(low, high, np.ones((cells, cells), dtype=bool))
        moving, still, found, grid = _narrow(moving, still, found, grid, slack)
    lines = _telling_lines(moving, still, low, high)
    if grid:
        lines = lines[grid.holds(lines)]
    starts, ends = _merged(found, _hits(moving, still, lines), slack)
    return Collisions(np.minimum(starts + slack, ends), ends)


def _narrow(
    moving: Posed, still: Posed, found: Collisions, grid: ColumnGrid, slack: float
) -> tuple[Posed, Posed, Collisions, ColumnGrid]:
    """Measure the middle of each cell. Returns the triangles and the cells that could still add to what is found."""
    filed = grid.file(moving.vertices, moving.triangles)
    still_filed = grid.file(still.vertices, still.triangles)
    cells = np.intersect1d(filed.cells, still_filed.cells, assume_unique=True)
    sampled = still.take(still_filed.at_middles)
    hits = _hits(moving.take(filed.at_middles), sampled, grid.middles(cells))
    found = _merged(found, hits, slack)

    # Shearing both meshes alike changes no range. Along the slope of one, the bounds of a cell are far tighter.
    slopes = _slopes(sampled.vertices, sampled.triangles[hits.triangle])
    line = hits.line
    under, over = np.zeros((2, grid.side**2, 2))
    is_lowest = np.diff(line, prepend=-1) > 0
    is_highest = np.diff(line, append=len(cells)) > 0
    under[cells[line[is_lowest]]] = slopes[is_lowest]
    over[cells[line[is_highest]]] = slopes[is_highest]
    enters = still_filed.lowest(under)[cells] - filed.highest(under)[cells]
    leaves = still_filed.highest(over)[cells] - filed.lowest(over)[cells]

    within = np.searchsorted(found.starts, enters + _NEGLIGIBLE * slack, "right")
    is_open = np.zeros(grid.side**2, dtype=bool)
    is_open[cells] = leaves - _NEGLIGIBLE * slack > np.append(-np.inf, found.ends)[within]
    grid = ColumnGrid(grid.low, grid.high, is_open.reshape(grid.side, -1))
    return moving.take(filed.within(is_open)), still.take(still_filed.within(is_open)), found, grid


def _slopes(vertices: Floats, triangles: Ints) -> Floats:
    first, second, third = vertices[triangles.T]
    normals = cross(second - first, third - first)
    return -normals[:, :2] / normals[:, 2:]


def _hits(moving: Posed, still: Posed, lines: Floats) -> _Hits:
    bottom = np.full(len(lines), np.inf)
    top = np.full(len(lines), -np.inf)
    if len(moving.solid.mesh.triangles):
        line, _, height, _ = crossings(moving, lines)
        np.minimum.at(bottom, line, height)
        np.maximum.at(top, line, height)
    else:  # An empty or a light is a point.
        lines = moving.vertices[:, :2]
        bottom = moving.vertices[:, 2]
        top = moving.vertices[:, 2]
    met = np.flatnonzero(np.isfinite(bottom))
    line, triangle, height, faces_up = crossings(still, lines[met])
    order = np.lexsort((faces_up, height, line))
    line = met[line[order]]
    triangle = triangle[order]
    height = height[order]
    faces_up = faces_up[order]

    # A solid reaches from each crossing down to the one before. In an open mesh, both must say so.
    outward = still.solid.mesh.outward
    is_solid = (faces_up[1:] | ~faces_up[:-1]) if outward > 0 else (faces_up[1:] & ~faces_up[:-1] & (outward == 0))
    under = np.concatenate([height[:1], np.where(is_solid & (line[1:] == line[:-1]), height[:-1], height[1:])])
    return _Hits(line, triangle, under - top[line], height - bottom[line])


def _merged(found: Collisions, hits: _Hits, slack: float) -> Collisions:
    """The ranges of both, joined where they are less than `slack` apart."""
    if not len(hits.line):
        return found
    # Between two lines that cross one triangle, it is met at every height between theirs.
    least, most = np.full((2, hits.triangle.max() + 1), np.inf)
    keep_least(least, hits.triangle, hits.starts)
    keep_least(most, hits.triangle, -hits.ends)
    starts = np.append(found.starts, least)
    ends = np.append(found.ends, -most)
    order = np.argsort(starts)[: np.isfinite(starts).sum()]
    starts = starts[order]
    ends = np.maximum.accumulate(ends[order])
    is_gap = starts[1:] + slack > ends[:-1]
    return Collisions(starts[np.append(True, is_gap)], ends[np.append(is_gap, True)])


def crossings(posed: Posed, lines: Floats) -> tuple[Ints, Ints, Floats, np.ndarray]:
    """Each hit on these vertical lines: its line, triangle and height, and whether that triangle faces up."""
    triangles = posed.triangles
    first, second, third = corners = posed.vertices.take(triangles.T, axis=0)
    edge_u = second - first
    edge_v = third - first
    ax, ay, az = edge_u.T
    bx, by, bz = edge_v.T
    if len(lines) * len(triangles) <= _TESTS_AT_ONCE:
        scale = inverse_areas(edge_u, edge_v)
        dx = lines[:, :1] - first[:, 0]
        dy = lines[:, 1:] - first[:, 1]
        u = (by * dx - bx * dy) * scale
        v = (ax * dy - ay * dx) * scale
        line, triangle = hit = np.nonzero((np.minimum(u, v) >= -EDGE_TOLERANCE) & (u + v <= 1 + EDGE_TOLERANCE))
        height = first[triangle, 2] + u[hit] * az[triangle] + v[hit] * bz[triangle]
    else:
        mesh = _flat_shaded(corners.reshape(-1, 3), np.arange(triangles.size).reshape(3, -1).T)
        rays = VerticalRays(TriangleSoup([(mesh, np.eye(4)[None])]))
        nothing = (np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))
        found = [nothing, *(batch[:3] for batch in rays.crossings(lines))]
        line, triangle, height = map(np.concatenate, zip(*found, strict=True))
    return line, triangle, height, (ax * by > ay * bx)[triangle] != posed.is_mirrored


def _flat_shaded(vertices: Floats, triangles: Ints) -> Mesh:
    return Mesh(vertices, triangles, triangles, np.zeros(vertices.shape, np.float32), by_vertex=True)


def _telling_lines(one: Posed, other: Posed, low: Floats, high: Floats) -> Floats:
    lines = []
    edges = []
    for posed in (one, other):
        points = posed.vertices[:, :2]
        used = points
        ends = posed.solid.long_edges
        if len(posed.triangles) < len(posed.solid.mesh.triangles):
            is_used = np.zeros(len(points), dtype=bool)
            is_used[posed.triangles] = True
            used = points[is_used]
            ends = ends[is_used[ends[:, 0]] & is_used[ends[:, 1]]]
        lines.append(used[((used >= low) & (used <= high)).all(axis=1)])
        a, b = points[ends.T]
        is_near = ((np.minimum(a, b) <= high) & (np.maximum(a, b) >= low)).all(axis=1)
        edges.append((a[is_near], (b - a)[is_near]))
    return np.concatenate([*lines, _edge_crossings(*edges[0], *edges[1])])


def _edge_crossings(starts: Floats, spans: Floats, other_starts: Floats, other_spans: Floats) -> Floats:
    if len(starts) * len(other_starts) <= _TESTS_AT_ONCE or min(len(starts), len(other_starts)) <= _FEW_EDGES:
        starts = starts[:, None]
        spans = spans[:, None]
    else:
        a = np.vstack([starts, other_starts])
        b = np.vstack([starts + spans, other_starts + other_spans])
        pairs = overlapping_pairs(np.minimum(a, b), np.maximum(a, b))
        one = np.minimum(*pairs)
        other = np.maximum(*pairs) - len(starts)
        one, other = (each[(one < len(starts)) & (other >= 0)] for each in (one, other))
        starts = starts[one]
        spans = spans[one]
        other_starts = other_starts[other]
        other_spans = other_spans[other]
    sx = spans[..., 0]
    sy = spans[..., 1]
    ex = other_spans[:, 0]
    ey = other_spans[:, 1]
    dx = other_starts[:, 0] - starts[..., 0]
    dy = other_starts[:, 1] - starts[..., 1]
    area = sx * ey - sy * ex
    scale = 1 / np.where(area == 0, np.nan, area)
    along = (dx * ey - dy * ex) * scale
    across = (dx * sy - dy * sx) * scale
    crossed = np.nonzero((np.minimum(along, across) > 0) & (np.maximum(along, across) < 1))
    return starts.reshape(-1, 2)[crossed[0]] + along[crossed][:, None] * spans.reshape(-1, 2)[crossed[0]]
