"""Plan the pose of each prop at its site."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.triangle_soup import Caster
from ...core.hashing import text_key, uniform
from ...core.progress import steps
from ...core.rotation.quaternions import IDENTITY, conjugate, from_axis_angle, multiply, rotate
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.up_axis import NO_AXIS
from ...core.seating.contact.footprint import footprint_normals
from ...core.seating.contact.ground_probes import sites_aside
from ...core.seating.contact.overhead import are_between_surfaces, cuts_through, floor_sites
from ...core.seating.contact.sites import Sites, normals_at
from ...core.seating.contact.travel import BY_ORIGIN, seat
from ...core.seating.mounting import are_walls_or_ceilings, mounting_turns
from ...core.seating.restarting import turns_between, with_matrices
from ...core.seating.settle.settling import settling_move, start_turn
from ...core.seating.tolerances import NEAR
from ...core.seating.turning import turn_to_normals
from ...core.settings import AlignSettings
from ...core.vectors import WORLD_UP, Bools, Floats, Ints, blocks, dot, perpendicular, transform
from ..reading.props import instanced_sources, read_bodies
from ..reading.up_axes import looks_along_z, remember_up_axes
from ..supports.search import SiteGroup
from .arrangement import Arrangement
from .batch import Batch

# Enough to give every thread its share of contact, and few enough to keep the arrays small.
_PROPS_AT_ONCE = 10_000


class Seated(NamedTuple):
    found: SiteGroup
    bodies: Bodies
    normals: Floats


def spin_key(root: Object) -> int:
    """By name, so that a prop's spin does not depend on what else is selected. It fits a custom property."""
    return text_key(root.name) - 2**31


def spins_of(keys: Ints, settings: AlignSettings) -> Floats:
    return (uniform(keys + 2**31, settings.seed, "spin") - 0.5) * settings.spin


