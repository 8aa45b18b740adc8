"""Move, spin, scale, swap and remove single instances, in the world, as a tool shows it while it runs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...vectors import Floats, Ints, length
from ..edits import Edits, rows_of
from ..posing.instance_attributes import posed
from ..spec import ScatterSpec
from ..tables import EraserDabs, InstanceAttributes, ScatterPoints
from ..terrain.terrain import OFF_VERTICAL


class Change(NamedTuple):
    """One value for each instance. What is None stays as it is."""

    positions: Floats | None = None
    spins: Floats | None = None
    scales: Floats | None = None
    props: Ints | None = None


class Draft(NamedTuple):
    """A scatter's instances while the brush or a hand edit changes them."""

    spots: ScatterPoints
    attributes: InstanceAttributes
    erased: EraserDabs  # Only the dabs of this stroke.
    edits: Edits


def changed(spec: ScatterSpec, draft: Draft, ids: Ints, change: Change) -> Draft:
    require_known(ids, draft.spots.id)
    rows = rows_of(ids, draft.spots.id)
    spots = draft.spots.take(rows)
    edits = draft.edits.including(ids)
    spots = seated_at(spec, spots, spots.position if change.positions is None else change.positions)
    if change.positions is not None and len(lost := ids[spots.triangle == MISS]):
        raise ValueError(f"there is no ground at the position given for instance {lost[0]}")
    if change.spins is not None:
        spots = replace(spots, yaw=change.spins.astype(np.float32))
        edits = edits.choosing(ids, is_spun=np.ones(len(ids), dtype=bool))
    if change.scales is not None:
        edits = edits.choosing(ids, scale=change.scales)
    if change.props is not None:
        edits = edits.choosing(ids, prop=change.props)
    by_hand = np.ones(len(ids), dtype=bool)
    spots = spec.with_shares(replace(spots, painted=by_hand, measured=by_hand))
    result = posed(spec.with_layout(replace(spec.layout, edits=edits)), spots)
    return draft._replace(
        spots=draft.spots.with_rows(rows, result.spots.columns()),
        attributes=draft.attributes.with_rows(rows, result.attributes.columns()),
        edits=edits,
    )


def removed(draft: Draft, ids: Ints) -> Draft:
    require_known(ids, draft.spots.id)
    stays = ~np.isin(draft.spots.id, ids)
    edits = draft.edits.including(draft.spots.id[~stays])
    return draft._replace(spots=draft.spots.take(stays), attributes=draft.attributes.take(stays), edits=edits)


def spins_of(spec: ScatterSpec, draft: Draft, ids: Ints) -> Floats:
    rows = rows_of(ids, draft.spots.id)
    spins = spec.spins(draft.spots.key[rows])
    attributes = draft.attributes.take(rows)
    draft.edits.apply(ids, attributes.prop, attributes.scale, spins)
    return spins + draft.spots.yaw[rows]


def seated_at(spec: ScatterSpec, spots: ScatterPoints, positions: Floats) -> ScatterPoints:
    """Straight above or below each position. One that is on a wall may slide sideways instead, if that is nearer.

    The triangle is MISS where there is no ground.
    """
    found = spec.terrain.in_line_with(positions)
    own = spec.terrain.nearest(positions, spots.normal, OFF_VERTICAL)
    is_nearer = (found.triangle == MISS) | (length(own.point - positions) < length(found.point - positions))
    is_nearer &= own.triangle != MISS
    for column, nearer in zip(found, own, strict=True):
        column[is_nearer] = nearer[is_nearer]
    return spec.seated(spots, found)


def require_known(ids: Ints, known: Ints) -> None:
    if len(unknown := ids[~np.isin(ids, known[np.isin(known, ids)])]):
        raise ValueError(f"the scatter has no instance with the id {unknown[0]}")
