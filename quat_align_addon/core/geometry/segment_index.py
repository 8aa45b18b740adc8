"""The distance to the nearest of many segments in a plane. Points are complex numbers."""

import numpy as np

from ..vectors import Floats, Ints, expand_runs, keep_least
from .capsules import Capsules, Groups, are_crowded, grouped, lengths
from .capsules import Planar as Planar

# Along a side.
_COARSE_CELLS = 32
_MIN_CELLS = 256
_MAX_CELLS = 1024
_MAX_PAIRS = 60_000  # Of a point and a capsule, measured at once.


def planar(points: Floats) -> Planar:
    """As seen from above."""
    return points[..., 0].astype(np.float64) + 1j * points[..., 1]


class SegmentIndex:
    """A grid in which each cell lists only the segments that can be the nearest to some point in it.

    A segment with a radius is a capsule. Where they are much finer than the grid, it lists groups of them instead.
    """

    def __init__(self, starts: Planar, ends: Planar, radii: Floats, reach: float, is_fine: bool = True) -> None:
        self._capsules = Capsules(starts, ends, radii)
        self._reach = reach
        low, high = _boxes(self._capsules, reach)
        origin = low.min(axis=1, keepdims=True)
        self._origin = complex(*origin[:, 0])
        self._width = max(float((high - origin).max()), 1e-6) * 1.001
        self._rounding = 1e-12 * (abs(self._origin) + self._width)

        shares = ((starts + ends) / 2 - self._origin) / self._width
        self._cells = _MIN_CELLS if is_fine else _COARSE_CELLS
        while (taken := _cells_taken(shares, self._cells)) > self._cells**2 / 4 and self._cells < _MAX_CELLS:
            self._cells *= 2
        self._levels: list[Groups] = []
        if are_crowded(len(starts), taken):
            self._levels, self._capsules = grouped(self._capsules, shares, self._cells)
        self._hulls, self._samples = self._levels[0][:2] if self._levels else (self._capsules, self._capsules)

        cell, listed = self._lists()
        self._counts = np.bincount(cell, minlength=self._cells**2 + 1)  # The last is for points off the grid.
        self._firsts = np.cumsum(self._counts) - self._counts
        self._listed = listed[np.argsort(cell)]

    def distances(self, points: Planar) -> Floats:
        """Exact up to the reach, and no less than the reach beyond it."""
        cell = cells_of((points - self._origin) / self._width, self._cells)
        near = np.flatnonzero(counts := self._counts.take(cell))
        least = np.full(len(points), np.inf)
        if len(near):
            self._search(points, least, near, self._firsts.take(cell[near]), counts[near], 0)
        return least

    def _search(self, points: Planar, least: Floats, point: Ints, firsts: Ints, counts: Ints, depth: int) -> None:
        """Lower `least` by runs of capsules or groups, each for a point. The points are in order."""
        if len(point) > 1 and counts.sum() > _MAX_PAIRS:
            for half in (slice(len(point) // 2), slice(len(point) // 2, None)):
                self._search(points, least, point[half], firsts[half], counts[half], depth)
            return
        run, rows = expand_runs(firsts, counts)
        rows = rows if depth else self._listed.take(rows)
        point = point.take(run)
        at = points.take(point)
        level = self._levels[depth] if depth < len(self._levels) else None
        own = np.flatnonzero(np.diff(point, prepend=-1))
        found = np.minimum.reduceat((level.samples if level else self._capsules).distances(at, rows), own)
        least[point[own]] = np.minimum(least.take(point[own]), found)
        if level:
            limits = np.minimum(least.take(point), self._reach) + self._rounding
            if len(kept := np.flatnonzero(level.hulls.distances(at, rows) <= limits)):
                rows = rows.take(kept)
                self._search(points, least, point[kept], level.firsts.take(rows), level.counts.take(rows), depth + 1)

    def _lists(self) -> tuple[Ints, Ints]:
        """Pairs of a cell and what it lists. Start with cells as wide as a segment's box, then quarter them."""
        low, high = _boxes(self._hulls, self._reach)
        origin = np.array([[self._origin.real], [self._origin.imag]])
        usual = max(float(np.sqrt(((high - low).max(axis=0) ** 2).mean())), 1e-9)
        cells = int(np.clip(2 ** np.floor(np.log2(self._width / usual)), 1, self._cells))
        (x0, y0), (x1, y1) = (
            np.clip((each - origin) * (cells / self._width), 0, cells - 1).astype(np.int64) for each in (low, high)
        )
        rows, x = expand_runs(x0, x1 - x0 + 1)
        run, y = expand_runs(y0[rows], (y1 - y0 + 1)[rows])
        x, y, rows = self._pruned(x[run], y, rows[run], cells)
        while cells < self._cells:
            cells *= 2
            quarters = [self._pruned(2 * x + right, 2 * y + up, rows, cells) for right in (0, 1) for up in (0, 1)]
            x, y, rows = map(np.concatenate, zip(*quarters, strict=True))
        return x * cells + y, rows

    def _pruned(self, x: Ints, y: Ints, rows: Ints, cells: int) -> tuple[Ints, Ints, Ints]:
        """Without those that are, all over their cell, out of reach or further than the nearest to its centre."""
        size = self._width / cells
        cell = x * cells + y
        centres = self._origin + (x + 0.5 + 1j * (y + 0.5)) * size
        half_diagonal = 0.71 * size
        at_least, directions, spans = _measured(self._hulls, centres, rows)
        at_most, ways, spans = (
            _measured(self._samples, centres, rows) if self._levels else (at_least, directions, spans)
        )
        least = np.full(cells * cells, np.inf)
        nearest = np.empty(cells * cells, dtype=np.int64)
        keep_least(least, cell, at_most)
        limits = least.take(cell)
        winners = np.flatnonzero(~(at_most > limits))
        nearest[cell[winners]] = winners
        best = nearest.take(cell)
        # Across a cell, the distances to two things that lie in much the same direction change much alike.
        drift = lengths(directions - ways.take(best)) + half_diagonal / (2 * spans.take(best))
        limits = np.minimum(limits + half_diagonal * np.minimum(drift, 2), self._reach + half_diagonal)
        kept = np.flatnonzero(at_least <= limits + self._rounding)
        return x[kept], y[kept], rows[kept]


def _measured(capsules: Capsules, points: Planar, rows: Ints) -> tuple[Floats, Planar, Floats]:
    """The distance from each capsule, and the direction and distance from its segment."""
    offsets = capsules.offsets(points, rows)
    spans = np.maximum(lengths(offsets), 1e-100)
    return spans - capsules.radii.take(rows), offsets * (1 / spans), spans


def _boxes(capsules: Capsules, reach: float) -> tuple[Floats, Floats]:
    corners = np.array([[each.real, each.imag] for each in (capsules.starts, capsules.ends)])
    return corners.min(axis=0) - capsules.radii - reach, corners.max(axis=0) + capsules.radii + reach


def _cells_taken(shares: Planar, cells: int) -> int:
    return int(np.count_nonzero(np.bincount(cells_of(shares, cells))))


def cells_of(shares: Planar, cells: int) -> Ints:
    """The cell of each point in a grid over the unit square, or one past the last."""
    x, y = shares.real * cells, shares.imag * cells
    is_on_grid = (x >= 0) & (x < cells) & (y >= 0) & (y < cells)
    return np.where(is_on_grid, np.floor(x) * cells + np.floor(y), cells * cells).astype(np.int64)
