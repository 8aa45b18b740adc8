"""How much of a prop is under the ground or inside a solid, from soundings through it."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...vectors import WORLD_UP, Bools, Floats, Ints
from ..contact.cover import hides_floors, hill_box
from ..islands import Contacts
from ..tolerances import NEAR, SEATED
from .soundings import Soundings, least_by_point, sound
from .world import World

# Nine points in the level plane through the middle of a prop's box, as shares of its sides. The first is the middle.
_COLUMNS = np.array(list(product((0, -0.45, 0.45), repeat=2)))
# A table's top is over two rows of them in a chair that is tucked under it. Over more, the prop is sunk through it.
_SUNK_THROUGH = 7


class Overburden(NamedTuple):
    """For each point of each prop. Depths are infinite where there is no such cover."""

    depth: Floats  # Under the ground, or inside a solid.
    solid: Ints
    sunk: Floats  # Under the top of something that the prop touches and rises past, however thin.
    sunk_in: Ints
    to_floor: Floats  # Down to whatever is under the point.
    floor: Ints

    @property
    def either(self) -> Floats:
        return np.where(np.isfinite(self.depth), self.depth, self.sunk)

    def take(self, rows: Ints) -> "Overburden":
        columns: list[np.ndarray] = [column[rows] for column in self]
        return Overburden(*columns)


class Burial:
    def __init__(self, world: World, contacts: Contacts, is_grounded: Bools) -> None:
        """`is_grounded` has a flag for each solid. Only those can cover a prop."""
        self._world = world
        self._contacts = contacts
        self._is_grounded = is_grounded
        self._hills: dict[int, Floats | None] = {}

    def cover(self, props: Ints, points: Floats, like: Overburden | None = None) -> Overburden:
        """`points` has a row of points for each prop. With `like`, only the solids that are its cover there count."""
        world = self._world
        pairs = world.around(props, self._is_grounded & ~world.is_sky, below=np.inf)
        found = sound(world, props, points, pairs.take(~world.are_crowns(pairs)), self._contacts)
        to_floor, floors = least_by_point(found.point, found.to_below, found.solid, points.shape)
        heights = points[..., 2].ravel()[found.point]
        floor_heights = heights - to_floor.ravel()[found.point]
        to_own_top = world.high[found.prop, 2] - heights
        to_face = np.minimum(found.to_top, found.to_ceiling)
        # With nothing under it, a point is under the ground however that is wound, unless its prop hangs from that.
        is_hung = self._is_grounded[found.prop] & ~found.is_behind_top & (to_face > to_own_top / 2)
        is_covered = (np.isinf(floor_heights) & ~is_hung) | found.is_inside
        is_covered |= self._in_hills(found, floors.ravel()[found.point], floor_heights)
        is_sunk = found.is_touched & (found.to_top < to_own_top)
        if like:
            counts = (
                np.hstack([like.solid, like.sunk_in])[found.point // points.shape[1]] == found.solid[:, None]
            ).any(axis=1)
            is_covered &= counts
            is_sunk &= counts
        to_surface = np.where(np.isfinite(found.to_top), found.to_top, to_face)
        return Overburden(
            *least_by_point(found.point, np.where(is_covered, to_surface, np.inf), found.solid, points.shape),
            *least_by_point(found.point, np.where(is_sunk, found.to_top, np.inf), found.solid, points.shape),
            to_floor,
            floors,
        )

    def _in_hills(self, found: Soundings, floors: Ints, floor_heights: Floats) -> Bools:
        """A hill buries what is between it and a sea. A tent over a floor does not."""
        world = self._world
        in_hill = np.zeros(len(floors), dtype=bool)
        rows = np.flatnonzero(found.is_behind_top & np.isinf(found.to_below) & (floors >= 0))
        sides = world.high - world.low
        rows = rows[sides[found.solid[rows], :2].min(axis=1) > world.bodies.size[found.prop[rows]]]
        for cover in np.unique(found.solid[rows]).tolist():
            if cover not in self._hills:
                self._hills[cover] = hill_box(world.geometry_of(cover), world.matrices[cover])
            if (hill := self._hills[cover]) is not None:
                some = rows[found.solid[rows] == cover]
                sizes = world.bodies.size[found.prop[some]]
                in_hill[some] = hides_floors(hill, sides[floors[some]], floor_heights[some], sizes, world.metres)
        return in_hill

    def through_middles(self, props: Ints) -> Overburden:
        return self.cover(props, middle_points(self._world, props))

    def mostly_under(self, props: Ints, reaches: Floats) -> tuple[Ints, Overburden, Floats]:
        """Those with over half of their box under, and deeper than any Contact would put them.

        Also returns their cover, and the depths of many points on their bases.
        """
        margins = np.minimum(reaches, SEATED * self._world.heights)
        middles = self.cover(props, middle_points(self._world, props)[:, :1]).either[:, 0]
        props = props[np.isfinite(middles) & (middles > margins[props])]
        cover = self.through_middles(props)
        deep_enough = margins[props, None]
        is_under = (np.isfinite(cover.depth) & (cover.depth > deep_enough)).mean(axis=1) > 0.5
        is_sunk = np.isfinite(cover.sunk) & (cover.sunk > deep_enough) & (cover.sunk_in == cover.sunk_in[:, :1])
        rows = np.flatnonzero(is_under | (is_sunk.sum(axis=1) >= _SUNK_THROUGH))
        props = props[rows]
        cover = cover.take(rows)
        if not len(props):
            return props, cover, np.empty((0, 1))
        depths, is_embedded = self._under_bases(props, cover)
        rows = np.flatnonzero(
            ~is_embedded & (depths.min(axis=1) > reaches[props]) & ~self._stand_by_origin(props, cover, reaches[props])
        )
        return props[rows], cover.take(rows), depths[rows]

    def _stand_by_origin(self, props: Ints, cover: Overburden, reaches: Floats) -> Bools:
        just_under = self._world.bodies.pivot[props, None] - reaches[:, None, None] * WORLD_UP
        return self.cover(props, just_under, cover).either[:, 0] <= 2 * reaches

    def _under_bases(self, props: Ints, cover: Overburden) -> tuple[Floats, Bools]:
        """The depths, and whether some of each base is at the surface, as Embed leaves it and a ceiling does."""
        bodies = self._world.bodies.take(props)
        heights = self._world.heights[props, None]
        base = bodies.per_shape(lambda upright: np.vstack([upright.outline, upright.base_samples])[::4])
        points = bodies.pivot[:, None] + bodies.offsets(base)
        points[..., 2] -= NEAR * heights  # So that one that is just at the surface has a depth too.
        found = self.cover(props, points, cover)
        depths = found.either - NEAR * heights
        is_over_cover = np.isinf(depths) & (found.floor == cover.solid[:, :1]) & (found.to_floor < heights)
        is_at_surface = (depths <= NEAR * heights) | is_over_cover
        return depths, is_at_surface.any(axis=1) | (np.isinf(depths).mean(axis=1) > 0.5)


def middle_points(world: World, props: Ints) -> Floats:
    if not len(props):
        return np.empty((0, len(_COLUMNS), 3))
    bodies = world.bodies.take(props)
    shares = bodies.per_shape(lambda upright: np.insert(_COLUMNS, upright.up % 3, 0, axis=1))
    points = bodies.pivot[:, None] + bodies.offsets(bodies.local_centre[:, None] + shares * bodies.box[:, None])
    points[..., 2] = points[:, :1, 2]
    return points
