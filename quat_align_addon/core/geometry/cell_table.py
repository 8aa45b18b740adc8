"""A spatial hash: a table from grid cells to the items in them."""

import numpy as np

from ..vectors import Ints, expand_runs


class CellTable:
    """Items by integer cell key. Unrelated cells can share a slot, so a lookup may return strangers too."""

    def __init__(self, keys: Ints) -> None:
        self._mask = (1 << max(len(keys), min(64 * len(keys), 100_000), 1).bit_length()) - 1
        slots = keys & self._mask
        order = _radix_order(slots)
        counts = np.bincount(slots, minlength=self._mask + 1)
        self.crowding = float(counts @ counts) / max(len(keys), 1)  # How many share the slot of a typical item.
        # The first slot is repeated at the end, so that a pair of slots never wraps.
        self.items = np.concatenate([order, order[: counts[0]]])
        self._starts = np.zeros(len(counts) + 2, dtype=np.int32)
        np.cumsum(counts, out=self._starts[1:-1])
        self._starts[-1] = len(self.items)

    def pairs(self, keys: Ints, cells: Ints | int = 2) -> tuple[Ints, Ints]:
        """What lies in up to two cells from each key, as (row of `keys`, position in `items`), sorted by row."""
        slots = keys.ravel() & self._mask
        starts = self._starts.take(slots)
        counts = self._starts.take(slots + np.ravel(cells)) - starts
        filled = np.flatnonzero(counts)
        run, position = expand_runs(starts.take(filled), counts.take(filled))
        return (filled // keys.shape[1]).take(run), position


def _radix_order(slots: Ints) -> Ints:
    """NumPy sorts 16-bit numbers by counting, which in two passes is three times as fast as comparing."""
    order = np.argsort(slots.astype(np.uint16), kind="stable")
    return order.take(np.argsort((slots >> 16).astype(np.uint16).take(order), kind="stable"))
