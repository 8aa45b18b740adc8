"""What a prop carries: all that would be left with nothing to hold it, if the prop went away."""

import numpy as np

from ...vectors import Bools, Floats, Ints
from ..islands import NO_HOST, Contacts, are_level, carriers_of
from ..tolerances import TANGLED
from .footings import gaps_underfoot
from .reaches import between, lenient_reaches
from .world import PEERS, World


def find_carriers(world: World, is_carrier: Bools, strangers: Ints, is_strict: bool = False) -> Ints:
    """The carrier of each prop, or NO_HOST. Props that share a number over 0 in `strangers` are unrelated.

    With `is_strict`, nothing is carried that touches the scenery at all, as a vase by a wall does.
    """
    reaches = lenient_reaches(world)
    slacks = TANGLED * world.bodies.size * (is_carrier & (not is_strict))
    pairs = world.neighbours(np.maximum(reaches, slacks) + world.noise)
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
    needs = own.take(is_needed)
    hovers = hovering(world, pairs, np.setdiff1d(np.flatnonzero(~is_carrier), needs.prop), slacks)
    found = carriers_of(Contacts(*map(np.concatenate, zip(needs, hovers, strict=True))), is_carrier)
    # A lamp does not carry its ceiling, even if nothing else does.
    return np.where(world.bodies.size < PEERS * world.bodies.size[found], found, NO_HOST)


def hovering(world: World, pairs: Contacts, loose: Ints, slacks: Floats) -> Contacts:
    """A plate that was left a finger's breadth over its table looks as if it were on it, and is taken to be."""
    own = pairs.take(pairs.other < world.count).both_ways(world.count)
    own = own.take(np.isin(own.prop, loose) & (world.bottoms[own.prop] > world.bottoms[own.other]))
    own = own.take(slacks[own.other] > 0)
    return own.take(np.isfinite(gaps_underfoot(world, own, slacks[own.other])))


def _hangs(own: Contacts, rests: Bools, is_higher: Bools, is_carrier: Bools) -> Bools:
    """A prop depends on what it rests on. With nothing underfoot, it depends on what it is attached to."""
    count = len(is_carrier)
    stands = np.r_[np.bincount(own.prop[rests], minlength=count) > 0, True]
    is_under_other = np.isin(Contacts(own.other, own.prop).keys, own.take(rests).keys)
    is_bearer = stands[np.minimum(own.other, count)] & ~is_under_other
    return ~stands[own.prop] & ~is_carrier[own.prop] & (is_higher | is_bearer)
