"""A scatter's spots over time: made, remade, and moved back onto the ground, with the artist's strokes kept."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...geometry.triangle_soup import MISS
from ...hashing import uniform
from ...parallel import in_parallel
from ...vectors import Bools, Floats, blocks, length, transform_points, unit
from ..rows.bays import Bays, carried_along
from ..rows.fences import FenceSpec, sample_fence
from ..rows.rows import RowSpec, sample_row
from ..sampling.candidates import earliest
from ..sampling.ids import free_ids
from ..sampling.sampling import ScatterSpec, sample
from ..sampling.spacing import first_come, outside_dabs
from ..tables import EraserDabs, ScatterPoints
from ..terrain.terrain import WALL
from .edits import Edits, rows_of
from .layout import Layout, changes, rebased

_SPOTS_AT_ONCE = 48_000
_DRIFT = 0.95  # Subdividing a terrain can bring its instances a little nearer to each other.


@dataclass(frozen=True)
class Distribution:
    spots: ScatterPoints
    erased: EraserDabs
    lost: int = 0  # Instances that found no ground, and were left where they were.
    short: int = 0  # Instances that were asked for, and found no room.
    gone: int = 0  # Instances that followed their terrain until it had no ground for them.
    missed: int = 0  # Stations of a row that have no ground, and so no instance.
    is_seated: bool = False  # Whether its spots are known to lie on the terrain as it is now.
    edits: Edits = field(default_factory=Edits.none)
    layout: Layout = field(default_factory=Layout)
    bays: Bays = field(default_factory=Bays.none)
    motion: Floats = field(default_factory=lambda: np.eye(4))  # Of all its spots together, since they were sampled.

    @staticmethod
    def none() -> "Distribution":
        return Distribution(ScatterPoints.none(), EraserDabs.of(np.empty(0)))


def transformed(distribution: Distribution, matrix: Floats) -> Distribution:
    def moved(points: Floats) -> Floats:
        return transform_points(matrix, points).astype(np.float32)

    def turned(normals: Floats) -> Floats:
        return unit(normals @ np.linalg.pinv(matrix[:3, :3])).astype(np.float32)

    spots, homes = (
        replace(each, position=moved(each.position), normal=turned(each.normal))
        for each in (distribution.spots, distribution.edits.homes)
    )
    erased = replace(
        distribution.erased, centre=moved(distribution.erased.centre), normal=turned(distribution.erased.normal)
    )
    after = replace(distribution, spots=spots, erased=erased, edits=replace(distribution.edits, homes=homes))
    return with_bays(
        replace(after, is_seated=False, motion=matrix @ distribution.motion),
        distribution,
        distribution.bays.moved(moved),
    )


def with_bays(after: Distribution, before: Distribution, bays: Bays) -> Distribution:
    """Once a joined row has been moved or carried. What was in its bay stays there."""
    if not len(bays):
        return after
    homes = carried_along(after.edits.homes, before.edits.homes, before.bays, bays)
    spots = carried_along(after.spots, before.spots, before.bays, bays)
    return replace(after, spots=spots, edits=replace(after.edits, homes=homes), bays=bays)


def reseated(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """Back on the ground, at the same X and Y. On a wall that would find nothing, so there they move sideways."""
    terrain, spots, erased = spec.terrain, distribution.spots, distribution.erased
    if distribution.is_seated or not (len(spots) or len(erased)):
        return distribution
    positions, normals, triangles = spots.position.copy(), spots.normal.copy(), np.empty(len(spots), dtype=np.int32)
    everything = np.vstack([positions, erased.centre])
    projector = terrain.projector_near(everything, np.zeros(len(everything)))
    projector.rays(2)

    def seat(rows: slice) -> None:
        found = projector.project(positions[rows], normals[rows], WALL)
        normals[rows] = spec.normals_at(found, otherwise=normals[rows])
        positions[rows], triangles[rows] = found.point, found.triangle

    in_parallel(seat, blocks(len(spots), _SPOTS_AT_ONCE), spec.progress)
    spots = replace(spots, position=positions, normal=normals, triangle=triangles)
    erased = replace(erased, centre=projector.project(erased.centre, erased.normal, WALL).point.astype(np.float32))
    return replace(distribution, spots=spots, erased=erased, lost=int((triangles == MISS).sum()), is_seated=True)


def resampled(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """New spots in place of all but the painted ones."""
    kept = replace(distribution, spots=distribution.spots.take(distribution.spots.painted), bays=Bays.none())
    if isinstance(spec, FenceSpec):
        fresh, bays, missed = sample_fence(spec)
        # A panel that was swapped for a gate, and not moved, goes where its bay has gone.
        old, spots = distribution.bays, carried_along(kept.spots, kept.spots, distribution.bays, bays)
        bays = Bays.join([bays, old.take(np.isin(old.id, spots.id) & ~np.isin(old.id, bays.id))])
        short, kept = 0, reseated(spec, replace(kept, spots=spots, bays=bays, missed=missed, is_seated=False))
    elif isinstance(spec, RowSpec):
        fresh, missed = sample_row(spec)
        short, kept = 0, replace(reseated(spec, kept), missed=missed)
    else:
        fresh, wanted, horizon = sample(spec)
        kept = replace(reseated(spec, kept), layout=Layout.on(spec, horizon))
        short, fresh = wanted - len(fresh), _with_yaws(fresh, distribution.spots.take(~distribution.spots.painted))
    # Strokes and edits act after sampling, so that they never make another instance appear or move.
    if kept.edits:
        kept, fresh = replace(kept, edits=kept.edits.rehomed(fresh)), fresh.take(~kept.edits.holds(fresh.id))
    if len(kept.spots) or len(kept.erased):
        fresh = fresh.take(outside_dabs(fresh.position, kept.erased) & spec.have_room(fresh, kept.spots))
    return replace(kept, spots=ScatterPoints.join([fresh, kept.spots]), short=short, gone=0, motion=np.eye(4))


def refiltered(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """After a mask or obstacle has changed: instances go and come only there, so their number may change."""
    if isinstance(spec, RowSpec):
        return resampled(spec, distribution)
    now = caught_up(spec, distribution)
    stays, added, layout = changes(spec, now.spots, now.layout)
    kept = replace(now, spots=_without_overlaps(spec, now.spots.take(stays)), layout=layout)
    # The place of an instance that was edited away stays empty.
    is_home = np.isin(added.key, kept.edits.homes.key) & kept.edits.holds(added.id)
    added = added.take(~is_home & outside_dabs(added.position, kept.erased))
    added = added.take(spec.have_room(added, kept.spots))
    return _joined(kept, _with_yaws(added, now.spots.take(~now.spots.painted)))


def _without_overlaps(spec: ScatterSpec, spots: ScatterPoints) -> ScatterPoints:
    """A prop may have grown."""
    if not spec.settings.no_overlap:
        return spots
    rows, stays = np.flatnonzero(~spots.painted), spots.painted.copy()
    room = spec.room(spots.take(rows))
    stays[rows] = first_come(replace(room, radius=room.radius * _DRIFT), uniform(spots.key[rows], 0, "turn"), 0)
    return spots.take(stays)


def caught_up(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """Reseated, and with a layout that goes by the terrain as it is now."""
    seated, layout = reseated(spec, distribution), distribution.layout
    horizon = layout.horizon or sample(spec).horizon
    if layout.is_behind(spec):
        return replace(seated, layout=rebased(spec, seated.spots, horizon))
    return replace(seated, layout=replace(layout, horizon=horizon, terrain_digest=spec.terrain_digest))


def resampled_in_place(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """As `resampled`, for changed filters. Where the seed now gives other spots, those that pass are kept instead."""
    target = resampled(spec, distribution)
    if isinstance(spec, RowSpec) or not (distribution.layout.is_behind(spec) or len(distribution.layout.carried)):
        return target
    horizon = target.layout.horizon
    kept = refiltered(spec, replace(distribution, layout=replace(distribution.layout, horizon=horizon)))
    spots = kept.spots.take(kept.spots.painted | spec.filters.admits(kept.spots))
    # Each has a time up to the horizon that it came under, so the count is met as sampling would meet it.
    horizons = np.where(np.isin(spots.id, distribution.spots.id), distribution.layout.horizon or horizon, horizon)
    turns = np.where(spots.painted, -1, uniform(spots.key, 0, "turn") * horizons)
    if spec.is_spaced:
        has_room = spots.painted | first_come(spec.room(spots), turns, spec.settings.spacing)
        spots, turns = spots.take(has_room), turns[has_room]
    if spec.settings.density is None:
        spots = spots.take(earliest(turns, max(len(target.spots), int(spots.painted.sum()))))
        spare = target.spots.take(~np.isin(target.spots.key, spots.key[~np.isin(spots.id, kept.layout.carried.id)]))
        spare = spare.take(spec.have_room(spare, spots))
        spare = spare.take(earliest(uniform(spare.key, 0, "turn"), max(len(target.spots) - len(spots), 0)))
        return _joined(replace(kept, spots=spots, short=target.short), spare)
    return replace(kept, spots=spots)


def recounted(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """As `resampled`, for a new count or density alone: no instance moves aside, even if the terrain has changed."""
    target = resampled(spec, distribution)
    spots = distribution.spots
    is_carried = distribution.layout.is_behind(spec) or len(distribution.layout.carried)
    # On other triangles, a key can come again at another place.
    reach = np.sqrt(spec.terrain.area / max(len(spots), 1)) if is_carried else np.inf
    if len(target.spots) < len(spots):
        stays = _are_among(spots, target.spots, reach)
        if is_carried:  # The seed gives other spots now, so it cannot say which of these come first.
            stays = earliest(np.where(spots.painted, -2, uniform(spots.key, 0, "turn") - stays), len(target.spots))
        spots = spots.take(stays | spots.painted)
    kept = reseated(spec, replace(distribution, spots=spots))
    added = target.spots.take(~target.spots.painted & ~_are_among(target.spots, spots, reach))
    added = added.take(spec.have_room(added, kept.spots))
    added = added.take(earliest(uniform(added.key, 0, "turn"), max(len(target.spots) - len(spots), 0)))
    # Where instances were carried over, the layout no longer matches the count, and is rebased when next needed.
    layout = Layout(target.layout.horizon) if is_carried else target.layout
    edits = kept.edits if is_carried else target.edits
    return _joined(replace(kept, short=target.short, edits=edits, layout=layout), added)


def _are_among(spots: ScatterPoints, others: ScatterPoints, reach: float) -> Bools:
    """Whether one of the others has the same key, and is within reach from above."""
    found = np.isin(spots.key, others.key)
    if np.isfinite(reach):
        twins = others.position[rows_of(spots.key[found], others.key)]
        found[found] = length((spots.position[found] - twins) * (1, 1, 0)) <= reach
    return found


def _joined(kept: Distribution, added: ScatterPoints) -> Distribution:
    """On a terrain with new triangles, a new spot may have the number of an old one."""
    in_use = np.r_[kept.spots.id, kept.edits.choices.id]
    ids, taken = added.id.copy(), np.isin(added.id, in_use)
    ids[taken] = free_ids(added.key[taken], in_use)
    return replace(kept, spots=ScatterPoints.join([kept.spots, replace(added, id=ids)]))


def _with_yaws(fresh: ScatterPoints, before: ScatterPoints) -> ScatterPoints:
    """Instances that turned with their terrain stay turned, and new ones turn as most of those did."""
    if not before.yaw.any():
        return fresh
    order = np.argsort(before.id)
    twin = order[np.minimum(np.searchsorted(before.id[order], fresh.id), len(order) - 1)]
    return replace(fresh, yaw=np.where(before.id[twin] == fresh.id, before.yaw[twin], np.median(before.yaw)))
