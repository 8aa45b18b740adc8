"""Bring a block of props to an equilibrium that a second run would leave as it is. Lengths are shares of size."""

import numpy as np

from ...geometry.triangle_soup import MISS, Caster
from ...rotation.from_to import from_to
from ...rotation.quaternions import to_matrix
from ...vectors import Bools, Floats, Ints, dot, length, reject, shortened, transform, unit
from ..body.bodies import Bodies
from ..contact.gaps import least_gap
from ..contact.ground_probes import GroundProbes, sites_aside
from ..contact.sites import Sites, normals_at
from ..tolerances import CONTACT, FACING, OVERLAP, RESTING, SEATED
from .tilt_solver import best_tilts
from .tipping import MAX_TRAVEL, Tipping

_MAX_RUNS = 9
_ASKEW = np.cos(np.radians(15))  # A prop that starts farther than this from upright was thrown down, not stood up.
_NARROW = 0.6  # Its momentum carries it over any edge of a face that a tilt with this tangent would cross.
_MAX_ROLLS = 3
_STEPS_TO_ROLL = 6
_SAFE_MARGIN = 0.12  # With a smaller stability margin than this, it skids.
_SKIDS = 0.25 * np.exp(2.4j * np.arange(7))  # Each turns from the last by the golden angle.
MUCH_LOWER = 0.08  # A prop is tall if its centre would be this much lower when it lay down.


def find_equilibria(
    caster: Caster, bodies: Bodies, sites: Sites, heights: Floats, is_pinned: Bools
) -> tuple[Floats, Floats]:
    """Each prop's turn as a matrix, and its pivot's travel aside. The pivots start `heights` over their sites."""
    props = Tipping(caster, bodies, sites)
    rows = np.arange(len(bodies))
    turns = props.poses.turn.copy()
    travels = np.zeros((len(rows), 3))
    sizes = props.size
    for run in range(_MAX_RUNS):
        is_done = _settle_once(props, heights, may_skid=~is_pinned[rows] & (run == 0))
        # A pivot goes no farther than its prop's size. Where it is drawn back, the ground may be another.
        wanted = travels[rows] + props.pivot_travel(np.arange(len(rows)))
        limits = np.where(length(wanted) > sizes[rows], MAX_TRAVEL, 1) * sizes[rows]
        travels[rows] = shortened(wanted, limits) * ~is_pinned[rows, None]
        turns[rows] = props.poses.turn @ turns[rows]
        if not len(rows := rows[~is_done | (length(wanted - travels[rows]) > CONTACT * sizes[rows])]):
            break
        some = bodies.take(rows).turned(turns[rows] @ bodies.linear[rows]).shifted(travels[rows])
        props = Tipping(caster, some, sites_aside(caster, some, sites.take(rows), travels[rows]))
        heights = -least_gap(GroundProbes(caster, some, props.sites), CONTACT)
    return turns, travels


def are_at_rest(props: Tipping, heights: Floats) -> tuple[Bools, Bools]:
    """Which props touch the ground, with their pivots `heights` over their sites, and which of those would stay."""
    touches, stays = np.zeros((2, len(heights)), dtype=bool)
    if len(rows := np.flatnonzero(np.abs(heights) < props.bodies.reach + props.size)):
        limits = np.full(len(rows), 2 * OVERLAP)
        support = props.support(rows, limits)
        centres = dot(props.sites.point + props.bodies.centre_of_mass, props.up)
        touches[rows] = np.abs(((centres + heights) / props.size)[rows] - support.height) < RESTING
        rolls = np.abs(best_tilts(support.rolling, limits)) > OVERLAP
        slides = np.abs(best_tilts(support.sliding, limits)) > OVERLAP
        stays[rows] = touches[rows] & ~(rolls & (slides | _are_tall(props.probes(rows))))
    return touches, stays


def _settle_once(props: Tipping, heights: Floats, may_skid: Bools) -> Bools:
    """Returns whether another run is sure to leave each prop where this one does."""
    touches, is_done = are_at_rest(props, heights)
    poses = props.poses
    start = poses.take(np.arange(len(heights)))
    rows = np.flatnonzero(~is_done)
    props.tip(rows, on_corners=True)
    _roll_over(props, toppled := _toppled(props, rows))
    _skid(props, toppled[may_skid[toppled]])
    props.tip(rows[~poses.is_stable[rows]])
    _turn_in_place(props, np.union1d(rows[props.rolls_away(rows)], _hanging(props, rows)))
    # Among steps, what the rays see depends on where they start, and another run starts them elsewhere.
    is_done |= poses.is_stable & poses.is_even
    # A prop that is wedged or sampled has no exact equilibrium. It stays unless the run has lowered it.
    if len(rows := np.flatnonzero(touches & ~is_done)):
        before = _centre_heights(Tipping(props.caster, props.bodies, props.sites).probes(rows))
        after = _centre_heights(props.probes(rows))
        is_done[rows] = after > before - OVERLAP * props.size[rows]
        poses.put(rows, start.take(rows), is_done[rows])
    return is_done


