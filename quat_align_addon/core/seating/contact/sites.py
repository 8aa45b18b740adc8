"""Where each prop meets the ground, and which way the ground faces there."""

from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS, Caster, Hits, TriangleSoup
from ...vectors import Floats, Ints, dot, length, unit
from ..body.bodies import Bodies
from ..tolerances import CONTACT, NEAR
from .cover import are_ceilings, are_under_hills

_FLOAT32_STEP = 2.0**-23


class Sites(NamedTuple):
    point: Floats
    direction: Floats  # The unit search direction, which points into the ground.
    triangle: Ints  # MISS where there is no ground.
    # For props that stand clear under something: how far each pivot is from its site. Rays then start at the prop.
    clearance: Floats | None = None

    def take(self, rows: Ints) -> "Sites":
        clearance = None if self.clearance is None else self.clearance[rows]
        return Sites(self.point[rows], self.direction[rows], self.triangle[rows], clearance)

    def moved(self, ground: TriangleSoup, travel: Floats) -> "Sites":
        """Aside by `travel`, and along the search as far as keeps each on its tangent plane."""
        normals = ground.face_normals(self.triangle)
        facing = dot(normals, self.direction)
        along = -dot(normals, travel) / np.copysign(np.maximum(np.abs(facing), 0.2), facing)
        clearance = None if self.clearance is None else self.clearance + along
        return Sites(self.point + travel + along[:, None] * self.direction, self.direction, self.triangle, clearance)


def position_noise(bodies: Bodies) -> Floats:
    """How far float32 may have moved each prop."""
    return 4 * _FLOAT32_STEP * (length(bodies.origin) + bodies.reach + length(bodies.pivot - bodies.origin) + 1e-3)


def sites_along(caster: Caster, bodies: Bodies, directions: Floats) -> Sites:
    """The first floor past each prop's top, else the nearest behind it. In a hill, its top; in a solid, the nearer."""
    # Stay under a ceiling that the top touches, and over the ground that the pivot is on.
    noise = position_noise(bodies)
    top = dot(bodies.extremes(-directions), -directions)
    rise = np.maximum(top - np.minimum(noise, 0.01 * bodies.size), noise)
    starts = bodies.pivot - rise[:, None] * directions
    ahead, behind = caster.cast(starts, directions)

    buried = ahead.triangle == MISS
    torn = np.flatnonzero(~buried & (np.abs(behind.distance - rise) < np.abs(ahead.distance - rise)))
    buried[torn] = caster.ground.leaves_solid(behind.triangle[torn], -directions[torn])
    buried |= (directions[:, 2] == -1) & are_under_hills(caster.ground, behind.triangle, ahead.triangle, bodies.size)
    _pass_ceilings(caster, bodies, starts, directions, ahead, np.flatnonzero(~buried))
    distance, triangle = behind.where(buried, ahead)
    return Sites(starts + np.where(triangle == MISS, 0, distance)[:, None] * directions, directions, triangle)


def _pass_ceilings(caster: Caster, bodies: Bodies, starts: Floats, directions: Floats, hits: Hits, rows: Ints) -> None:
    """Carry these rows of `hits` on to the floor, where a prop pokes up through its ceiling."""
    rows = rows[hits.distance[rows] < bodies.thickness(directions)[rows]]
    is_underside = dot(caster.ground.face_normals(hits.triangle[rows]), directions[rows]) > 0
    if not len(rows := rows[is_underside | (hits.distance[rows] < NEAR * bodies.size[rows])]):
        return
    some = bodies.take(rows)
    down = directions[rows]
    cuts = hits.distance[rows]
    heights = np.maximum(dot(some.pivot + some.extremes(down) - starts[rows], down), 1e-30)
    floors = caster.cast(starts[rows] + (cuts + CONTACT * heights)[:, None] * down, down)[0]
    is_ceiling = are_ceilings(caster.ground, hits.triangle[rows], floors.triangle, down, cuts / heights)
    is_ceiling &= ~are_under_hills(caster.ground, hits.triangle[rows], floors.triangle, some.size)
    hits.distance[rows[is_ceiling]] = (cuts + CONTACT * heights + floors.distance)[is_ceiling]
    hits.triangle[rows[is_ceiling]] = floors.triangle[is_ceiling]


def normals_at(ground: TriangleSoup, sites: Sites, smooth: bool) -> Floats:
    """Unit normals that face back along the search, whichever way the faces are wound."""
    faces = ground.face_normals(sites.triangle)
    faces = np.where(dot(faces, sites.direction)[:, None] > 0, -faces, faces)
    if not smooth:
        return faces
    shading = ground.shading_normals(sites.triangle, *ground.barycentric(sites.triangle, sites.point), faces)
    shading = unit(shading.astype(np.float64))
    return np.where(dot(shading, sites.direction)[:, None] < 0, shading, faces)
