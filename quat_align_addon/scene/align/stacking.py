"""Let props that were seated on the surface land on each other, lowest first."""

import numpy as np

from ...core.geometry.box_pairs import overlapping_pairs
from ...core.geometry.joined_rays import JoinedRays
from ...core.geometry.triangle_soup import Caster
from ...core.geometry.vertical_rays import VerticalRays
from ...core.seating.contact import seat
from ...core.seating.piles import Arrangement, Landing, comes_first, frames_along, in_order, landings, levels, radii
from ...core.seating.settling import settling_move
from ...core.seating.sites import Sites
from ...core.seating.turning import turn_to_normals
from ...core.vectors import WORLD_UP, Floats, Ints, dot, length
from ..reading.bvh_rays import BvhRays
from .aligner import Aligner, Seated

# A face that leans more than this from what its prop stands on is a side, and gives no slope to what lies on top.
_TOP_FACE = np.cos(np.radians(44))
# The face under a pivot carries the prop if it is within this share of the prop's size of its bottom.
_CARRIES = 0.5
_APART = 0.01  # As a share of size.


def stack(aligner: Aligner, shift: Floats | None = None, twist: float = 0.0, way: Floats | None = None) -> None:
    """Revise what `aligner` has planned since the last call.

    `shift`, with a row for every prop, and `twist` are as it was given them. `way` was up before that shift.
    """
    seats, aligner.seats = aligner.seats, []
    if len(aligner.bodies) > 1:
        _Stacker(aligner, seats, shift, twist).run(way)


