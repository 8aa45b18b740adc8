"""The gaps under the corners of each prop's base, and whether its contacts surround its centre of mass."""

import numpy as np

from ...vectors import Bools, Floats, Ints, dot
from ..islands import Contacts
from ..tolerances import CONTACT, EXACT, FACING, NEAR, SEATED, WALL
from .soundings import least_by_point, sound
from .touch import HalfSpaces
from .world import World

_ROUNDS = 8


class Bases:
    """Arrays have a row for each of the props that were given."""

    def __init__(self, world: World, props: Ints, hosts: Contacts) -> None:
        """`hosts` pairs each prop with those that it touches and may stand on."""
        bodies = world.bodies.take(props)
        self._bodies = bodies
        offsets = bodies.offsets(bodies.per_shape(lambda upright: upright.base_corners))
        # A corner that is flush with the edge of its host is over it.
        offsets += CONTACT / 10 * (offsets.mean(axis=1, keepdims=True) - offsets)
        self._lifts = dot(offsets - offsets[:, :1], bodies.up[:, None])
        found = sound(world, props, bodies.pivot[:, None] + offsets, hosts, hosts)
        # A top that is far over a corner is that of a table which the prop is tucked under.
        is_sunk = found.is_inside | (found.to_top <= world.heights[found.prop] * np.where(found.is_behind_top, 1, 0.5))
        gaps = np.where(is_sunk, -found.to_top, found.to_below)
        self.gaps, self._solids = least_by_point(found.point, gaps, found.solid, offsets.shape)
        self.least = self.gaps.min(axis=1)
        nearest = np.arange(len(props)), self.gaps.argmin(axis=1)
        self.host = self._solids[nearest]
        levels = offsets[..., 2] - np.nan_to_num(self.gaps, posinf=0)
        self._steps = levels[nearest][:, None] - levels  # Down from the host to what is under each corner.

    def air(self, reaches: Floats) -> tuple[Floats, Bools]:
        """The most air under each base that nearly stands, or 0 for next to none; and whether it overhangs an edge."""
        bodies = self._bodies
        widths = 2 * bodies.base_discs[1]
        nearly_stands = (self.least <= reaches) & (bodies.up[:, 2] > FACING)
        # A rounded base curves away from its host by itself.
        air = self.gaps - self._lifts
        # A rug or the next floor tile is another solid too, but no lower.
        is_past_edge = (self._solids != self.host[:, None]) & (self._steps > reaches[:, None])
        is_past_edge |= air > widths[:, None]
        most = np.where(is_past_edge, 0, air).max(axis=1)
        shows = most > np.maximum(reaches, np.minimum(SEATED * bodies.size, NEAR / 2 * widths))
        overhangs = (is_past_edge & (air > reaches[:, None])).any(axis=1)
        return np.where(nearly_stands & shows, most, 0), nearly_stands & overhangs


def are_balanced(world: World, props: Ints, contacts: Contacts, reaches: Floats) -> Bools:
    """Whether each has contacts all round its centre of mass, as seen from above. `contacts` are from its own side.

    As in the GJK algorithm, each round looks for a contact in the direction that has none yet.
    """
    is_balanced = np.zeros(world.count, dtype=bool)
    if not len(props):
        return is_balanced[props]
    centres = np.zeros((world.count, 3))
    bodies = world.bodies.take(props)
    centres[props] = bodies.pivot + bodies.centre_of_mass
    bearings: dict[int, list[float]] = {prop: [] for prop in props.tolist()}
    directions = np.tile((1.0, 0.0, 0.0), (world.count, 1))
    for _ in range(_ROUNDS):
        pairs = contacts.take(np.isin(contacts.prop, list(bearings)))
        beyond = HalfSpaces(
            directions[pairs.prop], (dot(centres, directions) + world.noise + EXACT * world.bodies.size)[pairs.prop]
        )
        found = world.touches(pairs, reaches[pairs.prop], within=beyond, faces=lambda rises: rises > -WALL)
        touched = np.flatnonzero(np.isfinite(found.gap))
        x, y, _ = (found.own_point - centres[pairs.prop])[touched].T
        for prop, bearing in zip(pairs.prop[touched].tolist(), np.arctan2(y, x).tolist(), strict=True):
            bearings[prop].append(bearing)
        bearings = {prop: bearings[prop] for prop in set(pairs.prop[touched].tolist())}
        for prop, own in list(bearings.items()):
            ordered = np.sort(own)
            free = np.diff(ordered, append=ordered[0] + 2 * np.pi)
            middle = (ordered + free / 2)[free.argmax()]
            directions[prop] = np.cos(middle), np.sin(middle), 0
            if free.max() < np.pi - 1e-3:
                is_balanced[prop] = True
                del bearings[prop]
        if not bearings:
            break
    return is_balanced[props]
