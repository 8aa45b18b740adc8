"""The contact of props with the scenery straight under them, which is quick to find for thousands at once."""

from collections.abc import Iterator

import numpy as np

from ...core.geometry.triangle_soup import Caster
from ...core.progress import steps
from ...core.seating.body.bodies import Bodies
from ...core.seating.contact.balance import are_balanced
from ...core.seating.contact.clearance import are_buried, least_clearances
from ...core.seating.contact.ground_probes import GroundProbes
from ...core.seating.contact.sites import Sites, normals_at
from ...core.seating.contact.travel import PROPS_AT_ONCE
from ...core.seating.tolerances import PARALLEL
from ...core.vectors import WORLD_UP, Bools, Floats, Ints, angle_between, blocks, dot
from ..reading.placed_meshes import PlacedMeshes, pieces_at
from .search import SiteGroup, find_sites


class Footings:
    """Only `rows` are measured. The others, and those with nothing under or over them, have an infinite gap."""

    def __init__(self, scenery: PlacedMeshes, bodies: Bodies, rows: Ints, reaches: Floats) -> None:
        self._bodies, self._reaches, self._groups = bodies, reaches, list[SiteGroup]()
        self.gap, self.piece = np.full(len(bodies), np.inf), np.full(len(bodies), -1)
        self.normal, self.is_buried = np.zeros((len(bodies), 3)), np.zeros(len(bodies), dtype=bool)
        self.is_covered = np.zeros(len(bodies), dtype=bool)  # It stands under something that it seems to cut.
        self.is_aligned = np.zeros(len(bodies), dtype=bool)  # It is tilted as some Blend would leave it.
        for found, caster, sites in find_sites(scenery, bodies.take(rows), "DOWN") if len(rows) else ():
            at = rows[found]
            self.gap[at], under_cover, floors = least_clearances(caster, bodies.take(at), sites, reaches[at])
            in_the_open = np.setdiff1d(np.arange(len(at)), under_cover)
            self._add(at[in_the_open], caster, sites.take(in_the_open))
            self.is_covered[at[under_cover]] = True
            self._add(at[under_cover], caster, floors)

    def _add(self, rows: Ints, caster: Caster, sites: Sites) -> None:
        if not len(rows):
            return
        self._groups.append(SiteGroup(rows, caster, sites))
        self.piece[rows] = pieces_at(caster.ground, sites.triangle)
        self.normal[rows] = normals_at(caster.ground, sites, smooth=False)
        ups = self._bodies.up[rows]
        for normals in (self.normal[rows], normals_at(caster.ground, sites, smooth=True)):
            detour = angle_between(WORLD_UP, ups) + angle_between(ups, normals) - angle_between(WORLD_UP, normals)
            self.is_aligned[rows] |= np.cos(detour / 2) > PARALLEL
        for some, probes in self._probes(self.gap < -self._reaches, self._groups[-1:]):
            self.is_buried[some] = are_buried(probes, self._reaches[some])

    def are_balanced(self, wanted: Bools) -> Bools:
        """On the points that are within reach of the ground. It is False for those that are not wanted."""
        found = np.zeros(len(wanted), dtype=bool)
        for rows, probes in self._probes(wanted, self._groups):
            stands = dot(self._bodies.up[rows], self.normal[rows]) > PARALLEL
            reaches = self._reaches[rows]
            found[rows] = are_balanced(probes, reaches - np.minimum(self.gap[rows], 0), stands * reaches)
        return found

    def _probes(self, wanted: Bools, groups: list[SiteGroup]) -> Iterator[tuple[Ints, GroundProbes]]:
        for rows, caster, sites in groups:
            chosen = np.flatnonzero(wanted[rows])
            for some in (chosen[block] for block in steps(blocks(len(chosen), PROPS_AT_ONCE))):
                yield rows[some], GroundProbes(caster, self._bodies.take(rows[some]), sites.take(some))
