"""Tip props about their contacts until they lie stable. docs/settling.md gives the method."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..geometry.triangle_soup import MISS, Caster
from ..parallel import for_blocks
from ..rotation.from_to import from_to
from ..rotation.orientation import limit_tilt
from ..rotation.quaternions import IDENTITY, from_matrix, multiply, rotate, slerp, to_matrix
from ..settings import AlignSettings
from ..vectors import Bools, Floats, dot, length, reject
from .bodies import Bodies
from .ground_probes import GroundProbes
from .shape import UprightShape
from .sites import Sites
from .toppling import Toppling
from .turning import turn_to_normals

_PROPS_AT_ONCE = 1000
_STILL_TOUCHES = 0.005  # As a share of the prop's size.
_NO_CHANGE = 0.04  # About in radians.
_MAX_RERUNS = 4


def settling_move(
    caster: Caster,
    bodies: Bodies,
    sites: Sites,
    normals: Floats,
    spins: Floats,
    settings: AlignSettings,
    roughly: bool = False,
) -> tuple[Floats, Floats]:
    """Each prop's turn, and how far its pivot travels aside. It still has to be lowered onto the ground.

    `roughly` takes only the first few tips, for a preview.
    """
    start = turn_to_normals(bodies.up, bodies.forward, normals, spins, replace(settings, blend=0.0))
    bodies = bodies.turned(to_matrix(start) @ bodies.linear)
    sites_now = sites.moved(caster.ground, reject(bodies.pivot - sites.point, sites.direction))
    heights = dot(sites_now.point - bodies.pivot, sites.direction) - settings.offset
    if roughly:
        turn, travel = _settle_roughly(caster, bodies, sites_now)
    else:
        turn, travel = settle(caster, bodies, sites_now, heights=heights)
    if settings.max_tilt is not None:
        up = rotate(turn, bodies.up)
        limited = limit_tilt(up, settings.max_tilt)
        turn, travel = multiply(from_to(up, limited), turn), travel * (up == limited).all(axis=1, keepdims=True)
    return multiply(slerp(IDENTITY, turn, settings.blend), start), travel * settings.blend


def settle(
    caster: Caster, bodies: Bodies, sites: Sites, heights: Floats | None = None, rolls: bool = True
) -> tuple[Floats, Floats]:
    """The turn, and the pivot's travel aside, that leave each prop stable.

    A prop whose pivot is `heights` over its site, and is stable there, stays. Without `rolls`, and for a prop that
    would roll away, the centre of mass is held over its spot and only sinks.
    """
    for upright in bodies.uprights:  # Before any thread needs them.
        _ = upright.shape.mass.spread, upright.shape.mass.centre

    def settle_block(block: slice) -> tuple[Floats, Floats]:
        rows = np.arange(block.start, block.stop)
        return _settle_block(
            caster, bodies.take(rows), sites.take(rows), None if heights is None else heights[rows], rolls
        )

    turns, travels = zip(*for_blocks(settle_block, len(bodies), _PROPS_AT_ONCE), strict=True)
    return np.concatenate(turns), np.concatenate(travels)


def _settle_roughly(caster: Caster, bodies: Bodies, sites: Sites) -> tuple[Floats, Floats]:
    props = Toppling(caster, bodies, sites, rolls=True)
    props.fall_roughly(np.arange(len(bodies)))
    turns, travels = props.moves()
    return from_matrix(turns), travels


def _settle_block(
    caster: Caster, bodies: Bodies, sites: Sites, heights: Floats | None, rolls: bool
) -> tuple[Floats, Floats]:
    props = Toppling(caster, bodies, sites, rolls)
    touches = np.zeros(len(bodies), dtype=bool) if heights is None else props.touch(heights)
    turns, travels, is_done = _run(props, caster, bodies, sites, touches, rolls)

    # Whatever the next run would do is done now, so that it finds nothing to do.
    rows, is_held = np.flatnonzero(~is_done), np.zeros(len(bodies), dtype=bool)
    for _ in range(0 if heights is None else _MAX_RERUNS):
        if not len(rows):
            break
        some = bodies.take(rows)
        some = some.turned(turns[rows] @ some.linear).shifted(travels[rows])
        under = _on_the_ground(caster, some, sites.take(rows).moved(caster.ground, travels[rows]))
        props, touches = Toppling(caster, some, under, rolls), np.ones(len(rows), dtype=bool)
        props.hold(is_held[rows])
        turn, travel, is_done = _run(props, caster, some, under, touches, rolls)
        is_near = length(travels[rows] + travel) <= some.size
        near = rows[is_near]
        turns[near], travels[near] = turn[is_near] @ turns[near], travels[near] + travel[is_near]
        is_held[rows[~is_near]] = True  # It has used up its travel, and may only turn where it is.
        rows = rows[~(is_near & is_done)]
    return from_matrix(turns), travels


def _run(
    props: Toppling, caster: Caster, bodies: Bodies, sites: Sites, touches: Bools, rolls: bool
) -> tuple[Floats, Floats, Bools]:
    """Each prop's turn as a matrix, its travel, and whether another run is sure to leave it there."""
    hulls = cache(lambda: Toppling(caster, _hulls_of(bodies), sites, rolls))
    is_done, touching = np.zeros(len(bodies), dtype=bool), np.flatnonzero(touches)
    is_done[touching] = props.are_stable(touching)
    if len(lying := touching[~is_done[touching] & props.is_fallen(touching)]):
        is_done[lying] = hulls().are_stable(lying)
    moving = np.flatnonzero(~is_done)
    props.fall(moving)

    # A fallen prop goes on as its hull would, if it then still touches, so that a simulation starts with no jolt.
    wrapped = moving[:0]
    if rolls and len(fallen := moving[props.is_fallen(moving)]):
        before = props.poses(fallen)
        hulls().take_over(fallen, before)
        hulls().fall(fallen)
        hulls().fit(fallen)
        props.take_over(fallen, hulls().poses(fallen))
        still_touches = props.least_gaps(fallen) - hulls().least_gaps(fallen) < _STILL_TOUCHES
        props.take_over(fallen[~still_touches], [each[~still_touches] for each in before])
        wrapped = fallen[still_touches]
    props.fit(np.setdiff1d(moving, wrapped))
    turns, travels = props.moves()
    if rolls:
        is_done[moving] = props.are_stable(moving, surely=True)
        if len(lying := wrapped[~is_done[wrapped] & props.is_fallen(wrapped)]):
            is_done[lying] = hulls().are_stable(lying, surely=True)

    # A prop that was settled on points between the usual ones comes back to nearly the same pose.
    is_back = touches & (np.abs(turns - np.eye(3)).max(axis=(1, 2)) < _NO_CHANGE)
    turns[is_back], travels[is_back] = np.eye(3), 0
    return turns, travels, is_done | is_back


def _on_the_ground(caster: Caster, bodies: Bodies, sites: Sites) -> Sites:
    """Sites that were moved along their tangent planes, as a new search would find them."""
    gaps, triangles = GroundProbes(caster, bodies, sites).gaps(np.arange(len(bodies)), np.zeros((len(bodies), 3)))
    is_found = (triangles != MISS) & (np.abs(gaps) < bodies.size)
    gaps = np.where(is_found, gaps, 0)
    return Sites(
        sites.point + gaps[:, None] * sites.direction,
        sites.direction,
        np.where(is_found, triangles, sites.triangle),
        None if sites.clearance is None else sites.clearance + gaps,
    )


def _hulls_of(bodies: Bodies) -> Bodies:
    return replace(bodies, uprights=[UprightShape(each.shape.hull, each.up) for each in bodies.uprights])
