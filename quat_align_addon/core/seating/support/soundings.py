"""Soundings: what lies over and under a point of a prop, along the vertical line through it."""

from typing import NamedTuple

import numpy as np

from ...vectors import Bools, Floats, Ints, keep_least, length
from ..islands import Contacts
from ..tolerances import CONTACT
from .world import World


class Soundings(NamedTuple):
    """A row for each point and each solid that is over or under it. Distances are infinite where there is no face."""

    point: Ints  # Among all points, in the order that they were given.
    prop: Ints
    solid: Ints
    is_touched: Bools  # The prop touches this solid.
    to_top: Floats  # Up to the first face that looks up.
    to_ceiling: Floats  # Up to the first that looks down.
    to_floor: Floats  # Down to the first that looks up.
    to_bottom: Floats  # Down to the first that looks down.

    @property
    def is_behind_top(self) -> Bools:
        """The first face over the point is seen from its back, as the ground is from below."""
        return np.isfinite(self.to_top) & (self.to_top <= self.to_ceiling)

    @property
    def is_inside(self) -> Bools:
        return self.is_behind_top & np.isfinite(self.to_bottom) & (self.to_bottom <= self.to_floor)

    @property
    def to_below(self) -> Floats:
        """Down to the first face, however it is wound."""
        return np.minimum(self.to_floor, self.to_bottom)


def sound(world: World, props: Ints, points: Floats, pairs: Contacts, contacts: Contacts) -> Soundings:
    """`points` has a row of points for each of the props. `pairs` are the solids to try for each."""
    places = np.full(world.count, -1)
    places[props] = np.arange(len(props))
    pairs = pairs.take(places[pairs.prop] >= 0)
    per_prop = points.shape[1]
    own = points[places[pairs.prop], :, :2]
    is_over = (own >= world.low[pairs.other, None, :2]) & (own <= world.high[pairs.other, None, :2])
    pair, column = np.nonzero(is_over.all(axis=2))
    point = places[pairs.prop[pair]] * per_prop + column
    solid = pairs.other[pair]

    starts = points.reshape(-1, 3)[point]
    heights = starts[:, 2].copy()
    ends = starts.copy()
    starts[:, 2] = world.low[solid, 2] - 1
    ends[:, 2] = world.high[solid, 2] + 1
    used, rows = np.unique(solid, return_inverse=True)
    line, share, normal = world.placed(used).crossings(rows, starts, ends)
    rises = starts[line, 2] + share * (ends - starts)[line, 2] - heights[line]
    # A face that the point lies on is under it.
    is_above = rises > world.noise[pairs.prop[pair[line]]]
    looks_up = normal[:, 2] > 0

    def nearest(chosen: Bools, distances: Floats) -> Floats:
        least = np.full(len(point), np.inf)
        keep_least(least, line[chosen], distances[chosen])
        return least

    is_touched = np.isin(pairs.keys, contacts.both_ways(world.count).keys)
    return Soundings(
        point,
        pairs.prop[pair],
        solid,
        is_touched[pair],
        to_top=nearest(is_above & looks_up, rises),
        to_ceiling=nearest(is_above & ~looks_up, rises),
        to_floor=nearest(~is_above & looks_up, -rises),
        to_bottom=nearest(~is_above & ~looks_up, -rises),
    )


def are_on_surfaces(world: World, props: Ints, points: Floats) -> Bools:
    """Whether a face of something else passes through each prop's point."""
    if not len(props):
        return np.zeros(0, dtype=bool)
    # A prop in a heap may have rolled away from its point.
    margins = length(points - world.bodies.pivot[props])
    pairs = world.around(props, np.ones(len(world.meshes), dtype=bool), np.inf, margins)
    found = sound(world, props, points[:, None], pairs, pairs)
    distances = np.minimum(np.minimum(found.to_top, found.to_ceiling), found.to_below)
    least = least_by_point(found.point, distances, found.solid, (len(props), 1))[0][:, 0]
    return least <= CONTACT * world.bodies.size[props] + world.noise[props]


def least_by_point(points: Ints, values: Floats, solids: Ints, shape: tuple[int, ...]) -> tuple[Floats, Ints]:
    """The least value of each point, and the solid that has it."""
    least = np.full(shape[0] * shape[1], np.inf)
    keep_least(least, points, values)
    having = np.full(len(least), -1)
    is_least = np.isfinite(values) & (values == least[points])
    having[points[is_least]] = solids[is_least]
    return least.reshape(shape[:2]), having.reshape(shape[:2])
