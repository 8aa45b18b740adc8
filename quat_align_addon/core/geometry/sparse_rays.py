"""Vertical rays for a job that may need only one cast."""

from functools import cached_property

import numpy as np

from ..parallel import for_blocks
from ..vectors import Floats, Ints, bounds
from .triangle_soup import MISS, Hits, Nearby, TriangleSoup
from .vertical_rays import VerticalRays

_CELLS = 512
# With fewer triangles than this to a ray, too few can be left out.
_SPARSE = 8


class SparseRays:
    """A `Caster` whose first cast files only the triangles near its rays. Any later one files them all."""

    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        self._has_cast = False

    @cached_property
    def _all(self) -> VerticalRays:
        return VerticalRays(self.ground)

    def cast(self, starts: Floats, directions: Floats) -> tuple[Hits, Hits]:
        is_first = not self._has_cast
        self._has_cast = True
        if not (is_first and 0 < _SPARSE * len(starts) < len(self.ground.triangles) > _CELLS**2 // 16):
            return self._all.cast(starts)
        near = self._near(starts)
        numbers = np.append(near, MISS)
        ahead, behind = VerticalRays(self.ground.take(near)).cast(starts)
        return Hits(ahead.distance, numbers[ahead.triangle]), Hits(behind.distance, numbers[behind.triangle])

    def nearby(self, low: Floats, high: Floats) -> Nearby:
        return self._all.nearby(low, high)

    def _near(self, points: Floats) -> Ints:
        """The triangles whose boxes come within a hundredth of a cell of a cell that holds a point."""
        low, high = bounds(points[:, :2])
        cell = np.maximum(high - low, 1e-3) / (_CELLS - 3)

        def cells(points: Floats, axis: int, nudge: float = 0.0) -> Ints:
            places = (points[:, axis] - low[axis]) / cell[axis] + (1.5 + nudge)
            return np.fmin(np.fmax(places, 0), _CELLS - 1).astype(np.int16)

        summed = np.zeros((_CELLS + 1, _CELLS + 1), dtype=np.int32)
        for dx, dy in ((-0.01, -0.01), (-0.01, 0.01), (0.01, -0.01), (0.01, 0.01)):
            summed[cells(points, 0, dx) + 1, cells(points, 1, dy) + 1] = 1
        table = summed.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32).ravel()
        columns = [cells(self.ground.vertices, axis) for axis in (0, 1)]

        def near(rows: slice) -> Ints:
            corners = self.ground.triangles[rows].T.astype(np.intp, order="C")
            spans = []
            for a, b, c in (column.take(corners) for column in columns):
                spans += [np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c) + 1]
            x0, x1 = (span.astype(np.intp) * (_CELLS + 1) for span in spans[:2])
            y0, y1 = spans[2:]
            held = table.take(x1 + y1) - table.take(x0 + y1) - table.take(x1 + y0) + table.take(x0 + y0)
            return rows.start + np.flatnonzero(held)

        return np.concatenate(for_blocks(near, len(self.ground.triangles)))
