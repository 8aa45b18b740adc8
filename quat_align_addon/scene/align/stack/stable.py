"""The props that Settle leaves exactly as they are: a built tower, a laid table, an earlier heap."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core.hashing import digest, text_key
from ....core.seating.body.bodies import Bodies
from ....core.seating.contact.holds import Hold
from ....core.seating.contact.piles import PosedBodies
from ....core.seating.tolerances import RESTING, SEATED, TANGLED
from ....core.settings import AlignSettings
from ....core.vectors import WORLD_UP, Bools, Ints
from ...reading.arrays import ObjectColumns
from ...reading.placed_meshes import PlacedMeshes
from ...supports.graph import SupportGraph

_SETTLED_KEY = "quat_align_settled"


def stable_props(
    roots: Sequence[Object], bodies: Bodies, scenery: PlacedMeshes, settings: AlignSettings
) -> list[Object]:
    """Those that the support graph finds stable, and that neither cut into another nor rest on one that moves.

    Friction holds much of a heap, which the graph cannot see. So a prop that is where Settle left it need only touch.
    Without Stack only those are looked at, since tipping leaves any other stable prop as it is.
    """
    if not settings.stack:
        rows = np.flatnonzero([root.get(_SETTLED_KEY) is not None for root in roots])
        roots, bodies = [roots[row] for row in rows.tolist()], bodies.take(rows)
    if not roots:
        return []
    bodies = bodies.shifted(
        -settings.offset * (np.tile(WORLD_UP, (len(bodies), 1)) if settings.search == "DOWN" else bodies.up)
    )
    graph, count = SupportGraph(scenery, bodies, SEATED * bodies.size, with_balance=True), len(bodies)
    if not graph.is_grounded.any():
        return []
    is_settled = np.array([root.get(_SETTLED_KEY) for root in roots]) == _checksums(roots, settings)
    is_fixed_to_prop = (graph.holds >= Hold.HANGS) & np.array([graph.is_carried(row) for row in range(count)])
    is_held = (graph.holds == Hold.RESTS) | (graph.holds == Hold.LEANS) | is_fixed_to_prop
    is_on_scenery = np.array([graph.hosts.get(row, (0,))[0] >= count for row in range(count)])
    is_held &= ~is_on_scenery | (np.abs(graph.separations) <= RESTING * bodies.size)
    stays = graph.is_grounded & (is_settled | (is_held & (settings.search == "DOWN") & settings.stack))
    stays[_cutting(graph, stays, is_settled | is_fixed_to_prop)] = False
    while falling := [
        row
        for row in np.flatnonzero(stays).tolist()
        if any(host < count and not stays[host] for host in graph.hosts[row])
    ]:
        stays[falling] = False
    # Alone, a stable prop stays by itself, but still takes a Spin or a Heading.
    is_in_company = np.bincount(graph.around.neighbours[0], minlength=count) > 0
    return [roots[row] for row in np.flatnonzero(stays & (is_in_company | is_settled)).tolist()]


def remember_settled(roots: Sequence[Object], settings: AlignSettings) -> None:
    """Call it once they have been written."""
    if roots and settings.blend == 1:
        for root, checksum in zip(roots, _checksums(roots, settings), strict=True):
            root[_SETTLED_KEY] = checksum


def _checksums(roots: Sequence[Object], settings: AlignSettings) -> list[int]:
    limits = np.array(
        [settings.offset, -1.0 if settings.max_tilt is None else settings.max_tilt, text_key(settings.search)]
    )
    return [digest(world, limits) for world in ObjectColumns(roots).floats("matrix_world", 16)]


def _cutting(graph: SupportGraph, stays: Bools, is_excused: Bools) -> Ints:
    a, b = graph.around.neighbours
    a, b = a[kept := (a < b) & stays[a] & stays[b] & ~is_excused[a] & ~is_excused[b]], b[kept]
    cuts = PosedBodies(graph.bodies).cut_in(a, b, np.tile(np.eye(3), (len(a), 1, 1)), TANGLED)
    return np.r_[a[cuts], b[cuts]]
