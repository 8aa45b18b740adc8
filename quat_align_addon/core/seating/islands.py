"""Contact islands: the props that touch each other, as connected components of a table of contacts.

Nothing here knows about geometry. Props are numbered from zero, and any higher number is a part of the level.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ..geometry.mesh import components
from ..vectors import Bools, Floats, Ints, keep_least
from .tolerances import SEATED

NO_HOST = -1
# A floating island that covers this share of the scene, seen from above, may be a part of the level.
LARGE = 0.25


class Verdict(StrEnum):
    SEATED = "SEATED"
    FLOATING = "FLOATING"
    NO_GROUND = "NO_GROUND"
    BURIED = "BURIED"
    CLIPPING = "CLIPPING"
    UNSTABLE = "UNSTABLE"


class Contacts(NamedTuple):
    """A row for each pair that touches. The first is always a prop."""

    prop: Ints
    other: Ints

    def take(self, rows: Ints | Bools) -> "Contacts":
        return Contacts(self.prop[rows], self.other[rows])

    @property
    def keys(self) -> Ints:
        """One number for each ordered pair."""
        return self.prop.astype(np.int64) << 32 | self.other

    def both_ways(self, count: int) -> "Contacts":
        """Each contact between two of the `count` props gets a second row, from the other's side."""
        mutual = self.take(self.other < count)
        return Contacts(np.r_[self.prop, mutual.other], np.r_[self.other, mutual.prop])


def islands_of(contacts: Contacts, is_anchor: Bools) -> Ints:
    """A number for each prop's island. That of the level, which takes in the anchors, is 0."""
    count = len(is_anchor)
    anchors = np.flatnonzero(is_anchor)
    # The level is node 0, and the props follow.
    props = np.r_[contacts.prop, anchors] + 1
    others = np.r_[np.where(contacts.other < count, contacts.other + 1, 0), np.zeros_like(anchors)]
    return components(count + 1, props, others)[1:]


def hosts_of(contacts: Contacts, is_held: Bools) -> tuple[Ints, Ints]:
    """What each prop touches on its shortest way to the level or to a prop that `is_held`, and how long that way is."""
    count = len(is_held)
    hosts = np.full(count, NO_HOST)
    hops = np.where(is_held, 0, count + 1)
    waiting = contacts.both_ways(count)
    for hop in range(1, count + 1):
        waiting = waiting.take(hops[waiting.prop] >= hop)
        reached = waiting.take((waiting.other >= count) | (np.r_[hops, 0][np.minimum(waiting.other, count)] < hop))
        if not len(reached.prop):
            break
        hosts[reached.prop] = reached.other
        hops[reached.prop] = hop
    return hosts, hops


def with_bearers(contacts: Contacts, hops: Ints) -> Contacts:
    """From each prop's own side, without its contacts with what is farther from the level than itself."""
    own = contacts.both_ways(len(hops))
    return own.take(np.r_[hops, 0][np.minimum(own.other, len(hops))] <= hops[own.prop])


def load_of(prop: int, contacts: Contacts, is_anchor: Bools) -> Ints:
    """The props that reach the level only through this one."""
    others = contacts.take((contacts.prop != prop) & (contacts.other != prop))
    is_load = (islands_of(contacts, is_anchor) == 0) & (islands_of(others, is_anchor) != 0)
    is_load[prop] = False
    return np.flatnonzero(is_load)


def carriers_of(dependencies: Contacts, is_carrier: Bools) -> Ints:
    """For each prop, the one carrier at which all of its chains of dependencies end, or NO_HOST.

    A chain that ends in the level, or in a prop that depends on nothing, ends at no carrier.
    """
    count = len(is_carrier)
    props = dependencies.prop
    others = np.minimum(dependencies.other, count)
    is_end = np.r_[is_carrier | (np.bincount(props, minlength=count) == 0), True]
    ends = np.r_[np.where(is_carrier, np.arange(count), NO_HOST), NO_HOST]
    least = np.full(count + 1, count)
    most = np.full(count + 1, NO_HOST - 1)
    for _ in range(count):
        before = least.copy(), most.copy()
        np.minimum.at(least, props, np.where(is_end, ends, least)[others])
        np.maximum.at(most, props, np.where(is_end, ends, most)[others])
        if np.array_equal(before, (least, most)):
            break
    found = np.where(least == most, least, NO_HOST)
    # A carrier may stand on another. The last entry stands for no host.
    for _ in range(count):
        if not (is_passed_on := found[found] != NO_HOST).any():
            break
        found[is_passed_on] = found[found][is_passed_on]
    return found[:count]


