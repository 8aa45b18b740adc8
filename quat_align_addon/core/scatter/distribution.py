"""A scatter's spots over time: made, remade, and moved back onto the ground, with the artist's strokes kept."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.triangle_soup import MISS
from ..vectors import blocks
from .sampling import ScatterSpec, sample
from .spacing import outside_dabs
from .tables import EraserDabs, ScatterPoints
from .terrain import WALL

_SPOTS_AT_ONCE = 48_000


@dataclass(frozen=True)
class Distribution:
    spots: ScatterPoints
    erased: EraserDabs
    lost: int = 0  # Instances that found no ground, and were left where they were.
    short: int = 0  # Instances that were asked for, and found no room.

    @staticmethod
    def none() -> "Distribution":
        return Distribution(ScatterPoints.none(), EraserDabs.of(np.empty(0)))


def reseated(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """Back on the ground, at the same X and Y. On a wall that would find nothing, so there they move sideways."""
    terrain, spots, erased = spec.terrain, distribution.spots, distribution.erased
    if not len(spots) and not len(erased):
        return distribution
    positions, normals, lost = spots.position.copy(), spots.normal.copy(), 0
    for rows in blocks(len(spots), _SPOTS_AT_ONCE):
        points, triangles, u, v = terrain.project(positions[rows], normals[rows], WALL)
        missed = triangles == MISS
        found = terrain.normals(np.where(missed, 0, triangles), u, v, spec.settings.normal != "FACE")
        found[missed] = normals[rows][missed]
        positions[rows], normals[rows] = points, found
        lost += int(missed.sum())
        spec.progress(rows.stop / len(spots))
    spots = replace(spots, position=positions, normal=normals)
    erased = replace(erased, centre=terrain.project(erased.centre, erased.normal, WALL).point.astype(np.float32))
    return Distribution(spots, erased, lost)


def resampled(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """New spots in place of all but the painted ones."""
    kept = reseated(spec, replace(distribution, spots=distribution.spots.take(distribution.spots.painted)))
    fresh, wanted = sample(spec)
    short = wanted - len(fresh)
    # Strokes act after sampling, so that they never make another instance appear or move.
    if len(kept.spots) or len(kept.erased):
        fresh = fresh.take(outside_dabs(fresh.position, kept.erased) & spec.have_room(fresh, kept.spots))
    return replace(kept, spots=ScatterPoints.join([fresh, kept.spots]), short=short)


def recounted(spec: ScatterSpec, distribution: Distribution) -> Distribution:
    """As `resampled`, for a new count or density alone: no instance moves aside, even if the terrain has changed."""
    target = resampled(spec, distribution)
    spots = distribution.spots
    if len(target.spots) < len(spots):
        spots = spots.take(np.isin(spots.key, target.spots.key))
    kept = reseated(spec, replace(distribution, spots=spots))
    added = target.spots.take(~np.isin(target.spots.key, spots.key))
    added = added.take(spec.have_room(added, kept.spots)).take(slice(max(len(target.spots) - len(spots), 0)))
    return replace(kept, spots=ScatterPoints.join([kept.spots, added]), short=target.short)
