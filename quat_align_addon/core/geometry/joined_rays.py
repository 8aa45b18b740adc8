"""Rays against two grounds as if they were one."""

import numpy as np

from ..vectors import Floats
from .triangle_soup import MISS, Caster, Hits, Nearby


class JoinedRays:
    """A `Caster` in which the first ground's triangles keep their numbers."""

    def __init__(self, first: Caster, second: Caster) -> None:
        self._first, self._second = first, second
        self.ground = first.ground.joined(second.ground)

    def cast(self, starts: Floats, directions: Floats) -> tuple[Hits, Hits]:
        ahead, behind = map(self._nearer, self._first.cast(starts, directions), self._second.cast(starts, directions))
        return ahead, behind

    def nearby(self, low: Floats, high: Floats) -> Nearby:
        first, second = self._first.nearby(low, high), self._second.nearby(low, high)
        is_listed, box = first.is_listed & second.is_listed, np.concatenate([first.box, second.box])
        triangle = np.concatenate([first.triangle, second.triangle + len(self._first.ground.triangles)])
        return Nearby(box[is_listed[box]], triangle[is_listed[box]], is_listed)

    def _nearer(self, first: Hits, second: Hits) -> Hits:
        triangles = np.where(second.triangle == MISS, MISS, second.triangle + len(self._first.ground.triangles))
        return first.where(np.abs(first.distance) <= np.abs(second.distance), Hits(second.distance, triangles))
