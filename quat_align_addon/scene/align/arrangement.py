"""Keep Arrangement: props that touch move as assemblies, and what is attached to the level stays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.box_pairs import box_areas
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.up_axis import axis_rises
from ...core.seating.islands import Contacts, assemblies_of, least_in, members_of
from ...core.seating.support.footings import Footings, links_among, without_collisions
from ...core.seating.support.loads import hovering
from ...core.seating.support.reaches import lenient_reaches
from ...core.seating.support.world import PEERS, World
from ...core.seating.tolerances import CONTACT, FACING, PARALLEL, SEATED, TANGLED, TRUE, WALL
from ...core.settings import AlignSettings
from ...core.vectors import Bools, Floats, Ints, dot
from ..reading.placed_meshes import PlacedMeshes
from ..supports.intended import are_intended
from ..supports.scenery import are_crowded, as_scenery

_HANGS = "it hangs on a wall, a ceiling or another object"
_LEANS = "it leans on something"
HOVERS = "it is just over another prop, and lands once that has"
_IS_INTENDED = "it is marked as intended"
_NEEDS_NO_SUPPORT = "it is a light or a camera"


class Footing(NamedTuple):
    """The plane of the ground where a prop stands."""

    piece: int  # Of the scenery.
    point: Floats
    normal: Floats
    is_attached: bool  # It also touches a wall or a ceiling.


@dataclass
class Arrangement:
    riders: dict[Object, list[Object]] = field(default_factory=dict)  # The other props of each root's assembly.
    left: dict[Object, str] = field(default_factory=dict)  # Why each stays. One that is finished has no reason.
    lying: dict[Object, int] = field(default_factory=dict)  # The axis that is up in each prop that lies on its side.
    footings: Mapping[Object, Footing] = field(default_factory=dict)  # Of props that stand among other things.

    @property
    def hanging(self) -> list[Object]:
        return [root for root, reason in self.left.items() if reason == _HANGS]

    @property
    def furniture(self) -> list[Object]:
        """The props that stay, and on which others may land: all but those that merely stand there, bare."""
        return [root for root, reason in self.left.items() if reason != HOVERS and (reason or root in self.riders)]


def read_arrangement(
    depsgraph: Depsgraph,
    roots: list[Object],
    bodies: Bodies,
    pieces: PlacedMeshes,
    settings: AlignSettings,
    is_dragged: bool = False,
) -> Arrangement:
    if not roots:
        return Arrangement()
    world, footings, with_props, in_company = _measure(bodies, pieces)
    is_intended = are_intended(depsgraph, roots) & (not is_dragged)
    is_fixed = (footings.is_attached & np.isinf(footings.gaps)) | is_intended
    links = without_collisions(world, links_among(world, with_props), footings.stands | is_fixed)
    labels, is_foot = assemblies_of(links, footings.stands, is_fixed, world.bottoms, world.heights)
    groups = _groups(labels, is_foot, bodies, settings)

    is_lying = _are_lying(bodies, footings, settings)
    is_rider = _are_in(world.count, *map(np.array, groups.values()))
    left: dict[int, str] = {}
    if settings.search == "DOWN" and not is_dragged:
        leans = (
            footings.stands
            & footings.are_askew(bodies.up)
            & ~is_lying
            & (footings.is_attached | _are_in(world.count, *links))
        )
        is_light = (bodies.size == 0) & bodies.size.any() & ~is_rider
        left |= _each(_are_finished(bodies, footings, is_lying, settings) & ~is_rider, "")
        left |= _each(leans & ~is_rider & ~_is_heap(settings), _LEANS)
        left |= _each(is_fixed, _HANGS)
        left |= {row: _NEEDS_NO_SUPPORT for row in np.flatnonzero(is_light).tolist() if roots[row].type != "EMPTY"}
    left |= _each(is_intended, _IS_INTENDED)
    for root, riders in groups.items():
        reasons = [left.pop(row, None) for row in riders]
        if reason := next(filter(None, reasons), None):
            left[root] = left.get(root) or reason

    if settings.search == "DOWN" and not (is_dragged or settings.stack):
        is_airborne = np.isinf(footings.gaps) & ~is_rider
        left = _each(_hover(world, labels, is_airborne), HOVERS) | left

    lying = np.flatnonzero(is_lying)
    up_axes = axis_rises(bodies.linear[lying]).argmax(axis=1).tolist()
    return Arrangement(
        riders={roots[root]: [roots[row] for row in riders] for root, riders in groups.items()},
        left={roots[row]: reason for row, reason in left.items()},
        lying={roots[row]: axis for row, axis in zip(lying.tolist(), up_axes, strict=True)},
        footings=_by_root(roots, world, footings, in_company),
    )


class StartingFootings:
    """How some props meet the level at their starts, for an edit that is to respect that as the click did."""

    def __init__(
        self, roots: list[Object], starts: Bodies, pieces: PlacedMeshes, is_lying: Bools, was_finished: Bools
    ) -> None:
        world, self._footings, _, in_company = _measure(starts, pieces, had_company=was_finished)
        self._was_finished = was_finished
        self._starts = starts
        self._is_lying = is_lying
        self.footings = _by_root(roots, world, self._footings, in_company)

    def are_finished(self, settings: AlignSettings) -> Bools:
        return self._was_finished & _are_finished(self._starts, self._footings, self._is_lying, settings)


class _Measured(NamedTuple):
    world: World
    footings: Footings
    with_props: Contacts  # The pairs of props that may touch.
    in_company: Bools  # Whether each is near more than open ground.


def _measure(bodies: Bodies, pieces: PlacedMeshes, had_company: Bools | bool = False) -> _Measured:
    world = World(bodies, as_scenery(pieces))
    near = world.neighbours(lenient_reaches(world) + world.noise)
    with_level = near.take(near.other >= world.count)
    with_props = near.take((near.other < world.count) & ~world.are_crowns(near))
    in_company = are_crowded(world, pieces, with_level) | _are_in(world.count, *with_props) | had_company
    # An upright prop that is alone on open ground needs no measuring, and most are.
    measured = with_level.take((in_company | (bodies.up[:, 2] < FACING))[with_level.prop])
    if len(measured.prop):
        world.measure_only(np.unique(measured.prop))
    return _Measured(world, Footings(world, measured), with_props, in_company)


def _by_root(roots: list[Object], world: World, footings: Footings, in_company: Bools) -> dict[Object, Footing]:
    found = {}
    for row in np.flatnonzero(np.isfinite(footings.gaps) & in_company).tolist():
        piece = footings.hosts[row] - world.count
        found[roots[row]] = Footing(piece, footings.points[row], footings.normals[row], footings.is_attached[row])
    return found


def _hover(world: World, labels: Ints, is_airborne: Bools) -> Bools:
    """Whether each is just over a prop of another assembly, as a plate may have been left over its table."""
    sizes = world.bodies.size
    pairs = world.neighbours(TANGLED * sizes)
    pairs = pairs.take(pairs.other < world.count)
    pairs = pairs.take(~world.are_peers(pairs) & (labels[pairs.prop] != labels[pairs.other]))
    if not len(pairs.prop):
        return np.zeros(world.count, dtype=bool)
    found = hovering(world, pairs, np.flatnonzero(is_airborne), TANGLED * sizes)
    # Only the smaller assembly waits, so that no two wait for each other.
    largest = -least_in(labels, -sizes)
    return _are_in(world.count, found.prop[largest[found.prop] < sizes[found.other]])


def _are_in(count: int, *rows: Ints) -> Bools:
    found = np.zeros(count, dtype=bool)
    for some in rows:
        found[some] = True
    return found


def _each(flags: Bools, reason: str) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(flags).tolist(), reason)


def _is_heap(settings: AlignSettings) -> np.bool_:
    return np.bool_(settings.stack and settings.contact == "SETTLE")


def _groups(labels: Ints, is_foot: Bools, bodies: Bodies, settings: AlignSettings) -> dict[int, list[int]]:
    """The riders of each assembly's root, which is the largest of its feet that is upright."""
    bulks = box_areas(bodies.sides)
    is_upright = bodies.up[:, 2] > PARALLEL
    groups = {}
    for rows in members_of((labels + 1) * (np.bincount(labels)[labels] > 1)):
        root, *riders = rows[np.lexsort((-bulks[rows].round(6), ~is_upright[rows], ~is_foot[rows]))].tolist()
        # Debris that touches by chance is no load. The solver keeps a true stack standing.
        if not _is_heap(settings) or bulks[root] >= PEERS * bulks[riders].max():
            groups[root] = riders
    return groups


