"""Align props to a surface."""

from collections.abc import Iterable, Sequence

import bpy
from bpy.types import Collection, Object

from ...core.progress import stage
from ...core.seating.contact.travel import BY_ORIGIN
from ...core.settings import AlignSettings
from ..progress import showing_progress
from ..reading.evaluation import evaluating
from ..reading.objects import named_in, showing_any_of
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.visibility import ground_objects
from ..report import Report
from ..supports.ground import VisibleSolids, ground_among, named_as_ground
from ..supports.search import find_sites
from .aligner import Aligner
from .arrangement import Arrangement, read_arrangement
from .batch import Batch
from .footholds import keep_on_footings
from .stack.heaps import settle
from .stack.stable import remember_settled, stable_props
from .stack.stacking import stack

_NOT_FOUND = {"DOWN": "no surface below", "NEAREST": "no surface near", "LOCAL": "no surface along its own down"}


@showing_progress()
def align_objects(
    objects: Sequence[Object], surface: Sequence[Object | Collection] | None, settings: AlignSettings
) -> Report:
    named = named_in(surface)
    excused = excused_as_surface(objects, named)
    if settings.keep_arrangement and surface is None and len(objects) > 1:
        excused |= dict.fromkeys(ground_among(bpy.context.evaluated_depsgraph_get(), objects), "it is the ground")
    first, later = _sources_first(objects)
    batch = Batch(first, _NOT_FOUND[settings.search], excused)
    moving = {*batch.moving(), *(obj for obj in later if obj not in excused)}
    require_still_surface(named, moving)
    grounds = ground_objects(surface, without=moving)
    if len(grounds) > 1:
        skies = VisibleSolids(bpy.context.evaluated_depsgraph_get(), grounds).skies.difference(named)
        grounds = [obj for obj in grounds if obj not in skies]

    report = _align_batch(batch, grounds, surface, settings)
    done = {*batch.moving()} if later else set()
    try:
        while later:
            first, later = _sources_first(later)
            waiting = Batch(first, _NOT_FOUND[settings.search], excused)
            report.extend(_align_batch(waiting, grounds, surface, settings, done))
            done |= {*waiting.moving()}
    except BaseException:
        batch.poses.restore()
        raise
    return report


def excused_as_surface(objects: Sequence[Object], named: Sequence[Object]) -> dict[Object, str]:
    return dict.fromkeys(named_as_ground(objects, named), "it is the surface")


def require_still_surface(named: Sequence[Object], moving: Iterable[Object]) -> None:
    if len(named) == 1 and named[0] in moving:
        raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it would move too')


def _align_batch(
    batch: Batch,
    grounds: Sequence[Object],
    surface: Sequence[Object | Collection] | None,
    settings: AlignSettings,
    done: Iterable[Object] = (),
) -> Report:
    """With Stack or Keep Arrangement, the props that are `done`, and those that stay, are ground too."""
    with evaluating(named_in(surface)) as depsgraph:
        ground = PlacedMeshes(depsgraph, grounds)
        if surface is not None:
            require_faces(ground, grounds)
        aligner = Aligner(depsgraph, batch, settings)

        def with_props(props: Iterable[Object]) -> PlacedMeshes:
            others = _solid({*props}, without=grounds)
            return PlacedMeshes(depsgraph, [*grounds, *others]) if others else ground

        given, still = batch.roots, [*batch.staying(), *done]
        if settings.contact == "SETTLE":
            stable = stable_props(batch.roots, aligner.bodies, with_props(still), settings)
            aligner.keep(Arrangement(left=dict.fromkeys(stable, "")))
            still += batch.staying(stable)
        if settings.keep_arrangement:
            scenery = with_props(still)
            arrangement = read_arrangement(depsgraph, batch.roots, aligner.bodies, scenery, settings)
            aligner.keep(arrangement)
            still += batch.staying(arrangement.left if settings.stack else arrangement.furniture)
        if settings.stack or settings.keep_arrangement:
            ground = with_props(still)
        by_point = settings.contact in BY_ORIGIN and settings.normal != "FOOTPRINT"
        groups = find_sites(ground, aligner.bodies, settings.search, settings.contact == "SETTLE", by_point)
        if settings.contact == "SETTLE":
            with stage(0.9):
                simulated = settle(aligner, groups, ground.ground)
        else:
            for found in groups:
                with stage(0.5):
                    aligner.plan(found)
            if settings.stack:
                stack(aligner)
            elif settings.keep_arrangement and settings.search == "DOWN" and settings.contact != "NONE":
                keep_on_footings(aligner, arrangement.footings, scenery)
    report = batch.write()
    # Only writing shows which props a constraint holds back. The others must land on them where they stay.
    if settings.stack and batch.drop_overridden():
        return _align_batch(batch, grounds, surface, settings, done)
    aligner.remember_up_axes()
    if settings.contact == "SETTLE":
        settled = given if settings.stack else [batch.roots[row] for row in simulated.tolist()]
        remember_settled([root for root in settled if root in report.changed], settings)
    return report


def _solid(objects: set[Object], without: Sequence[Object]) -> list[Object]:
    objects = objects.difference(without)
    return [obj for obj in ground_objects(None) if obj in objects] if objects else []


def _sources_first(objects: Sequence[Object]) -> tuple[Sequence[Object], list[Object]]:
    """Moving an object moves what its collection's instances show, so those wait until it has been seated."""
    waiting = showing_any_of(objects)
    if not waiting or len(waiting) == len(objects):
        return objects, []
    return [obj for obj in objects if obj not in waiting], [obj for obj in objects if obj in waiting]
