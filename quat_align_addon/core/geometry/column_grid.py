"""Triangles filed in columns, as seen from above, and bounds on their heights in each."""

from typing import NamedTuple

import numpy as np

from ..vectors import Bools, Floats, Ints, expand_runs, keep_least


class Filed(NamedTuple):
    """Pairs of a triangle and an open cell that its box reaches."""

    triangle: Ints
    cell: Ints
    corners: Floats  # By axis, corner and pair.
    cells: Ints  # Those that hold a triangle.
    at_middles: Ints  # The triangles whose boxes hold the middle of a cell.

    def lowest(self, slopes: Floats) -> Floats:
        """For each cell, the least height of its triangles over the plane through the origin with its slope."""
        least = np.full(len(slopes), np.inf)
        keep_least(least, self.cell, self._heights(slopes).min(axis=0))
        return least

    def highest(self, slopes: Floats) -> Floats:
        least = np.full(len(slopes), np.inf)
        keep_least(least, self.cell, -self._heights(slopes).max(axis=0))
        return -least

    def within(self, is_chosen: Bools) -> Ints:
        """The triangles that reach any of these cells."""
        return np.unique(self.triangle[is_chosen[self.cell]])

    def _heights(self, slopes: Floats) -> Floats:
        x, y, z = self.corners
        return z - slopes[:, 0].take(self.cell) * x - slopes[:, 1].take(self.cell) * y


class ColumnGrid:
    """A rectangle, cut into as many cells each way. Only those that are open count."""

    def __init__(self, low: Floats, high: Floats, is_open: Bools) -> None:
        self.low = low
        self.high = high
        self.side = len(is_open)
        self._is_open = is_open
        self._cell = (high - low) / self.side

    def refined(self, side: int) -> "ColumnGrid":
        """`side` must be a multiple of this grid's."""
        times = side // self.side
        return ColumnGrid(self.low, self.high, self._is_open.repeat(times, axis=0).repeat(times, axis=1))

    def middles(self, cells: Ints) -> Floats:
        return self.low + (np.column_stack(np.divmod(cells, self.side)) + 0.5) * self._cell

    def holds(self, points: Floats) -> Bools:
        """Whether each point of the rectangle is in an open cell."""
        column, row = self._index((points - self.low) / self._cell).T
        return self._is_open[column, row]

    def file(self, vertices: Floats, triangles: Ints) -> Filed:
        corners = vertices.T.copy().take(triangles.T, axis=1)
        low = (corners[:2].min(1) - self.low[:, None]) / self._cell[:, None]
        high = (corners[:2].max(1) - self.low[:, None]) / self._cell[:, None]
        near = np.flatnonzero(((high >= 0) & (low <= self.side)).all(axis=0))
        low = low.take(near, axis=1)
        high = high.take(near, axis=1)
        first = self._index(low)
        spans = self._index(high) - first + 1
        strip, column = expand_runs(first[0], spans[0])
        run, cell = expand_runs(column * self.side + first[1].take(strip), spans[1].take(strip))
        kept = self._is_open.ravel().take(cell)
        triangle = near.take(strip.take(run[kept]))
        cell = cell[kept]
        at_middles = near[(np.floor(high - 0.5) >= low - 0.5).all(axis=0)]
        return Filed(triangle, cell, corners.take(triangle, axis=2), np.flatnonzero(np.bincount(cell)), at_middles)

    def _index(self, places: Floats) -> Ints:
        return np.clip(places, 0, self.side - 1).astype(np.int64)
