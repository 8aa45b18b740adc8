"""What one prop's shape, turned as it is, says about how it is meant to be held."""

from functools import cached_property

import numpy as np

from ...vectors import WORLD_UP, Floats, cross, dot, perpendicular, reject, unit
from ..contact.balance import surround_centre
from ..tolerances import NEAR, RESTING, SEATED
from .bodies import Bodies

# Legs cover less than this share of the floor between them.
_LEGS = 0.25
# Nothing that could stand is hung lower over the floor than this share of its height.
_LOWEST_HUNG = 0.25


class PosedShape:
    """Points are measured from its centre of mass."""

    def __init__(self, bodies: Bodies, row: int, floor_gap: float = np.inf) -> None:
        self._floor_gap = floor_gap
        self._shape, self._linear = bodies.shape_of(row), bodies.linear[row]
        self.size, self.up, self.axes = float(bodies.size[row]), bodies.up[row], unit(self._linear.T)
        self.is_compact = self._shape.is_compact
        self._thickness = bodies.sides[row].min()
        self.is_slim = self._thickness <= 1.5 * NEAR * self.size

    @cached_property
    def vertices(self) -> Floats:
        return (self._shape.vertices - self._shape.mass.centre) @ self._linear.T

    @cached_property
    def _corners(self) -> Floats:
        return (self._shape.mass.corners - self._shape.mass.centre) @ self._linear.T

    def _side(self, normal: Floats) -> Floats:
        """The corners of the side that a surface with this normal would touch."""
        heights = self._corners @ normal
        return reject(self._corners[heights <= heights.min() + RESTING / 2 * self.size], normal)

    def has_flat_side(self, normal: Floats) -> bool:
        side = self._side(normal)
        side = side - side.mean(axis=0)
        return len(side) > 2 and bool(np.ptp(side @ np.linalg.eigh(side.T @ side)[1][:, 1]) > SEATED * self.size)

    def flat_faces(self, normal: Floats) -> tuple[Floats, Floats]:
        """The middle of each triangle of that side, and the share of the prop's outline that it covers."""
        heights, across = self.vertices @ normal, perpendicular(normal)
        is_outermost = heights <= heights.min() + RESTING * min(self.size, 4 * np.ptp(heights)) + 1e-6 * self.size
        a, b, c = self.vertices[self._shape.triangles[is_outermost[self._shape.triangles].all(axis=1)].T]
        outline = np.ptp(self.vertices @ across) * np.ptp(self.vertices @ cross(normal, across))
        return (a + b + c) / 3, np.abs(dot(cross(b - a, c - a), normal)) / max(2 * outline, 1e-30)

    @cached_property
    def is_freestanding(self) -> bool:
        """Whether it would stand on a level floor."""
        return surround_centre(self._side(WORLD_UP), RESTING * self.size)

    @cached_property
    def hovers(self) -> bool:
        """Whether it is a bookcase or a wardrobe just off the floor, and not a cabinet on the wall."""
        is_low = RESTING * self.size < self._floor_gap < _LOWEST_HUNG * np.ptp(self._corners[:, 2])
        return bool(is_low and self._thickness > 1.25 * NEAR * self.size and self.is_freestanding)

    @cached_property
    def has_legs(self) -> bool:
        """Such furniture belongs on the floor, however flat its back is."""
        spreads = np.ptp(self._side(WORLD_UP)[:, :2], axis=0) > np.ptp(self._corners[:, :2], axis=0) / 2
        return (
            not self.is_slim
            and bool(spreads.all())
            and self.is_freestanding
            and float(self.flat_faces(WORLD_UP)[1].sum()) < _LEGS
        )
