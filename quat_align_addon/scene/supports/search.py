"""Find each prop's site, reading no more of the surface than the search could touch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.geometry.region import Region
from ...core.geometry.sparse_rays import SparseRays
from ...core.geometry.triangle_soup import MISS, Caster
from ...core.geometry.vertical_rays import VerticalRays
from ...core.seating.body.bodies import Bodies
from ...core.seating.contact.nearest import sites_at, standing_points
from ...core.seating.contact.sites import Sites, position_noise, sites_along
from ...core.vectors import WORLD_UP, Floats, Ints, bounds, length
from ..reading.bvh_rays import BvhRays
from ..reading.placed_meshes import PlacedMeshes

# Instances are spelled out as triangles. Past this many faces, the props are handled in separate groups.
FACE_BUDGET = 1_000_000


class SiteGroup(NamedTuple):
    rows: Ints
    caster: Caster
    sites: Sites


def find_sites(
    surface: PlacedMeshes,
    bodies: Bodies,
    search: str,
    may_travel: bool = False,
    by_point: bool = False,
    may_hang: bool = False,
) -> Iterator[SiteGroup]:
    """Groups of the props that have a site. With `may_travel`, their ground reaches a prop's size farther.

    `by_point` says that few rays will follow the search, if any. With `may_hang`, a prop can be under a ceiling.
    """
    if not surface or not len(bodies):
        return
    if search == "NEAREST":
        yield from _nearest(surface, bodies, may_hang)
        return
    directions = -bodies.up if search == "LOCAL" else np.tile(-WORLD_UP, (len(bodies), 1))
    span = length(_farthest_corner(surface, bodies.pivot) - bodies.pivot)[:, None] * np.abs(directions)
    half = span + (bodies.reach + may_travel * bodies.size + position_noise(bodies))[:, None]
    for rows, region in _groups(surface, np.arange(len(bodies)), bodies.pivot, half):
        caster: Caster = (BvhRays if search == "LOCAL" else SparseRays if by_point else VerticalRays)(
            surface.ground(region)
        )
        sites = sites_along(caster, bodies.take(rows), directions[rows])
        if len(found := np.flatnonzero(sites.triangle != MISS)):
            yield SiteGroup(rows[found], caster, sites.take(found))


def _nearest(surface: PlacedMeshes, bodies: Bodies, may_hang: bool) -> Iterator[SiteGroup]:
    """Look in a box around each prop, and widen it until the closest point is well inside."""
    noise = position_noise(bodies)
    margin = 3 * bodies.reach + noise
    radius = 2 * margin + 1
    pending = np.ones(len(bodies), dtype=bool)
    widest = 8 * (length(_farthest_corner(surface, bodies.pivot) - bodies.pivot) + radius)
    while len(waiting := np.flatnonzero(pending & (radius <= widest))):
        for rows, region in _groups(surface, waiting, bodies.pivot, radius[:, None].copy()):
            ground = surface.ground(region)
            if not len(ground.triangles):
                radius[rows] *= 4
                continue
            caster = BvhRays(ground)
            points, triangles = caster.closest(bodies.pivot[rows], bodies.up[rows], noise[rows])
            needed = length(points - bodies.pivot[rows]) + margin[rows]
            sure = needed <= radius[rows]
            radius[rows] = 1.01 * needed
            pending[rows] = ~sure
            if sure.any():
                found = bodies.take(rows[sure])
                stood_on = standing_points(ground, found, points[sure], triangles[sure], caster.within)
                yield SiteGroup(rows[sure], caster, sites_at(ground, found, *stood_on, may_hang))


def _farthest_corner(surface: PlacedMeshes, points: Floats) -> Floats:
    low = bounds(surface.low)[0]
    high = bounds(surface.high)[1]
    return np.where(points - low > high - points, low, high)


def _groups(surface: PlacedMeshes, rows: Ints, centres: Floats, half: Floats) -> Iterator[tuple[Ints, Region]]:
    """Halve the props until each group's region fits the budget, or halving stops helping."""

    def region_of(rows: Ints) -> Region:
        return Region(centres[rows] - half[rows], centres[rows] + half[rows])

    region = region_of(rows)
    faces = surface.repeated_faces(region)
    if faces > FACE_BUDGET and len(rows) > 1:
        longest = np.ptp(centres[rows], axis=0).argmax()
        halves = np.array_split(rows[np.argsort(centres[rows, longest])], 2)
        if min(surface.repeated_faces(region_of(some)) for some in halves) < 0.8 * faces:
            for some in halves:
                yield from _groups(surface, some, centres, half)
            return
    yield rows, region
