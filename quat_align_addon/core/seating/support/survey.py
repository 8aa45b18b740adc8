"""Measure a level as a contact graph: which things touch, which islands are loose or buried, and what is in doubt.

A solid is a prop or a piece of the scenery, numbered as in `World`. Island 0 is all that touches the scenery, directly
or through other props. A prop's hops are how many contacts lie between it and the scenery.
"""

from typing import NamedTuple

import numpy as np

from ...progress import stage
from ...settings import CheckSettings
from ...vectors import WORLD_UP, Bools, Floats, Ints, keep_least, length
from ..ground import upright_sides
from ..islands import (
    NO_HOST,
    Contacts,
    Verdict,
    are_lowest,
    buried_groups,
    hosts_of,
    islands_of,
    least_in,
    loose_verdicts,
    may_be_level,
    with_bearers,
)
from ..tolerances import NEAR, PARALLEL
from .bases import Bases, are_balanced
from .burial import Burial
from .clipping import Exits, clipped, walled_in
from .footings import gaps_underfoot, touch_walls
from .reaches import between, reaches_of
from .soundings import are_on_surfaces
from .ways import exits_upward
from .world import World


class Roles(NamedTuple):
    """What is known of each prop before it is measured."""

    is_intended: Bools  # It is where it should be, and holds others.
    # Much else depends on where it is: it is ground, or the source of instances. Only its being loose is a doubt.
    is_relied_on: Bools
    is_solid: Bools  # It can hold others, which a hidden prop or a marker cannot.
    level_area: float  # Of the whole scene, seen from above.
    is_as_seated: Bools  # It is where Align, Place or Make Real left it,
    sites: Floats  # on this point of the ground. NaN where that is not known.


