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
from ...core.seating.sites import normals_at
from ...core.seating.turning import turn_to_normals
from ...core.settings import AlignSettings
from ...core.vectors import AXIS_NAMES, blocks
from ..reading.evaluation import evaluating
from ..reading.objects import ground_objects, named_in
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import UP_KEY, read_bodies
from ..report import Report
from .batch import Batch
from .search import SiteGroup, find_sites

_NOT_FOUND = {"DOWN": "no surface below", "NEAREST": "no surface near", "LOCAL": "no surface along its own down"}
# Contact keeps a few hundred rows for each prop, so this many at a time keeps its arrays small.
_PROPS_AT_ONCE = 2000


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
    batch = Batch(objects, _NOT_FOUND[settings.search], excused)
    moving = batch.moving()
    if len(named) == 1 and named[0] in moving:
        raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it would move too')
    grounds = [obj for obj in ground_objects(surface) if obj not in moving]

    with evaluating(named) as depsgraph:
        ground = PlacedMeshes(depsgraph, grounds)
        if surface is not None:
            require_faces(ground, grounds)
        aligner = Aligner(depsgraph, batch, settings)
        for found in find_sites(ground, aligner.bodies, settings.search):
            aligner.plan(found)
    report = batch.write()
    aligner.remember_up_axes()
    return report


class Aligner:
    """Plans each prop's pose at its site, always starting from the pose it had when this was made."""

    def __init__(self, depsgraph: Depsgraph, batch: Batch, settings: AlignSettings) -> None:
        self.batch, self.settings = batch, settings
        by_origin = settings.contact in {"NONE", "ORIGIN"}
        self.bodies = read_bodies(depsgraph, batch.members(), settings.up_axis, settings.forward_axis, by_origin)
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
        rows, caster, sites = found
        settings, poses, spins = self.settings, self.batch.poses, self.spins[rows] + twist
        normals = normals_at(caster.ground, sites, smooth=settings.normal != "FACE")
        if settings.normal == "FOOTPRINT":
            normals = footprint_normals(caster, bodies, sites, normals, spins, settings)
        turn = turn_to_normals(bodies.up, bodies.forward, normals, spins, settings)
        bodies = bodies.turned(poses.turn(rows, turn, bodies.up, bodies.forward))
        origins = bodies.origin + seat(caster, bodies, sites, settings.contact, settings.offset)
        self.batch.placed(rows, poses.move(rows, origins, bodies.reach))

    def remember_up_axes(self) -> None:
        """Once a prop is tilted, nothing else shows which of its axes is up."""
        names = self.bodies.per_shape(lambda upright: AXIS_NAMES[upright.up]).tolist()
        for root, name, reason in zip(self.batch.roots, names, self.batch.reasons.tolist(), strict=True):
            if not reason:
                root[UP_KEY] = name
