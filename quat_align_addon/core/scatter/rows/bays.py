"""The place between two joints that each panel of a joined row fills."""

from dataclasses import dataclass, replace

import numpy as np

from ...vectors import Bools, Floats, Ints, length
from ..edits import rows_of
from ..tables import Discs, ScatterPoints, Table

# A panel that was edited by hand is still in its bay if it is within this share of its length of it.
_IN_PLACE = 1e-3
DISCS_ALONG = 8


@dataclass(frozen=True, eq=False)
class Bays(Table):
    """By id, so a panel that was removed by hand keeps its bay. A post's starts and ends at its joint."""

    id: Ints
    prop: Ints
    start: Floats  # On the ground. Bays that meet hold the very same numbers, which keeps their joint closed.
    end: Floats

    @staticmethod
    def none() -> "Bays":
        return Bays(*np.empty((2, 0), dtype=np.int32), *np.empty((2, 0, 3), dtype=np.float32))

    @property
    def lengths(self) -> Floats:
        return length((self.end - self.start)[:, :2])

    @property
    def yaws(self) -> Floats:
        x, y, _ = (self.end - self.start).T
        return yaws_along(np.arctan2(y, x))

    def of(self, ids: Ints) -> tuple[Ints, "Bays"]:
        """The rows of the ids that have a bay, and those bays."""
        if not len(self):
            return np.empty(0, dtype=np.int64), self
        rows = np.flatnonzero(np.isin(ids, self.id))
        return rows, self.take(rows_of(ids[rows], self.id))

    def seen_from(self, spots: ScatterPoints) -> "Bays":
        """The bays of these spots, each with its spot as the origin and its yaw taken out."""
        rows, bays = self.of(spots.id)
        origins = spots.position[rows]
        turns = -spots.yaw[rows]
        return replace(bays, start=_turned(bays.start - origins, turns), end=_turned(bays.end - origins, turns))

    def around(self, spots: ScatterPoints) -> "Bays":
        """The reverse of `seen_from`."""
        rows, bays = self.of(spots.id)
        origins = spots.position[rows]
        turns = spots.yaw[rows]
        return replace(bays, start=_turned(bays.start, turns) + origins, end=_turned(bays.end, turns) + origins)

    def are_under(self, spots: ScatterPoints) -> Bools:
        """Whether each spot is still in the middle of its own bay."""
        rows, bays = self.of(spots.id)
        found = np.zeros(len(spots), dtype=bool)
        shifts = length((spots.position[rows] - (bays.start + bays.end) / 2)[:, :2])
        rounding = 1e-6 * np.abs(bays.start).max(axis=1, initial=1)
        found[rows] = ~spots.painted[rows] | (shifts <= _IN_PLACE * bays.lengths + rounding)
        return found

    def hold(self, spots: ScatterPoints) -> Bools:
        """Whether each spot is in its bay, and along it either way round."""
        rows, bays = self.of(spots.id)
        found = self.are_under(spots)
        is_along = np.abs(np.sin(spots.yaw[rows] - bays.yaws)) <= _IN_PLACE
        found[rows] &= is_along | (bays.lengths == 0) | ~spots.painted[rows]
        return found

    def flip(self, spots: ScatterPoints) -> Bools:
        """Whether each spot was spun to face the other way. These are their bays, in order."""
        return spots.painted & (np.cos(spots.yaw - self.yaws) < 0)


def _turned(points: Floats, yaws: Floats) -> Floats:
    flat = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * yaws)
    return np.column_stack([flat.real, flat.imag, points[:, 2]]).astype(np.float32)


def carried_along(spots: ScatterPoints, old: Bays, new: Bays) -> ScatterPoints:
    """Those spots that were in their old bays go into the new ones, turned as those have turned."""
    before = spots.take(old.are_under(spots) & np.isin(spots.id, new.id))
    rows = rows_of(before.id, spots.id)
    then = old.of(before.id)[1]
    now = new.of(before.id)[1]
    yaws = np.where(now.lengths > 0, before.yaw + now.yaws - then.yaws, spots.yaw[rows])
    return spots.with_rows(rows, {"position": (now.start + now.end) / 2, "yaw": yaws})


def yaws_along(bearings: Floats) -> Floats:
    """A prop's front is -Y, a quarter turn short of +X."""
    return (bearings + np.pi / 2).astype(np.float32)


def discs_along(starts: Floats, ends: Floats, half_widths: Floats) -> Discs:
    """`DISCS_ALONG` for each panel, which together cover it from above."""
    shares = (np.arange(DISCS_ALONG, dtype=np.float32)[:, None] + 0.5) / DISCS_ALONG
    radii = np.hypot(half_widths, length((ends - starts)[:, :2]) / (2 * DISCS_ALONG))
    centres = starts[:, None] + shares * (ends - starts)[:, None]
    return Discs(centres.reshape(-1, 3).astype(np.float32), np.repeat(radii, DISCS_ALONG).astype(np.float32))
