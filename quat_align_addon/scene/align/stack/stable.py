"""The props that Settle leaves exactly as they are: a built tower, a laid table, an earlier heap."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core.hashing import digest, text_key
from ....core.seating.body.bodies import Bodies
from ....core.seating.contact.piles import PosedBodies
from ....core.seating.islands import Contacts, are_level, hosts_of, islands_of, with_bearers
from ....core.seating.support.bases import Bases, are_balanced
from ....core.seating.support.world import World
from ....core.seating.tolerances import RESTING, SEATED, TANGLED
from ....core.settings import AlignSettings
from ....core.vectors import WORLD_UP, Bools, Ints
from ...reading.arrays import ObjectColumns
from ...reading.placed_meshes import PlacedMeshes
from ...supports.scenery import as_scenery

_SETTLED_KEY = "quat_align_settled"


def stable_props(
    roots: Sequence[Object], bodies: Bodies, scenery: PlacedMeshes, settings: AlignSettings
) -> list[Object]:
    """Those that are balanced on their contacts, and that neither cut into another nor rest on one that moves.

    Friction holds much of a heap, which balance does not show. So a prop that is where Settle left it need only touch.
    Without Stack only those are looked at, since tipping leaves any other stable prop as it is.
    """
    if not settings.stack:
        rows = np.flatnonzero([root.get(_SETTLED_KEY) is not None for root in roots])
        roots = [roots[row] for row in rows.tolist()]
        bodies = bodies.take(rows)
    if not roots:
        return []
    bodies = bodies.shifted(
        -settings.offset * (np.tile(WORLD_UP, (len(bodies), 1)) if settings.search == "DOWN" else bodies.up)
    )
    world = World(bodies, as_scenery(scenery))
    count = world.count
    near = world.neighbours(SEATED * bodies.size + world.noise)
    contacts = near.take(np.isfinite(world.touches(near, SEATED * bodies.size[near.prop]).gap))
    is_grounded = islands_of(contacts, np.zeros(count, dtype=bool)) == 0
    is_settled = np.array([root.get(_SETTLED_KEY) for root in roots]) == _checksums(roots, settings)
    # Alone, a stable prop stays by itself, but still takes a Spin or a Heading.
    between = near.take(near.other < count)
    is_in_company = np.bincount(np.concatenate(between), minlength=count) > 0
    stays = is_grounded & is_settled
    own = contacts.both_ways(count)
    if settings.stack and settings.search == "DOWN":
        rows = np.flatnonzero(is_grounded & is_in_company & ~is_settled)
        stays[rows] = _are_held(world, rows, with_bearers(contacts, hosts_of(contacts, np.zeros(count, dtype=bool))[1]))
    stays[_cutting(bodies, between, stays & ~is_settled)] = False
    loads = own.take(own.other < count)
    heights = (bodies.pivot + bodies.centre_of_mass)[:, 2]
    loads = loads.take((heights[loads.other] < heights[loads.prop]) & ~are_level(loads, world.bottoms, world.heights))
    while (falls := stays[loads.prop] & ~stays[loads.other]).any():
        stays[loads.prop[falls]] = False
    return [roots[row] for row in np.flatnonzero(stays).tolist()]


def _are_held(world: World, props: Ints, contacts: Contacts) -> Bools:
    """Balanced on its contacts, and not sunk in the scenery."""
    if not len(props):
        return np.zeros(0, dtype=bool)
    reaches = RESTING * world.bodies.size
    is_sunk = Bases(world, props, contacts.take(contacts.other >= world.count)).least < -reaches[props]
    return ~is_sunk & are_balanced(world, props, contacts, reaches)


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


def _cutting(bodies: Bodies, pairs: Contacts, is_asked: Bools) -> Ints:
    a, b = pairs.take(is_asked[pairs.prop] & is_asked[pairs.other])
    cuts = PosedBodies(bodies).cut_in(a, b, np.tile(np.eye(3), (len(a), 1, 1)), TANGLED)
    return np.r_[a[cuts], b[cuts]]