class Survey:
    """A verdict for each prop, as the world is now. Without `doubts`, only loose and buried islands are looked for."""

    def __init__(self, world: World, roles: Roles, settings: CheckSettings, doubts: bool = True) -> None:
        self._world = world
        self._roles = roles
        count = world.count
        self.reaches, side_reaches = reaches_of(world, settings.tolerance, settings.max_gap)
        with stage(0.5):
            self._find_contacts(side_reaches)
        self.islands = islands_of(self.contacts, roles.is_intended)  # Each but 0 is one fault.
        self.is_grounded = world.for_solids(self.islands == 0, of_scenery=True)
        self._burial = Burial(world, self.contacts, self.is_grounded)

        self.gaps = np.zeros(count)
        self.mends = np.full((count, 3), np.nan)  # The move that would clear each doubt, if any would.
        self.is_sure = np.ones(count, dtype=bool)

        self._judge_loose_islands()
        in_level = np.flatnonzero((self.islands == 0) & ~roles.is_intended & ~roles.is_relied_on)
        self._judge_burial(in_level)
        others = in_level[self.verdicts[in_level] == Verdict.SEATED]
        if doubts and len(others):
            self._judge_the_rest(others, settings.stable)
        self._excuse_seated()

    def _excuse_seated(self) -> None:
        """A prop that was seated so is in no doubt while its ground is still there. Two such props may overlap."""
        world = self._world
        roles = self._roles
        doubts = np.flatnonzero(~self.is_sure & roles.is_as_seated & (self.islands == 0))
        is_clipping = self.verdicts[doubts] == Verdict.CLIPPING
        overlaps = world.for_solids(roles.is_as_seated, of_scenery=False)[self.hosts[doubts]]
        is_meant = is_clipping & overlaps
        rows = np.flatnonzero(~is_clipping & np.isfinite(roles.sites[doubts, 0]))
        is_meant[rows] = are_on_surfaces(world, doubts[rows], roles.sites[doubts[rows]])
        excused = doubts[is_meant]
        self.verdicts[excused] = Verdict.SEATED
        self.is_sure[excused] = True
        self.mends[excused] = np.nan

    def _find_contacts(self, side_reaches: Floats) -> None:
        world = self._world
        pairs = world.neighbours(self.reaches + world.noise)
        gaps = np.full(len(pairs.prop), np.inf)
        are_crowns = world.are_crowns(pairs)
        gaps[~are_crowns] = self._gaps_between(pairs.take(~are_crowns), side_reaches)
        # Whether two crowns touch matters only to a tree that has nothing else.
        is_loose = islands_of(pairs.take(np.isfinite(gaps)), self._roles.is_intended) > 0
        rows = np.flatnonzero(are_crowns)
        rows = rows[is_loose[pairs.prop[rows]] | is_loose[pairs.other[rows]]]
        gaps[rows] = self._gaps_between(pairs.take(rows), side_reaches)
        rows = np.flatnonzero(np.isfinite(gaps))
        rows = rows[self._can_hold(pairs.take(rows))]
        self.contacts = pairs.take(rows)
        self._separations = gaps[rows]

    def _gaps_between(self, pairs: Contacts, side_reaches: Floats) -> Floats:
        """Infinite for those that do not touch."""
        reaches = between(pairs, self.reaches)
        sideways = between(pairs, side_reaches)
        gaps = self._world.touches(pairs, sideways).gap
        rows = np.flatnonzero(np.isinf(gaps) & (reaches > sideways))
        gaps[rows] = gaps_underfoot(self._world, pairs.take(rows), reaches[rows])
        return gaps

    def _can_hold(self, contacts: Contacts) -> Bools:
        """A prop that is not solid keeps one contact, with the scenery if it can, so that it is no bridge."""
        is_solid = self._world.for_solids(self._roles.is_solid, of_scenery=True)
        own = is_solid[contacts.prop]
        other = is_solid[contacts.other]
        rows = np.flatnonzero(own != other)[::-1]
        _, last = np.unique(np.where(own, contacts.other, contacts.prop)[rows], return_index=True)
        kept = own & other
        kept[rows[last]] = True
        return kept

    def _judge_loose_islands(self) -> None:
        world = self._world
        islands = self.islands
        loose = np.flatnonzero(islands)
        is_under = np.zeros(world.count, dtype=bool)
        is_under[loose] = np.isfinite(self._burial.through_middles(loose).depth).mean(axis=1) > 0.5
        floors = world.around(loose, self.is_grounded & ~world.is_sky, below=np.inf)
        drops = world.drop(floors, islands, islands.max() + 1).distance[islands]
        is_foot = are_lowest(self.contacts, world.bottoms, world.heights) & (islands > 0)
        self.verdicts = loose_verdicts(islands, is_foot, is_under, drops)
        self.hosts, self._hops = hosts_of(self.contacts, self._roles.is_intended | is_foot)
        self.gaps[loose] = drops[loose]
        own = upright_sides(world.bodies.linear, world.bodies.box)[:, :2].prod(axis=1)
        is_large = may_be_level(islands, own, self._roles.is_relied_on, self._roles.level_area)
        self.is_sure = (self.verdicts == Verdict.SEATED) | ~is_large

    def _judge_burial(self, in_level: Ints) -> None:
        world = self._world
        props, cover, depths = self._burial.mostly_under(in_level, self.reaches)
        # With a floor under it, a prop may be in a cupboard or a cellar.
        tops = world.high[props, 2] - (world.bodies.pivot + world.bodies.centre)[props, 2]
        is_over_its_top = np.isfinite(cover.depth) & (cover.depth > (tops + world.noise[props])[:, None])
        is_deep = is_over_its_top & np.isinf(cover.to_floor)
        is_under = np.zeros(world.count, dtype=bool)
        is_under[props] = is_deep.all(axis=1)
        groups = buried_groups(self.contacts, is_under, self._roles.is_relied_on)
        self.islands = np.where(groups > 0, self.islands.max() + groups, self.islands)
        self.is_grounded[: world.count] = self.islands == 0
        self.verdicts[props] = Verdict.BURIED
        self.hosts[props] = NO_HOST
        self._measure_depths(np.flatnonzero((self.verdicts == Verdict.BURIED) & (self.islands > 0)))

        rows = np.flatnonzero(groups[props] == 0)
        if len(partly := props[rows]):
            depths = depths[rows]
            self.is_sure[partly] = False
            self.gaps[partly] = -np.where(np.isfinite(depths), depths, 0).max(axis=1)
            self.mends[partly] = depths.min(axis=1)[:, None] * WORLD_UP
            inside = rows[np.isfinite(cover.depth[rows, 0])]
            exits = walled_in(world, Contacts(props[inside], cover.solid[inside, 0]), cover.depth[inside, 0])
            self._note_clipping(exits)

    def _measure_depths(self, buried: Ints) -> None:
        """The gap of a buried island is how far it must rise."""
        if len(buried):
            rises = np.full(self._world.count, np.inf)
            rises[buried] = -exits_upward(self._world, self._burial, buried)
            self.gaps[buried] = least_in(self.islands, rises)[buried]

    def _note_clipping(self, exits: Exits) -> None:
        """Of each prop's ways out, the shortest."""
        distances = length(exits.move)
        shortest = np.full(self._world.count, np.inf)
        keep_least(shortest, exits.prop, distances)
        rows = np.flatnonzero(distances == shortest[exits.prop])
        props = exits.prop[rows]
        self.verdicts[props] = Verdict.CLIPPING
        self.is_sure[props] = False
        self.gaps[props] = -distances[rows]
        self.hosts[props] = exits.wall[rows]
        self.mends[props] = exits.move[rows]

    def _judge_the_rest(self, props: Ints, stable: bool) -> None:
        """The props that are joined to the level, and are not buried."""
        world = self._world
        own = self.contacts.both_ways(world.count)
        separations = np.r_[self._separations, self._separations[self.contacts.other < world.count]]
        is_asked = np.isin(own.prop, props)
        is_host = is_asked & (own.other == self.hosts[own.prop])
        self.gaps[own.prop[is_host]] = separations[is_host]
        own = own.take(is_asked)

        # A prop may stand on what is nearer to the level than itself, or as near and lower.
        hops = world.for_solids(self._hops, of_scenery=0.0)
        is_lower = (hops[own.other] == hops[own.prop]) & (world.low[own.other, 2] < world.low[own.prop, 2])
        bases = Bases(world, props, own.take((hops[own.other] < hops[own.prop]) | is_lower))
        reaches = self.reaches[props] + world.noise[props]
        stands = bases.least <= reaches
        self.gaps[props[stands]] = bases.least[stands]
        self.hosts[props[stands]] = bases.host[stands]
        if stable:
            self._judge_air(props, bases, with_bearers(self.contacts, self._hops))
            self._judge_hovering(props[~stands], hops)
        # A knob is meant to go through its door. Only what stands somewhere could stand beside what it cuts.
        deepest = np.maximum(reaches, NEAR * world.heights[props])
        on_feet = (bases.gaps <= reaches[:, None]) & (bases.gaps >= -deepest[:, None])
        standing = props[on_feet.any(axis=1)]
        self._note_clipping(clipped(world, own.take(np.isin(own.prop, standing))))

    def _judge_air(self, props: Ints, bases: Bases, contacts: Contacts) -> None:
        reaches = self.reaches[props] + self._world.noise[props]
        air, overhangs = bases.air(reaches)
        of_overhanging = contacts.take(np.isin(contacts.prop, props[overhangs]))
        overhangs &= ~touch_walls(self._world, of_overhanging, self.reaches)[props]
        cuts_in = bases.least < -reaches
        is_unstable = (air > 0) & cuts_in
        # What rests on its contacts may have air under it, as a rock or a leaning book has.
        rows = np.flatnonzero(((air > 0) | overhangs) & ~cuts_in)
        is_unstable[rows] = ~are_balanced(self._world, props[rows], contacts, self.reaches)
        self.verdicts[props[is_unstable]] = Verdict.UNSTABLE
        self.is_sure[props[is_unstable]] = False
        sinks = is_unstable & (air > 0)
        self.mends[props[sinks]] = -air[sinks, None] * WORLD_UP

    def _judge_hovering(self, props: Ints, hops: Floats) -> None:
        """A wardrobe that touches its wall, and is just off the floor."""
        world = self._world
        if not len(props := props[world.bodies.up[props, 2] > PARALLEL]):
            return
        is_floor = (hops == 0) | world.for_solids(self._roles.is_relied_on, of_scenery=False)
        limits = NEAR * world.heights[props]
        bases = Bases(world, props, world.around(props, is_floor & self.is_grounded & ~world.is_sky, limits))
        hovers = (bases.least > self.reaches[props]) & (bases.gaps.max(axis=1) <= limits)
        self.verdicts[props[hovers]] = Verdict.UNSTABLE
        self.is_sure[props[hovers]] = False
        self.gaps[props[hovers]] = bases.least[hovers]
        self.mends[props[hovers]] = -bases.least[hovers, None] * WORLD_UP
