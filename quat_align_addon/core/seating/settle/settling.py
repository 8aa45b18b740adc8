"""Tip props about their contacts until they lie stable. docs/methods.md gives the method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...geometry.triangle_soup import Caster
from ...parallel import Result, for_blocks
from ...rotation.from_to import from_to
from ...rotation.orientation import limit_tilt
from ...rotation.quaternions import IDENTITY, from_matrix, multiply, rotate, slerp, to_matrix
from ...settings import AlignSettings
from ...vectors import Bools, Floats, Ints, dot, length, reject, shortened
from ..body.bodies import Bodies
from ..contact.sites import Sites
from ..tolerances import NEAR
from ..turning import turn_to_normals
from .equilibrium import are_at_rest, find_equilibria
from .tipping import Tipping

_PROPS_AT_ONCE = 5000
_PREVIEW_STEPS = 5


def settling_move(
    caster: Caster,
    bodies: Bodies,
    sites: Sites,
    normals: Floats,
    spins: Floats,
    settings: AlignSettings,
    is_pinned: Bools,
    roughly: bool = False,
) -> tuple[Floats, Floats]:
    """Each prop's turn, and how far its pivot travels aside. It still has to be lowered onto the ground.

    The pivots of those that are pinned stay over their sites. `roughly` takes only the first few tips, for a preview.
    """
    start = start_turn(bodies, normals, spins, settings)
    as_given = bodies
    bodies = bodies.turned(to_matrix(start) @ bodies.linear)
    sites = sites.moved(caster.ground, reject(bodies.pivot - sites.point, sites.direction))
    heights = dot(sites.point - bodies.pivot, sites.direction) - settings.offset
    # Standing a prop up again does not undo its travel, so that would add up from run to run.
    is_pinned = is_pinned | (settings.start == "UPRIGHT")
    if roughly:
        turn, travel = _preview(caster, bodies, sites)
    else:
        turn, travel = _settle(caster, bodies, sites, heights, is_pinned)
    if settings.max_tilt is not None:
        turn, is_limited = limited_turn(turn, bodies.up, settings.max_tilt)
        travel[is_limited] = 0
        if not roughly and len(rows := np.flatnonzero(is_limited)):
            # From its limit, a prop may fall back to a rest that is within it.
            some = bodies.take(rows)
            in_air = np.full(len(rows), np.inf)
            some = some.turned(to_matrix(turn[rows]) @ some.linear)
            back, aside = _settle(caster, some, sites.take(rows), in_air, is_pinned[rows])
            is_within = ~limited_turn(back, some.up, settings.max_tilt)[1]
            turn[rows[is_within]] = multiply(back, turn[rows])[is_within]
            travel[rows[is_within]] = aside[is_within]
    travel[is_pinned] = 0
    turn = multiply(slerp(IDENTITY, turn, settings.blend), start)
    if settings.start == "UPRIGHT" and settings.blend == 1 and not roughly:
        # Several tips in a row change the heading a little, which would add up too.
        stays = are_at_rest(Tipping(caster, as_given, sites), heights)[1] & (length(turn[:, 1:]) < NEAR / 2)
        turn[stays & ~limited_turn(np.tile(IDENTITY, (len(turn), 1)), as_given.up, settings.max_tilt)[1]] = IDENTITY
    return turn, travel * settings.blend


def limited_turn(turn: Floats, up: Floats, max_tilt: float | None) -> tuple[Floats, Bools]:
    up = rotate(turn, up)
    limited = limit_tilt(up, max_tilt)
    return multiply(from_to(up, limited), turn), (up != limited).any(axis=1)


def start_turn(bodies: Bodies, normals: Floats, spins: Floats, settings: AlignSettings) -> Floats:
    if (settings.start, settings.heading) == ("CURRENT", "KEEP") and not spins.any():
        return np.tile(IDENTITY, (len(bodies), 1))
    return turn_to_normals(bodies.up, bodies.forward, normals, spins, replace(settings, blend=0.0))


def _settle(caster: Caster, bodies: Bodies, sites: Sites, heights: Floats, is_pinned: Bools) -> tuple[Floats, Floats]:
    def settle_block(rows: Ints) -> tuple[Floats, Floats]:
        return find_equilibria(caster, bodies.take(rows), sites.take(rows), heights[rows], is_pinned[rows])

    turns, travels = zip(*_in_blocks(settle_block, bodies), strict=True)
    return from_matrix(np.concatenate(turns)), np.concatenate(travels)


def settle_in_place(caster: Caster, bodies: Bodies, sites: Sites) -> Floats:
    """The turn that leaves each prop stable, with its centre of mass held over its spot."""

    def settle_block(rows: Ints) -> Floats:
        props = Tipping(caster, bodies.take(rows), sites.take(rows), rolls=False)
        props.tip_to_rest(np.arange(len(rows)))
        return props.poses.turn

    return from_matrix(np.concatenate(_in_blocks(settle_block, bodies)))


def _in_blocks(work: Callable[[Ints], Result], bodies: Bodies) -> list[Result]:
    for upright in bodies.uprights:  # Before any thread needs them.
        _ = upright.shape.mass.main_corners, upright.shape.mass.centre, upright.shape.wireframe_size
    return for_blocks(lambda block: work(np.arange(block.start, block.stop)), len(bodies), _PROPS_AT_ONCE)


def _preview(caster: Caster, bodies: Bodies, sites: Sites) -> tuple[Floats, Floats]:
    props = Tipping(caster, bodies, sites)
    rows = np.arange(len(bodies))
    props.tip(rows, on_corners=True, steps=_PREVIEW_STEPS)
    props.tip(rows[~props.poses.is_even], steps=_PREVIEW_STEPS // 2)
    stays = ~props.rolls_away(rows)[:, None]
    travel = shortened(props.pivot_travel(rows), props.size)
    return np.where(stays, from_matrix(props.poses.turn), IDENTITY), travel * stays
