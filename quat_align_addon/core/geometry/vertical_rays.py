"""Vertical ray casts against a ground, by a hierarchy of hashed grids, thousands at a time and in float64."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..parallel import for_blocks
from ..vectors import Bools, Floats, Ints, blocks, expand_runs, keep_least
from .cell_table import CellTable
from .segment_index import Planar
from .triangle_soup import MISS, Hits, Nearby, TriangleSoup

# Lets a ray on an edge, or on a float32 seam between tiles, hit both neighbours.
EDGE_TOLERANCE = 1e-6
_COINCIDENT = 1e-6
_PAIRS_PER_BLOCK = 65_536
_MAX_NEARBY = 4000


class Crossings(NamedTuple):
    ray: Ints
    triangle: Ints
    height: Floats
    u: Floats  # How far along the triangle's two edges.
    v: Floats


class VerticalRays:
    """A `Caster` for rays that point straight down."""

    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        planes, low, extent = _measure(ground)
        self._planes = planes
        # Walls have no area from above, so no vertical ray can land on them.
        open_to_sky = np.flatnonzero(np.isfinite(planes[:, 2]))
        size = np.maximum(*extent, dtype=np.float32).take(open_to_sky)
        # One grid per size class keeps lookups short where small and huge triangles mix.
        size_class = (np.log2(size.max(initial=0) / np.maximum(size, 1e-20)) + 0.01).astype(np.uint8)
        self._grids = [
            _Grid(open_to_sky[size_class == each], planes, low, extent)
            for each in np.flatnonzero(np.bincount(size_class))
        ]

    def cast(self, starts: Floats, directions: Floats | None = None) -> tuple[Hits, Hits]:
        """The first hit below each start, and the first above it. Where one solid lies on another, that is the top."""
        gaps, ranks = np.full((2, 2 * len(starts)), np.inf)
        triangles = np.full(2 * len(starts), MISS)
        for ray, triangle, height, *_ in self.crossings(starts):
            drop = starts[ray, 2] - height
            side = 2 * ray + (drop < 0)
            rank = np.abs(drop)
            if len(above := np.flatnonzero(drop < 0)):
                ux, uy, vx, vy = self._planes.take(triangle[above], axis=0).T[2:6]
                rank[above] += (ux * vy < uy * vx) * _COINCIDENT * (1 + np.abs(height[above]))
            keep_least(ranks, side, rank)
            nearest = np.flatnonzero(rank == ranks[side])
            side = side[nearest]
            gaps[side] = np.abs(drop[nearest])
            triangles[side] = triangle[nearest]
        return Hits(gaps[::2], triangles[::2]), Hits(-gaps[1::2], triangles[1::2])

    def nearby(self, low: Floats, high: Floats) -> Nearby:
        ranges = [grid.cell_ranges(low, high) for grid in self._grids]
        cells = sum((spans[:, 0] * spans[:, 1] for _, spans in ranges), np.zeros(len(low)))
        boxes = np.flatnonzero(cells <= 8 * _MAX_NEARBY)
        found = [Nearby.unlisted(0)[:2]]
        found += [
            grid.triangles_in(firsts[boxes], spans[boxes])
            for grid, (firsts, spans) in zip(self._grids, ranges, strict=True)
        ]
        box, triangle = map(np.concatenate, zip(*found, strict=True))
        is_listed = np.zeros(len(low), dtype=bool)
        is_listed[boxes] = np.bincount(box, minlength=len(boxes)) <= _MAX_NEARBY
        kept = is_listed[box := boxes[box]]
        return Nearby(box[kept], triangle[kept], is_listed)

    def cover(self, points: Planar) -> Bools:
        """Whether any triangle is over or under each point."""
        is_covered = np.zeros(len(points), dtype=bool)
        for ray, *_ in self.crossings(np.column_stack([points.real, points.imag, np.zeros(len(points))])):
            is_covered[ray] = True
        return is_covered

    def heights_on(self, triangles: Ints, x: Floats, y: Floats) -> Floats:
        """The height of each triangle at a point, or NaN where the point is not over it. The arrays broadcast."""
        if not len(self._planes):
            return np.full(x.shape, np.nan)
        is_over, heights, _, _ = _meet(self._planes, triangles, x, y)
        return np.where(is_over & (triangles != MISS), heights, np.nan)

    def crossings(self, points: Floats) -> Iterator[Crossings]:
        """Every hit on the vertical line through each point, in batches."""
        x, y = points[:, 0].copy(), points[:, 1].copy()
        for grid in self._grids:
            over_grid = np.flatnonzero(
                (x >= grid.low[0]) & (x <= grid.high[0]) & (y >= grid.low[1]) & (y <= grid.high[1])
            )
            for rays in (over_grid[rows] for rows in blocks(len(over_grid), grid.rays_per_block)):
                found = grid.crossings(x[rays], y[rays])
                yield found._replace(ray=rays[found.ray])


class _Grid:
    """Triangles no larger than a cell, each filed under its lowest corner. A ray looks in at most four cells."""

    def __init__(self, triangles: Ints, planes: Floats, low: Floats, extent: Floats) -> None:
        if len(triangles) < len(planes):
            low = low.take(triangles, axis=1)
            extent = extent.take(triangles, axis=1)
        self._cell = extent.max(axis=1) * (1 + 8 * EDGE_TOLERANCE)
        margin = self._cell * 2 * EDGE_TOLERANCE
        self.low = low.min(axis=1) - margin
        self.high = low.max(axis=1) - margin + self._cell
        # The odd hundredth files a regular terrain one quad to a cell, whatever the rounding.
        self._origin = self.low - self._cell * 1.01
        self._width = int((self.high[0] - self.low[0]) / self._cell[0]) + 3 | 1
        keys = np.empty(len(triangles), dtype=np.int64)

        def file(rows: slice) -> Floats:
            keys[rows], *within = self._locate(*(low[:, rows] - margin[:, None]))
            return (within + extent[:, rows] / self._cell[:, None]).max(axis=1)

        # How far triangles reach into the next cell. On a regular terrain that is hardly at all.
        self._overhang = np.max(list(map(file, blocks(len(keys)))), axis=0) - 1 + 8 * EDGE_TOLERANCE
        self._table = CellTable(keys)
        self._triangles = triangles.take(self._table.items) if len(triangles) < len(planes) else self._table.items
        self._planes = planes
        cells_per_ray = np.prod(1 + np.maximum(self._overhang, 0))
        self.rays_per_block = int(_PAIRS_PER_BLOCK / (cells_per_ray * self._table.crowding)) + 64

    def _locate(self, x: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's cell, and how far across that cell it lies."""
        x = (x - self._origin[0]) / self._cell[0]
        y = (y - self._origin[1]) / self._cell[1]
        column = x.astype(np.int64)
        row = y.astype(np.int64)
        return row * self._width + column, x - column, y - row

    def cell_ranges(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The first column and row that hold triangles which could reach each box, and how many of each do."""
        first = (np.maximum(low[:, :2], self.low) - self._origin) / self._cell - np.maximum(self._overhang, 0)
        last = (np.minimum(high[:, :2], self.high) - self._origin) / self._cell
        return np.floor(first).astype(np.int64), np.maximum(np.floor(last) - np.floor(first) + 1, 0).astype(np.int64)

    def triangles_in(self, firsts: Ints, spans: Ints) -> tuple[Ints, Ints]:
        box, row = expand_runs(firsts[:, 1], spans[:, 1])
        run, keys = expand_runs(row * self._width + firsts[box, 0], spans[box, 0])
        cell, position = self._table.pairs(keys[:, None], 1)
        return box.take(run.take(cell)), self._triangles.take(position)

    def crossings(self, x: Floats, y: Floats) -> Crossings:
        keys, across, along = self._locate(x, y)
        left = across <= self._overhang[0]
        back = along <= self._overhang[1]
        keys = keys - left
        cells = 1 + left
        ray, position = self._table.pairs(
            np.column_stack([keys, keys - self._width]), np.column_stack([cells, cells * back])
        )
        triangle = self._triangles.take(position)
        is_over, height, u, v = _meet(self._planes, triangle, x.take(ray), y.take(ray))
        hit = np.flatnonzero(is_over)
        return Crossings(ray.take(hit), triangle.take(hit), height.take(hit), u.take(hit), v.take(hit))


def _meet(planes: Floats, triangles: Ints, x: Floats, y: Floats) -> tuple[Bools, Floats, Floats, Floats]:
    """Whether each point is over its triangle, that triangle's height there, and its barycentric coordinates."""
    x0, y0, ux, uy, vx, vy, z0, zu, zv = np.moveaxis(planes.take(triangles, axis=0), -1, 0)
    dx = x - x0
    dy = y - y0
    u = ux * dx + uy * dy
    v = vx * dx + vy * dy
    is_over = (np.minimum(u, v) >= -EDGE_TOLERANCE) & (u + v <= 1 + EDGE_TOLERANCE)
    return is_over, z0 + u * zu + v * zv, u, v


def inverse_areas(edge_u: Floats, edge_v: Floats) -> Floats:
    """One over twice each triangle's signed area from above. NaN for one that is upright, which no ray meets."""
    ax, ay, az = edge_u.T
    bx, by, bz = edge_v.T
    area = ax * by - ay * bx
    is_upright = np.abs(area) <= 1e-6 * (np.abs(ay * bz - az * by) + np.abs(az * bx - ax * bz))
    return 1 / np.where(is_upright, np.nan, area)


def _measure(ground: TriangleSoup) -> tuple[Floats, Floats, Floats]:
    """For each triangle: the map from (x, y) to its barycentric coordinates and height, and its box from above."""
    count = len(ground.triangles)
    planes = np.empty((count, 9))
    low = np.empty((2, count))
    extent = np.empty((2, count))

    def measure(rows: slice) -> None:
        first, edge_u, edge_v = ground.corners_of(rows)
        x0, y0, z0 = first.T
        ax, ay, az = edge_u.T
        bx, by, bz = edge_v.T
        scale = inverse_areas(edge_u, edge_v)
        for column, values in enumerate((x0, y0, by * scale, -bx * scale, -ay * scale, ax * scale, z0, az, bz)):
            planes[rows, column] = values
        for axis, (start, a, b) in enumerate(((x0, ax, bx), (y0, ay, by))):
            least = np.minimum(np.minimum(a, b), 0)
            low[axis, rows] = start + least
            extent[axis, rows] = np.maximum(np.maximum(a, b), 0) - least

    for_blocks(measure, count, 20_000)
    return planes, low, extent
