"""What the artist has done to single instances.

A spot that was edited counts as painted, so sampling keeps it. An id that has an edit and no spot was removed.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...vectors import Bools, Floats, Ints
from ..tables import ScatterPoints, Table

ANY_PROP = -1


@dataclass(frozen=True, eq=False)
class Choices(Table):
    """What was chosen by hand for each edited instance, in place of a random choice."""

    id: Ints
    is_spun: Bools  # Its yaw is then all of its spin.
    scale: Floats  # Or 0.
    prop: Ints  # Or ANY_PROP.

    @staticmethod
    def left_open(ids: Ints) -> "Choices":
        count = len(ids)
        return Choices(
            ids.astype(np.int32), np.zeros(count, bool), np.zeros(count, np.float32), np.full(count, ANY_PROP, np.int32)
        )


@dataclass(frozen=True)
class Edits:
    choices: Choices
    homes: ScatterPoints  # Where each would be without its edit. One that the seed no longer gives has none.

    @staticmethod
    def none() -> "Edits":
        return Edits(Choices.left_open(np.empty(0, dtype=np.int32)), ScatterPoints.none())

    def __len__(self) -> int:
        return len(self.choices)

    def holds(self, ids: Ints) -> Bools:
        return np.isin(ids, self.choices.id) if len(self) else np.zeros(len(ids), dtype=bool)

    def apply(self, ids: Ints, props: Ints, scales: Floats, spins: Floats | None = None) -> None:
        """Overwrite the random choices of these instances."""
        if len(rows := np.flatnonzero(self.holds(ids))):
            chosen = self.choices.take(rows_of(ids[rows], self.choices.id))
            props[rows] = np.where(chosen.prop == ANY_PROP, props[rows], chosen.prop)
            scales[rows] = np.where(chosen.scale > 0, chosen.scale, scales[rows])
            if spins is not None:
                spins[rows[chosen.is_spun]] = 0

    def including(self, spots: ScatterPoints) -> "Edits":
        """Those that had no edit yet are at home."""
        new = spots.take(~self.holds(spots.id))
        return Edits(Choices.join([self.choices, Choices.left_open(new.id)]), ScatterPoints.join([self.homes, new]))

    def choosing(self, ids: Ints, **columns: np.ndarray) -> "Edits":
        return replace(self, choices=self.choices.with_rows(rows_of(ids, self.choices.id), columns))

    def without(self, ids: Ints) -> "Edits":
        return Edits(self.choices.take(~np.isin(self.choices.id, ids)), self.homes.take(~np.isin(self.homes.id, ids)))

    def rehomed(self, sampled: ScatterPoints) -> "Edits":
        """After sampling again. One that the brush made keeps the home that it had."""
        homes = [self.homes.take(self.homes.painted), sampled.take(self.holds(sampled.id))]
        return replace(self, homes=ScatterPoints.join(homes))

    def with_props_renumbered(self, numbers: Ints) -> "Edits":
        """`numbers` has the new number of each prop, or ANY_PROP for one that has gone."""
        props = np.append(numbers, ANY_PROP)[self.choices.prop].astype(np.int32)
        return replace(self, choices=replace(self.choices, prop=props))


def rows_of(ids: Ints, among: Ints) -> Ints:
    """Where each id is. All must be there."""
    rows = np.flatnonzero(np.isin(among, ids))
    rows = rows[np.argsort(among[rows])]
    return rows[np.searchsorted(among[rows], ids)]
