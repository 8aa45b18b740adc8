"""Props that have been seated on the surface, and which of them could land on which."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....core.geometry.box_pairs import overlapping_pairs
from ....core.geometry.triangle_soup import Caster
from ....core.seating.body.bodies import Bodies
from ....core.seating.contact.piles import (
    Landing,
    PosedBodies,
    comes_first,
    frames_along,
    landings,
    levels,
    lowest_first,
    radii,
)
from ....core.seating.contact.sites import Sites
from ....core.seating.tolerances import RESTING, WALL
from ....core.vectors import WORLD_UP, Floats, Ints, dot, length
from ..aligner import Aligner


class Stackable:
    """It takes over the seats that `aligner` has planned. The other arguments are as for `stack`."""

    def __init__(self, aligner: Aligner, shift: Floats | None, twist: float, way: Floats | None) -> None:
        self.aligner = aligner
        self.settings = aligner.settings
        self.spins = aligner.spins + twist
        self._seats = aligner.seats
        aligner.seats = []
        bodies = aligner.bodies if shift is None else aligner.bodies.shifted(shift)
        self.bodies = bodies
        self.now = PosedBodies(aligner.bodies)
        self.ups, self.normals = np.tile(WORLD_UP, (2, len(bodies), 1))
        self._seat_of, self._place_in_seat = np.full((2, len(bodies)), -1)
        for index, ((rows, _, sites), seated, normals) in enumerate(self._seats):
            self.now.put(rows, seated)
            self.ups[rows] = -sites.direction
            self.normals[rows] = normals
            self._seat_of[rows] = index
            self._place_in_seat[rows] = np.arange(len(rows))
        self.has_floor = self._seat_of >= 0
        self.keep_skipped(np.flatnonzero(self.has_floor))
        # A prop with no surface below may still have another prop there.
        may_fall = ~self.has_floor & (self.settings.search == "DOWN" and shift is None)
        self.is_free = (self.has_floor & (aligner.batch.reasons == "")) | may_fall
        self._floors = np.where(self.has_floor, 0, -np.inf)
        self._start_ups = self.ups if way is None else np.tile(way, (len(self.ups), 1))

    @cached_property
    def frames(self) -> Floats:
        return frames_along(self.ups)

    def neighbours(self) -> tuple[Ints, Ints]:
        """The pairs that could meet, however they turn."""
        bodies = self.bodies
        pivots = self.now.pivot
        radius = radii(bodies)
        a, b = overlapping_pairs(pivots - radius[:, None], pivots + radius[:, None])
        apart = pivots[a] - pivots[b]
        apart[:, 2] *= (self.ups[a, 2] < 1) | (self.ups[b, 2] < 1)
        # Props on the two sides of a wall have nothing to do with each other.
        kept = (length(apart) <= radius[a] + radius[b]) & (dot(self.ups[a], self.ups[b]) > -WALL)
        return a[kept], b[kept]

    def levels(self, a: Ints, b: Ints) -> Iterator[tuple[Ints, Ints]]:
        """From the bottom up: free props that are clear of each other, paired with those that they could land on."""
        a, b = (each[self.is_free[a] | self.is_free[b]] for each in (a, b))
        if not len(a):
            return
        names = [root.name_full for root in self.aligner.batch.roots]
        order = sorted(range(len(names)), key=names.__getitem__)
        ranks = np.argsort(order)
        a, b = np.where(ranks[a] < ranks[b], (a, b), (b, a))
        start = PosedBodies(self.aligner.bodies)
        is_first, rooms = comes_first(start, a, b, frames_along(self._start_ups[a]), ranks)
        is_mixed = self.is_free[a] != self.is_free[b]
        lower, upper = np.where(np.where(is_mixed, self.is_free[b], is_first), (a, b), (b, a))
        # Where the pairs make a ring, one that was only judged by its boxes gives way, and then one that is apart.
        order = lowest_first(lower, upper, order)
        for kept in (is_mixed | (rooms < widest) for widest in (np.inf, RESTING)):
            order = lowest_first(lower[kept], upper[kept], order)
        places = np.argsort(order)
        lower, upper = np.where(places[a] < places[b], (a, b), (b, a))
        level = levels(lower, upper, order)
        by_level = np.lexsort((ranks[lower], level[upper]))
        for pairs in np.split(by_level, np.flatnonzero(np.diff(level[upper[by_level]])) + 1):
            pairs = pairs[self.is_free[upper[pairs]]]
            yield upper[pairs], lower[pairs]

    def landings(self, upper: Ints, lower: Ints) -> dict[int, Landing]:
        """Each falls from where it would be, had it travelled along with the other."""
        before = self.aligner.bodies.pivot
        now = self.now.pivot
        starts = dot(before[upper] - before[lower], self._start_ups[upper])
        starts += dot(now[lower] - now[upper], self.ups[upper])
        return landings(self.now, upper, lower, self.frames, starts, self._floors)

    def by_floor(self, rows: Ints) -> Iterator[tuple[Ints, tuple[Caster, Sites] | None]]:
        """Groups that share a part of the surface, with their sites on it, and then those that have none."""
        for index in np.unique(self._seat_of[rows])[::-1].tolist():
            some = rows[self._seat_of[rows] == index]
            if index < 0:
                yield some, None
            else:
                _, caster, sites = self._seats[index].found
                yield some, (caster, sites.take(self._place_in_seat[some]))

    def move(self, rows: Ints, bodies: Bodies) -> None:
        """Plan that these, as last turned, go where `bodies` are."""
        self.aligner.move(rows, bodies)
        self.now.put(rows, bodies)
        self.keep_skipped(rows)

    def keep_skipped(self, rows: Ints) -> None:
        """Those that will not be moved are ground where they stand."""
        if len(skipped := rows[self.aligner.batch.reasons[rows] != ""]):
            self.now.put(skipped, self.aligner.bodies.take(skipped))
