"""Work out what was done to a scatter's points as a mesh, and make the same changes as hand edits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...vectors import Bools, Floats, Ints, length
from ..sampling.ids import free_ids
from ..sampling.sampling import ScatterSpec
from .edits import Choices, rows_of
from .hand_editing import Change, Shown, changed, removed, seated_at


class PointChanges(NamedTuple):
    deleted: Ints  # Ids.
    sources: Ints  # For each point that was moved or added, the id of the one that it was, or is a copy of,
    shifts: Floats  # how far from that one it is,
    is_copy: Bools  # and which of the two.


def point_changes(old_ids: Ints, old_positions: Floats, ids: Ints, positions: Floats) -> PointChanges:
    """Of points that share an id, the nearest to its old place is the original. There must be an old point."""
    is_known = np.isin(ids, old_ids)
    rows = np.zeros(len(ids), dtype=np.int64)  # A point that was made from nothing copies the first.
    rows[is_known] = rows_of(ids[is_known], old_ids)
    shifts = positions.astype(np.float64) - old_positions[rows]
    nearest_first = np.argsort(length(shifts), kind="stable")
    is_copy = np.ones(len(ids), dtype=bool)
    is_copy[nearest_first[np.unique(ids[nearest_first], return_index=True)[1]]] = False
    is_copy |= ~is_known
    differs = is_copy | shifts.any(axis=1)
    return PointChanges(old_ids[~np.isin(old_ids, ids)], old_ids[rows[differs]], shifts[differs], is_copy[differs])


def as_hand_edits(spec: ScatterSpec, shown: Shown, changes: PointChanges) -> tuple[Shown, int]:
    """Also returns how many points were put where there is no ground. Those changes are left out."""
    is_shown = np.isin(changes.sources, shown.spots.id)
    ids, shifts, is_copy = changes.sources[is_shown], changes.shifts[is_shown], changes.is_copy[is_shown]
    rows = rows_of(ids, shown.spots.id)
    positions = shown.spots.position[rows] + shifts
    has_ground = np.isfinite(positions).all(axis=1)
    if has_ground.any():
        seated = seated_at(spec, shown.spots.take(rows[has_ground]), positions[has_ground])
        has_ground[has_ground.copy()] = seated.triangle != MISS
    if (is_copy := is_copy & has_ground).any():
        shown, ids[is_copy] = _with_copies(shown, rows[is_copy])
    if has_ground.any():
        shown = changed(spec, shown, ids[has_ground], Change(positions[has_ground]))
    return removed(shown, changes.deleted[np.isin(changes.deleted, shown.spots.id)]), int((~has_ground).sum())


def _with_copies(shown: Shown, rows: Ints) -> tuple[Shown, Ints]:
    """A copy looks like its original. It has no home, so a reset removes it."""
    spots, edits, originals = shown.spots, shown.edits, shown.spots.take(rows)
    ids = free_ids(originals.key ^ np.arange(len(rows), dtype=np.int32), np.r_[spots.id, edits.choices.id])
    choices = edits.including(originals).choices
    choices = replace(choices.take(rows_of(originals.id, choices.id)), id=ids)
    return shown._replace(
        spots=spots.join([spots, replace(originals, id=ids)]),
        attributes=shown.attributes.join([shown.attributes, shown.attributes.take(rows)]),
        edits=replace(edits, choices=Choices.join([edits.choices, choices])),
    ), ids
