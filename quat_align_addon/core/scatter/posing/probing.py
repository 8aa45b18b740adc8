"""Measure the ground under the bases of instances, by casting rays through points of each base.

The points are first laid on the tangent plane of their spot, so the answers hold however deep the instance then sinks.
Arrays in here go by coordinate first and by instance last, which is several times as fast as the other way round.
"""

from collections.abc import Callable

import numpy as np

from ...parallel import for_blocks, in_parallel
from ...rotation.orientation import from_to_matrix
from ...rotation.quaternions import to_matrix
from ...seating.contact.footprint import fit_planes
from ...seating.rules import LEDGE, ways_out
from ...vectors import WORLD_UP, Floats, Ints, blocks, length
from ..spec import ScatterSpec
from ..tables import InstanceAttributes, ScatterPoints
from ..terrain.projector import Projector, ray_axes
from .prop_set import Outline

# The columns of a table of sags, which are at scale 1.
UPRIGHT_SAG = 0  # How far the ground drops below the tangent plane, under the base of an upright instance,
TILTED_SAG = 1  # and of one that is tilted to that plane.
BULGE = 2  # How far it rises over that plane.

_SPOTS_AT_ONCE = 5000
_LOWEST_CORNERS = 8


def sags_under(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, rows: Ints) -> Floats:
    """A row for each of `rows`."""

    def sags(bases: _Bases) -> Floats:
        ring = bases.outline.ring
        upright = bases.drops(bases.laid(ring))
        tilted = bases.drops(bases.laid(ring, tilted_to=bases.normals))
        for drops in (upright, tilted):
            drops[~(drops <= LEDGE * bases.outline.base_radius)] = 0
        return np.column_stack([drops.max(axis=0, initial=0) for drops in (upright, tilted, -tilted)])

    return _probed(spec, spots, attributes, rows, _ring_radii(spec), sags)


