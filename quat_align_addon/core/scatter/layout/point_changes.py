"""Work out what was done to a scatter's points as a mesh, and make the same changes as hand edits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...vectors import Bools, Floats, Ints, length
from ..edits import Edits, rows_of
from ..sampling.ids import free_ids
from ..spec import ScatterSpec
from .hand_editing import Change, Draft, changed, removed, seated_at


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


def as_hand_edits(spec: ScatterSpec, draft: Draft, changes: PointChanges) -> tuple[Draft, int]:
    """Also returns how many points were put where there is no ground. Those changes are left out."""
    is_shown = np.isin(changes.sources, draft.spots.id)
    ids = changes.sources[is_shown]
    shifts = changes.shifts[is_shown]
    is_copy = changes.is_copy[is_shown]
    rows = rows_of(ids, draft.spots.id)
    positions = draft.spots.position[rows] + shifts
    has_ground = np.isfinite(positions).all(axis=1)
    if has_ground.any():
        seated = seated_at(spec, draft.spots.take(rows[has_ground]), positions[has_ground])
        has_ground[has_ground.copy()] = seated.triangle != MISS
    if (is_copy := is_copy & has_ground).any():
        draft, ids[is_copy] = _with_copies(draft, rows[is_copy])
    if has_ground.any():
        draft = changed(spec, draft, ids[has_ground], Change(positions[has_ground]))
    return removed(draft, changes.deleted[np.isin(changes.deleted, draft.spots.id)]), int((~has_ground).sum())


def _with_copies(draft: Draft, rows: Ints) -> tuple[Draft, Ints]:
    """A copy looks like its original. It has no home, so a reset removes it."""
    originals = draft.spots.take(rows)
    ids = free_ids(originals.key ^ np.arange(len(rows), dtype=np.int32), np.r_[draft.spots.id, draft.edits.id])
    edits = draft.edits.including(np.unique(originals.id))
    copied_edits = replace(edits.take(rows_of(originals.id, edits.id)), id=ids)
    return draft._replace(
        spots=draft.spots.join([draft.spots, replace(originals, id=ids)]),
        attributes=draft.attributes.join([draft.attributes, draft.attributes.take(rows)]),
        edits=Edits.join([draft.edits, copied_edits]),
    ), ids
