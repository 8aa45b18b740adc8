"""The Settle contact. A lone prop is tipped, and those that meet each other or a wall go to the rigid-body solver."""

from collections.abc import Callable, Iterable

import numpy as np

from ....core.geometry.box_pairs import overlapping_between, overlapping_pairs
from ....core.geometry.mesh import components
from ....core.geometry.region import Region
from ....core.geometry.triangle_soup import Caster, TriangleSoup
from ....core.geometry.vertical_rays import VerticalRays
from ....core.rotation.quaternions import IDENTITY, from_matrix, multiply, slerp, to_matrix
from ....core.seating.contact.piles import PosedBodies, frames_along
from ....core.seating.contact.sites import normals_at
from ....core.seating.contact.walls import cut_walls
from ....core.seating.heap.containers import containers_among, size_classes
from ....core.seating.heap.islands import Island
from ....core.seating.heap.lowering import drops_to_contact, ground_gaps
from ....core.seating.heap.wall_clearance import shifts_out_of_walls
from ....core.seating.settle.settling import limited_turn, start_turn
from ....core.seating.tolerances import FACING, OVERLAP
from ....core.vectors import WORLD_UP, Bools, Floats, Ints, dot, reject, unit
from ...reading.bvh_rays import BvhRays
from ...supports.search import SiteGroup
from ..aligner import Aligner
from .cuts import are_cutting, cut_each_other
from .solver import simulate

GroundNear = Callable[[Region], TriangleSoup]

_FALL = 10  # A prop may fall off what it lands on, so its ground goes this many times as far down as aside.


def settle(
    aligner: Aligner,
    groups: Iterable[SiteGroup],
    ground_near: GroundNear,
    shift: Floats | None = None,
    twist: float = 0.0,
) -> Ints:
    """Plan the props that have a site, and return the rows of those that were simulated.

    `shift`, with a row for every prop, and `twist` are as for `Aligner.plan`.
    """
    if not (groups := list(groups)):
        return np.empty(0, dtype=np.int64)
    shift = np.zeros((len(aligner.bodies), 3)) if shift is None else shift
    return _Settling(aligner, groups, ground_near, shift, twist).plan()


