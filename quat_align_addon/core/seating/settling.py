"""Tip props about their contacts until they lie stable. docs/settling.md gives the method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..geometry.triangle_soup import Caster
from ..parallel import Result, for_blocks
from ..rotation.from_to import from_to
from ..rotation.orientation import limit_tilt
from ..rotation.quaternions import IDENTITY, from_matrix, multiply, rotate, slerp, to_matrix
from ..settings import AlignSettings
from ..vectors import Bools, Floats, Ints, dot, length, reject
from .bodies import Bodies
from .gaps import SETTLED_TOLERANCE, least_gap
from .ground_probes import GroundProbes, sites_aside
from .holding import are_tall, hold
from .sites import Sites
from .stands import Stand
from .tipping import best_tilts
from .toppling import Toppling
from .tumbling import fall, try_around
from .turning import turn_to_normals
from .walls import Walls

_PROPS_AT_ONCE = 5000
_PREVIEW_STEPS, _EXACT_PREVIEW_STEPS = 5, 2
_MAX_RERUNS = 8
_TOUCHING = 0.01  # As a share of the prop's size.
_STABLE = 0.004  # A prop that would tip by fewer radians than this stays.
# One that is wedged, held or sampled has no exact rest. It stays if a run changes it by less than this,
# in radians or sizes, or brings its centre nearer to the ground by less than that.
_NO_CHANGE, _NO_LOWER = 0.04, 0.005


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
    start = _start_turn(bodies, normals, spins, settings)
    bodies = bodies.turned(to_matrix(start) @ bodies.linear)
    sites_now, heights = _under_pivots(caster, bodies, sites, settings.offset)
    if roughly:
        turn, travel = _settle_roughly(caster, bodies, sites_now)
    else:
        turn, travel = settle(caster, bodies, sites_now, heights=heights)
    if settings.max_tilt is not None:
        up = rotate(turn, bodies.up)
        limited = limit_tilt(up, settings.max_tilt)
        turn, travel = multiply(from_to(up, limited), turn), travel * (up == limited).all(axis=1, keepdims=True)
    return multiply(slerp(IDENTITY, turn, settings.blend), start), travel * settings.blend


def would_stay(
    caster: Caster, bodies: Bodies, sites: Sites, normals: Floats, spins: Floats, settings: AlignSettings
) -> Bools:
    """Whether `settling_move` is sure to leave each prop as it is. This is much quicker."""
    sites, heights = _under_pivots(caster, bodies, sites, settings.offset)
    stays = length(_start_turn(bodies, normals, spins, settings)[:, 1:]) < 1e-6
    if settings.max_tilt is not None:
        stays &= length(limit_tilt(bodies.up, settings.max_tilt) - bodies.up) < 1e-6
    return stays & _are_at_rest(Toppling(caster, bodies, sites, rolls=True), heights)[1]


def _start_turn(bodies: Bodies, normals: Floats, spins: Floats, settings: AlignSettings) -> Floats:
    return turn_to_normals(bodies.up, bodies.forward, normals, spins, replace(settings, blend=0.0))


def _under_pivots(caster: Caster, bodies: Bodies, sites: Sites, offset: float) -> tuple[Sites, Floats]:
    """The sites straight under the pivots, and how far under they are."""
    sites = sites.moved(caster.ground, reject(bodies.pivot - sites.point, sites.direction))
    return sites, dot(sites.point - bodies.pivot, sites.direction) - offset


def settle(caster: Caster, bodies: Bodies, sites: Sites, heights: Floats) -> tuple[Floats, Floats]:
    """The turn, and the pivot's travel aside, that leave each prop stable.

    A prop whose pivot is `heights` over its site, and is stable there, stays.
    """

    def settle_block(rows: Ints) -> tuple[Floats, Floats]:
        return _settle_for_good(caster, bodies.take(rows), sites.take(rows), heights[rows])

    turns, travels = zip(*_in_blocks(settle_block, bodies), strict=True)
    return from_matrix(np.concatenate(turns)), np.concatenate(travels)


def settle_in_place(caster: Caster, bodies: Bodies, sites: Sites) -> Floats:
    """The turn that leaves each prop stable, with its centre of mass held over its spot."""

    def settle_block(rows: Ints) -> Floats:
        props = Toppling(caster, bodies.take(rows), sites.take(rows), rolls=False)
        props.tip_roughly(every := np.arange(len(rows)))
        props.tip(every)
        return props.now.turn

    return from_matrix(np.concatenate(_in_blocks(settle_block, bodies)))


def _in_blocks(work: Callable[[Ints], Result], bodies: Bodies) -> list[Result]:
    for upright in bodies.uprights:  # Before any thread needs them.
        _ = upright.shape.mass.main_corners, upright.shape.mass.centre, upright.shape.wireframe_size
    return for_blocks(lambda block: work(np.arange(block.start, block.stop)), len(bodies), _PROPS_AT_ONCE)


def _settle_roughly(caster: Caster, bodies: Bodies, sites: Sites) -> tuple[Floats, Floats]:
    props, rows = Toppling(caster, bodies, sites, rolls=True), np.arange(len(bodies))
    props.tip_roughly(rows, steps=_PREVIEW_STEPS)
    props.tip(rows[~props.now.is_even], steps=_EXACT_PREVIEW_STEPS)
    is_near = props.is_near(rows)[:, None]
    return np.where(is_near, from_matrix(props.now.turn), IDENTITY), props.pivot_travel(rows) * is_near


def _settle_for_good(caster: Caster, bodies: Bodies, sites: Sites, heights: Floats) -> tuple[Floats, Floats]:
    """Whatever another run would do is done now, so that it finds nothing to do."""
    turns, travels, is_done = _settle_once(Toppling(caster, bodies, sites, rolls=True), heights)
    for _ in range(_MAX_RERUNS):
        if not len(rows := np.flatnonzero(~is_done)):
            break
        first = bodies.take(rows)
        some = first.turned(turns[rows] @ first.linear).shifted(travels[rows])
        swings = reject(some.centre_of_mass - first.centre_of_mass, sites.direction[rows])
        under = sites_aside(caster, some, sites.take(rows), travels[rows])
        touching = -least_gap(GroundProbes(caster, some, under), SETTLED_TOLERANCE)
        travelled = np.stack([travels[rows], travels[rows] + swings], axis=1)
        again = Toppling(caster, some, under, rolls=True, travelled=travelled)
        turn, travel, is_done[rows] = _settle_once(again, touching)
        turns[rows], travels[rows] = turn @ turns[rows], travels[rows] + travel
    return turns, travels


def _settle_once(props: Toppling, heights: Floats) -> tuple[Floats, Floats, Bools]:
    """Each prop's turn as a matrix, its travel, and whether another run is sure to leave it there."""
    touches, is_done = _are_at_rest(props, heights)
    moving = np.flatnonzero(~is_done)
    fall(props, moving)
    walls = Walls(props)
    # Where the floor ends at a wall, a prop that went through would go on falling.
    leaning = walls.stop(moving[~props.now.is_certain[moving] & ~(props.now.is_even[moving] & props.is_near(moving))])
    try_around(props, np.setdiff1d(moving, leaning))
    hold(props, moving[~props.is_near(moving)])
    moved, started_in_wall = walls.clear(np.arange(len(heights)))
    props.now.is_certain[moved] = is_done[moved] = touches[moved[started_in_wall]] = False
    turns, travels = props.now.turn, props.pivot_travel(np.arange(len(heights)))
    # Among steps, what the rays see depends on where they start, and another run starts them elsewhere.
    is_done |= props.now.is_certain & props.now.is_even & (props.sites.clearance is None)

    changes = np.maximum(np.abs(turns - np.eye(3)).max(axis=(1, 2)), length(travels) / props.size)
    is_back = touches & ~is_done & (changes < _NO_CHANGE)
    if len(rows := np.flatnonzero(touches & ~is_done & ~is_back & ~props.now.is_certain)):
        before = _centre_heights(props.copies(rows, rolls=True).probes(np.arange(len(rows))))
        is_back[rows] = _centre_heights(props.probes(rows)) > before - _NO_LOWER * props.size[rows]
    turns[is_back], travels[is_back] = np.eye(3), 0
    return turns, travels, is_done | is_back


