"""Props that already lie as Stack could have laid them, and so stay.

Where a prop lands depends on where it and the others fell from. Landing them again from where they lie can give
another order, support or tilt.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from ....core.rotation.quaternions import IDENTITY
from ....core.seating.contact.piles import PosedBodies, slope_from
from ....core.seating.contact.sites import position_noise
from ....core.seating.contact.travel import seat
from ....core.seating.tolerances import CARRIES, EXACT, NEAR
from ....core.seating.turning import turn_to_normals
from ....core.vectors import Bools, Floats, Ints, dot, length, transform
from .stackable import Stackable


class _Tilt(NamedTuple):
    giver: int
    normal: Floats
    height: float  # Of the face under the pivot, or NaN.


def keep_stacked(props: Stackable, a: Ints, b: Ints) -> None:
    """Of these pairs of neighbours, the props that rest where they are stop being free."""
    if not len(a):
        return
    pile = _Pile(props, a, b)
    if not pile.stays.any():
        return
    pile.find_supports()
    pile.release_cutting()
    pile.release_disturbed()
    if len(rows := np.flatnonzero(pile.stays & props.is_free & ~pile.is_on_floor)):
        props.move(rows, props.aligner.turn(rows, props.bodies.take(rows), np.tile(IDENTITY, (len(rows), 1))))
        props.normals[rows] = pile.normals[rows]
    props.is_free[pile.stays] = False


class _Pile:
    """The props as they were given."""

    def __init__(self, props: Stackable, a: Ints, b: Ints) -> None:
        self._props = props
        self._start = PosedBodies(props.bodies)
        bodies = props.bodies
        self._exact = EXACT * bodies.size + position_noise(bodies)
        # How far its corners move as a prop takes the surface's slope.
        self._swing = length(transform(np.abs(props.now.linear - bodies.linear), bodies.box))
        self.is_on_floor = props.has_floor & (self._swing + length(props.now.pivot - bodies.pivot) <= self._exact)
        self.stays = self.is_on_floor | ~props.is_free
        self.normals = props.normals.copy()
        self._a, self._b = a, b
        self._supports: dict[int, set[int]] = {}
        self._sunk = np.full(len(bodies), max(-props.settings.offset, 0.0))  # How far each may be in another prop.
        self._collisions = cache(lambda row, other: self._start.collisions(row, other, props.frames[row]))

    def find_supports(self) -> None:
        """From the surface up, add the props that lie on one that stays, with a tilt that comes from one."""
        props = self._props
        upper = np.r_[self._a, self._b]
        lower = np.r_[self._b, self._a]
        may_move = ~self.stays[upper]
        upper = upper[may_move]
        lower = lower[may_move]
        margins = NEAR * props.bodies.size + self._swing + abs(props.settings.offset)
        is_near = self._boxes_meet(upper, lower, margins[upper])
        upper = upper[is_near]
        lower = lower[is_near]
        is_new = self.stays.copy()
        while len(rows := np.unique(upper[is_new[lower] & ~self.stays[upper]])):
            pairs = np.isin(upper, rows) & self.stays[lower]
            tilts = self._tilts(upper[pairs], lower[pairs])
            is_new[:] = False
            for row, rise in self._floor_rises(np.array(list(tilts), dtype=np.int64)).items():
                is_new[row] = self._is_held(row, tilts[row], lower[pairs & (upper == row)].tolist(), rise)
            self.stays |= is_new

    def release_cutting(self) -> None:
        """Both of a pair land again if each cuts into the other."""
        a = self._a
        b = self._b
        is_free = self._props.is_free
        a, b = (each[self.stays[a] & self.stays[b] & (is_free[a] | is_free[b])] for each in (a, b))
        meet = self._boxes_meet(a, b, np.zeros(len(a)))
        for one, other in zip(a[meet].tolist(), b[meet].tolist(), strict=True):
            # A prop has been measured against its support already.
            one, other = (other, one) if one in self._supports.get(other, ()) else (one, other)
            if self._cuts(one, other) and self._cuts(other, one):
                self.stays[[one, other]] = ~is_free[[one, other]]

    def release_disturbed(self) -> None:
        """A prop lands again if its support does, or another that comes before it and could end up under it."""
        props = self._props
        a = self._a
        b = self._b
        while True:
            before = self.stays.copy()
            for row, supports in self._supports.items():
                self.stays[row] &= self.stays[list(supports)].all()
            mixed = np.flatnonzero((self.stays[a] != self.stays[b]) & props.is_free[a] & props.is_free[b])
            mixed = mixed[self._boxes_meet(a[mixed], b[mixed], np.zeros(len(mixed)), axes=2)]
            for upper, _ in props.levels(a[mixed], b[mixed]):
                self.stays[upper] = False
            if (self.stays == before).all():
                return

    def _boxes_meet(self, rows: Ints, others: Ints, margins: Floats, axes: int = 3) -> Bools:
        frames = self._props.frames[rows]
        (low, high), (other_low, other_high) = (self._start.boxes(each, frames) for each in (rows, others))
        return (np.maximum(low - other_high, other_low - high)[:, :axes] < margins[:, None]).all(axis=1)

    def _tilts(self, upper: Ints, lower: Ints) -> dict[int, list[_Tilt]]:
        """For each prop, the slopes of these others that would not turn it."""
        props = self._props
        bodies = self._props.bodies
        rows = []
        tilts = []
        low, high = (corner[:, 2] for corner in self._start.boxes(upper, props.frames[upper]))
        for pair, (row, other) in enumerate(zip(upper.tolist(), lower.tolist(), strict=True)):
            ceiling = (low[pair] + high[pair]) / 2 + self._swing[row] + self._exact[row] + self._sunk[row]
            faces = self._start.faces_under(row, other, props.frames[row], ceiling)
            found = [_Tilt(other, slope_from(normal, self.normals[other]), height) for height, normal in faces]
            # The pose that was measured against `CARRIES` had the surface's slope, so leave room for that.
            if not faces or faces[0][0] < low[pair] - CARRIES * bodies.size[row] / 2 + self._swing[row] / 4:
                found.append(_Tilt(other, self.normals[other], np.nan))
            rows += [row] * len(found)
            tilts += found
        normals = np.array([tilt.normal for tilt in tilts])
        turns = turn_to_normals(bodies.up[rows], bodies.forward[rows], normals, props.spins[rows], props.settings)
        kept = defaultdict(list)
        for index in np.flatnonzero(2 * length(turns[:, 1:]) < EXACT).tolist():
            kept[rows[index]].append(tilts[index])
        return kept

    def _floor_rises(self, rows: Ints) -> dict[int, float]:
        """How far the surface alone would lift each prop, as it is turned now."""
        props = self._props
        rises = dict.fromkeys(rows.tolist(), -np.inf)
        for some, floor in props.by_floor(rows):
            if floor:
                moves = seat(floor[0], props.bodies.take(some), floor[1], props.settings.contact, props.settings.offset)
                rises.update(zip(some.tolist(), dot(moves, props.ups[some]).tolist(), strict=True))
        return rises

    def _is_held(self, row: int, tilts: list[_Tilt], others: list[int], rise: float) -> bool:
        props = self._props
        exact = self._exact[row]
        tilt = tilts[0]
        offset = props.settings.offset
        supports = None
        level = props.bodies.pivot[row] @ props.ups[row] - offset
        on_faces = [each for each in tilts if props.settings.contact == "ORIGIN" and abs(each.height - level) <= exact]
        if on_faces:
            # With its origin on a face, it may be as deep in other props as it could have been in that one.
            tilt = on_faces[0]
            supports = set[int]()
            self._sunk[row] += self._depth(row, tilt.giver) + self._swing[row]
        elif abs(rise) <= exact:
            supports = set()
        elif rise < 0:
            others = sorted(others, key=lambda each: each != tilt.giver)  # The likeliest first.
            touched = (each for each in others if (np.abs(self._collisions(row, each).ends + offset) <= exact).any())
            supports = next(({each} for each in touched), None)
        if supports is not None:
            self._supports[row] = supports | {tilt.giver}
            self.normals[row] = tilt.normal
        return supports is not None

    def _depth(self, row: int, other: int) -> float:
        """How far a prop would have to rise to be clear of another."""
        starts, ends = self._collisions(row, other)
        return float(ends[starts <= 0].max(initial=0))

    def _cuts(self, row: int, other: int) -> bool:
        return self._depth(row, other) > self._sunk[row] + self._start.slack(row, other) + self._exact[row]
