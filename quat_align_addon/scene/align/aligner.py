"""Plan the pose of each prop at its site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.triangle_soup import Caster
from ...core.hashing import text_key, uniform
from ...core.progress import steps
from ...core.rotation.quaternions import conjugate, rotate
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.up_axis import NO_AXIS
from ...core.seating.contact.footprint import footprint_normals
from ...core.seating.contact.ground_probes import sites_aside
from ...core.seating.contact.overhead import are_between_surfaces, cuts_through, floor_sites
from ...core.seating.contact.sites import Sites, normals_at
from ...core.seating.contact.travel import BY_ORIGIN, seat
from ...core.seating.settle.settling import settling_move, start_turn
from ...core.seating.tolerances import NEAR
from ...core.seating.turning import turn_to_normals
from ...core.settings import AlignSettings
from ...core.vectors import Floats, Ints, blocks, dot, perpendicular, transform
from ..reading.props import instanced_sources, read_bodies
from ..reading.up_axes import remember_up_axes
from ..supports.search import SiteGroup
from .arrangement import Arrangement
from .batch import Batch

# Enough to give every thread its share of contact, and few enough to keep the arrays small.
_PROPS_AT_ONCE = 10_000


class Seated(NamedTuple):
    found: SiteGroup
    bodies: Bodies
    normals: Floats


def spins_of(roots: Sequence[Object], settings: AlignSettings) -> Floats:
    """By name, so that a prop's spin does not depend on what else is selected."""
    keys = np.array([text_key(root.name) if settings.spin else 0 for root in roots], dtype=np.int64)
    return (uniform(keys, settings.seed, "spin") - 0.5) * settings.spin


class Aligner:
    """Plans each prop's pose at its site, always starting from the pose it had when this was made."""

    def __init__(self, depsgraph: Depsgraph, batch: Batch, settings: AlignSettings) -> None:
        self.batch, self.settings, self._depsgraph = batch, settings, depsgraph
        self._by_origin = settings.contact in BY_ORIGIN
        self.is_preview = False  # Whether props settle only roughly.
        self.seats: list[Seated] = []  # Kept for stacking. A prop's last one counts.
        self._read()

    def _read(self) -> None:
        batch, settings, count = self.batch, self.settings, len(self.batch.roots)
        axes, worlds = (settings.up_axis, settings.forward_axis), batch.poses.world[:count]
        self.bodies = self._as_modelled = read_bodies(self._depsgraph, batch.members(), *axes, self._by_origin, worlds)
        self._within_roots = np.tile(np.eye(4), (count, 1, 1))
        for row, (_, matrix) in instanced_sources(batch.roots).items():
            self._within_roots[row] = matrix
        self._root_axes = np.empty((count, 3, 3))
        self.spins = spins_of(batch.roots, settings)

    def keep(self, arrangement: Arrangement) -> None:
        """Call it before any plan is made."""
        if arrangement.riders or arrangement.left:
            self.batch.regroup(arrangement.riders, arrangement.left)
            self._read()
        if arrangement.lying:
            axes = np.array([arrangement.lying.get(root, NO_AXIS) for root in self.batch.roots], dtype=np.int64)
            rows = np.flatnonzero(axes != NO_AXIS)
            self.bodies = self.bodies.standing_on(rows, axes[rows], self._by_origin)

    def plan(self, found: SiteGroup, shift: np.ndarray | None = None, twist: float = 0.0) -> None:
        """Seat the props that were found, after moving each by its `shift` and adding `twist` to its spin."""
        for block in steps(blocks(len(found.rows), _PROPS_AT_ONCE), 0.9):
            some = np.arange(block.start, block.stop)
            bodies = self.bodies.take(found.rows[some])
            bodies = bodies if shift is None else bodies.shifted(shift[some])
            self._plan_block(SiteGroup(found.rows[some], found.caster, found.sites.take(some)), bodies, twist)

    def _plan_block(self, found: SiteGroup, bodies: Bodies, twist: float) -> None:
        seated = self._seat(found, bodies, twist)
        if self.settings.contact != "NONE":
            self._keep_under_cover(found, bodies, seated, twist)

    def _seat(self, found: SiteGroup, bodies: Bodies, twist: float) -> Bodies:
        rows, caster, sites = found
        settings, spins = self.settings, self.spins[rows] + twist
        normals = normals_at(caster.ground, sites, smooth=settings.normal != "FACE")
        if settings.normal == "FOOTPRINT":
            normals = footprint_normals(caster, bodies, sites, normals, spins, settings)
        if settings.contact == "SETTLE":
            bodies, travel = self._tip(rows, caster, bodies, sites, normals, spins)
            sites = sites_aside(caster, bodies, sites, travel)
        else:
            bodies = self.turn(rows, bodies, turn_to_normals(bodies.up, bodies.forward, normals, spins, settings))
        bodies = bodies.shifted(
            seat(caster, bodies, sites, settings.contact, settings.offset, settings.keep_arrangement)
        )
        self.move(rows, bodies)
        if settings.stack or (settings.contact == "SETTLE" and not self.is_preview):
            self.seats.append(Seated(found, bodies, normals))
        return bodies

    def turn(self, rows: Ints, bodies: Bodies, turn: Floats) -> Bodies:
        """Plan a turn. Returns the props, as far as their locks let them go."""
        return self._turned(rows, bodies, self.batch.poses.turn(rows, turn, bodies.up, bodies.forward))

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
        return self._turned(rows, bodies, self.batch.poses.turn(rows, turn, main, perpendicular(main), start))

    def _turned(self, rows: Ints, bodies: Bodies, root_axes: Floats) -> Bodies:
        self._root_axes[rows] = root_axes
        return bodies.turned(root_axes @ self._within_roots[rows, :3, :3])

    def move(self, rows: Ints, bodies: Bodies) -> None:
        """Plan that the props, as last turned, go where `bodies` are."""
        origins = bodies.origin - transform(self._root_axes[rows], self._within_roots[rows, :3, 3])
        self.batch.placed(rows, self.batch.poses.move(rows, origins, bodies.reach))

    def _keep_under_cover(self, found: SiteGroup, bodies: Bodies, seated: Bodies, twist: float) -> None:
        """A prop that would rise onto something it does not cut through stays on the floor under it."""
        rows, caster, sites = found
        lifted = np.flatnonzero(dot(bodies.pivot - seated.pivot, sites.direction) > NEAR * bodies.size)
        if self.is_preview and len(lifted):  # A tipped prop often rises in the open, and would be settled twice.
            lifted = lifted[are_between_surfaces(caster, bodies.take(lifted), sites.direction[lifted])]
        if not len(lifted):
            return
        floored, floors = floor_sites(caster, bodies.take(lifted), sites.take(lifted))
        if not len(some := lifted[floored]):
            return
        before = bodies.take(some)
        low = self._seat(SiteGroup(rows[some], caster, floors), before, twist)
        stays = dot(low.pivot - seated.pivot[some], floors.direction) > NEAR * before.size
        if stays.any():
            stays[stays] = ~cuts_through(caster, before.take(np.flatnonzero(stays)), floors.direction[stays])
        if len(rising := some[~stays]):
            self._seat(SiteGroup(rows[rising], caster, sites.take(rising)), bodies.take(rising), twist)

    def remember_up_axes(self) -> None:
        remember_up_axes(self.batch.roots, self._as_modelled, np.flatnonzero(self.batch.reasons == "").tolist())
