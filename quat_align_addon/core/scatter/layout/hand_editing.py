"""Move, spin, scale, swap, remove and reset single instances."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...vectors import Floats, Ints, length
from ..posing.instance_attributes import instance_attributes
from ..sampling.sampling import ScatterSpec
from ..tables import EraserDabs, InstanceAttributes, ScatterPoints
from ..terrain.terrain import WALL
from .distribution import Distribution, reseated
from .edits import Edits, rows_of


class Change(NamedTuple):
    """One value for each instance. What is None stays as it is."""

    positions: Floats | None = None
    spins: Floats | None = None
    scales: Floats | None = None
    props: Ints | None = None


class Shown(NamedTuple):
    """All that the brush or a hand edit can change."""

    spots: ScatterPoints
    attributes: InstanceAttributes
    erased: EraserDabs
    edits: Edits


def changed(spec: ScatterSpec, shown: Shown, ids: Ints, change: Change) -> Shown:
    _require_known(ids, shown.spots.id)
    rows = rows_of(ids, shown.spots.id)
    spots = shown.spots.take(rows)
    edits = shown.edits.including(spots)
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
    spots, attributes = instance_attributes(spec, replace(spots, painted=by_hand, measured=by_hand), edits)
    return shown._replace(
        spots=shown.spots.with_rows(rows, spots.columns()),
        attributes=shown.attributes.with_rows(rows, attributes.columns()),
        edits=edits,
    )


def removed(shown: Shown, ids: Ints) -> Shown:
    _require_known(ids, shown.spots.id)
    gone = np.isin(shown.spots.id, ids)
    edits = shown.edits.including(shown.spots.take(gone))
    return shown._replace(spots=shown.spots.take(~gone), attributes=shown.attributes.take(~gone), edits=edits)


def reset(spec: ScatterSpec, distribution: Distribution, ids: Ints | None) -> Distribution:
    """Back at home, if they still have one. None is all."""
    spots, edits = distribution.spots, distribution.edits
    if ids is None:
        ids = edits.choices.id
    _require_known(ids, np.r_[spots.id, edits.choices.id])
    ids = ids[edits.holds(ids)]
    homes = edits.homes.take(np.isin(edits.homes.id, ids))
    homes = reseated(spec, replace(Distribution.none(), spots=homes)).spots
    kept = reseated(spec, replace(distribution, spots=spots.take(~np.isin(spots.id, ids))))
    return replace(kept, spots=ScatterPoints.join([kept.spots, homes]), edits=edits.without(ids))


def spins_of(spec: ScatterSpec, shown: Shown, ids: Ints) -> Floats:
    rows = rows_of(ids, shown.spots.id)
    spins, attributes = spec.spins(shown.spots.key[rows]), shown.attributes.take(rows)
    shown.edits.apply(ids, attributes.prop, attributes.scale, spins)
    return spins + shown.spots.yaw[rows]


def seated_at(spec: ScatterSpec, spots: ScatterPoints, positions: Floats) -> ScatterPoints:
    """Straight above or below each position. One that is on a wall may slide sideways instead, if that is nearer.

    The triangle is MISS where there is no ground.
    """
    found = spec.terrain.in_line_with(positions)
    own = spec.terrain.projector_near(positions, np.zeros(len(spots))).project(positions, spots.normal, WALL)
    is_nearer = (own.triangle != MISS) & (
        (found.triangle == MISS) | (length(own.point - positions) < length(found.point - positions))
    )
    for column, nearer in zip(found, own, strict=True):
        column[is_nearer] = nearer[is_nearer]
    return replace(
        spots,
        position=found.point.astype(np.float32),
        normal=spec.normals_at(found, otherwise=spots.normal).astype(np.float32),
        triangle=found.triangle.astype(np.int32),
    )


def _require_known(ids: Ints, known: Ints) -> None:
    if len(unknown := ids[~np.isin(ids, known[np.isin(known, ids)])]):
        raise ValueError(f"the scatter has no instance with the id {unknown[0]}")
