"""Ray probes: the depth of the ground under points of each prop, measured from the tangent plane at its site."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS, Caster, Hits, TriangleSoup
from ...vectors import Bools, Floats, Ints, dot, length
from ..body.bodies import Bodies
from ..tolerances import WALL
from .sites import Sites

# Ground this far from the site's tangent plane, as a share of the prop's size, is some other level.
_SAME_LEVEL = 0.75
# Under a table, the floor may rise this share of the prop's size over that plane.
_STEP = 0.1
_PAST = 1e-4


class GroundContacts(NamedTuple):
    """Points of some props, and the ground under each."""

    prop: Ints
    offset: Floats
    gap: Floats
    triangle: Ints

    def take(self, rows: Ints) -> "GroundContacts":
        columns: tuple[np.ndarray, ...] = self
        return GroundContacts(*(column.take(rows, axis=0) for column in columns))


class GroundProbes:
    """Imagines each prop with its pivot on its site, so the answers do not depend on where it started."""

    def __init__(self, caster: Caster, bodies: Bodies, sites: Sites) -> None:
        self.caster = caster
        self.bodies = bodies
        self.sites = sites
        self.site_gradient = self.gradients(np.arange(len(bodies)), sites.triangle)
        self._headroom = np.maximum(0.99 * bodies.thickness(sites.direction), 0.05 * bodies.size)

    def take(self, rows: Ints) -> "GroundProbes":
        if len(rows) == len(self.bodies):
            return self
        return GroundProbes(self.caster, self.bodies.take(rows), self.sites.take(rows))

    @property
    def seen_heights(self) -> tuple[Floats, Floats]:
        """Over each tangent plane: the height up to which rays find all ground, and that past which they find none."""
        if self.sites.clearance is not None:
            return np.full(len(self.bodies), np.inf), np.full(len(self.bodies), np.inf)
        same_level = _SAME_LEVEL * self.bodies.size
        return same_level, np.maximum(same_level, self._headroom + length(self.site_gradient) * self.bodies.reach)

    def contacts(self, props: Ints, offsets: Floats) -> GroundContacts:
        return GroundContacts(props, offsets, *self.gaps(props, offsets))

    def gradients(self, props: Ints, triangles: Ints) -> Floats:
        """Each triangle's normal, scaled so that a step `s` closes the gap to its plane by `s . gradient`."""
        normals = self.caster.ground.face_normals(triangles)
        facing = dot(normals, self.sites.direction.take(props, axis=0))
        return normals / np.copysign(np.maximum(np.abs(facing), 1e-3), facing)[:, None]

    def gaps(self, props: Ints, offsets: Floats) -> Hits:
        """How far each point can travel along the search before it meets the ground. Negative is under it."""
        directions = self.sites.direction.take(props, axis=0)
        size = self.bodies.size[props]
        along = dot(offsets, directions)
        sideways = offsets - along[:, None] * directions
        expected = np.clip(-dot(self.site_gradient.take(props, axis=0), sideways), -3 * size, 3 * size)
        start = np.minimum(expected, 0) - self._headroom[props]
        if self.sites.clearance is not None:
            start = np.minimum(along - self.sites.clearance[props], expected - _STEP * size)
        starts = self.sites.point.take(props, axis=0) + sideways + start[:, None] * directions
        ahead, behind = self.caster.cast(starts, directions)

        # A bump or a boulder can be taller than a flat prop, and then the ray starts under its top.
        error_ahead = np.abs(start + ahead.distance - expected)
        error_behind = np.abs(start + behind.distance - expected)
        under = error_behind < _SAME_LEVEL * size
        torn = np.flatnonzero(under & (ahead.triangle != MISS))
        if self.sites.clearance is not None:
            under[torn] = False
        elif len(torn):
            under[torn] = self._is_ground(props[torn], behind.triangle[torn], (error_behind < error_ahead)[torn])
            rows = torn[under[torn]]
            self._climb(props[rows], starts[rows], rows, behind, (expected - start - _SAME_LEVEL * size)[rows])
        if len(rows := np.flatnonzero(~under & (behind.triangle != MISS) & (ahead.triangle == MISS))):
            under[rows] = self._is_bank(props[rows], behind.triangle[rows])
        distance, triangle = behind.where(under, ahead)
        return Hits(start + distance - along, triangle)

    def _is_ground(self, props: Ints, overhead: Ints, is_nearer: Bools) -> Bools:
        """Whether a triangle over the start of a ray is the ground, and not a shelf or a ceiling."""
        ground = self.caster.ground
        roofs = self._roofs[props]
        piece = ground.pieces[overhead]
        roof_piece = np.where(roofs == MISS, MISS, ground.pieces[roofs])
        own = piece == ground.pieces[self.sites.triangle[props]]
        # One mesh can hold both a floor and what lies on it. A top with no underside before it is that of a solid.
        is_under_sheet = (piece == roof_piece) & self._faces_as_site(props, roofs)
        is_ground = own & (is_nearer | (self._faces_as_site(props, overhead) & ~is_under_sheet))
        other = np.flatnonzero(~own & (piece != roof_piece))
        is_ground[other] = ground.leaves_solid(overhead[other], -self.sites.direction[props[other]])
        return is_ground

    def _climb(self, props: Ints, starts: Floats, rows: Ints, hits: Hits, limits: Floats) -> None:
        """Carry these rows of `hits` on back through solids that overlap or lie on each other, up to their limits."""
        while len(rows):
            directions = self.sites.direction[props]
            past = hits.distance[rows] - _PAST * self.bodies.size[props]
            distance, triangle = self.caster.cast(starts + past[:, None] * directions, directions)[1]
            some = np.flatnonzero(past + distance > limits)
            some = some[self._is_ground(props[some], triangle[some], np.zeros(len(some), dtype=bool))]
            props = props[some]
            starts = starts[some]
            rows = rows[some]
            limits = limits[some]
            hits.distance[rows] = (past + distance)[some]
            hits.triangle[rows] = triangle[some]

    def _is_bank(self, props: Ints, overhead: Ints) -> Bools:
        """Whether a triangle far over the tangent plane slopes down to the site, as the far side of a valley does."""
        gradients = self.gradients(props, overhead)
        corners = self.caster.ground.corners_of(overhead)[0]
        over_site = dot(self.sites.point[props] - corners, gradients)
        is_near = (over_site < _SAME_LEVEL * self.bodies.size[props]) & (length(gradients) < 1.01 / WALL)
        return is_near & self._faces_as_site(props, overhead)

    def _faces_as_site(self, props: Ints, triangles: Ints) -> Bools:
        normals_of = self.caster.ground.face_normals
        directions = self.sites.direction[props]
        return dot(normals_of(triangles), directions) * dot(normals_of(self.sites.triangle[props]), directions) > 0

    @cached_property
    def _roofs(self) -> Ints:
        """The triangle over each site."""
        starts = self.sites.point - self._headroom[:, None] * self.sites.direction
        return self.caster.cast(starts, self.sites.direction)[1].triangle

    def gaps_per_prop(self, offsets: Floats) -> Floats:
        return self.hits_per_prop(offsets).distance

    def hits_per_prop(self, offsets: Floats) -> Hits:
        """`gaps` for a row of points on every prop. NaN where the ground is missing, or is past a ledge."""
        count, width = offsets.shape[:2]
        hits = self.gaps(np.repeat(np.arange(count), width), offsets.reshape(-1, 3))
        gaps = hits.distance.reshape(count, width)
        fall = gaps + dot(offsets, self.site_gradient[:, None])
        return Hits(np.where(fall <= 2 * self.bodies.size[:, None], gaps, np.nan), hits.triangle.reshape(count, width))


def wall_triangles(ground: TriangleSoup, direction: Floats) -> Ints:
    """Those that are too steep to land on, for a search along this direction."""
    areas, normals = ground.areas_and_normals
    return np.flatnonzero((np.abs(normals @ direction) < WALL) & (areas > 0))


def sites_aside(caster: Caster, bodies: Bodies, sites: Sites, travel: Floats) -> Sites:
    """The sites of props that have travelled, as a new search would find them."""
    sites = sites.moved(caster.ground, travel)
    if sites.clearance is not None:
        return sites
    ahead, behind = caster.cast(sites.point, sites.direction)
    distances, triangles = ahead.where(ahead.distance < -behind.distance, behind)
    is_found = np.abs(distances) < 2 * bodies.size
    points = sites.point + np.where(is_found, distances, 0)[:, None] * sites.direction
    return Sites(points, sites.direction, np.where(is_found, triangles, sites.triangle))
