"""A hash table from grid cells to the items in them."""

import numpy as np

from ..vectors import Ints, expand_runs


class CellTable:
    """Items by integer cell key. Unrelated cells can share a slot, so a lookup may return strangers too."""

    def __init__(self, keys: Ints) -> None:
        self._mask = (1 << max(len(keys), min(64 * len(keys), 100_000), 1).bit_length()) - 1
        slots = keys & self._mask
        # Packing the item under its slot makes this a plain sort, which is much faster than argsort.
        order = np.sort(slots << 32 | np.arange(len(keys))) & 0xFFFFFFFF
        counts = np.bincount(slots, minlength=self._mask + 1)
        self.crowding = float(counts @ counts) / max(len(keys), 1)  # How many share the slot of a typical item.
        # The first slot is repeated at the end, so that a pair of slots never wraps.
        self.items = np.concatenate([order, order[: counts[0]]])
        self._starts = np.cumsum(np.concatenate([[0], counts, counts[:1]]), dtype=np.int32)

    def pairs(self, keys: Ints, cells: Ints | int = 2) -> tuple[Ints, Ints]:
        """What lies in up to two cells from each key, as (row of `keys`, position in `items`), sorted by row."""
        slots = keys.ravel() & self._mask
        starts = self._starts.take(slots)
        run, position = expand_runs(starts, self._starts.take(slots + np.ravel(cells)) - starts)
        return run // keys.shape[1], position
