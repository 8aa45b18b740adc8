"""Align remembered props again, with some settings changed. Every step of a drag starts from the same poses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.seating.restarting import are_same_pose
from ...core.settings import AlignSettings
from ..progress import showing_progress
from ..reading.arrays import ObjectColumns
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, is_deleted, named_in
from ..reading.placed_meshes import PlacedMeshes
from ..reading.seats import read_seats, still_seated, write_seats
from ..report import Report
from ..supports.level import NamedSurface
from ..supports.loads import loads_of
from .aligner import Aligner
from .arrangement import Arrangement, StartingFootings
from .batch import Batch
from .following import with_tiles
from .footholds import keep_on_footings, keeps_footings
from .planning import NOT_FOUND, grounds_for, plan_seats, sites_for
from .records import Alignment, forget, is_remembered, read_alignments, write_alignments, write_settings
from .remembering import Alignments, ground_motions, remember, remember_seats, restart

# These change no prop's site, so what was read for one value serves for the next.
_SAME_SITES = {"blend", "max_tilt", "offset", "spin", "seed"}
_NO_RECORD = "it remembers no alignment"
_NO_SURFACE = "its surface has been deleted"

_ByRoot = dict[Object, list[Object]]


class _Kind(NamedTuple):
    """Props of one kind are planned together."""

    settings: AlignSettings
    surface: tuple[Any, ...]
    is_kept: bool  # It is where it was left.
    ground: Object | None  # What it follows.
    is_furniture: bool


@showing_progress()
def edit_objects(objects: Sequence[Object], changes: Mapping[str, Any]) -> Report:
    return Editor(objects, changes).apply(changes)


class Editor:
    """It holds on to the scene as it read it, so it is good only until something else changes that."""

    def __init__(self, objects: Sequence[Object], changes: Mapping[str, Any], only: set[Object] | None = None) -> None:
        """`changes` are those of the first `apply`, and may include `surface`. With `only`, the rest may just ride."""
        self._objects = objects
        self._names = set(changes)
        bpy.context.view_layer.update()
        self._given, self._skipped = read_alignments(objects if only is None else filter(only.__contains__, objects))
        for obj, each in list(self._given.items()):
            if each.surface and "surface" not in changes and all(map(is_deleted, each.surface)):
                self._skipped[obj] = _NO_SURFACE
                del self._given[obj]
        others = (obj for obj in bpy.context.scene.objects if obj not in self._given and is_remembered(obj))
        self._others = read_alignments(others)[0] if self._given else {}
        self._known = {**self._given, **self._others}
        self._groups = self._read(changes) if self._given else []
        touched = [obj for group in self._groups for obj in group.aligner.batch.poses.objects if obj in self._known]
        self._touched = list(dict.fromkeys([*self._given, *touched]))
        self._seats = read_seats(self._touched)
        self._has_written = False

    def moving(self) -> set[Object]:
        """The props with their parts, their stand-ins and all that they carry."""
        return {obj for group in self._groups for obj in group.aligner.batch.moving()}

    def can_apply(self, changes: Mapping[str, Any]) -> bool:
        """Again, without reading the scene again."""
        settles = any(group.aligner.settings.contact == "SETTLE" for group in self._groups)
        return set(changes) == self._names and self._names <= _SAME_SITES and not settles

    def apply(self, changes: Mapping[str, Any]) -> Report:
        report = Report()
        try:
            for group in self._groups:
                group.plan(_changed(group.kind.settings, changes))
            for group in self._groups:
                report.extend(group.write(self._known, is_first=not self._has_written))
            self._land_on_moved_furniture(report)
        except BaseException:
            self.revert()
            raise
        self._has_written = True
        # What only rides on another prop keeps its own start, for when it is edited alone.
        for obj in (obj for group in self._groups for obj in group.loads if obj in self._given):
            settings = _changed(self._given[obj].settings, changes)
            if settings.remember:
                write_settings([obj], settings)
            else:
                forget([obj])
        return self._for_given(report)

    def _land_on_moved_furniture(self, report: Report) -> None:
        """The others were planned on the furniture as it stood before this edit."""
        furniture = [root for group in self._groups if group.kind.is_furniture for root in group.roots]
        if not any(report.changed.get(root) for root in furniture):
            return
        others = [root for group in self._groups if not group.kind.is_furniture for root in group.roots]
        for obj, paths in Editor(others, {}).apply({}).changed.items():
            report.changed[obj] = tuple(dict.fromkeys([*report.changed.get(obj, ()), *paths]))

    def revert(self) -> Report:
        """Put every pose and every record back as it was."""
        report = Report()
        for group in self._groups:
            poses = group.aligner.batch.poses
            report.changed |= dict(zip(poses.objects, poses.changed_paths(np.arange(len(poses.objects))), strict=True))
            poses.restore()
        write_alignments({obj: self._known[obj] for obj in self._touched})
        write_seats(self._touched, self._seats)
        self._has_written = False
        return report

    def _for_given(self, report: Report) -> Report:
        aligned = set(report.aligned)
        skipped = self._skipped | report.skipped
        report.aligned = [obj for obj in self._objects if obj in aligned]
        report.skipped = {obj: skipped.get(obj, _NO_RECORD) for obj in self._objects if obj not in aligned}
        return report

    def _read(self, changes: Mapping[str, Any]) -> list["_Group"]:
        hierarchy = Hierarchy()
        roots = list(hierarchy.roots(list(self._given)))
        riders = _assemblies(roots, self._known)
        riding = set(chain(*riders.values()))
        roots = [obj for obj in roots if obj not in riding]
        kept = {obj for obj in still_seated(roots) if not self._given[obj].is_rider}
        siblings = self._siblings_of(kept)

        families = hierarchy.descendants_of([*roots, *riding])
        loads = self._loads_of(roots, riders, families, passing=[*kept, *siblings])
        carried = set(chain(*loads.values()))
        moving = hierarchy.with_descendants([*roots, *riding, *carried])
        moving_or_passed = moving | hierarchy.with_descendants(siblings)
        parts = [obj for obj in self._objects if obj not in families]

        kinds = self._by_kind([obj for obj in roots if obj not in carried], kept)
        standing = [root for kind, alike in kinds if kind.is_furniture for root in alike]
        furniture = hierarchy.with_descendants([*standing, *(obj for root in standing for obj in riders.get(root, ()))])

        groups = []
        for kind, alike in kinds:
            batch = _batch_of(alike, riders, loads)
            batch.report_on(parts)
            no_ground = moving_or_passed if kind.is_kept else moving
            if not kind.is_furniture:
                no_ground = no_ground - furniture
            groups.append(_Group(kind, batch, changes, self._given, no_ground))
        return groups

    def _siblings_of(self, kept: set[Object]) -> list[Object]:
        """The other props of the same clicks. Unless stacked, they passed through each other, and must do so again."""
        clicks = {self._given[obj].click for obj in kept if not self._given[obj].settings.stack}
        return [obj for obj, each in self._others.items() if each.click in clicks and not each.is_furniture]

    def _loads_of(
        self, roots: list[Object], riders: _ByRoot, families: Mapping[Object, Sequence[Object]], passing: list[Object]
    ) -> _ByRoot:
        """What lies on each assembly. Those of `passing` that share a click do not carry each other."""
        carriers = []
        for root in roots:
            assembly = [root, *riders.get(root, ())]
            carriers.append([part for prop in assembly for part in (prop, *families[prop])])
        surfaces = {member for each in self._given.values() for member in each.surface if member}
        clicks = {obj: self._known[obj].click for obj in passing if not self._known[obj].is_furniture}
        loads = loads_of(bpy.context.evaluated_depsgraph_get(), carriers, named_in(surfaces), clicks)
        for load in loads.values():
            load += [rider for obj in load for rider in riders.get(obj, ())]
        return loads

    def _by_kind(self, roots: list[Object], kept: set[Object]) -> list[tuple[_Kind, list[Object]]]:
        groups: dict[object, tuple[_Kind, list[Object]]] = {}
        for obj in roots:
            each = self._given[obj]
            # Equal settings are read as one object, whose identity is far quicker to hash.
            key = (id(each.settings), tuple(each.surface), obj in kept, each.ground, each.is_furniture and obj in kept)
            if key not in groups:
                groups[key] = _Kind(each.settings, *key[1:]), []
            groups[key][1].append(obj)
        return list(groups.values())


def _batch_of(roots: list[Object], riders: _ByRoot, loads: _ByRoot) -> Batch:
    own_riders = {root: riders[root] for root in roots if root in riders}
    own_loads = {root: loads[root] for root in roots if root in loads}
    batch = Batch(list(chain(roots, *own_riders.values(), *own_loads.values())), "", {})
    batch.regroup(own_riders, {}, own_loads)
    return batch


class _Group:
    """Props of one kind, with their ground and their sites, which are read once."""

    def __init__(
        self, kind: _Kind, batch: Batch, changes: Mapping[str, Any], alignments: Alignments, no_ground: set[Object]
    ) -> None:
        self.kind = kind
        self.roots = batch.roots
        self.loads = list(chain(*batch.loads.values()))
        remembered = [member for member in kind.surface if not is_deleted(member)] or None
        self._surface: NamedSurface = changes.get("surface", remembered)
        settings = _changed(kind.settings, changes)
        batch.unplaced = NOT_FOUND[settings.search]
        own = {root: alignments[root] for root in batch.roots}
        clicks = {each.click for each in own.values()}
        self._click = clicks.pop() if kind.is_kept and len(clicks) == 1 else None
        grounds = grounds_for(self._surface, {*no_ground, *batch.moving()})
        motions = ground_motions(own)
        # A hut stays with its terrain when that is hidden, or is lowered under the sea.
        followed = kind.ground if kind.is_kept and not settings.stack and "surface" not in changes else None
        if not followed or is_deleted(followed) or not (motions or followed not in grounds):
            followed = None
        with evaluating([*named_in(self._surface), *filter(None, [followed])]) as depsgraph:
            self._ground = with_tiles(depsgraph, followed, grounds) if followed else PlacedMeshes(depsgraph, grounds)
            self.aligner = Aligner(depsgraph, batch, settings)
            if settings.up_axis == "AUTO":
                self.aligner.keep(Arrangement(lying={root: each.up for root, each in own.items() if each.up >= 0}))
            restart(self.aligner, own, motions)
            self._sites = list(sites_for(self.aligner, self._ground))
            self._footings = self._measure_footings() if keeps_footings(settings) and batch.roots else None

    def _measure_footings(self) -> StartingFootings:
        roots = self.aligner.batch.roots
        is_lying = np.array([root in self.aligner.lying for root in roots])
        # What Keep Arrangement found to be as it should be was given no site.
        was_finished = ~read_seats(roots).way.any(axis=1) & self.kind.is_kept
        return StartingFootings(roots, self.aligner.starts_alone(), self._ground, is_lying, was_finished)

    def plan(self, settings: AlignSettings) -> None:
        self.aligner.use(settings)
        plan_seats(self.aligner, self._sites, self._ground)
        if self._footings:
            keep_on_footings(self.aligner, self._footings.footings, self._ground)
            self.aligner.leave_at_starts(np.flatnonzero(self._footings.are_finished(settings)))

    def write(self, before: Alignments, is_first: bool) -> Report:
        batch = self.aligner.batch
        report = batch.write()
        if is_first:
            self.aligner.furniture = set(batch.roots if self.kind.is_furniture else ())
            remember(self.aligner, self._surface, before, self._click)
        else:
            placed = remember_seats(self.aligner)
            write_settings((obj for obj in placed if obj in before), self.aligner.settings)
        return report


def _changed(settings: AlignSettings, changes: Mapping[str, Any]) -> AlignSettings:
    options = {name: value for name, value in changes.items() if name != "surface"}
    if options.get("remember") is False:
        options.setdefault("follow", False)
    return replace(settings, **options)


def _assemblies(roots: Sequence[Object], known: Mapping[Object, Alignment]) -> dict[Object, list[Object]]:
    """The riders of each of these props: those that were, and have not been moved apart from it since.

    Copies have the numbers of their originals, so only their poses tell which belong together.
    """
    waiting: dict[tuple[int, int], list[Object]] = defaultdict(list)
    for obj, each in known.items():
        if each.is_rider:
            waiting[each.click, each.assembly].append(obj)
    found = {}
    for root in roots if waiting else ():
        each = known[root]
        if not each.is_rider and (riders := waiting.get((each.click, each.assembly))):
            family = [root, *riders]
            now = ObjectColumns(family).floats("matrix_world", 16)
            left = read_seats(family).world
            rides = are_same_pose(now[0] @ np.linalg.pinv(left[0]) @ left[1:], now[1:]).tolist()
            if own := [rider for rider, is_own in zip(riders, rides, strict=True) if is_own]:
                found[root] = own
                riders[:] = [rider for rider in riders if rider not in own]
    return found