def greatest_sags(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    """For each spot, a number that neither of its sags exceeds. It casts no ray, and is infinite if it cannot tell."""
    roughness = spec.terrain.roughness
    ring_radii = _ring_radii(spec).astype(np.float32)

    def bound(rows: slice) -> Floats:
        scales = attributes.scale[rows]
        radii = ring_radii.take(attributes.prop[rows]) * scales
        return roughness.greatest_drops(spots.triangle[rows], spots.normal[rows], radii) / scales

    return np.concatenate(for_blocks(bound, len(spots)))


def gaps_under_debris(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, rows: Ints) -> Floats:
    """How far each instance must sink from its tangent plane, until one of its lowest corners touches."""

    def gaps(bases: _Bases) -> Floats:
        offsets, heights = bases.lowest(bases.outline.corners)
        least = np.fmin.reduce(heights + bases.drops(offsets), axis=0)
        return np.where((least > 0) & (least <= LEDGE * bases.outline.ball_radius), least * bases.scales, 0)[:, None]

    radii = np.array([outline.ball_radius for outline in spec.prop_set.outlines])
    return _probed(spec, spots, attributes, rows, radii, gaps)[:, 0]


def footprint_normals(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    """The normal of the plane that fits the ground under each base."""

    def normals(bases: _Bases) -> Floats:
        ways = ways_out(bases.normals)
        offsets = bases.laid(bases.outline.samples, tilted_to=ways)
        drops = bases.drops(offsets)
        is_near = np.abs(drops) <= LEDGE * bases.outline.base_radius
        ground = offsets.astype(float)
        ground[bases.axis] -= np.where(is_near, drops, 0) * bases.scales / bases.normals[:, bases.axis]
        return fit_planes(ground.T, np.where(is_near.T, 0, np.nan), -ways, bases.normals)

    return _probed(spec, spots, attributes, np.arange(len(spots)), _ring_radii(spec), normals)


class _Bases:
    """Some instances of one prop, whose rays all run along one world axis."""

    def __init__(
        self,
        projector: Projector,
        axis: int,
        outline: Outline,
        spots: ScatterPoints,
        attributes: InstanceAttributes,
        rows: Ints,
    ) -> None:
        self.axis = axis
        self.outline = outline
        self.normals = spots.normal.take(rows, axis=0)
        self.scales = attributes.scale.take(rows)
        self._projector = projector
        self._origins = spots.position.take(rows, axis=0).T.astype(float, order="C")
        self._placements = _by_element(to_matrix(attributes.rotation.take(rows, axis=0))) * self.scales
        self._likely = projector.likely_triangles(axis, spots.triangle.take(rows), self.normals[:, axis])

    def laid(self, points: Floats, tilted_to: Floats | None = None) -> Floats:
        """Points of the prop, as offsets from each spot that lie in its tangent plane."""
        matrices = self._placements if tilted_to is None else self._tilted(tilted_to)
        return np.einsum("ijn,kj->ikn", self._onto_plane(matrices), points.astype(np.float32))

    def lowest(self, points: Floats) -> tuple[Floats, Floats]:
        """As `laid`, for the few that are lowest once it is tilted. Also their heights over the lowest, at scale 1."""
        matrices = self._tilted(self.normals)
        points = points.astype(np.float32)
        heights = np.einsum("jn,kj->nk", np.einsum("ni,ijn->jn", self.normals, matrices), points)
        count = min(_LOWEST_CORNERS, len(points))
        chosen = np.argpartition(heights, count - 1, axis=1)[:, :count]
        heights = np.take_along_axis(heights, chosen, axis=1).T
        offsets = np.einsum("ijn,jkn->ikn", self._onto_plane(matrices), points.T[:, chosen.T])
        return offsets, (heights - heights.min(axis=0)) / self.scales

    def _tilted(self, normals: Floats) -> Floats:
        return np.einsum("ijn,jkn->ikn", _by_element(from_to_matrix(WORLD_UP, normals)), self._placements)

    def _onto_plane(self, matrices: Floats) -> Floats:
        """The matrices, followed by a projection along the way out."""
        normals = _by_element(self.normals)
        ways = _by_element(ways_out(self.normals))
        over_plane = np.einsum("in,ijn->jn", normals, matrices) / (ways * normals).sum(axis=0)
        return matrices - ways[:, None] * over_plane

    def drops(self, offsets: Floats) -> Floats:
        """How far the ground lies under each offset, along the normal and at scale 1. NaN where there is none."""
        x, y, z = offsets + self._origins[:, None]
        rolled = [(y, z, x), (z, x, y), (x, y, z)][self.axis]
        facing = self.normals[:, self.axis]
        # Tilting moves a point so little that it nearly always meets the same triangle again.
        heights, self._likely = self._projector.heights(self.axis, rolled, facing, self._likely)
        return (rolled[2] - heights) * (facing / self.scales)


def _probed(
    spec: ScatterSpec,
    spots: ScatterPoints,
    attributes: InstanceAttributes,
    rows: Ints,
    prop_radii: Floats,
    probe: Callable[[_Bases], Floats],
) -> Floats:
    """What `probe` finds, as three numbers for each of `rows`. It looks no farther out than its prop's radius."""
    found = np.empty((len(rows), 3), dtype=np.float32)
    if not len(rows):
        return found
    props = attributes.prop.take(rows)
    radii = prop_radii.take(props) * attributes.scale.take(rows)
    projector = spec.terrain.projector_near(spots.position.take(rows, axis=0), 1.1 * radii)
    kinds = 3 * props + ray_axes(spots.normal.take(rows, axis=0))
    jobs = []
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        prop, axis = divmod(kind, 3)
        projector.rays(axis)  # Indexing has threads of its own.
        alike = np.flatnonzero(kinds == kind)
        jobs += [(prop, axis, alike[block]) for block in blocks(len(alike), _SPOTS_AT_ONCE)]

    def run(job: tuple[int, int, Ints]) -> None:
        prop, axis, some = job
        found[some] = probe(_Bases(projector, axis, spec.prop_set.outlines[prop], spots, attributes, rows.take(some)))

    in_parallel(run, jobs)
    return found


def _ring_radii(spec: ScatterSpec) -> Floats:
    return np.array([length(outline.ring).max() for outline in spec.prop_set.outlines])


def _by_element(table: Floats) -> Floats:
    """With the instances along the last axis."""
    return np.moveaxis(table, 0, -1).astype(np.float32, order="C")
