"""Tip props about their contacts until they lie stable. docs/settling.md gives the method."""

from dataclasses import replace

import numpy as np

from ..geometry.triangle_soup import Caster
from ..parallel import for_blocks
from ..rotation.from_to import from_to
from ..rotation.orientation import limit_tilt
from ..rotation.quaternions import IDENTITY, from_matrix, multiply, rotate, slerp, to_matrix
from ..settings import AlignSettings
from ..vectors import Floats, dot, reject
from .bodies import Bodies
from .shape import UprightShape
from .sites import Sites
from .toppling import Toppling
from .turning import turn_to_normals

_PROPS_AT_ONCE = 1000
_STILL_TOUCHES = 0.005  # As a share of the prop's size.
_NO_CHANGE = 0.04  # About in radians.


def settling_move(
    caster: Caster, bodies: Bodies, sites: Sites, normals: Floats, spins: Floats, settings: AlignSettings
) -> tuple[Floats, Floats]:
    """Each prop's turn, and how far its pivot travels aside. It still has to be lowered onto the ground."""
    start = turn_to_normals(bodies.up, bodies.forward, normals, spins, replace(settings, blend=0.0))
    bodies = bodies.turned(to_matrix(start) @ bodies.linear)
    sites_now = sites.moved(caster.ground, reject(bodies.pivot - sites.point, sites.direction))
    heights = dot(sites_now.point - bodies.pivot, sites.direction) - settings.offset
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


def _settle_block(
    caster: Caster, bodies: Bodies, sites: Sites, heights: Floats | None, rolls: bool
) -> tuple[Floats, Floats]:
    props = Toppling(caster, bodies, sites, rolls)
    touches, is_stable = np.zeros((2, len(bodies)), dtype=bool) if heights is None else props.as_they_start(heights)
    if heights is not None and len(
        lying := np.flatnonzero(touches & ~is_stable & props.is_fallen(np.arange(len(bodies))))
    ):
        hulls = Toppling(caster, _hulls_of(bodies.take(lying)), sites.take(lying), rolls)
        is_stable[lying] = hulls.as_they_start(heights[lying])[1]
    props.fall(np.flatnonzero(~is_stable))
    turns, travels = props.moves()

    # A fallen prop goes on as its hull would, if it then still touches, so that a simulation starts with no jolt.
    fallen = np.flatnonzero(~is_stable & props.is_fallen(np.arange(len(bodies))))
    if rolls and len(fallen):
        wrapped = Toppling(caster, _hulls_of(bodies), sites, rolls)
        wrapped.take_over(props)
        wrapped.fall(fallen)
        props.take_over(wrapped)
        same = fallen[props.least_gaps(fallen) - wrapped.least_gaps(fallen) < _STILL_TOUCHES]
        turns[same], travels[same] = (each[same] for each in wrapped.moves())

    # A prop that was settled on points between the usual ones comes back to nearly the same pose.
    is_back = touches & (np.abs(turns - np.eye(3)).max(axis=(1, 2)) < _NO_CHANGE)
    turns[is_back], travels[is_back] = np.eye(3), 0
    return from_matrix(turns), travels


def _hulls_of(bodies: Bodies) -> Bodies:
    return replace(bodies, uprights=[UprightShape(each.shape.hull, each.up) for each in bodies.uprights])
