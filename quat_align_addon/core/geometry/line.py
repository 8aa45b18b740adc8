"""A path as a polyline, parameterised by its arc length as seen from above."""

from typing import NamedTuple

import numpy as np

from ..vectors import Floats

# Lengths that differ by this share are the same, but for float32.
SLACK = 1e-5
# A line that turns by more than this at one point has a sharp corner there.
CORNER = np.radians(30)


class Line(NamedTuple):
    """One spline in world space. Seen from above, no two neighbouring points are the same."""

    points: Floats  # A closed one ends with its first point again.
    distances: Floats  # To each point, from above.
    is_closed: bool
    is_smooth: bool

    @staticmethod
    def through(points: Floats, is_smooth: bool) -> "Line | None":
        """None if it has no length from above."""
        steps = np.hypot(*np.diff(points[:, :2], axis=0).T)
        moves = steps > 1e-6 * np.ptp(points, axis=0).max()
        if not moves.any():
            return None
        points = points[np.r_[True, moves]]
        distances = np.r_[0, np.cumsum(steps[moves])]
        is_closed = np.linalg.norm(points[0] - points[-1]) <= min(SLACK * distances[-1], 1e-3)
        return Line(points, distances, bool(is_closed), is_smooth)

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def turns(self) -> Floats:
        """The anticlockwise turn at the start of each edge."""
        edges = np.diff(self.points, axis=0)
        bearings = np.arctan2(edges[:, 1], edges[:, 0])
        turns = (bearings - np.roll(bearings, 1) + np.pi) % (2 * np.pi) - np.pi
        turns[0] *= self.is_closed
        return turns

    def at(self, distances: Floats) -> tuple[Floats, Floats]:
        """Points, and bearings from +X. One on a corner faces the way on."""
        steps = np.diff(self.distances)
        edges = np.diff(self.points, axis=0)
        nudged = distances + min(SLACK * self.length, 1e-4)
        edge = np.minimum(np.searchsorted(self.distances, nudged, "right") - 1, len(steps) - 1)
        share = np.clip((distances - self.distances[edge]) / steps[edge], 0, 1)
        facing = np.arctan2(edges[edge, 1], edges[edge, 0])
        if self.is_smooth:
            # The edges are chords, so the curve itself turns all along them.
            turns = self.turns
            turns[np.abs(turns) > CORNER] = 0
            rates = turns / (steps + np.roll(steps, 1))
            facing = facing + steps[edge] * (share * np.roll(rates, -1)[edge] - (1 - share) * rates[edge])
        return self.points[edge] + share[:, None] * edges[edge], facing
