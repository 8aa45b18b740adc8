"""Plan the moves that mend a level. Nothing is ever turned."""

from typing import NamedTuple

import numpy as np

from ...geometry.box_pairs import overlapping_pairs
from ...progress import stage
from ...settings import FixSettings
from ...vectors import Bools, Floats, Ints
from ..islands import Verdict, least_in, load_of
from .survey import Roles, Survey
from .ways import unbury, ways_to_rest
from .world import World

# A prop in a corner is in two walls, and may then have air under it.
_TRIES = 3


class Mends(NamedTuple):
    moves: Floats  # For each prop.
    survey: Survey  # From before anything moved.
    is_left: Bools  # It is still at fault, or in doubt.


def plan_mends(world: World, roles: Roles, settings: FixSettings, is_movable: Bools) -> Mends:
    """The world is left as it would be after the moves."""
    origins = world.bodies.origin
    with stage(0.4):
        first = Survey(world, roles, settings)
    is_movable = is_movable & ~roles.is_intended
    may_move = is_movable & (first.is_sure | settings.doubts)
    is_loose = _land(world, first, may_move)
    is_left = (is_loose | (first.islands == 0)) & (first.verdicts != Verdict.SEATED)
    if settings.doubts:
        has_moved = (world.bodies.origin != origins).any()
        survey = Survey(world, roles, settings) if has_moved else first
        # One mend may make room for another that failed.
        for _ in range(_TRIES):
            before = world.bodies.origin
            survey = _clear_doubts(world, roles, settings, is_movable, survey)
            if np.allclose(world.bodies.origin, before, rtol=0):
                break
        is_left = survey.verdicts != Verdict.SEATED
    return Mends(world.bodies.origin - origins, first, is_left)


def _land(world: World, survey: Survey, may_move: Bools) -> Bools:
    """Bring each loose island to the level, the lowest first. Returns the props that are still loose."""
    islands = survey.islands
    is_grounded = survey.is_grounded.copy()
    is_waiting = (islands > 0) & (least_in(islands, may_move.astype(float)) > 0)
    origins = world.bodies.origin
    if len(buried := np.flatnonzero(is_waiting & (survey.verdicts == Verdict.BURIED))):
        _unbury_in_turn(world, islands, buried, is_grounded)
    while len(props := np.flatnonzero(is_waiting)):
        ways = ways_to_rest(world, islands, props, is_grounded)
        hosts = ways.host[islands]
        moves = ways.move[islands]
        is_waiting &= hosts >= 0
        waits_for_host = world.for_solids(is_waiting, of_scenery=False)[hosts]
        is_due = is_waiting & ~waits_for_host
        if is_waiting.any() and not is_due.any():  # They hang in each other, as two links of a chain do.
            islands = _joined(islands, hosts, is_waiting)
            continue
        is_due &= ~_are_in_the_way(world, islands, is_due, moves)
        world.shift(np.flatnonzero(is_due), moves[is_due])
        is_grounded[: world.count] |= is_due & is_grounded[hosts]
        is_waiting &= ~is_due
    # One that came out of the ground and found no rest goes back.
    lost = buried[~is_grounded[buried]]
    world.shift(lost, (origins - world.bodies.origin)[lost])
    return ~is_grounded[: world.count]


def _unbury_in_turn(world: World, islands: Ints, buried: Ints, is_grounded: Bools) -> None:
    """Of two that are buried one over the other, the second rises past the first."""
    obstacles = is_grounded.copy()
    obstacles[: world.count] = True
    obstacles[buried] = False
    while len(buried):
        is_due = np.isin(np.arange(world.count), buried)
        is_due &= ~_are_in_the_way(world, islands, is_due, -world.bottoms[:, None] * (0, 0, 1))
        unbury(world, islands, np.flatnonzero(is_due), obstacles)
        obstacles[: world.count] |= is_due
        buried = buried[~is_due[buried]]


def _joined(islands: Ints, hosts: Ints, is_waiting: Bools) -> Ints:
    """With one ring of islands that wait for each other made into one."""
    ring = [int(np.flatnonzero(is_waiting)[0])]
    while islands[hosts[ring[-1]]] not in islands[ring]:
        ring.append(int(hosts[ring[-1]]))
    return np.where(islands == islands[ring[-1]], islands[hosts[ring[-1]]], islands)


def _are_in_the_way(world: World, groups: Ints, is_due: Bools, moves: Floats) -> Bools:
    """Of two groups that could end up in one place, the later must see where the earlier has gone."""
    props = np.flatnonzero(is_due)
    if len(props) < 2:
        return np.zeros(world.count, dtype=bool)
    low = world.low[props] + moves[props]
    high = world.high[props] + moves[props]
    a, b = overlapping_pairs(low, high)
    meet = (low[a, 2] <= high[b, 2]) & (low[b, 2] <= high[a, 2])
    first = groups[props[a[meet]]]
    second = groups[props[b[meet]]]
    # Any fixed order will do. A scattered one lets about a third of a long row go in each round.
    ranks = np.random.default_rng(0).permutation(groups.max() + 1)
    later = np.where(ranks[first] > ranks[second], first, second)[first != second]
    return np.isin(groups, later)


def _clear_doubts(world: World, roles: Roles, settings: FixSettings, is_movable: Bools, survey: Survey) -> Survey:
    """A prop that is still in doubt after its moves goes back, with its load. Returns the survey afterwards."""
    origins = world.bodies.origin
    loads: dict[int, Ints] = {}
    for _ in range(_TRIES):
        is_taken = np.zeros(world.count, dtype=bool)
        for prop in _mendable(world, survey):
            load = np.r_[prop, load_of(prop, survey.contacts, roles.is_intended)]
            host = survey.hosts[prop]
            is_host_moving = 0 <= host < world.count and is_taken[host]
            if is_movable[load].all() and not (is_taken[load].any() or is_host_moving):
                world.shift(load, survey.mends[prop])
                is_taken[load] = True
                loads[prop] = np.r_[load, loads.get(prop, load)]
        if not is_taken.any():
            break
        _land(world, Survey(world, roles, settings, doubts=False), is_movable)
        survey = Survey(world, roles, settings)
    if failed := [load for prop, load in loads.items() if survey.verdicts[prop] != Verdict.SEATED]:
        back = np.unique(np.concatenate(failed))
        world.shift(back, (origins - world.bodies.origin)[back])
        _land(world, Survey(world, roles, settings, doubts=False), is_movable)
        survey = Survey(world, roles, settings)
    return survey


def _mendable(world: World, survey: Survey) -> list[int]:
    """The smallest first, since of two that clip each other only one need move."""
    props = np.flatnonzero(np.isfinite(survey.mends).all(axis=1))
    return props[np.argsort(world.bodies.size[props], kind="stable")].tolist()
