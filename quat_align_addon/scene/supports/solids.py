"""The props and the scenery as numbered solids: first the props, then the pieces. Their contacts are kept."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ...core.geometry.box_pairs import box_areas
from ...core.geometry.region import Region
from ...core.seating.body.bodies import Bodies
from ...core.seating.contact.manifold import Manifold
from ...core.seating.contact.piles import PosedBodies
from ...core.seating.tolerances import PARALLEL, TANGLED
from ...core.vectors import Bools, Floats, Ints
from ..reading.placed_meshes import PlacedMeshes
from .colliders import Colliders
from .contacts import find_manifolds
from .surroundings import Surroundings

# Of a piece with more faces than this, only those near the props go into a tree.
_WHOLE_PIECE = 20_000


class Solids:
    def __init__(self, scenery: PlacedMeshes, bodies: Bodies, around: Surroundings) -> None:
        self._scenery, self._bodies, self._around = scenery, bodies, around
        self.low, self.high = np.vstack([around.low, scenery.low]), np.vstack([around.high, scenery.high])
        self.manifolds: dict[int, dict[int, Manifold]] = defaultdict(dict)  # By prop, and then by host.
        self.examined = np.ones(len(bodies), dtype=bool)  # The props whose contacts with the scenery may be asked for.
        self._is_cropped = np.r_[np.zeros(len(bodies), dtype=bool), scenery.face_counts > _WHOLE_PIECE]
        self._measured: set[tuple[int, int]] = set()

    def meet(self, props: Ints, hosts: Ints, reaches: Floats, bands: Floats) -> Ints:
        """Find the contacts of the pairs that come within reach, and within a band beyond. Returns their props."""
        pairs = list(zip(props.tolist(), hosts.tolist(), strict=True))
        if len(new := np.flatnonzero([pair not in self._measured for pair in pairs])):
            self._measured.update(pairs)
            limits, centres = (reaches + bands)[new], self.centres[props[new]]
            for row, manifold in find_manifolds(self._colliders, props[new], hosts[new], limits, centres):
                if manifold.separations.min() <= reaches[new[row]]:
                    self.manifolds[pairs[new[row]][0]][pairs[new[row]][1]] = manifold
        return np.unique([prop for prop, host in pairs if host in self.manifolds.get(prop, ())]).astype(np.int64)

    def are_at_feet(self, props: Ints, hosts: Ints, reaches: Floats) -> Bools:
        """Whether each host comes near the base of its prop, or that prop is not upright. One query tells."""
        found = self._bodies.up[props, 2] < PARALLEL
        if len(rows := np.flatnonzero(~found)):
            (middles, radii), some = self._bodies.base_discs, props[rows]
            closest = self._colliders.closest(
                hosts[rows], (self._bodies.pivot + middles)[some], radii[some] + reaches[rows]
            )
            found[rows] = np.isfinite(closest.distance)
        return found

    def are_plainly_tangled(self, props: Ints, hosts: Ints) -> Bools:
        """A few rays show this of most pairs of props that are, which spares them the search for contacts."""
        depths = TANGLED * np.minimum(self._bodies.size[props], self._bodies.size[hosts])
        return self._colliders.are_pierced(props, hosts, depths) if len(props) else np.zeros(0, dtype=bool)

    def gap_over(self, prop: int, host: int) -> float:
        """How far one prop could come straight down onto another. Negative is how far it must rise out of it."""
        starts, ends = self._poses.collisions(prop, host, np.eye(3))
        return -float(ends[starts <= 0].max(initial=-np.inf))

    @cached_property
    def _poses(self) -> PosedBodies:
        return PosedBodies(self._bodies)

    def box_area(self, solid: int) -> float:
        sides = self.high[solid] - self.low[solid] if self._is_cropped[solid] else 2 * self._colliders.half[solid]
        return max(float(box_areas(sides)), 1e-30)

    def surrounds(self, solid: int, point: Floats) -> bool:
        """Going by its own box."""
        colliders = self._colliders
        return bool((np.abs((point - colliders.middle[solid]) @ colliders.axes[solid]) <= colliders.half[solid]).all())

    @cached_property
    def centres(self) -> Floats:
        return self._bodies.pivot + self._bodies.centre_of_mass

    @cached_property
    def _colliders(self) -> Colliders:
        bodies, scenery, around = self._bodies, self._scenery, self._around

        def geometry_of(solid: int) -> tuple[Floats, Ints]:
            if solid < len(bodies):
                shape = bodies.shape_of(solid)
                return shape.vertices, shape.triangles
            if self._is_cropped[solid]:
                region = Region(around.outer_low[self.examined], around.outer_high[self.examined])
                return scenery.part_of(solid - len(bodies), region)
            source = scenery.sources[scenery.source[solid - len(bodies)]]
            return source.vertices.astype(np.float64), source.triangles

        meshes = np.r_[np.unique(around.shapes, return_inverse=True)[1], len(bodies) + scenery.source]
        matrices = np.concatenate([bodies.matrices, scenery.matrices])
        meshes[self._is_cropped], matrices[self._is_cropped] = -1 - np.flatnonzero(self._is_cropped), np.eye(4)
        return Colliders(meshes, matrices, geometry_of)