class _Settling:
    def __init__(
        self, aligner: Aligner, groups: list[SiteGroup], ground_near: GroundNear, shift: Floats, twist: float
    ) -> None:
        self._aligner = aligner
        self._settings = aligner.settings
        self._groups = groups
        self._ground_near = ground_near
        self._shift = shift
        self._twist = twist
        given = aligner.bodies.shifted(shift)
        self._given = given
        self._ups, normals = np.tile(WORLD_UP, (2, len(given), 1))
        self._has_site = np.zeros(len(given), dtype=bool)
        self._floors = given.pivot.copy()
        aligner.note_start(slice(None), shift, twist)
        for found in groups:
            aligner.note_sites(found)
            rows, caster, sites = found
            self._ups[rows] = -sites.direction
            normals[rows] = normals_at(caster.ground, sites, smooth=True)
            self._has_site[rows] = True
            self._floors[rows] = sites.point
        self._start_turns = start_turn(given, normals, aligner.spins + twist, self._settings)
        self._start = given.turned(to_matrix(self._start_turns) @ given.linear)
        self._now = PosedBodies(given)  # As planned so far.

    def plan(self) -> Ints:
        poses = self._aligner.batch.poses
        every = np.arange(len(self._given))
        stacks = self._settings.stack
        is_locked = poses.is_pinned(every) | poses.has_locked_rotation(every)
        is_free = self._has_site & ~is_locked & (self._given.size > 0)
        a, b = self._one_over_the_other() if stacks else np.zeros((2, 0), dtype=np.int64)
        self._largest_near = self._start.size.copy()
        np.maximum.at(self._largest_near, np.r_[a, b], self._start.size[np.r_[b, a]])
        is_heaped = is_free & (np.bincount(np.r_[a, b], minlength=len(every)) > 0)
        is_heaped |= is_free & self._tip(self._has_site & ~is_heaped & (self._given.size > 0))
        is_container, inner, outer = containers_among(self._start, self._ups, a, b)
        rounds = np.where(is_heaped, 2 * size_classes(self._start.size, a, b, is_heaped) + ~is_container, -1)
        for current in np.unique(rounds[is_heaped]).tolist():
            rows = every[rounds == current]
            is_down = rounds < current
            self._start_outside(rows, every[is_down & is_heaped & ~is_container])
            self._drop(rows, every[is_down & stacks])
            # What is in a container has come down with it.
            carried = (np.maximum(rounds[outer], rounds[is_heaped].min()) == current) & (rounds[inner] > current)
            falls = np.zeros_like(self._ups)
            ups = self._ups[inner[carried]]
            falls[inner[carried]] = dot(self._now.pivot - self._start.pivot, self._ups)[outer[carried], None] * ups
            self._start = self._start.shifted(falls)
        self._tip(self._has_site & (self._given.size == 0))
        held = every[is_locked & self._has_site & np.isin(every, np.r_[a, b])]
        self._aligner.batch.limit(held, "it is locked, so it was put down first and not simulated")
        return every[is_heaped]

    def _one_over_the_other(self) -> tuple[Ints, Ints]:
        """The pairs of props whose boxes would meet as they fell."""
        start = self._start
        ups = self._ups
        # Each is brought down to its site, so that only what is across the search decides.
        poses = PosedBodies(start.shifted(self._floors - start.pivot))
        radii = np.where(self._has_site, start.reach, 0)[:, None]
        a, b = overlapping_pairs(self._floors - radii, self._floors + radii)
        kept = self._has_site[a] & self._has_site[b] & (dot(ups[a], ups[b]) > FACING)
        a = a[kept]
        b = b[kept]
        frames = frames_along(ups[a])
        slack = OVERLAP * np.minimum(start.size[a], start.size[b])[:, None]
        low, high = poses.boxes(a, frames)
        other_low, other_high = poses.boxes(b, frames)
        meets = (low + slack < other_high) & (other_low + slack < high)
        kept = meets[:, :2].all(axis=1) & (meets[:, 2] | (ups[a, 2] == 1))
        return a[kept], b[kept]

    def _tip(self, chosen: Bools) -> Bools:
        """Plan these as lone props. Returns those that then meet a wall or, when stacking, each other."""
        aligner = self._aligner
        meets = np.zeros(len(chosen), dtype=bool)
        for rows, caster, sites in self._groups:
            if len(some := np.flatnonzero(chosen[rows])):
                aligner.plan(SiteGroup(rows[some], caster, sites.take(some)), self._shift[rows[some]], self._twist)
        came_from = self._start.pivot + self._start.centre_of_mass
        for (rows, caster, _), seated, _ in aligner.seats:
            self._now.put(rows, seated)
            meets[rows] = cut_walls(caster.ground, seated, self._ups[rows], came_from[rows])
        aligner.seats.clear()
        if self._settings.stack and len(rows := np.flatnonzero(chosen)) > 1:
            a, b = rows[np.array(overlapping_pairs(*self._now.world_boxes(rows)))]
            cuts = self._now.cut_in(a, b, frames_along(self._ups[a]))
            meets[a[cuts]] = meets[b[cuts]] = True
        return meets

    def _start_outside(self, rows: Ints, fallen: Ints) -> None:
        """Raise these over any larger prop that has fallen to where they start."""
        while len(rows) and len(fallen):
            poses = PosedBodies(self._start)
            lifts = np.zeros(len(self._ups))
            a, b = overlapping_between(*poses.world_boxes(rows), *self._now.world_boxes(fallen))
            if not len(a):
                break
            frames = frames_along(self._ups[rows[a]])
            low, high = poses.boxes(rows[a], frames)
            bottom, top = self._now.boxes(fallen[b], frames)
            meets = ((low + OVERLAP * self._start.size[rows[a], None] < top) & (bottom < high)).all(axis=1)
            np.maximum.at(lifts, rows[a[meets]], (top - low)[meets, 2])
            self._start = self._start.shifted(lifts[:, None] * self._ups)
            rows = np.flatnonzero(lifts)

    def _drop(self, rows: Ints, fixed: Ints) -> None:
        """Simulate these, among the ground and the props that are fixed."""
        if not len(rows):
            return
        start = self._start
        rows = self._lowest_first(rows)
        members, leashes = self._islands(rows)
        reach = (leashes + 2 * start.reach[rows])[:, None]
        is_upright = self._ups[rows, 2] == 1
        low = np.minimum(start.pivot, self._floors)[rows] - reach
        high = np.maximum(start.pivot, self._floors)[rows] + reach
        low[is_upright, 2] -= _FALL * reach[is_upright, 0]
        ground = self._ground_near(Region(low, high))
        if len(fixed):
            ground = ground.joined(self._now.ground(fixed[Region(low, high).touches(*self._now.world_boxes(fixed))]))
        caster: Caster = VerticalRays(ground) if is_upright.all() else BvhRays(ground)

        corners = ground.vertices[ground.triangles]
        ups = [unit(self._ups[rows[each]].sum(axis=0)) for each in members]
        low, high = np.array([(low[each].min(axis=0), high[each].max(axis=0)) for each in members]).swapaxes(0, 1)
        island_of, triangle = overlapping_between(low, high, corners.min(axis=1), corners.max(axis=1))
        islands = []
        shifts = np.zeros_like(self._ups)
        for index, (each, up) in enumerate(zip(members, ups, strict=True)):
            near = corners[np.sort(triangle[island_of == index])]
            bodies = start.take(rows[each])
            shift = shifts_out_of_walls(bodies, near, up)
            shifts[rows[each]] = shift
            drops = np.nan_to_num(ground_gaps(caster, bodies := bodies.shifted(shift), up), posinf=0)
            islands.append(Island(bodies, up, drops, leashes[each], near))
        self._start = start.shifted(shifts)
        for each, up, island, outcome in zip(members, ups, islands, simulate(islands), strict=True):
            turns, centres = island.in_world(outcome.matrices)
            self._take(rows[each], caster, up, turns, centres, outcome.has_strayed)

    def _lowest_first(self, rows: Ints) -> Ints:
        """Then the largest, and then by name. Both measures are rounded, so that noise decides nothing."""
        bodies = self._start.take(rows)
        ups = self._ups[rows]
        roots = self._aligner.batch.roots
        heights = dot(bodies.pivot + bodies.extremes(-ups), ups)
        step = 0.137 * np.median(bodies.size)
        names = [roots[row].name_full for row in rows.tolist()]
        return rows[np.lexsort((names, -np.round(bodies.size / step), np.round((heights - heights.min()) / step)))]

    def _islands(self, rows: Ints) -> tuple[list[Ints], Floats]:
        """The sets of these props that could meet, and how far each may stray. A larger heap spreads farther."""
        floors = self._floors[rows]
        reach = self._start.reach[rows, None]
        sizes = self._start.size[rows]
        if not self._settings.stack:
            return list(np.arange(len(rows))[:, None]), sizes
        crowds = 1 + np.bincount(np.concatenate(overlapping_pairs(floors - reach, floors + reach)), minlength=len(rows))
        # A small prop must be free to slide off a large one.
        leashes = np.maximum((0.5 + np.cbrt(crowds)) * sizes, 1.5 * self._largest_near[rows])
        a, b = overlapping_pairs(floors - reach - leashes[:, None], floors + reach + leashes[:, None])
        is_linked = dot(self._ups[rows[a]], self._ups[rows[b]]) > FACING
        labels = components(len(rows), a[is_linked], b[is_linked])
        return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1]), leashes

    def _take(self, rows: Ints, caster: Caster, up: Floats, turns: Floats, centres: Floats, has_strayed: Bools) -> None:
        """Plan an island's props where the solver left them, as far as Blend and Max Tilt allow, and touching."""
        aligner = self._aligner
        settings = self._settings
        start = self._start.take(rows)
        turn = limited_turn(from_matrix(turns), start.up, settings.max_tilt)[0]
        turn = multiply(slerp(IDENTITY, turn, settings.blend), self._start_turns[rows])
        bodies = aligner.lay(rows, self._given.take(rows), turn, np.tile(up, (len(rows), 1)), self._start_turns[rows])
        way = centres - (start.pivot + start.centre_of_mass)
        centres = centres - (1 - settings.blend) * reject(way, up)
        bodies = bodies.shifted(centres - bodies.pivot - bodies.centre_of_mass)
        is_bent = np.abs(bodies.linear - turns @ start.linear).max(axis=(1, 2)) > OVERLAP * start.axis_scales.max(
            axis=1
        )
        is_exact = bodies.per_shape(lambda upright: upright.shape.is_convex) & ~has_strayed
        drops = np.zeros(len(rows))
        strays = np.flatnonzero(has_strayed)
        if len(strays):
            gaps = ground_gaps(caster, bodies.take(strays), up)
            drops[strays[np.isinf(gaps) | (gaps < -bodies.size[strays])]] = np.inf
        if len(kept := np.flatnonzero(drops == 0)):
            left = bodies.take(kept)
            # Now and then the solver itself leaves one prop in another.
            may_cut = bool(is_bent.any() or cut_each_other(left).any())
            drops[kept] = drops_to_contact(caster, left, up, is_exact[kept], may_cut)
        lost = rows[np.isinf(drops)]
        kept = np.flatnonzero(np.isfinite(drops))
        aligner.batch.reasons[lost] = "it would fall off the surface"
        if not len(kept):
            return
        rows = rows[kept]
        bodies = bodies.take(kept).shifted(-drops[kept, None] * up)
        ups = np.tile(up, (len(kept), 1))
        self._now.put(rows, bodies)
        aligner.move(rows, bodies.shifted(settings.offset * ups))
        aligner.batch.limit(rows[are_cutting(bodies, caster.ground, ups)], "it has no room, and cuts into something")
