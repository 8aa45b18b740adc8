"""What a prop carries: all that would be left with nothing to hold it, if the prop went away."""

import numpy as np

from ...vectors import Bools, Ints
from ..islands import NO_HOST, Contacts, are_level, carriers_of
from .footings import gaps_underfoot
from .reaches import between, lenient_reaches
from .world import World


def find_carriers(world: World, is_carrier: Bools, strangers: Ints, is_strict: bool = False) -> Ints:
    """The carrier of each prop, or NO_HOST. Props that share a number over 0 in `strangers` are unrelated.

    With `is_strict`, nothing is carried that touches the scenery at all, as a vase by a wall does.
    """
    reaches = lenient_reaches(world)
    pairs = world.neighbours(reaches + world.noise)
    labels = np.r_[strangers, 0][np.minimum(pairs, world.count)]
    pairs = pairs.take(~world.are_crowns(pairs) & ((labels[0] != labels[1]) | (labels[0] == 0)))
    # What holds up a carrier matters only if that may be another prop.
    is_in_company = np.bincount(np.concatenate(pairs.take(pairs.other < world.count)), minlength=world.count) > 0
    pairs = pairs.take(is_in_company[pairs.prop])
    if not len(pairs.prop):
        return np.full(world.count, NO_HOST)
    world.measure_only(np.flatnonzero(is_in_company))
    contacts = pairs.take(np.isfinite(world.touches(pairs, between(pairs, reaches)).gap))

    own = contacts.both_ways(world.count)
    is_mutual = own.other < world.count
    is_higher = np.ones(len(own.prop), dtype=bool)
    mutual = own.take(is_mutual)
    is_higher[is_mutual] = world.bottoms[mutual.prop] > world.bottoms[mutual.other]
    is_higher[is_mutual] &= ~are_level(mutual, world.bottoms, world.heights)
    rests = is_higher.copy()
    upper = own.take(is_higher)
    rests[is_higher] = np.isfinite(gaps_underfoot(world, upper, between(upper, reaches)))
    is_needed = rests | _hangs(own, rests, is_higher, is_carrier) | (is_strict & ~is_mutual)
    return carriers_of(own.take(is_needed), is_carrier)


def _hangs(own: Contacts, rests: Bools, is_higher: Bools, is_carrier: Bools) -> Bools:
    """A prop depends on what it rests on. With nothing underfoot, it depends on what it is attached to."""
    count = len(is_carrier)
    stands = np.r_[np.bincount(own.prop[rests], minlength=count) > 0, True]
    is_bearer = stands[np.minimum(own.other, count)] & ~np.isin(own.other * count + own.prop, _keys(own, rests, count))
    return ~stands[own.prop] & ~is_carrier[own.prop] & (is_higher | is_bearer)


def _keys(own: Contacts, rows: Bools, count: int) -> Ints:
    """A number for each of these contacts that is between props."""
    return (own.prop * count + own.other)[rows & (own.other < count)]
