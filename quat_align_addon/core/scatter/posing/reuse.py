"""Memoisation by instance: those that stand just as they did need not have their ground probed again."""

import numpy as np

from ...geometry.region import Region
from ...vectors import Ints
from ..spec import ScatterSpec
from ..tables import ScatterPoints
from .instance_attributes import NEW, PosedInstances

# All the settings that `posed` reads.
_POSING = ("weights", "scale", "edge_scale", "spin", "lean", "normal", "contact", "measured", "follow", "tint_size")
_SLOTS_PER_ID = 32


def reusable_rows(
    before: ScatterSpec, earlier: PosedInstances, after: ScatterSpec, spots: ScatterPoints, disturbed: Region | None
) -> Ints | None:
    """For each spot, its row in `earlier`, or NEW. Within `disturbed` the ground has changed."""
    if before.prop_set is not after.prop_set or not (len(earlier.given) and len(spots)):
        return None
    if any(getattr(before.settings, name) != getattr(after.settings, name) for name in _POSING):
        return None
    if before.lean_bearing != after.lean_bearing or (after.settings.tint_size and before.rest.key != after.rest.key):
        return None
    if before.surroundings.centre is not None or after.surroundings.centre is not None:
        return None
    no_key = np.zeros(1, dtype=np.int32)
    if before.spins(no_key) != after.spins(no_key):  # A row's Turn.
        return None
    rows = _likely_rows(earlier.given.id, spots.id)
    is_same = earlier.given.take(rows).same_rows(spots)
    for spec in (before, after):
        is_same &= ~spec.layout.edits.holds(spots.id)
    if disturbed:
        is_same &= ~disturbed.holds(spots.position)
    return np.where(is_same, rows, NEW)


def _likely_rows(old: Ints, new: Ints) -> Ints:
    """By a hash table in which a clash loses a row, which only means that it is posed again."""
    size = min(int(old.max()) + 1, _SLOTS_PER_ID * len(old)) | 1
    table = np.zeros(size, dtype=np.int32)
    table[old % size] = np.arange(len(old), dtype=np.int32)
    return table[new % size]