def _are_lying(bodies: Bodies, footings: Footings, settings: AlignSettings) -> Bools:
    """Its up axis is nearer to level than a wall is, or lies along the slope that it rests on."""
    rests = np.isfinite(footings.gaps)
    facing = dot(bodies.up, footings.normals)
    is_lying = (bodies.up[:, 2] < WALL) | (rests & (bodies.up[:, 2] < FACING) & (facing < WALL / 2))
    is_lying &= (facing < FACING) & (rests | ~footings.is_attached) & (bodies.size > 0)
    return is_lying & (rests | (settings.search == "DOWN")) & (settings.up_axis == "AUTO")


def _are_finished(bodies: Bodies, footings: Footings, is_lying: Bools, settings: AlignSettings) -> Bools:
    """Props that rest as the settings ask. Seating them afresh could roll a log, or lift a chair onto its table."""
    if (
        settings.spin
        or settings.offset
        or settings.heading != "KEEP"
        or settings.contact not in {"REST", "SETTLE", "AUTO"}
    ):
        return np.zeros(len(bodies), dtype=bool)
    depths = dot(footings.points - bodies.pivot - bodies.extremes(-footings.normals), footings.normals)
    # A door frame is fitted to its wall, and may be let into the floor a little.
    is_exact = footings.stands & (depths <= np.where(footings.is_attached, SEATED, CONTACT) * bodies.size)
    is_square = (dot(bodies.up, footings.normals) > 1 - (1 - PARALLEL) / 100) & ~footings.is_aloft
    keeps_slope = (settings.blend == 1 or settings.start == "CURRENT") and settings.max_tilt is None
    if settings.contact == "AUTO":  # On a slope, touching does not rule out air.
        is_square &= footings.normals[:, 2] > TRUE
    return is_exact & (is_square | is_lying) & (keeps_slope | (footings.normals[:, 2] > PARALLEL))