class _Stacker:
    def __init__(self, aligner: Aligner, seats: list[Seated], shift: Floats | None, twist: float) -> None:
        self._aligner, self._seats, self._twist, self._settings = aligner, seats, twist, aligner.settings
        self._bodies = bodies = aligner.bodies if shift is None else aligner.bodies.shifted(shift)
        self._now = Arrangement(aligner.bodies)
        self._ups, self._normals = np.tile(WORLD_UP, (2, len(bodies), 1))
        self._seat_of, self._place_in_seat = np.full((2, len(bodies)), -1)
        for index, ((rows, _, sites), seated, normals) in enumerate(seats):
            self._now.put(rows, seated)
            self._ups[rows], self._normals[rows] = -sites.direction, normals
            self._seat_of[rows], self._place_in_seat[rows] = index, np.arange(len(rows))
        has_floor = self._seat_of >= 0
        self._keep_skipped(np.flatnonzero(has_floor))
        # A prop with no surface below may still have another prop there.
        may_fall = ~has_floor & (self._settings.search == "DOWN" and shift is None)
        self._is_free = (has_floor & (aligner.batch.reasons == "")) | may_fall
        self._floors = np.where(has_floor, 0, -np.inf)

    def run(self, way: Floats | None) -> None:
        a, b = self._neighbours()
        if not len(a):
            return
        self._frames = frames_along(self._ups)
        self._start_ups = self._ups if way is None else np.tile(way, (len(self._ups), 1))
        names = [root.name_full for root in self._aligner.batch.roots]
        order = sorted(range(len(names)), key=names.__getitem__)
        ranks = np.argsort(order)
        a, b = np.where(ranks[a] < ranks[b], (a, b), (b, a))
        start, settles = Arrangement(self._aligner.bodies), self._settings.contact == "SETTLE"
        is_first, rooms = comes_first(start, a, b, frames_along(self._start_ups[a]), ranks, leaning=settles)
        is_mixed = self._is_free[a] != self._is_free[b]
        lower, upper = np.where(np.where(is_mixed, self._is_free[b], is_first), (a, b), (b, a))
        # Where the pairs make a ring, one that was only judged by its boxes gives way, and then one that is apart.
        order = in_order(lower, upper, order)
        for kept in (is_mixed | (rooms < widest) for widest in (np.inf, _APART)):
            order = in_order(lower[kept], upper[kept], order)
        places = np.argsort(order)
        lower, upper = np.where(places[a] < places[b], (a, b), (b, a))
        level = levels(lower, upper, order)
        by_level = np.lexsort((ranks[lower], level[upper]))
        for pairs in np.split(by_level, np.flatnonzero(np.diff(level[upper[by_level]])) + 1):
            pairs = pairs[self._is_free[upper[pairs]]]
            (self._settle_level if settles else self._seat_level)(upper[pairs], lower[pairs])

    def _neighbours(self) -> tuple[Ints, Ints]:
        """The pairs that could meet, however they turn."""
        bodies, pivots = self._bodies, self._now.pivot
        radius = radii(bodies) + (self._settings.contact == "SETTLE") * bodies.size
        a, b = overlapping_pairs(pivots - radius[:, None], pivots + radius[:, None])
        apart = pivots[a] - pivots[b]
        apart[:, 2] *= (self._ups[a, 2] < 1) | (self._ups[b, 2] < 1)
        # Props on the two sides of a wall have nothing to do with each other.
        kept = (length(apart) <= radius[a] + radius[b]) & (dot(self._ups[a], self._ups[b]) > -0.5)
        kept &= self._is_free[a] | self._is_free[b]
        return a[kept], b[kept]

    def _seat_level(self, upper: Ints, lower: Ints) -> None:
        """These props are clear of each other, and each is paired with those that it could land on."""
        landed = self._landings(upper, lower)
        rows = np.array([row for row, landing in landed.items() if landing.support is not None], dtype=np.int64)
        for index in np.unique(self._seat_of[rows]).tolist():
            some = rows[self._seat_of[rows] == index]
            pairs = np.isin(upper, some)
            self._seat_on_props(some, [landed[row] for row in some.tolist()], upper[pairs], lower[pairs])
        self._keep_skipped(rows)

    def _settle_level(self, upper: Ints, lower: Ints) -> None:
        """Props that would meet another, as they fall or as the surface tips them, settle again among those."""
        now, rows = self._now, np.unique(upper)
        met = set(self._landings(upper, lower))
        alone = now.linear[rows], now.origin[rows], now.pivot[rows]
        for index in np.unique(self._seat_of[rows]):
            some = rows[self._seat_of[rows] == index]
            if floor := self._floor_of(some):
                bodies = self._bodies.take(some)
                now.put(some, bodies.shifted(seat(floor[0], bodies, floor[1], "REST", self._settings.offset)))
        landed = dict.fromkeys(met, Landing(0.0, None, np.inf)) | self._landings(upper, lower)
        landed = {
            row: each
            for row, each in landed.items()
            if np.isfinite(each.lift) and (self._seat_of[row] >= 0 or each.support is not None)
        }
        free = ~np.isin(rows, list(landed))
        now.linear[rows[free]], now.origin[rows[free]], now.pivot[rows[free]] = (each[free] for each in alone)
        rows = rows[~free]
        for index in np.unique(self._seat_of[rows]).tolist():
            some = rows[self._seat_of[rows] == index]
            pairs = np.isin(upper, some)
            self._settle_on_props(some, [landed[row] for row in some.tolist()], upper[pairs], lower[pairs])
        self._keep_skipped(rows)

    def _settle_on_props(self, rows: Ints, landed: list[Landing], upper: Ints, lower: Ints) -> None:
        aligner, settings, bodies, ups = self._aligner, self._settings, self._bodies.take(rows), self._ups[rows]
        rested = self._now.pivot[rows] + np.array([landing.lift for landing in landed])[:, None] * ups
        caster, sites = self._sites_among(np.unique(lower), self._floor_of(rows), rested, ups, landed, bodies.size)
        spins = aligner.spins[rows] + self._twist
        turn, travel = settling_move(caster, bodies, sites, self._normals[rows], spins, settings, aligner.is_preview)
        bodies, travel = aligner.turn(rows, bodies, turn, travel)
        bodies = bodies.shifted(seat(caster, bodies, sites.moved(caster.ground, travel), "SETTLE", settings.offset))
        aligner.move(rows, bodies)
        self._now.put(rows, bodies)

    def _landings(self, upper: Ints, lower: Ints) -> dict[int, Landing]:
        # Each falls from where it would be, had it travelled along with the other.
        before, now = self._aligner.bodies.pivot, self._now.pivot
        starts = dot(before[upper] - before[lower], self._start_ups[upper])
        starts += dot(now[lower] - now[upper], self._ups[upper])
        return landings(self._now, upper, lower, self._frames, starts, self._floors)

    def _seat_on_props(self, rows: Ints, landed: list[Landing], upper: Ints, lower: Ints) -> None:
        """For props that share a seat on the surface, or that all have none."""
        aligner, settings, bodies, ups = self._aligner, self._settings, self._bodies.take(rows), self._ups[rows]
        rested = self._now.pivot[rows] + np.array([landing.lift for landing in landed])[:, None] * ups
        heights, normals = self._tops(rows, landed)
        floor, spins = self._floor_of(rows), aligner.spins[rows] + self._twist
        turn = turn_to_normals(bodies.up, bodies.forward, normals, spins, settings)
        bodies = aligner.turn(rows, bodies, turn, None)[0]
        if floor:
            bodies = bodies.shifted(seat(floor[0], bodies, floor[1], settings.contact, settings.offset))
        is_turned = np.abs(bodies.linear - self._now.linear[rows]).max() > 1e-7 * bodies.axis_scales.min()
        self._now.put(rows, bodies)

        lifts: Floats = np.zeros(len(rows))
        if settings.contact != "NONE":
            lifts = dot(rested - bodies.pivot, ups) + settings.offset
            if is_turned:
                again = self._landings(upper, lower)
                for index, row in enumerate(rows.tolist()):
                    if row in again and again[row].support is not None:
                        lifts[index] = again[row].lift + settings.offset
                    elif floor:
                        lifts[index] = 0
        if settings.contact == "ORIGIN":
            lifts = np.where(np.isnan(heights), lifts, heights - dot(bodies.pivot, ups) + settings.offset)
        bodies = bodies.shifted(lifts[:, None] * ups)
        aligner.move(rows, bodies)
        self._now.put(rows, bodies)
        self._normals[rows] = normals

    def _tops(self, rows: Ints, landed: list[Landing]) -> tuple[Floats, Floats]:
        """The height and normal of the face that carries each pivot. Without one: NaN, and its support's slope."""
        heights, normals = np.full(len(rows), np.nan), self._normals[[landing.support for landing in landed]]
        low, high = self._now.boxes(rows, self._frames[rows])
        for index, (row, (lift, support, _)) in enumerate(zip(rows.tolist(), landed, strict=True)):
            assert support is not None
            size = self._bodies.size[row]
            ceiling = (low[index, 2] + high[index, 2]) / 2 + lift + 1e-4 * (size + self._bodies.size[support])
            top = self._now.surface_under(row, support, self._frames[row], ceiling)
            if top and (size == 0 or top[0] >= low[index, 2] + lift - _CARRIES * size):
                heights[index] = top[0]
                if top[1] @ normals[index] > _TOP_FACE:
                    normals[index] = top[1]
        return heights, normals

    def _floor_of(self, rows: Ints) -> tuple[Caster, Sites] | None:
        if (index := self._seat_of[rows[0]]) < 0:
            return None
        _, caster, sites = self._seats[index].found
        return caster, sites.take(self._place_in_seat[rows])

    def _sites_among(
        self,
        props: Ints,
        floor: tuple[Caster, Sites] | None,
        points: Floats,
        ups: Floats,
        landed: list[Landing],
        sizes: Floats,
    ) -> tuple[Caster, Sites]:
        """Sites where the pivots have come to rest, in a ground that holds these props too."""
        ground = self._now.ground(props, ups[0])
        caster: Caster = VerticalRays(ground) if (ups == WORLD_UP).all() else BvhRays(ground)
        highest = np.maximum((ground.vertices @ ups.T).max(axis=0) - dot(points, ups), 0)
        if floor:
            caster, triangles = JoinedRays(floor[0], caster), floor[1].triangle
        else:
            triangles = np.full(len(points), np.abs(ground.areas_and_normals[1][:, 2]).argmax())
        # Rays start well over the prop, so that they stay outside what it tips against, but under any shelf.
        return caster, Sites(
            points, -ups, triangles, np.minimum(highest + 4 * sizes, [landing.room / 2 for landing in landed])
        )

    def _keep_skipped(self, rows: Ints) -> None:
        """Those that will not be moved are ground where they stand."""
        if len(skipped := rows[self._aligner.batch.reasons[rows] != ""]):
            self._now.put(skipped, self._aligner.bodies.take(skipped))
