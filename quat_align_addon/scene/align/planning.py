"""The steps that a first Align and a later edit share: find the ground, find the sites, and plan the poses."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Iterator, Sequence

import bpy
import numpy as np
from bpy.types import Collection, Object

from ...core.progress import stage
from ...core.seating.contact.travel import BY_ORIGIN
from ...core.seating.tolerances import CONTACT
from ...core.vectors import Ints, length
from ..reading.objects import named_in
from ..reading.placed_meshes import PlacedMeshes
from ..reading.visibility import ground_objects
from ..supports.ground import VisibleSolids
from ..supports.search import SiteGroup, find_sites
from .aligner import Aligner
from .stack.heaps import settle
from .stack.stacking import stack

NOT_FOUND = {"DOWN": "no surface below", "NEAREST": "no surface near", "LOCAL": "no surface along its own down"}


def grounds_for(surface: Sequence[Object | Collection] | None, moving: Many[Object]) -> list[Object]:
    """A sky dome is no ground, unless it is named."""
    grounds = ground_objects(surface, without=moving)
    if len(grounds) < 2:
        return grounds
    skies = VisibleSolids(bpy.context.evaluated_depsgraph_get(), grounds).skies.difference(named_in(surface))
    return [obj for obj in grounds if obj not in skies]


def sites_for(aligner: Aligner, ground: PlacedMeshes) -> Iterator[SiteGroup]:
    settings = aligner.settings
    bodies = aligner.bodies
    # A prop that is still where Nearest left it keeps its site, even if something else has come nearer.
    is_known = aligner.ways.any(axis=1)
    sites = aligner.sites.copy()
    ways = aligner.ways.copy()
    if is_known.any():
        just_over_sites = sites + CONTACT * bodies.size[:, None] * ways
        bodies = bodies.shifted(is_known[:, None] * (just_over_sites - bodies.pivot))
    groups = find_sites(
        ground,
        bodies,
        settings.search,
        may_travel=settings.contact == "SETTLE",
        by_point=settings.contact in BY_ORIGIN and settings.normal != "FOOTPRINT",
        may_hang=settings.mount == "AUTO",
    )
    for found in groups:
        drifts = length(found.sites.point - sites[found.rows])
        same = is_known[found.rows] & (drifts <= CONTACT * bodies.size[found.rows])
        found.sites.point[same] = sites[found.rows[same]]
        found.sites.direction[same] = -ways[found.rows[same]]
        yield found


def plan_seats(aligner: Aligner, groups: Iterable[SiteGroup], ground: PlacedMeshes) -> Ints:
    """Returns the rows of the props that were simulated."""
    if aligner.settings.contact == "SETTLE":
        with stage(0.9):
            return settle(aligner, groups, ground.ground)
    for found in groups:
        with stage(0.5):
            aligner.plan(found)
    if aligner.settings.stack:
        stack(aligner)
    return np.empty(0, dtype=np.int64)
