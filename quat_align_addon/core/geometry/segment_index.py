"""The distance to the nearest of many segments in a plane. Points are complex numbers."""

import numpy as np
from numpy.typing import NDArray

from ..vectors import Floats, Ints, expand_runs, keep_least

Planar = NDArray[np.complexfloating]

_MIN_CELLS, _MAX_CELLS = 256, 1024  # Along a side.


def planar(points: Floats) -> Planar:
    """As seen from above."""
    return points[..., 0].astype(np.float64) + 1j * points[..., 1]


class SegmentIndex:
    """A grid in which each cell lists only the segments that can be the nearest to some point in it.

    A segment with a radius is a capsule, and one that also has no length is a disc.
    """

    def __init__(self, starts: Planar, ends: Planar, radii: Floats, reach: float) -> None:
        self._starts, self._spans, self._radii, self._reach = starts, ends - starts, radii, reach
        self._inverse_spans = self._spans.conj() / np.maximum(np.abs(self._spans) ** 2, 1e-30)
        corners = np.array([[starts.real, starts.imag], [ends.real, ends.imag]])
        low, high = corners.min(axis=0) - radii - reach, corners.max(axis=0) + radii + reach
        origin = low.min(axis=1, keepdims=True)
        self._origin, self._width = complex(*origin[:, 0]), max(float((high - origin).max()), 1e-6) * 1.001
        self._cells = int(np.clip(2 ** np.ceil(np.log2(8 * np.sqrt(len(starts)))), _MIN_CELLS, _MAX_CELLS))

        # Start with cells as wide as a segment's box, then quarter them.
        usual = max(float(np.sqrt(((high - low).max(axis=0) ** 2).mean())), 1e-9)
        cells = int(np.clip(2 ** np.floor(np.log2(self._width / usual)), 1, self._cells))
        (x0, y0), (x1, y1) = (((each - origin) * (cells / self._width)).astype(np.int64) for each in (low, high))
        segment, x = expand_runs(x0, x1 - x0 + 1)
        row, y = expand_runs(y0[segment], (y1 - y0 + 1)[segment])
        x, y, segment = self._pruned(x[row], y, segment[row], cells)
        while cells < self._cells:
            cells *= 2
            x, y = (2 * x[:, None] + (0, 0, 1, 1)).ravel(), (2 * y[:, None] + (0, 1, 0, 1)).ravel()
            x, y, segment = self._pruned(x, y, np.repeat(segment, 4), cells)
        self._counts = np.bincount(x * cells + y, minlength=cells * cells + 1)  # The last is for points off the grid.
        self._firsts, self._listed = np.cumsum(self._counts) - self._counts, segment[np.argsort(x * cells + y)]

    def distances(self, points: Planar) -> Floats:
        """Exact up to the reach, and no less than the reach beyond it."""
        cell = cells_of((points - self._origin) / self._width, self._cells)
        near = np.flatnonzero(counts := self._counts.take(cell))
        least = np.full(len(points), np.inf)
        if len(near):
            counts = counts[near]
            run, position = expand_runs(self._firsts.take(cell[near]), counts)
            found = self._distances(points[near].take(run), self._listed.take(position))
            least[near] = np.minimum.reduceat(found, np.cumsum(counts) - counts)
        return least

    def _distances(self, points: Planar, segments: Ints) -> Floats:
        offsets = points - self._starts.take(segments)
        offsets -= np.clip((offsets * self._inverse_spans.take(segments)).real, 0, 1) * self._spans.take(segments)
        return np.sqrt(offsets.real**2 + offsets.imag**2) - self._radii.take(segments)

    def _pruned(self, x: Ints, y: Ints, segments: Ints, cells: int) -> tuple[Ints, Ints, Ints]:
        size, cell = self._width / cells, x * cells + y
        distances = self._distances(self._origin + (x + 0.5 + 1j * (y + 0.5)) * size, segments)
        least, half_diagonal = np.full(cells * cells, self._reach - 0.71 * size), 0.71 * size
        keep_least(least, cell, distances)
        kept = np.flatnonzero(distances <= least.take(cell) + 2 * half_diagonal)
        return x[kept], y[kept], segments[kept]


def cells_of(shares: Planar, cells: int) -> Ints:
    """The cell of each point in a grid over the unit square, or one past the last."""
    x, y = shares.real * cells, shares.imag * cells
    is_on_grid = (x >= 0) & (x < cells) & (y >= 0) & (y < cells)
    return np.where(is_on_grid, np.floor(x) * cells + np.floor(y), cells * cells).astype(np.int64)
