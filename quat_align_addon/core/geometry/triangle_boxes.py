"""Find the few triangles of a ground that matter to one ray or one spot, with next to no set-up."""

from functools import cached_property

import numpy as np

from ..vectors import Bools, Floats, Ints, bounds, expand_runs, length, morton_codes
from .triangle_soup import MISS, TriangleSoup

_TRIANGLES_PER_BOX = 64


class TriangleBoxes:
    """Neighbouring triangles in boxes. Quicker to build than a BVH tree, which a tool would pay for at every press."""

    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        self.is_ignored: Bools | None = None  # For each triangle.
        corners = [ground.vertices.take(column, axis=0) for column in ground.triangles.T]
        low = np.minimum(np.minimum(*corners[:2]), corners[2])
        high = np.maximum(np.maximum(*corners[:2]), corners[2])
        self._tops = high[:, 2]
        self._order = np.argsort(morton_codes(low, 10)) if len(low) else np.empty(0, dtype=np.int64)
        self._starts = np.arange(0, len(low), _TRIANGLES_PER_BOX)
        self._low = np.minimum.reduceat(low.take(self._order, axis=0), self._starts)
        self._high = np.maximum.reduceat(high.take(self._order, axis=0), self._starts)

    @cached_property
    def piece_tops(self) -> Floats:
        tops = np.full(len(self.ground.meshes), -np.inf)
        starts = np.flatnonzero(np.diff(self.ground.pieces, prepend=-1))
        tops[self.ground.pieces[starts]] = np.maximum.reduceat(self._tops, starts)
        return tops

    def first_hit(self, start: Floats, direction: Floats) -> tuple[Floats, int]:
        """Where a ray first meets a triangle, and which. A miss gives MISS."""
        distances, triangles = self.hits(start, direction)
        return (start + distances[0] * direction, int(triangles[0])) if len(triangles) else (start, MISS)

    def hits(self, start: Floats, direction: Floats, reach: float = np.inf) -> tuple[Floats, Ints]:
        """The distance of each triangle that a ray meets within its reach, and which it is, the nearest first."""
        safe = np.where(np.abs(direction) < 1e-12, 1e-12, direction)
        enters = np.zeros(len(self._starts))
        leaves = np.full(len(self._starts), reach)
        for low, high, origin, step in zip(self._low.T, self._high.T, start, safe, strict=True):
            a = (low - (origin + 1e-6)) / step
            b = (high - (origin - 1e-6)) / step
            enters = np.maximum(enters, np.minimum(a, b))
            leaves = np.minimum(leaves, np.maximum(a, b))
        triangles = self._triangles_in(enters <= leaves)

        distances = self.ground.meetings(triangles, start, direction)
        hits = np.flatnonzero((distances >= 0) & (distances <= reach))
        hits = hits[np.argsort(distances[hits], kind="stable")]
        return distances[hits], triangles[hits]

    def within(self, low: Floats, high: Floats) -> Ints:
        """Every triangle whose own box meets this one."""
        triangles = self._triangles_in(((self._low <= high) & (self._high >= low)).all(axis=1))
        a, b, c = (self.ground.vertices.take(column, axis=0) for column in self.ground.triangles[triangles].T)
        meets = (np.minimum(np.minimum(a, b), c) <= high) & (np.maximum(np.maximum(a, b), c) >= low)
        return triangles[meets.all(axis=1)]

    def near(self, centres: Floats, radii: Floats) -> Ints:
        """Every triangle within a radius of its centre, and some more."""
        low, high = bounds(np.vstack([centres - radii[:, None], centres + radii[:, None]]))
        touched = ((self._low <= high) & (self._high >= low)).all(axis=1)
        gaps = np.maximum(self._low[touched, None] - centres, centres - self._high[touched, None])
        touched[touched] = (length(np.maximum(gaps, 0)) <= radii).any(axis=1)
        return self._triangles_in(touched)

    def closest(self, point: Floats, radius: float) -> tuple[Floats, int]:
        """The closest point within a radius, and its triangle. None that near gives MISS."""
        triangles = self.near(point[None], np.array([radius]))
        points = self.ground.closest_points(triangles, np.tile(point, (len(triangles), 1)))
        distances = length(points - point)
        if distances.min(initial=np.inf) > radius:
            return point, MISS
        return points[distances.argmin()], int(triangles[distances.argmin()])

    def _triangles_in(self, boxes: np.ndarray) -> Ints:
        starts = self._starts[boxes]
        found = self._order[expand_runs(starts, np.minimum(len(self._order) - starts, _TRIANGLES_PER_BOX))[1]]
        return found if self.is_ignored is None else found[~self.is_ignored[found]]
