"""What the artist has chosen for single instances, in place of a random choice.

An instance that was edited counts as painted. An id that has an edit and no spot was removed.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..vectors import Bools, Floats, Ints
from .tables import Table

ANY_PROP = -1


@dataclass(frozen=True, eq=False)
class Edits(Table):
    id: Ints
    is_spun: Bools  # Its yaw is then all of its spin.
    scale: Floats  # Or 0.
    prop: Ints  # Or ANY_PROP.

    @staticmethod
    def left_open(ids: Ints) -> "Edits":
        count = len(ids)
        return Edits(
            id=ids.astype(np.int32),
            is_spun=np.zeros(count, dtype=bool),
            scale=np.zeros(count, dtype=np.float32),
            prop=np.full(count, ANY_PROP, dtype=np.int32),
        )

    @staticmethod
    def none() -> "Edits":
        return Edits.left_open(np.empty(0, dtype=np.int32))

    def holds(self, ids: Ints) -> Bools:
        return are_among(ids, self.id)

    def apply(self, ids: Ints, props: Ints, scales: Floats, spins: Floats | None = None) -> None:
        """Overwrite the random choices of these instances."""
        rows = np.flatnonzero(self.holds(ids))
        if not len(rows):
            return
        chosen = self.take(rows_of(ids[rows], self.id))
        props[rows] = np.where(chosen.prop == ANY_PROP, props[rows], chosen.prop)
        scales[rows] = np.where(chosen.scale > 0, chosen.scale, scales[rows])
        if spins is not None:
            spins[rows[chosen.is_spun]] = 0

    def including(self, ids: Ints) -> "Edits":
        return Edits.join([self, Edits.left_open(ids[~self.holds(ids)])])

    def choosing(self, ids: Ints, **columns: np.ndarray) -> "Edits":
        return self.with_rows(rows_of(ids, self.id), columns)

    def with_props_renumbered(self, numbers: Ints) -> "Edits":
        """`numbers` has the new number of each prop, or ANY_PROP for one that has gone."""
        return replace(self, prop=np.append(numbers, ANY_PROP)[self.prop].astype(np.int32))


def are_among(ids: Ints, others: Ints) -> Bools:
    return np.isin(ids, others) if len(others) else np.zeros(len(ids), dtype=bool)


def rows_of(ids: Ints, among: Ints) -> Ints:
    """Where each id is. All must be there."""
    rows = np.flatnonzero(np.isin(among, ids))
    rows = rows[np.argsort(among[rows])]
    return rows[np.searchsorted(among[rows], ids)]
