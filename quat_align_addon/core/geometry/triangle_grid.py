"""A uniform grid that picks out the triangles under a few points of a big ground, in one pass."""

import numpy as np

from ..parallel import for_blocks
from ..vectors import Bools, Floats, Ints, bounds, expand_runs
from .triangle_soup import TriangleSoup

_MAX_CELLS_ACROSS = 3000


class TriangleGrid:
    """The cell, seen from above, of each triangle's lowest corner. A cell is as large as nearly every triangle."""

    def __init__(self, ground: TriangleSoup) -> None:
        count = len(ground.triangles)
        self._low, high = bounds(ground.vertices[:, :2])
        usual = np.ptp(ground.vertices[ground.triangles[:: count // 4099 + 1], :2], axis=1)
        self._cell = (
            1.001 * np.maximum(np.quantile(usual, 0.99, axis=0), (high - self._low) / _MAX_CELLS_ACROSS) + 1e-12
        )
        self._shape = ((high - self._low) / self._cell).astype(np.int64) + 1
        self._cells = np.empty(count, dtype=np.int32)
        columns, rows = (
            ((ground.vertices[:, axis] - self._low[axis]) / self._cell[axis]).astype(np.int16) for axis in (0, 1)
        )

        def file(block: slice) -> None:
            corners = ground.triangles[block].T
            (x, right), (y, back) = (
                _least_and_most(*(each.take(corner) for corner in corners)) for each in (columns, rows)
            )
            # The cell after the last holds the triangles that are too large, and is always wanted.
            is_large = np.maximum(right - x, back - y) > 1
            self._cells[block] = np.where(is_large, self._shape.prod(), y.astype(np.int32) * int(self._shape[0]) + x)

        for_blocks(file, count)

    def cells_under(self, low: Floats, high: Floats) -> Ints | None:
        """The cells of every triangle that reaches into one of these boxes. None where that is much of the grid."""
        first = np.clip((low[:, :2] - self._low) / self._cell - 1, 0, self._shape - 1).astype(np.int64)
        last = np.clip((high[:, :2] - self._low) / self._cell, 0, self._shape - 1).astype(np.int64)
        spans = last - first + 1
        if spans.prod(axis=1).sum() > self._shape.prod() // 2:
            return None
        box, row = expand_runs(first[:, 1], spans[:, 1])
        return expand_runs(row * self._shape[0] + first[box, 0], spans[box, 0])[1]

    def mark(self, cells: Ints) -> Bools:
        marked = np.zeros(self._shape.prod() + 1, dtype=bool)
        marked[cells] = marked[-1] = True
        return marked

    def triangles_in(self, marked: Bools) -> Ints:
        found = for_blocks(
            lambda rows: np.flatnonzero(marked.take(self._cells[rows])) + rows.start, len(self._cells), 250_000
        )
        return np.concatenate(found)


def _least_and_most(a: Ints, b: Ints, c: Ints) -> tuple[Ints, Ints]:
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
