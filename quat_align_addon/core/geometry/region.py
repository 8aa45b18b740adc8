"""The part of space that a job can touch, as an occupancy grid with a summed-area table, to cull what is beyond it."""

from functools import cached_property

import numpy as np

from ..vectors import Bools, Floats, Ints, bounds, transform

_CELLS = 256


class Region:
    """Boxes with finite X and Y. Its tests never miss an overlap, and may report one that is only near."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = bounds(low)[0], bounds(high)[1]
        self._cell = np.maximum(self.high - self.low, 1e-9)[:2] / _CELLS
        side = _CELLS + 1
        edges = sum(sign * np.bincount(x * side + y, minlength=side * side) for x, y, sign in self._corners(low, high))
        self._covered = np.reshape(edges, (side, side)).cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0

    @cached_property
    def _summed_area(self) -> Ints:
        return np.pad(self._covered.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """Strips that cover all that it `holds`, and do not overlap."""
        steps = np.diff(np.pad(self._covered, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        x, first = np.nonzero(steps > 0)
        last = np.nonzero(steps < 0)[1]
        low = np.tile(self.low, (len(x), 1))
        high = np.tile(self.high, (len(x), 1))
        low[:, :2] = self.low[:2] + np.column_stack([x, first]) * self._cell
        high[:, :2] = self.low[:2] + np.column_stack([x + 1, last]) * self._cell
        return low, high

    def grown(self, margin: float) -> "Region":
        """With all that is within the margin of what it `holds`."""
        low, high = self.boxes
        return Region(low - margin, high + margin)

    def holds(self, points: Floats) -> Bools:
        """As seen from above."""
        x, y = points[:, 0], points[:, 1]
        holds = (x >= self.low[0]) & (x <= self.high[0]) & (y >= self.low[1]) & (y <= self.high[1])
        cells = np.clip((points[holds, :2] - self.low[:2]) / self._cell, 0, _CELLS - 1).astype(np.int64)
        holds[holds] = self._covered[cells[:, 0], cells[:, 1]]
        return holds

    def touches(self, low: Floats, high: Floats) -> Bools:
        x, y, z = ((low <= self.high) & (high >= self.low)).T
        touching = x & y & z
        corners = self._corners(low.compress(touching, axis=0), high.compress(touching, axis=0))
        touching[touching] = sum(sign * self._summed_area[x, y] for x, y, sign in corners) > 0
        return touching

    def touches_triangles(self, vertices: Floats, triangles: Ints) -> Bools:
        # One bit for each side of the region. A triangle is out when all its vertices share a bit.
        beyond = np.zeros(len(vertices), dtype=np.uint8)
        for axis in range(3):
            beyond = 4 * beyond + (vertices[:, axis] < self.low[axis])
            beyond += np.uint8(2) * (vertices[:, axis] > self.high[axis])
        a, b, c = beyond.take(triangles).T
        return (a & b & c) == 0

    def touches_cells(self, vertices: Floats, triangles: Ints) -> Bools:
        """Finer than `touches_triangles`, for those that it has kept: whether each one's box reaches a covered cell."""
        side = _CELLS + 1
        places = np.nan_to_num((vertices[:, :2] - self.low[:2]) / self._cell)
        cells = np.clip(places, 0, _CELLS - 1).astype(np.int32)
        spans = []
        for of_vertices in cells.T:
            a, b, c = (of_vertices.take(corner) for corner in triangles.T)
            spans += [np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c) + 1]
        x0, x1, y0, y1 = spans
        sums = self._summed_area.ravel()
        right = sums.take(x1 * side + y1) - sums.take(x1 * side + y0)
        left = sums.take(x0 * side + y1) - sums.take(x0 * side + y0)
        return right > left

    def _corners(self, low: Floats, high: Floats) -> list[tuple[Ints, Ints, int]]:
        (x0, y0), (x1, y1) = (
            np.clip((corner[:, :2] - self.low[:2]) / self._cell, 0, _CELLS - 1).astype(np.int64).T
            for corner in (low, high)
        )
        return [(x0, y0, 1), (x1 + 1, y0, -1), (x0, y1 + 1, -1), (x1 + 1, y1 + 1, 1)]


def transform_boxes(matrices: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """World boxes around local ones, or around the copies of one."""
    linear = matrices[:, :3, :3]
    centre = transform(linear, (low + high) / 2) + matrices[:, :3, 3]
    half = transform(np.abs(linear), (high - low) / 2)
    return centre - half, centre + half
