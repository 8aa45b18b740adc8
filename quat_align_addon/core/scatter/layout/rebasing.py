"""Give a layout the terrain as it is now for its rest shape: for a new arrangement, or to keep spots where they are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.rigid_fit import is_rigid, rounding_of
from ...geometry.triangle_soup import MISS
from ...hashing import uniform
from ...vectors import Bools, Floats, Ints, length, transform_points, unit
from ..edits import are_among, rows_of
from ..rows.rows import RowSpec
from ..sampling.candidates import barycentric_of, triangle_seeds
from ..sampling.drawing import adopted_shares, passing_candidates
from ..sampling.ids import sampled_ids
from ..spec import ScatterSpec
from ..tables import EraserDabs, ScatterPoints
from ..terrain.rest_shape import RestShape
from ..terrain.terrain import OFF_VERTICAL
from .hand_work import sparing
from .layout import Adopted, Layout
from .rest_spots import carried_dabs, carried_spots, rest_dabs, rest_spots

_SAME_YAW = 1e-4


class Standing(NamedTuple):
    """Where things stand in the world. They need not be on the ground."""

    spots: ScatterPoints  # Sampled and placed alike.
    homes: ScatterPoints
    erased: EraserDabs

    def moved(self, matrix: Floats) -> "Standing":
        dabs = self.erased
        scale = np.sqrt(length(np.cross(matrix[:3, 0], matrix[:3, 1])))
        centres = transform_points(matrix, dabs.centre)
        erased = EraserDabs.of(np.column_stack([centres, dabs.radius * scale, _turned(dabs.normal, matrix)]))
        return Standing(moved_spots(self.spots, matrix), moved_spots(self.homes, matrix), erased)


def moved_spots(spots: ScatterPoints, matrix: Floats) -> ScatterPoints:
    return replace(
        spots,
        position=transform_points(matrix, spots.position).astype(np.float32),
        normal=_turned(spots.normal, matrix),
        yaw=spots.yaw + np.float32(np.arctan2(matrix[1, 0], matrix[0, 0])),
    )


def _turned(normals: Floats, matrix: Floats) -> Floats:
    return unit(normals @ np.linalg.pinv(matrix[:3, :3])).astype(np.float32)


def rearranged(spec: ScatterSpec, keeps_pattern: bool) -> Layout:
    """For sampling afresh. With `keeps_pattern`, clumps and headings stay where the terrain has taken them."""
    layout = spec.layout
    carrier = spec.carrier
    fresh = Layout(edits=layout.edits, bays=layout.bays, spared=layout.spared if keeps_pattern else Layout().spared)
    if carrier.is_still or (keeps_pattern and carrier.has_only_moved):
        return replace(fresh, rest=spec.rest, placed=layout.placed, homes=layout.homes, erased=layout.erased)
    motion = carrier.motion if keeps_pattern and is_rigid(carrier.motion) else None
    standing = Standing(
        carried_spots(spec, layout.placed), carried_spots(spec, layout.homes), carried_dabs(spec, layout.erased)
    )
    return with_hand_work_of(spec.with_layout(replace(fresh, rest=RestShape.of(spec.surface, motion))), standing)


def with_hand_work_of(spec: ScatterSpec, standing: Standing) -> Layout:
    return replace(
        spec.layout,
        placed=rest_spots(spec, reseated(spec, standing.spots.take(standing.spots.painted))),
        homes=rest_spots(spec, reseated(spec, standing.homes)),
        erased=rest_dabs(spec, standing.erased),
    )


def reseated(spec: ScatterSpec, spots: ScatterPoints) -> ScatterPoints:
    """Back on the ground, at the same X and Y. On a wall that would find nothing, so there they move sideways."""
    return spec.seated(spots, spec.terrain.nearest(spots.position, spots.normal, OFF_VERTICAL)) if len(spots) else spots


def keeping(spec: ScatterSpec, standing: Standing, replaced: Ints | None = None) -> Layout:
    """The layout that shows just these. Its own has the rest shape and the horizon to start from.

    `replaced` names the candidates that are to stay away, if that is known. Otherwise it is all that would show.
    """
    spots = reseated(spec, standing.spots)
    layout = with_hand_work_of(spec, standing)
    if not isinstance(spec, RowSpec):
        layout = _adopting(spec.with_layout(layout), spots.take(~spots.painted), replaced)
    return sparing(spec.with_layout(layout), spots)


def _adopting(spec: ScatterSpec, spots: ScatterPoints, replaced: Ints | None) -> Layout:
    passing = passing_candidates(spec)
    is_drawn = are_in(spots, passing)
    if replaced is None:
        replaced = passing.key[~spec.layout.edits.holds(passing.id)]
    others = spots.take(~is_drawn)
    # A spot may be a candidate that fails just now, and must not come twice when that passes again.
    replaced = np.union1d(replaced, others.key[np.isfinite(candidate_times(spec, others))])
    thresholds = uniform(others.key, 0, "thinning") * adopted_shares(spec, others)
    adopted = Adopted(
        **rest_spots(spec, others).columns(),
        time=uniform(others.key, 0, "turn") * spec.layout.horizon,
        threshold=np.where(others.triangle == MISS, 0, thresholds).astype(np.float32),
    )
    replaced = np.setdiff1d(replaced, spots.key[is_drawn]).astype(np.int32)
    return replace(spec.layout, adopted=adopted, replaced=replaced, count=len(spots))


def are_in(spots: ScatterPoints, others: ScatterPoints) -> Bools:
    """Whether one of the others has the same id and key, and from above the same place and heading."""
    found = are_among(spots.id, others.id)
    own = spots
    twins = others
    if not np.array_equal(spots.id, others.id):
        own = spots.take(found)
        twins = others.take(rows_of(own.id, others.id))
    is_near = length((own.position - twins.position)[:, :2]) <= 10 * rounding_of(spots.position)
    found[found] = is_near & (own.key == twins.key) & _have_same_yaws(own.yaw, twins.yaw)
    return found


def candidate_times(spec: ScatterSpec, spots: ScatterPoints) -> Floats:
    """For seated spots, on a terrain with the triangles of its rest shape. Infinite for one that is no candidate."""
    seeds = triangle_seeds(spots.triangle, spec.settings.seed)
    numbers = (spots.key - seeds) & (2**32 - 1)
    keys = seeds + numbers
    places = spec.terrain.ground.points_on(spots.triangle, *barycentric_of(keys))
    is_candidate = (spots.triangle != MISS) & (length(places - spots.position) <= 10 * rounding_of(spots.position))
    rates = np.maximum(spec.filters.rates_of(spots.triangle), 1e-300)
    return np.where(is_candidate, (numbers + uniform(keys, 0, "time")) / rates, np.inf)


def are_candidates_with_their_ids(spec: ScatterSpec, spots: ScatterPoints) -> bool:
    """For spots that have `candidate_times`: whether drawing would give them their ids and headings too."""
    numbers = (spots.key - triangle_seeds(spots.triangle, spec.settings.seed)) & (2**32 - 1)
    ids = sampled_ids(spots.triangle, numbers, len(spec.terrain.areas))
    yaws = spec.carrier.turns(spots.triangle, spots.normal, spec.settings.follow)[0]
    return np.array_equal(ids, spots.id) and bool(_have_same_yaws(yaws, spots.yaw).all())


def _have_same_yaws(yaws: Floats, others: Floats) -> Bools:
    return np.abs(np.sin((yaws - others) / 2)) < _SAME_YAW
