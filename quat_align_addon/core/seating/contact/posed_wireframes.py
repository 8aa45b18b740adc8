"""The vertices, edges and faces of many props, of which only the low ones are picked out."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...geometry.wireframe import Wireframe
from ...vectors import Floats, Ints, compass, dot, pull_back, transform
from ..body.bodies import Bodies

# The slopes along X and Y, beyond the ground's, of the planes that are fitted under each prop to bound its underside.
UNDERSIDE = np.vstack([(0, 0), compass(8)])


class Elements(NamedTuple):
    """Vertices, edges or triangles. Each prop's come together."""

    prop: Ints
    points: Floats  # The offsets of each one's corners.

    @property
    def ranges(self) -> tuple[Ints, Floats, Floats]:
        """Each one's prop, and its least and greatest X."""
        return self.prop, *self._extents(0)

    def boxes(self, count: int) -> tuple[Floats, Floats]:
        """Around each prop's parts, as seen from above."""
        low, high = np.zeros((2, count, 2))
        starts = np.flatnonzero(np.diff(self.prop, prepend=-1))
        for axis in (0, 1):
            least, most = self._extents(axis)
            low[self.prop[starts], axis] = np.minimum.reduceat(least, starts)
            high[self.prop[starts], axis] = np.maximum.reduceat(most, starts)
        return low, high

    def _extents(self, axis: int) -> tuple[Floats, Floats]:
        corners = np.ascontiguousarray(self.points[..., axis].T)
        return corners.min(axis=0), corners.max(axis=0)


class PosedWireframes:
    """Heights are over a plane through each prop's pivot, which has that prop's gradient."""

    def __init__(self, bodies: Bodies, gradients: Floats) -> None:
        self.low, self.high, self.lowest = np.empty((3, len(bodies), 3))
        self._groups = []
        pivots = transform(bodies.linear, bodies.local_pivot)
        ups = -gradients - np.pad(UNDERSIDE, ((0, 0), (0, 1)))[:, None]
        self.floors = -dot(pivots, ups)  # For each of `UNDERSIDE`, the height of that plane at each pivot.
        ups = pull_back(bodies.linear, ups)
        for upright, rows in bodies.groups():
            frame = upright.shape.wireframe
            # By vertex and then by prop, so that each step below runs along many props at once.
            offsets = (frame.vertices @ bodies.linear[rows].reshape(-1, 3).T).reshape(-1, len(rows), 3)
            offsets -= pivots[rows]
            heights = (frame.vertices @ ups[:, rows].reshape(-1, 3).T).reshape(-1, len(ups), len(rows))
            lowest = heights.min(axis=0)
            heights = heights[:, 0] + self.floors[0, rows]
            self.floors[:, rows] += lowest
            self.low[rows] = offsets.min(axis=0)
            self.high[rows] = offsets.max(axis=0)
            self.lowest[rows] = offsets[heights.argmin(axis=0), np.arange(len(rows))]
            self._groups.append((frame, rows, offsets.reshape(-1, 3), heights))
        self._gradients = gradients

    def vertices_under(self, ceilings: Floats) -> Elements:
        return self._under(ceilings, lambda frame: np.arange(len(frame.vertices))[:, None])

    def triangles_under(self, ceilings: Floats) -> Elements:
        return self._under(ceilings, attrgetter("triangles"))

    def edges_under(self, ceilings: Floats) -> Elements:
        """They are cut off at each prop's ceiling."""
        edges = self._under(ceilings, attrgetter("edges"))
        excess = -dot(edges.points, self._gradients.take(edges.prop, axis=0)[:, None]) - ceilings[edges.prop, None]
        ends = edges.points.reshape(-1, 3)
        excess = excess.ravel()
        over = np.flatnonzero(excess > 0)
        shares = excess[over] / np.maximum(excess[over] - excess[over ^ 1], excess[over])
        ends[over] += shares[:, None] * (ends.take(over ^ 1, axis=0) - ends.take(over, axis=0))
        return edges

    def _under(self, ceilings: Floats, corners_of: Callable[[Wireframe], Ints]) -> Elements:
        """The parts with a corner that is no higher than its prop's ceiling."""
        found = []
        for frame, rows, offsets, heights in self._groups:
            corners = corners_of(frame)
            is_low = (heights <= ceilings[rows]).take(corners.T, axis=0).any(axis=0)
            row, part = np.divmod(np.flatnonzero(is_low.T), max(len(corners), 1))
            found.append((rows[row], offsets.take(corners.take(part, axis=0) * len(rows) + row[:, None], axis=0)))
        return Elements(*map(np.concatenate, zip(*found, strict=True)))