def _centre_heights(probes: GroundProbes) -> Floats:
    """Over the tangent plane, with each prop touching. Rolling down a slope does not change it."""
    return -dot(probes.bodies.centre_of_mass, probes.site_gradient) - least_gap(probes, SETTLED_TOLERANCE)


def _are_at_rest(props: Toppling, heights: Floats) -> tuple[Bools, Bools]:
    """Which props touch the ground, with their pivots `heights` over their sites, and which of those would stay."""
    touches, stays = np.zeros((2, len(heights)), dtype=bool)
    may_touch = (np.abs(heights) < props.bodies.reach + props.size) | (props.sites.clearance is not None)
    if len(rows := np.flatnonzero(may_touch)):
        probes, limits = props.probes(rows), np.full(len(rows), 2 * _STABLE)
        stand = Stand(probes, limits, props.now.is_even[rows])
        centres = dot(probes.sites.point + probes.bodies.centre_of_mass, props.up[rows]) + heights[rows]
        touches[rows] = np.abs(centres / props.size[rows] - stand.height) < _TOUCHING
        rolling, held = (np.abs(best_tilts(each, limits)) < _STABLE for each in (stand.rolling, stand.held))
        stays[rows] = touches[rows] & (rolling | (held & ~are_tall(probes)))
    return touches, stays
