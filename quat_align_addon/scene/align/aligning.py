"""Align props to a surface."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import Collection, Depsgraph, Object

from ...core.hashing import text_key, uniform
from ...core.seating.bodies import Bodies
from ...core.seating.contact import seat
from ...core.seating.footprint import footprint_normals
from ...core.seating.overhead import cuts_through, floor_sites
from ...core.seating.settling import settling_move
from ...core.seating.sites import normals_at
from ...core.seating.turning import turn_to_normals
from ...core.settings import AlignSettings
from ...core.vectors import blocks, dot, transform
from ..reading.evaluation import evaluating
from ..reading.objects import named_in, showing_any_of
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import instanced_sources, read_bodies
from ..reading.up_axes import remember_up_axes
from ..reading.visibility import ground_objects
from ..report import Report
from .batch import Batch
from .search import SiteGroup, find_sites

_NOT_FOUND = {"DOWN": "no surface below", "NEAREST": "no surface near", "LOCAL": "no surface along its own down"}
# Contact keeps a few hundred rows for each prop, so this many at a time keeps its arrays small.
_PROPS_AT_ONCE = 2000
# A rise of more than this share of a prop's size may be a jump onto something overhead.
_LIFTED = 0.1


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Thousands of small lists and tuples set off collections that find nothing, and cost a tenth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_garbage_collection()
def align_objects(
    objects: Sequence[Object], surface: Sequence[Object | Collection] | None, settings: AlignSettings
) -> Report:
    named = named_in(surface)
    # One object named as the surface stays put. In a list or a collection, the props are simply left out of it.
    excused = dict.fromkeys(named if set(named) <= set(objects) or len(named) == 1 else (), "it is the surface")
    first, later = _sources_first(objects)
    batch = Batch(first, _NOT_FOUND[settings.search], excused)
    moving = {*batch.moving(), *(obj for obj in later if obj not in excused)}
    if len(named) == 1 and named[0] in moving:
        raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it would move too')
    grounds = ground_objects(surface, without=moving)

    report = _align_batch(batch, grounds, surface, settings)
    try:
        while later:
            first, later = _sources_first(later)
            report.extend(_align_batch(Batch(first, _NOT_FOUND[settings.search], excused), grounds, surface, settings))
    except BaseException:
        batch.poses.restore()
        raise
    return report


def _align_batch(
    batch: Batch, grounds: Sequence[Object], surface: Sequence[Object | Collection] | None, settings: AlignSettings
) -> Report:
    with evaluating(named_in(surface)) as depsgraph:
        ground = PlacedMeshes(depsgraph, grounds)
        if surface is not None:
            require_faces(ground, grounds)
        aligner = Aligner(depsgraph, batch, settings)
        for found in find_sites(ground, aligner.bodies, settings.search, settings.contact == "SETTLE"):
            aligner.plan(found)
    report = batch.write()
    aligner.remember_up_axes()
    return report


def _sources_first(objects: Sequence[Object]) -> tuple[Sequence[Object], list[Object]]:
    """Moving an object moves what its collection's instances show, so those wait until it has been seated."""
    waiting = showing_any_of(objects)
    if not waiting or len(waiting) == len(objects):
        return objects, []
    return [obj for obj in objects if obj not in waiting], [obj for obj in objects if obj in waiting]


class Aligner:
    """Plans each prop's pose at its site, always starting from the pose it had when this was made."""

    def __init__(self, depsgraph: Depsgraph, batch: Batch, settings: AlignSettings) -> None:
        self.batch, self.settings = batch, settings
        by_origin = settings.contact in {"NONE", "ORIGIN"}
        self.bodies = read_bodies(depsgraph, batch.members(), settings.up_axis, settings.forward_axis, by_origin)
        self._within_roots = np.tile(np.eye(4), (len(batch.roots), 1, 1))
        for row, (_, matrix) in instanced_sources(batch.roots).items():
            self._within_roots[row] = matrix
        # By name, so that a prop's spin does not depend on what else is selected.
        keys = np.array([text_key(root.name) if settings.spin else 0 for root in batch.roots], dtype=np.int64)
        self.spins = (uniform(keys, settings.seed, "spin") - 0.5) * settings.spin

    def plan(self, found: SiteGroup, shift: np.ndarray | None = None, twist: float = 0.0) -> None:
        """Seat the props that were found, after moving each by its `shift` and adding `twist` to its spin."""
        for block in blocks(len(found.rows), _PROPS_AT_ONCE):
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
        settings, poses, spins = self.settings, self.batch.poses, self.spins[rows] + twist
        normals = normals_at(caster.ground, sites, smooth=settings.normal != "FACE")
        if settings.normal == "FOOTPRINT":
            normals = footprint_normals(caster, bodies, sites, normals, spins, settings)
        if settings.contact == "SETTLE":
            turn, travel = settling_move(caster, bodies, sites, normals, spins, settings)
        else:
            turn = turn_to_normals(bodies.up, bodies.forward, normals, spins, settings)
        linear, within = poses.turn(rows, turn, bodies.up, bodies.forward), self._within_roots[rows]
        bodies = bodies.turned(linear @ within[:, :3, :3])
        if settings.contact == "SETTLE":
            travel = travel * poses.is_free(rows)[:, None]
            bodies, sites = bodies.shifted(travel), sites.moved(caster.ground, travel)
        bodies = bodies.shifted(seat(caster, bodies, sites, settings.contact, settings.offset))
        self.batch.placed(rows, poses.move(rows, bodies.origin - transform(linear, within[:, :3, 3]), bodies.reach))
        return bodies

    def _keep_under_cover(self, found: SiteGroup, bodies: Bodies, seated: Bodies, twist: float) -> None:
        """A prop that would rise onto something it does not cut through stays on the floor under it."""
        rows, caster, sites = found
        lifted = np.flatnonzero(dot(bodies.pivot - seated.pivot, sites.direction) > _LIFTED * bodies.size)
        if not len(lifted):
            return
        floored, floors = floor_sites(caster, bodies.take(lifted), sites.take(lifted))
        if not len(some := lifted[floored]):
            return
        before = bodies.take(some)
        low = self._seat(SiteGroup(rows[some], caster, floors), before, twist)
        stays = dot(low.pivot - seated.pivot[some], floors.direction) > _LIFTED * before.size
        if stays.any():
            stays[stays] = ~cuts_through(caster, before.take(np.flatnonzero(stays)), floors.direction[stays])
        if len(rising := some[~stays]):
            self._seat(SiteGroup(rows[rising], caster, sites.take(rising)), bodies.take(rising), twist)

    def remember_up_axes(self) -> None:
        remember_up_axes(self.batch.roots, self.bodies, np.flatnonzero(self.batch.reasons == "").tolist())