class Aligner:
    """Plans each prop's pose at its site, always from the same start: the pose it had, unless it is given another."""

    def __init__(self, depsgraph: Depsgraph, batch: Batch, settings: AlignSettings) -> None:
        self.batch = batch
        self.settings = settings
        self._depsgraph = depsgraph
        self._by_origin = settings.contact in BY_ORIGIN
        self.is_preview = False  # Whether props settle only roughly.
        self.seats: list[Seated] = []  # Kept for stacking. A prop's last one counts.
        self.lying: Mapping[Object, int] = {}
        self.furniture: set[Object] = set()  # Props that stay, and that the others do not pass through.
        self.hosts: dict[Object, Object] = {}  # What each prop's site is on, if it is to follow that.
        self._read()

    def _read(self) -> None:
        batch = self.batch
        settings = self.settings
        count = len(batch.roots)
        self.bodies = self._read_bodies(batch.members())
        self.as_read = self.bodies  # `bodies` become their starts.
        # A collection instance has the shape of its source, which is placed within it by this matrix.
        self.within_roots = np.tile(np.eye(4), (count, 1, 1))
        for row, (_, matrix) in instanced_sources(batch.roots).items():
            self.within_roots[row] = matrix

        # What is planned.
        self._root_axes = np.empty((count, 3, 3))
        self._fixed_turns = np.full((count, 4), np.nan)  # Of each that does not turn to the normal. NaN for the rest.
        self.sites = np.zeros((count, 3))  # Where each meets the ground,
        self.ways = np.zeros((count, 3))  # and the way back out. It is zero until the site is known.

        # How each starts.
        self._rewinds: Floats | None = None  # The turn from its pose to its start.
        self._start_twists = np.zeros(count)  # How far it had been spun by hand.
        self.twists = np.zeros(count)  # The same, with what the Place tool adds.
        self.shifts = np.zeros((count, 3))  # How far that tool has moved it.
        self.fronts = np.full(count, NO_AXIS)
        self.spin_keys = np.zeros(count, dtype=np.int64)
        if settings.spin or settings.remember:
            self.spin_keys[:] = list(map(spin_key, batch.roots))
        self.spins = spins_of(self.spin_keys, settings)
        self.holds_tilt = np.zeros(count, dtype=bool)  # Its tilt has been applied to its mesh.
        self._keeps_aim = np.zeros(count, dtype=bool)  # With Mount at Auto, a light or a camera points where it did.
        if count and settings.mount == "AUTO":
            points = np.flatnonzero(self.bodies.size == 0)
            self._keeps_aim[points] = [looks_along_z(batch.roots[row]) for row in points.tolist()]

    def _read_bodies(self, members: list[list[Object]]) -> Bodies:
        settings = self.settings
        worlds = self.batch.poses.world[: len(members)]
        return read_bodies(self._depsgraph, members, settings.up_axis, settings.forward_axis, self._by_origin, worlds)

    def starts_alone(self) -> Bodies:
        """Each prop as it was modelled, without the rest of its assembly, at its start."""
        alone = self._read_bodies(self.batch.members(with_carried=False)) if self.batch.carried else self.as_read
        return with_matrices(alone, self.bodies.matrices)

    @property
    def never_tilts(self) -> Bools:
        return self._keeps_aim | self.holds_tilt

    def keep(self, arrangement: Arrangement) -> None:
        """Call it before any plan is made."""
        self.furniture.update(arrangement.furniture)
        if arrangement.riders or arrangement.left:
            self.batch.regroup(arrangement.riders, arrangement.left)
            self._read()
        if arrangement.lying:
            self.lying = arrangement.lying
            axes = np.array([arrangement.lying.get(root, NO_AXIS) for root in self.batch.roots], dtype=np.int64)
            rows = np.flatnonzero(axes != NO_AXIS)
            self.bodies = self.bodies.standing_on(rows, axes[rows], self._by_origin)

    def restart(self, rows: Ints, starts: Bodies, twists: Floats, spin_keys: Ints) -> None:
        """Start these props from other poses than they have. Call it after `keep`."""
        now = self.bodies
        matrices = now.matrices.copy()
        matrices[rows] = starts.matrices
        self.bodies = with_matrices(now, matrices)
        self._rewinds = turns_between(now, self.bodies)
        self._start_twists[rows] = twists
        self.spin_keys[rows] = spin_keys
        self.use(self.settings)

    def face(self, rows: Ints, axes: Ints) -> None:
        """These props have other fronts than is usual."""
        self.fronts[rows] = axes
        forward_axes = np.where(self.fronts >= 0, self.fronts, self.bodies.forward_axis)
        self.bodies = replace(self.bodies, forward_axis=forward_axes)

    def use(self, settings: AlignSettings) -> None:
        """Plan afresh with these settings, which must give the same pivots and sites."""
        self.settings = settings
        self.spins = spins_of(self.spin_keys, settings) + self._start_twists
        self.batch.unplan()

    def note_sites(self, found: SiteGroup) -> None:
        rows, caster, sites = found
        self.sites[rows] = sites.point
        self.ways[rows] = -sites.direction
        if self.settings.follow:
            ground = caster.ground
            for row, piece in zip(rows.tolist(), ground.pieces[sites.triangle].tolist(), strict=True):
                self.hosts[self.batch.roots[row]] = ground.owners[piece]

    def note_start(self, rows: Ints | slice, shift: Floats | float, twist: float) -> None:
        self.shifts[rows] = shift
        self.twists[rows] = self._start_twists[rows] + twist

    def plan(self, found: SiteGroup, shift: np.ndarray | None = None, twist: float = 0.0) -> None:
        """Seat the props that were found, after moving each by its `shift` and adding `twist` to its spin."""
        self.note_start(found.rows, 0.0 if shift is None else shift, twist)
        for block in steps(blocks(len(found.rows), _PROPS_AT_ONCE), 0.9):
            some = np.arange(block.start, block.stop)
            bodies = self.bodies.take(found.rows[some])
            if shift is not None:
                bodies = bodies.shifted(shift[some])
            group = SiteGroup(found.rows[some], found.caster, found.sites.take(some))
            seated = self._seat(group, bodies, twist)
            if self.settings.contact != "NONE":
                self._keep_under_cover(group, bodies, seated, twist)

    def _seat(self, found: SiteGroup, bodies: Bodies, twist: float) -> Bodies:
        """Find the normal, turn to it, and then travel until the contact is made."""
        rows, caster, sites = found
        settings = self.settings
        spins = self.spins[rows] + twist
        self.note_sites(found)

        normals = normals_at(caster.ground, sites, smooth=settings.normal != "FACE")
        self._fixed_turns[rows] = np.nan
        if settings.mount == "AUTO":
            self._mount(found, bodies, normals, spins)
        self._fixed_turns[rows[self.never_tilts[rows]]] = from_axis_angle(WORLD_UP, twist)
        if settings.normal == "FOOTPRINT":
            normals = footprint_normals(caster, bodies, sites, normals, spins, settings)

        if settings.contact == "SETTLE":
            bodies, travel = self._tip(rows, caster, bodies, sites, normals, spins)
            sites = sites_aside(caster, bodies, sites, travel)
        else:
            turns = self.turns_to(rows, bodies, normals, spins)
            bodies = self.turn(rows, bodies, turns)

        moves = seat(caster, bodies, sites, settings.contact, settings.offset, settings.keep_arrangement)
        # What has not turned its base to the surface has none to embed.
        mounted = np.flatnonzero(np.isfinite(self._fixed_turns[rows, 0]))
        if settings.contact in {"EMBED", "AUTO"} and len(mounted):
            moves[mounted] = seat(caster, bodies.take(mounted), sites.take(mounted), "REST", settings.offset)
        bodies = bodies.shifted(moves)
        self.move(rows, bodies)

        is_settling = settings.contact == "SETTLE" and not self.is_preview
        if settings.stack or is_settling:
            self.seats.append(Seated(found, bodies, normals))
        return bodies

    def _mount(self, found: SiteGroup, bodies: Bodies, normals: Floats, spins: Floats) -> None:
        """Those on a wall or a ceiling stay upright."""
        rows, caster, sites = found
        some = np.flatnonzero(are_walls_or_ceilings(caster.ground, sites, normals))
        if len(some):
            is_text = np.array([self.batch.roots[row].type == "FONT" for row in rows[some].tolist()])
            self._fixed_turns[rows[some]] = mounting_turns(
                bodies.take(some), sites.point[some], normals[some], spins[some], is_text, self.settings
            )

    def leave_at_starts(self, rows: Ints) -> None:
        """Plan that these props are just as they start, and have no site."""
        if len(rows):
            bodies = self.turn(rows, self.bodies.take(rows), np.tile(IDENTITY, (len(rows), 1)))
            self.move(rows, bodies)
            self.ways[rows] = 0

    def turns_to(self, rows: Ints, bodies: Bodies, normals: Floats, spins: Floats) -> Floats:
        """The turn of each prop toward this normal, unless its turn is fixed."""
        turns = turn_to_normals(bodies.up, bodies.forward, normals, spins, self.settings)
        fixed = self._fixed_turns[rows]
        return np.where(np.isnan(fixed), turns, fixed)

    def turn(self, rows: Ints, bodies: Bodies, turn: Floats) -> Bodies:
        """Plan a turn. Returns the props, as far as their locks let them go."""
        return self._turned(rows, bodies, turn, bodies.up, bodies.forward)

    def _tip(
        self, rows: Ints, caster: Caster, bodies: Bodies, sites: Sites, normals: Floats, spins: Floats
    ) -> tuple[Bodies, Floats]:
        """Plan the turn that settles them. Returns the props, which have yet to be lowered, and their travel aside."""
        poses = self.batch.poses
        turn, travel = settling_move(
            caster, bodies, sites, normals, spins, self.settings, poses.is_pinned(rows), self.is_preview
        )
        # Where locks or a parent's scale bend the turn, the side that ends up on the ground matters most.
        # Aiming it straight down keeps a locked prop from spinning to get there.
        ups = np.where(poses.has_locked_rotation(rows)[:, None], -sites.direction, normals)
        bodies = self.lay(rows, bodies, turn, ups, start_turn(bodies, normals, spins, self.settings))
        travel = travel * ~poses.held_back[rows, None]
        return bodies.shifted(travel), travel

    def lay(self, rows: Ints, bodies: Bodies, turn: Floats, ups: Floats, start: Floats) -> Bodies:
        """Plan a turn, from a `start`, for which the side that ends up facing against `ups` matters most."""
        main = rotate(conjugate(turn), ups)
        return self._turned(rows, bodies, turn, main, perpendicular(main), start)

    def _turned(
        self, rows: Ints, bodies: Bodies, turn: Floats, main: Floats, second: Floats, start: Floats | None = None
    ) -> Bodies:
        if self._rewinds is not None:  # The channels turn from the pose that the prop has now.
            rewinds = self._rewinds[rows]
            turn = multiply(turn, rewinds)
            start = None if start is None else multiply(start, rewinds)
            main = rotate(conjugate(rewinds), main)
            second = rotate(conjugate(rewinds), second)
        root_axes = self.batch.poses.turn(rows, turn, main, second, start)
        self._root_axes[rows] = root_axes
        return bodies.turned(root_axes @ self.within_roots[rows, :3, :3])

    def move(self, rows: Ints, bodies: Bodies) -> None:
        """Plan that the props, as last turned, go where `bodies` are."""
        origins = bodies.origin - transform(self._root_axes[rows], self.within_roots[rows, :3, 3])
        is_free = self.batch.poses.move(rows, origins, bodies.reach)
        self.batch.placed(rows, is_free)
        self.batch.limit(rows[self.holds_tilt[rows]], "its tilt has been applied to its mesh")

    def _keep_under_cover(self, found: SiteGroup, bodies: Bodies, seated: Bodies, twist: float) -> None:
        """A prop that would rise onto something it does not cut through stays on the floor under it."""
        rows, caster, sites = found
        rises = dot(bodies.pivot - seated.pivot, sites.direction)
        lifted = np.flatnonzero(rises > NEAR * bodies.size)
        if self.is_preview and len(lifted):  # A tipped prop often rises in the open, and would be settled twice.
            lifted = lifted[are_between_surfaces(caster, bodies.take(lifted), sites.direction[lifted])]
        if not len(lifted):
            return
        has_floor, floors = floor_sites(caster, bodies.take(lifted), sites.take(lifted))
        some = lifted[has_floor]
        if not len(some):
            return

        before = bodies.take(some)
        on_floor = self._seat(SiteGroup(rows[some], caster, floors), before, twist)
        stays = dot(on_floor.pivot - seated.pivot[some], floors.direction) > NEAR * before.size
        if stays.any():
            stays[stays] = ~cuts_through(caster, before.take(np.flatnonzero(stays)), floors.direction[stays])
        rising = some[~stays]
        if len(rising):
            self._seat(SiteGroup(rows[rising], caster, sites.take(rising)), bodies.take(rising), twist)

    def remember_up_axes(self) -> None:
        placed = np.flatnonzero(self.batch.reasons == "")
        remember_up_axes(self.batch.roots, self.as_read, placed.tolist())
