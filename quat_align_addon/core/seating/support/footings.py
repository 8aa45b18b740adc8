"""For Keep Arrangement: which props stand on the level, which are attached to it, and which hold each other."""

import numpy as np

from ...geometry.mesh import components
from ...vectors import WORLD_UP, Bools, Floats, Ints, angle_between, dot, keep_least, unit
from ..islands import NO_HOST, Contacts
from ..tolerances import CONTACT, NEAR, PARALLEL, WALL
from .reaches import between, lenient_reaches
from .soundings import sound
from .touch import HalfSpaces
from .world import World

# A prop's foot is this share of it, at the bottom. The rest is its body.
_FOOT = 0.25


def links_among(world: World, pairs: Contacts) -> Contacts:
    """The pairs of props that touch."""
    return pairs.take(np.isfinite(world.touches(pairs, between(pairs, lenient_reaches(world))).gap))


def without_collisions(world: World, links: Contacts, is_held: Bools) -> Contacts:
    """Less those between peers that were dropped into each other in the air, as rocks for a scatter are.

    Parts that belong together are built square to each other, or one is over the middle of the other, or
    within its outline, as a door that stands ajar is.
    """
    bodies = world.bodies
    a, b = links
    islands = components(world.count, a, b)
    is_airborne = (np.bincount(islands, is_held) == 0)[islands[a]]
    axes = unit(np.swapaxes(bodies.linear, 1, 2))
    are_square = (np.abs(axes[a] @ np.swapaxes(axes[b], 1, 2)).max(axis=2) > PARALLEL).all(axis=1)
    are_built = are_square & (world.meshes[a] != world.meshes[b])
    middles = (world.low + world.high)[:, :2] / 2
    sides = (world.high - world.low)[:, :2]
    if_centred = np.maximum(sides[a], sides[b]) / 4
    if_within = np.abs(sides[a] - sides[b]) / 2 + NEAR * np.maximum(bodies.size[a], bodies.size[b])[:, None]
    is_over = (np.abs(middles[a] - middles[b]) <= np.maximum(if_centred, if_within)).all(axis=1)
    rows = np.flatnonzero(is_airborne & world.are_peers(links) & ~are_built & ~is_over)
    return links.take(np.setdiff1d(np.arange(len(a)), rows[world.are_cutting(links.take(rows))]))


def touch_walls(world: World, pairs: Contacts, reaches: Floats) -> Bools:
    """Whether each prop's body, which is all of it over its foot, touches a wall or a ceiling."""
    found = world.touches(
        pairs, reaches[pairs.prop], within=_part(world, pairs, 1, 1 - _FOOT), faces=lambda rises: rises <= WALL
    )
    return np.bincount(pairs.prop[np.isfinite(found.gap)], minlength=world.count) > 0


def gaps_underfoot(world: World, pairs: Contacts, reaches: Floats) -> Floats:
    """For each pair, the gap between the foot of the higher one and a floor of the other, if it is within reach."""
    is_reversed = (pairs.other < world.count) & (world.low[pairs.other, 2] > world.low[pairs.prop, 2])
    pairs = Contacts(*np.where(is_reversed, pairs[::-1], pairs))
    return world.touches(
        pairs, reaches, within=_part(world, pairs, -1, _FOOT), faces=lambda rises: abs(rises) > WALL
    ).gap


def _part(world: World, pairs: Contacts, side: int, share: float) -> HalfSpaces:
    """This share of each prop, from its top for a side of 1, or from its bottom for -1."""
    bodies = world.bodies
    ways = side * bodies.up
    starts = dot(bodies.pivot + bodies.centre, ways) + (0.5 - share) * bodies.thickness(ways)
    return HalfSpaces(ways[pairs.prop], (starts - world.noise)[pairs.prop])


class Footings:
    """How each prop meets the level. A prop that is in none of the `pairs` with it touches nothing."""

    def __init__(self, world: World, pairs: Contacts) -> None:
        self._world = world
        self._reaches = lenient_reaches(world)
        self.gaps = np.full(world.count, np.inf)  # To the ground that it stands on, if that is within reach.
        self.hosts = np.full(world.count, NO_HOST)
        self.points, self.normals = np.zeros((2, world.count, 3))
        self._find_ground(pairs, _part(world, pairs, -1, _FOOT))
        is_sunk, is_aloft = self._sound_bases(np.unique(pairs.prop))
        self.is_aloft = is_aloft  # The middle of its base is well over whatever is under it.
        # The ground passes higher through one that is sunk.
        self._find_ground(pairs.take((is_sunk & np.isinf(self.gaps))[pairs.prop]), None)
        self.stands = self.gaps <= CONTACT * world.bodies.size + world.noise
        # What has nothing under it is under the ground, however that is wound, and does not hang from it.
        self.is_attached = touch_walls(
            world, pairs.take((is_aloft | np.isfinite(self.gaps))[pairs.prop]), self._reaches
        )
        # A lamp may be let into its ceiling as far as its foot.
        aloft = pairs.take((is_aloft & ~self.is_attached & np.isinf(self.gaps))[pairs.prop])
        ceilings = world.touches(aloft, self._reaches[aloft.prop], faces=lambda rises: rises < -WALL)
        self.is_attached[aloft.prop[np.isfinite(ceilings.gap)]] = True

    def _sound_bases(self, props: Ints) -> tuple[Bools, Bools]:
        """Whether the middle of each base is in the ground, and whether it is well over something."""
        world = self._world
        middles = (world.bodies.pivot + world.bodies.base_discs[0])[props, None]
        level = world.around(props, np.arange(len(world.meshes)) >= world.count, below=np.inf)
        found = sound(world, props, middles, level, level)
        is_sunk = found.is_behind_top & (found.to_top < world.heights[found.prop])
        to_floor = np.full(world.count, np.inf)
        keep_least(to_floor, found.prop, found.to_below)
        is_aloft = np.isfinite(to_floor) & (to_floor > self._reaches)
        return np.bincount(found.prop[is_sunk], minlength=world.count) > 0, is_aloft

    def _find_ground(self, pairs: Contacts, foot: HalfSpaces | None) -> None:
        touching = CONTACT * self._world.bodies.size[pairs.prop]
        reaches = self._reaches[pairs.prop] if foot else touching
        found = self._world.touches(pairs, reaches, touching, foot, faces=lambda rises: rises > WALL)
        keep_least(self.gaps, pairs.prop, found.gap)
        rows = np.flatnonzero(np.isfinite(found.gap) & (found.gap == self.gaps[pairs.prop]))
        self.hosts[pairs.prop[rows]] = pairs.other[rows]
        self.points[pairs.prop[rows]] = found.point[rows]
        self.normals[pairs.prop[rows]] = found.normal[rows]

    def are_askew(self, ups: Floats) -> Bools:
        """Whether each up axis is off the arc from upright to its ground's normal, where any Blend leaves it."""
        detours = (
            angle_between(WORLD_UP, ups) + angle_between(ups, self.normals) - angle_between(WORLD_UP, self.normals)
        )
        return np.cos(detours / 2) < PARALLEL