def are_level(contacts: Contacts, bottoms: Floats, heights: Floats) -> Bools:
    """Whether two props stand side by side, with their bottoms at one height."""
    slack = SEATED * np.minimum(heights[contacts.prop], heights[contacts.other])
    return np.abs(bottoms[contacts.prop] - bottoms[contacts.other]) <= slack


def are_lowest(contacts: Contacts, bottoms: Floats, heights: Floats) -> Bools:
    """Whether each prop touches none that is lower. These are the feet of an island in the air."""
    stepped = contacts.take(contacts.other < len(bottoms))
    stepped = stepped.take(~are_level(stepped, bottoms, heights))
    found = np.ones(len(bottoms), dtype=bool)
    found[np.where(bottoms[stepped.prop] > bottoms[stepped.other], stepped.prop, stepped.other)] = False
    return found


def assemblies_of(
    contacts: Contacts, stands: Bools, is_attached: Bools, bottoms: Floats, heights: Floats
) -> tuple[Ints, Bools]:
    """Group the props that move as one. Returns a number for each prop's assembly, and which props are feet.

    `contacts` are between props. A foot reaches the ground by itself: it `stands` there, or is lowest in an island that
    is neither standing nor attached to the level, or is side by side with a foot. Any other prop goes with all that it
    touches. Two feet that only touch each other stay apart.
    """
    count = len(stands)
    islands = components(count, *contacts)
    is_airborne = ~_any_in(islands, stands | is_attached)
    is_foot = stands | (is_airborne & are_lowest(contacts, bottoms, heights))
    side_by_side = components(count, *contacts.take(are_level(contacts, bottoms, heights)))
    is_foot = _any_in(side_by_side, is_foot) & (stands | ~is_attached)
    return components(count, *contacts.take(~is_foot[contacts.prop] | ~is_foot[contacts.other])), is_foot


def buried_groups(contacts: Contacts, is_under: Bools, is_ground: Bools) -> Ints:
    """A number from 1 for each group of props that are wholly under the ground, and touch no prop that is not.

    Such a group may touch the ground from below. All other props get 0.
    """
    count = len(is_under)
    between = contacts.take(contacts.other < count)
    between = between.take(~is_ground[between.prop] & ~is_ground[between.other])
    groups = components(count, *between)
    return np.where(_any_in(groups, ~is_under), 0, groups + 1)


def members_of(groups: Ints) -> list[Ints]:
    """The props of each group, in the order of the groups' numbers. Group 0 is left out."""
    rows = np.flatnonzero(groups)
    rows = rows[np.argsort(groups[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1) if len(rows) else []


def least_in(groups: Ints, values: Floats) -> Floats:
    """For each prop, the least value in its group."""
    least = np.full(groups.max(initial=0) + 1, np.inf)
    keep_least(least, groups, values)
    return least[groups]


def loose_verdicts(islands: Ints, is_foot: Bools, is_under: Bools, drops: Floats) -> np.ndarray:
    """For the props of islands that touch nothing. What lies on a floating foot is seated on that."""
    is_buried = ~_any_in(islands, ~is_under)
    cases = [islands == 0, is_buried, ~is_foot, np.isfinite(drops)]
    verdicts = [Verdict.SEATED, Verdict.BURIED, Verdict.SEATED, Verdict.FLOATING]
    return np.select(cases, verdicts, Verdict.NO_GROUND)


def may_be_level(islands: Ints, footprints: Floats, is_relied_on: Bools, level_area: float) -> Bools:
    """Whether each prop's island is so large, or so much hangs on it, that it may be meant to be where it is."""
    return _any_in(islands, is_relied_on | (footprints >= LARGE * level_area))


def _any_in(groups: Ints, flags: Bools) -> Bools:
    """For each prop, whether any in its group has the flag."""
    return np.bincount(groups, flags)[groups] > 0
