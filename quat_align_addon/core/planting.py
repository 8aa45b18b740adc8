"""A scatter's spots over time: made, remade, and moved back onto the ground, with the artist's strokes kept."""

from dataclasses import dataclass, replace

import numpy as np

from .ground import MISS
from .rows import Balls, Spots
from .sampling import Recipe, sample
from .spacing import outside_balls
from .terrain import WALL
from .vectors import blocks

_SPOTS_AT_ONCE = 48_000


@dataclass(frozen=True)
class Planting:
    spots: Spots
    erased: Balls
    lost: int = 0  # Instances that found no ground, and were left where they were.
    short: int = 0  # Instances that were asked for, and found no room.

    @staticmethod
    def none() -> "Planting":
        return Planting(Spots.none(), Balls.of(np.empty(0)))


def reseated(recipe: Recipe, planting: Planting) -> Planting:
    """Back on the ground, at the same X and Y. On a wall that would find nothing, so there they move sideways."""
    terrain, spots, erased = recipe.terrain, planting.spots, planting.erased
    if not len(spots) and not len(erased):
        return planting
    positions, normals, lost = spots.position.copy(), spots.normal.copy(), 0
    for rows in blocks(len(spots), _SPOTS_AT_ONCE):
        points, triangles, u, v = terrain.settle(positions[rows], normals[rows], WALL)
        missed = triangles == MISS
        found = terrain.normals(np.where(missed, 0, triangles), u, v, recipe.settings.normal != "FACE")
        found[missed] = normals[rows][missed]
        positions[rows], normals[rows] = points, found
        lost += int(missed.sum())
        recipe.progress(rows.stop / len(spots))
    spots = replace(spots, position=positions, normal=normals)
    erased = replace(erased, centre=terrain.settle(erased.centre, erased.normal, WALL).point.astype(np.float32))
    return Planting(spots, erased, lost)


def resampled(recipe: Recipe, planting: Planting) -> Planting:
    """New spots in place of all but the painted ones."""
    kept = reseated(recipe, replace(planting, spots=planting.spots.take(planting.spots.painted)))
    fresh, wanted = sample(recipe)
    short = wanted - len(fresh)
    # Strokes act after sampling, so that they never make another instance appear or move.
    if len(kept.spots) or len(kept.erased):
        fresh = fresh.take(outside_balls(fresh.position, kept.erased) & recipe.have_room(fresh, kept.spots))
    return replace(kept, spots=Spots.join([fresh, kept.spots]), short=short)


def recounted(recipe: Recipe, planting: Planting) -> Planting:
    """As `resampled`, for a new count or density alone: no instance moves aside, even if the terrain has changed."""
    target = resampled(recipe, planting)
    spots = planting.spots
    if len(target.spots) < len(spots):
        spots = spots.take(np.isin(spots.key, target.spots.key))
    kept = reseated(recipe, replace(planting, spots=spots))
    added = target.spots.take(~np.isin(target.spots.key, spots.key))
    added = added.take(recipe.have_room(added, kept.spots)).take(slice(max(len(target.spots) - len(spots), 0)))
    return replace(kept, spots=Spots.join([kept.spots, added]), short=target.short)
