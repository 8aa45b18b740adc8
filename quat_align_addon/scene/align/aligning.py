"""Align props to a surface.

A `Batch` says which objects move. An `Aligner` reads their shapes, is given the site that a search finds for each, and
plans its turn and its move in NumPy. The batch then writes all the plans at once, and the props remember how.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
from bpy.types import Depsgraph, Object

from ...core.settings import AlignSettings
from ...core.vectors import Ints
from ..progress import showing_progress
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, named_in, showing_any_of
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.rigs import with_parent_rigs
from ..reading.seats import still_seated
from ..reading.visibility import ground_objects
from ..report import Report
from ..supports.ground import ground_among, named_as_ground
from ..supports.level import NamedSurface
from ..supports.loads import loads_of
from .aligner import Aligner
from .arrangement import HOVERS, Arrangement, read_arrangement
from .batch import Batch
from .editing import Editor
from .footholds import keep_on_footings, keeps_footings
from .planning import NOT_FOUND, grounds_for, plan_seats, sites_for
from .records import read_alignments, write_alignments
from .remembering import Alignments, note_grounds, remember, remember_seats, restart
from .stack.stable import remember_settled, stable_props

# A prop that tracks a target turns as it moves, by less each time.
_STEERED_TRIES = 6


@showing_progress()
def align_objects(objects: Sequence[Object], surface: NamedSurface, settings: AlignSettings) -> Report:
    excused = excused_as_surface(objects, named_in(surface))
    if settings.keep_arrangement and surface is None and len(objects) > 1:
        excused |= dict.fromkeys(ground_among(bpy.context.evaluated_depsgraph_get(), objects), "it is the ground")
    alignments = read_alignments(with_parent_rigs(objects))[0]
    click = _Click(surface, settings, excused, alignments)
    repeated = _repeated(objects, alignments, surface, settings).difference(excused)
    if not repeated:
        return click.align(objects)

    editor = Editor(objects, {}, only=repeated)
    report = editor.apply({})
    done = repeated | editor.moving()
    report.skipped = {obj: reason for obj, reason in report.skipped.items() if obj in done}
    try:
        report.extend(click.align_the_rest(objects, done))
    except BaseException:
        editor.revert()
        raise
    return report


def _repeated(
    objects: Sequence[Object], alignments: Alignments, surface: NamedSurface, settings: AlignSettings
) -> set[Object]:
    """The props that had this very click before, and have not moved. They start as they did then.

    Measuring their arrangement again could give another. Settle has its own way to know what it left.
    """
    named = list(surface or ())
    alike = [obj for obj, each in alignments.items() if each.settings == settings and list(each.surface) == named]
    if not alike or settings.contact == "SETTLE":
        return set()
    bpy.context.view_layer.update()
    return still_seated(alike).intersection(Hierarchy().roots(objects))


def excused_as_surface(objects: Sequence[Object], named: Sequence[Object]) -> dict[Object, str]:
    return dict.fromkeys(named_as_ground(objects, named), "it is the surface")


def require_still_surface(named: Sequence[Object], moving: Iterable[Object]) -> None:
    if len(named) == 1 and named[0] in moving:
        raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it would move too')


class _Click:
    """Aligns props as if for the first time, in as many batches as must wait for each other."""

    def __init__(
        self, surface: NamedSurface, settings: AlignSettings, excused: dict[Object, str], alignments: Alignments
    ) -> None:
        self._surface = surface
        self._settings = settings
        self._excused = excused
        self._alignments = alignments
        self._grounds: Sequence[Object] = ()
        self._repeated: set[Object] = set()

    def align_the_rest(self, objects: Sequence[Object], repeated: set[Object]) -> Report:
        """Keep Arrangement measures the repeated props too, so that what it left at the first click is left again."""
        rest = [obj for obj in objects if obj not in repeated]
        if all(obj in self._excused for obj in rest):
            return Report(skipped={obj: self._excused[obj] for obj in rest})
        if not self._settings.keep_arrangement:
            return self.align(rest)
        self._repeated = repeated
        report = self.align(objects)
        report.aligned = [obj for obj in report.aligned if obj not in repeated]
        report.skipped = {obj: reason for obj, reason in report.skipped.items() if obj not in repeated}
        return report

    def align(self, objects: Sequence[Object]) -> Report:
        first, later = _sources_first(objects)
        batch = self._batch_of(first)
        moving = {*batch.moving(), *(obj for obj in later if obj not in self._excused)}
        require_still_surface(named_in(self._surface), moving)
        self._grounds = grounds_for(self._surface, moving)

        report = self._align_batch(batch)
        done = set(batch.moving()) if later else set()
        with _restoring_on_error(batch):
            while later:
                first, later = _sources_first(later)
                waiting = self._batch_of(first)
                report.extend(self._align_batch(waiting, done))
                done.update(waiting.moving())
        return report

    def _batch_of(self, objects: Sequence[Object]) -> Batch:
        return Batch(objects, NOT_FOUND[self._settings.search], self._excused)

    def _align_batch(self, batch: Batch, done: Iterable[Object] = ()) -> Report:
        """With Stack or Keep Arrangement, the props that are `done`, and those that stay, are ground too."""
        settings = self._settings
        given = batch.roots
        with evaluating(named_in(self._surface)) as depsgraph:
            ground = PlacedMeshes(depsgraph, self._grounds)
            if self._surface is not None:
                require_faces(ground, self._grounds)
            aligner = Aligner(depsgraph, batch, settings)
            simulated = self._plan(depsgraph, aligner, ground, done)
        report = batch.write()
        # Only writing shows which props a constraint holds back. The others must land on them where they stay.
        if settings.stack and batch.drop_overridden():
            return self._align_batch(batch, done)

        remember(aligner, self._surface, self._alignments)
        if settings.follow and (finished := batch.finished()):
            _find_grounds(finished, self._grounds, self._surface, settings)
        _seat_steered(batch.turned_by_constraints(), self._grounds, self._surface, settings)
        if settings.contact == "SETTLE":
            settled = given if settings.stack else [batch.roots[row] for row in simulated.tolist()]
            remember_settled([root for root in settled if root in report.changed], settings)
        self._land_hovering(batch, report)
        return report

    def _plan(self, depsgraph: Depsgraph, aligner: Aligner, ground: PlacedMeshes, done: Iterable[Object]) -> Ints:
        """Set aside the props that are to stay, and plan the others. Returns the rows of those that were simulated."""
        batch = aligner.batch
        settings = self._settings
        staying = [*batch.staying(), *done]

        def ground_and_staying() -> PlacedMeshes:
            others = _solid(set(staying), without=self._grounds)
            return PlacedMeshes(depsgraph, [*self._grounds, *others]) if others else ground

        if settings.contact == "SETTLE":
            stable = stable_props(batch.roots, aligner.bodies, ground_and_staying(), settings)
            aligner.keep(Arrangement(left=dict.fromkeys(stable, "")))
            staying += batch.staying(stable)
        if settings.keep_arrangement:
            arrangement, scenery = _arrangement_in(depsgraph, aligner, ground_and_staying())
            for root in batch.roots if self._repeated else ():
                if not self._repeated.isdisjoint([root, *arrangement.riders.get(root, ())]):
                    arrangement.left[root] = "it is aligned already"
            aligner.keep(arrangement)
            staying += batch.staying(arrangement.left if settings.stack else arrangement.furniture)
        if settings.remember:
            restart(aligner, self._alignments)

        lands_on_props = settings.stack or settings.keep_arrangement
        landing = ground_and_staying() if lands_on_props else ground
        simulated = plan_seats(aligner, sites_for(aligner, landing), landing)
        if keeps_footings(settings):
            keep_on_footings(aligner, arrangement.footings, scenery)
        return simulated

    def _land_hovering(self, batch: Batch, report: Report) -> None:
        """The props that have waited for the ones under them."""
        hovering = [obj for obj, reason in report.skipped.items() if HOVERS in reason]
        if not hovering:
            return
        for obj in hovering:
            del report.skipped[obj]
        waiting = self._batch_of(hovering)
        under = set(batch.moving()).difference(waiting.moving())
        with _restoring_on_error(batch):
            report.extend(self._align_batch(waiting, under))


@contextmanager
def _restoring_on_error(batch: Batch) -> Iterator[None]:
    try:
        yield
    except BaseException:
        batch.poses.restore()
        raise


def _arrangement_in(depsgraph: Depsgraph, aligner: Aligner, scenery: PlacedMeshes) -> tuple[Arrangement, PlacedMeshes]:
    """Also the scenery that it was measured in, which leaves out what the props carry."""
    batch = aligner.batch
    arrangement = read_arrangement(depsgraph, batch.roots, aligner.bodies, scenery, aligner.settings)
    if loads := _unselected_loads(depsgraph, batch, arrangement.hanging):
        scenery = PlacedMeshes(depsgraph, [obj for obj in scenery.objects if obj not in loads])
        arrangement = read_arrangement(depsgraph, batch.roots, aligner.bodies, scenery, aligner.settings)
    return arrangement, scenery


def _unselected_loads(depsgraph: Depsgraph, batch: Batch, props: list[Object]) -> set[Object]:
    """A table in the air does not hang from the cup that stands on it."""
    if not props:
        return set()
    wanted = set(props)
    carriers = [parts for parts in batch.members() if parts[0] in wanted]
    loads = loads_of(depsgraph, carriers, list(batch.moving()), dict.fromkeys(props, 1), is_strict=True)
    return Hierarchy().with_descendants(obj for load in loads.values() for obj in load)


def _find_grounds(
    props: list[Object], grounds: Sequence[Object], surface: NamedSurface, settings: AlignSettings
) -> None:
    """These needed no aligning, so nothing has yet looked for the ground that they are to follow."""
    with evaluating(named_in(surface)) as depsgraph:
        aligner = Aligner(depsgraph, Batch(props, "", {}), settings)
        for found in sites_for(aligner, PlacedMeshes(depsgraph, grounds)):
            aligner.note_sites(found)
    remember_seats(aligner)
    alignments = read_alignments(props)[0]
    note_grounds(aligner, {obj: each for obj, each in alignments.items() if not each.is_rider})
    write_alignments(alignments)


def _seat_steered(
    props: list[Object], grounds: Sequence[Object], surface: NamedSurface, settings: AlignSettings
) -> None:
    """A constraint has turned these otherwise than planned, so they are seated again as they are now turned."""
    contact = "REST" if settings.contact == "SETTLE" else settings.contact
    for _ in range(_STEERED_TRIES):
        if not props:
            return
        batch = Batch(props, "", {})
        with evaluating(named_in(surface)) as depsgraph:
            ground = PlacedMeshes(depsgraph, grounds)
            aligner = Aligner(depsgraph, batch, replace(settings, contact=contact, stack=False))
            plan_seats(aligner, sites_for(aligner, ground), ground)
        batch.write()
        remember_seats(aligner)
        props = batch.turned_by_constraints()


def _solid(objects: set[Object], without: Sequence[Object]) -> list[Object]:
    objects = objects.difference(without)
    return [obj for obj in ground_objects(None) if obj in objects] if objects else []


def _sources_first(objects: Sequence[Object]) -> tuple[Sequence[Object], list[Object]]:
    """Moving an object moves what its collection's instances show, so those wait until it has been seated."""
    waiting = showing_any_of(objects)
    if not waiting or len(waiting) == len(objects):
        return objects, []
    return [obj for obj in objects if obj not in waiting], [obj for obj in objects if obj in waiting]
