"""The way by which each loose island goes to the level: to what is near, straight down, or out of the ground."""

import numpy as np

from ...vectors import WORLD_UP, Bools, Floats, Ints, keep_least, length, unit
from ..islands import Contacts, least_in
from ..tolerances import CONTACT, NEAR
from .burial import Burial, middle_points
from .clipping import walled_in
from .world import Approach, World

_MOST_STEPS = 40


def exits_upward(world: World, burial: Burial, props: Ints) -> Floats:
    """How far each prop must rise for its bottom to be level with the highest of its cover."""
    points = middle_points(world, props)
    depths = burial.cover(props, points).depth
    surfaces = np.where(np.isfinite(depths), points[..., 2] + depths, -np.inf).max(axis=1)
    return np.maximum(surfaces - world.bottoms[props], 0)


def sizes_of(world: World, islands: Ints) -> Floats:
    """By each island's number: the size of its largest prop, or the distance between its props if that is more."""
    middles = world.bodies.pivot + world.bodies.centre
    spreads = [-least_in(islands, -column) - least_in(islands, column) for column in middles.T]
    sizes = np.zeros(islands.max() + 1)
    sizes[islands] = np.max([*spreads, -least_in(islands, -world.bodies.size)], axis=0)
    return sizes


def ways_to_rest(world: World, islands: Ints, props: Ints, is_grounded: Bools) -> Approach:
    """By each island's number, for those of these props. Each stops at the first solid in its way, loose or not."""
    of_solids = world.for_solids(islands, of_scenery=0)
    limits = NEAR * sizes_of(world, islands)

    def with_others(pairs: Contacts) -> Contacts:
        return pairs.take(of_solids[pairs.prop] != of_solids[pairs.other])

    down = world.drop(with_others(world.around(props, ~world.is_sky, below=np.inf)), islands, len(limits))
    # What is just off the floor belongs there, even if a wall is nearer still.
    is_high = down.distance[islands[props]] > limits[islands[props]]
    high = props[is_high]
    # A wall that is just off the floor is about to stand, so a picture can wait for it.
    can_hold = is_grounded & ~world.is_sky
    can_hold[props[~is_high]] = True
    near = world.nearest(world.around(high, can_hold, 0, limits[islands[high]]), islands, limits)
    # So does a wardrobe that is off the floor by less than half its size. A picture belongs on its wall.
    depths = np.zeros(len(limits))
    np.maximum.at(depths, islands[props], world.bodies.take(props).thickness(unit(near.move[islands[props]])))
    is_furniture = (depths > limits) & (down.distance < limits / NEAR / 2)
    is_near = np.isfinite(near.distance) & ~is_furniture
    return Approach(
        np.where(is_near, near.distance, down.distance),
        np.where(is_near, near.host, down.host),
        np.where(is_near[:, None], near.move, down.move),
    )


def unbury(world: World, islands: Ints, props: Ints, is_grounded: Bools) -> None:
    """Move the islands of these props into the open, from where they have yet to come to rest."""
    burial = Burial(world, Contacts(*np.empty((2, 0), dtype=np.int64)), is_grounded)
    _leave_walls(world, burial, islands, props)
    steps = NEAR * sizes_of(world, islands)[islands]
    is_cutting = np.zeros(world.count, dtype=bool)
    for _ in range(_MOST_STEPS):
        rises: Floats = np.zeros(world.count)
        rises[props] = exits_upward(world, burial, props)
        rises = -least_in(islands, -np.where(is_cutting, np.maximum(rises, steps), rises))
        world.shift(props, (rises + CONTACT * steps * (rises > 0))[props, None] * WORLD_UP)
        pairs = world.around(props, is_grounded & ~world.is_sky, below=0)
        is_cutting[:] = False
        is_cutting[pairs.prop[world.are_cutting(pairs)]] = True
        # One that has risen may now be inside something else.
        props = props[least_in(islands, -(is_cutting | (rises > 0)).astype(float))[props] < 0]
        if not len(props):
            return
        steps *= 1.3


def _leave_walls(world: World, burial: Burial, islands: Ints, props: Ints) -> None:
    """A lone picture that is hidden in its wall comes out by the side, and not on top."""
    props = props[np.bincount(islands)[islands[props]] == 1]
    cover = burial.through_middles(props)
    rows = np.flatnonzero(np.isfinite(cover.depth[:, 0]))
    exits = walled_in(world, Contacts(props[rows], cover.solid[rows, 0]), cover.depth[rows, 0])
    shortest = np.full(world.count, np.inf)
    keep_least(shortest, exits.prop, length(exits.move))
    is_shortest = length(exits.move) == shortest[exits.prop]
    world.shift(exits.prop[is_shortest], (1 + NEAR * CONTACT) * exits.move[is_shortest])