def _toppled(props: Tipping, rows: Ints) -> Ints:
    """Those on even ground that started askew or have fallen over, to both the level and the slope."""
    rows = rows[props.poses.is_even[rows] & ~props.rolls_away(rows)]
    ups = np.array([props.up[rows], normals_at(props.caster.ground, props.sites.take(rows), smooth=False)])
    was_askew = dot(ups, props.bodies.up[rows]).max(axis=0) < _ASKEW
    return rows[was_askew | (dot(ups, transform(props.poses.turn[rows], ups[0])).max(axis=0) < FACING)]


def _roll_over(props: Tipping, rows: Ints) -> None:
    """Push those on a narrow face over its nearest edge, for as long as they lie lower for it."""
    poses = props.poses
    for _ in range(_MAX_ROLLS):
        if not len(rows):
            return
        support = props.support(rows, on_corners=True)
        poses.height[rows] = support.height
        ways, distances = support.nearest_edges(2 * SEATED)
        is_narrow = distances < _NARROW * support.depth
        before = poses.take(rows := rows[is_narrow])
        pushes = ways * (np.maximum(distances, 0) + 2 * SEATED)
        props.tip(rows, on_corners=True, steps=_STEPS_TO_ROLL, pushes=pushes[is_narrow])
        props.tip(rows, on_corners=True)
        is_lower = poses.is_even[rows] & (poses.height[rows] < before.height - CONTACT) & props.stays_near(rows)
        poses.put(rows, before, ~is_lower)
        rows = rows[is_lower]


def _skid(props: Tipping, rows: Ints) -> None:
    """Move those that perch on a bump a little aside, to where their stability margin is larger.

    The margin is the lesser of the prop's and its hull's, since a simulation throws a hull with ground inside it.
    """
    poses = props.poses
    hulls = props.as_hulls()
    best = np.full(len(props.size), -np.inf)
    for skid in (0, *_SKIDS):
        before = poses.take(rows)
        poses.travel[rows] += (props.plane[rows] * skid).real * props.size[rows, None]
        hulls.tip(rows, still=3 * SEATED)
        margins = poses.margin[rows]
        props.tip(rows[margins > best[rows] + SEATED], steps=1, first=RESTING)
        gains = np.minimum(margins, poses.margin[rows]) - best[rows]
        is_better = (gains > SEATED) & (props.stays_near(rows) | (skid == 0))
        poses.put(rows, before, ~is_better)
        best[rows[is_better]] = np.minimum(margins, poses.margin[rows])[is_better]
        # On a plane, one spot is as good as the next.
        rows = rows[(best[rows] < _SAFE_MARGIN) & (np.abs(gains) > OVERLAP) & ~props.rolls_away(rows)]


def _hanging(props: Tipping, rows: Ints) -> Ints:
    """Those that have tipped over the end of the ground."""
    sunk = props.poses.height[rows] * props.size[rows] < dot(props.sites.point[rows], props.up[rows])
    if not len(rows := rows[sunk & ~props.poses.is_even[rows]]):
        return rows
    probes = props.probes(rows)
    return rows[probes.gaps(np.arange(len(rows)), probes.bodies.centre_of_mass).triangle == MISS]


def _turn_in_place(props: Tipping, rows: Ints) -> None:
    """Start these again, with their centres over their spots. Tall ones then lie down the slope."""
    if not len(rows):
        return
    again = Tipping(props.caster, props.bodies.take(rows), props.sites.take(rows), rolls=False)
    again.tip_to_rest(every := np.arange(len(rows)))
    probes = again.probes(every)
    tall = np.flatnonzero(_are_tall(probes))
    lying = to_matrix(from_to(-probes.site_gradient[tall], _downhill(probes)[tall]))
    again.poses.turn[tall] = lying @ again.poses.turn[tall]
    again.tip_to_rest(tall)
    again.poses.is_stable[:] = False
    props.poses.put(rows, again.poses, every >= 0)


def _are_tall(probes: GroundProbes) -> Bools:
    """Whether each prop is on a slope, and its centre would be much lower if it lay down it."""
    bodies = probes.bodies
    downhill = _downhill(probes)
    ways = unit(probes.site_gradient), unit(downhill)
    depth, reach = (dot(bodies.extremes(way) - bodies.centre_of_mass, way) for way in ways)
    return (depth - reach > MUCH_LOWER * bodies.size) & (length(downhill) > SEATED)


def _downhill(probes: GroundProbes) -> Floats:
    return reject(probes.sites.direction, unit(probes.site_gradient))


def _centre_heights(probes: GroundProbes) -> Floats:
    """Over the tangent plane, with each prop touching. Rolling down a slope does not change it."""
    return -dot(probes.bodies.centre_of_mass, probes.site_gradient) - least_gap(probes, CONTACT)
