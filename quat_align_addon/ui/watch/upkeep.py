"""A moment after the artist has changed something, bring the props and scatters that go by it up to date.

All that it writes ends with an undo step of its own. After an undo, or in a file that has just been opened, it only
notes what is behind: writing then would throw away what can be redone.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import Object

from ... import api
from ...core.progress import steps
from ...scene.catching_up import catch_up_props, catch_up_scatter, props_behind
from ...scene.nodes.modifier import any_modifier_trees
from ...scene.nodes.wind import lacks_or_spares_wind
from ...scene.reading.objects import Hierarchy, is_deleted, objects_in
from ...scene.reading.revisions import read_once
from ...scene.running_render import is_rendering
from ...scene.scatter.dependents import in_one_pass
from ...scene.scatter.edit_mode import adopt_point_changes, points_to_keep, takes_hand_edits
from ...scene.scatter.following import is_follower_linked, unlink_follower
from ...scene.scatter.freshness import Staleness, has_other_terrain, records_of, source_ids, source_links, staleness
from ...scene.scatter.store.points import Columns
from ...scene.scatter.store.record import Record, editable, read_record
from ...scene.scatter.writing import write_inputs
from .. import session
from ..action import reporting
from ..align import live
from ..preferences import preference
from ..scatter.editing import editing, forget_notice
from ..scatter.scene_index import listed_scatters, object_count
from ..viewports import redraw_viewports
from .findings import Findings, note_finding
from .timer import run_soon
from .updates import Update

_DELAY = 0.2
# While one of these runs, the artist's action is not over.
_UNFINISHED = ("TRANSFORM_OT", "PAINT_OT", "SCULPT_OT", "GIZMOGROUP_OT", "CURVE_OT", "QUAT_ALIGN_OT")
# The undo steps of other modes hold only what is being edited.
_MODES_WITH_WHOLE_STEPS = {"OBJECT", "POSE", "PAINT_WEIGHT"}


@dataclass
class _Watch:
    changed: set[int] = field(default_factory=set)  # Session numbers, here and below.
    links: dict[int, object] = field(default_factory=dict)  # Each scatter's `source_links` when it was last looked at.
    in_edit_mode: dict[int, Columns | None] = field(default_factory=dict)  # Scatters, with their `points_to_keep`.
    object_count: int = 0
    has_other_objects: bool = False
    has_other_ground: bool = False  # For props that follow.
    looks_at_all: bool = False
    is_working: bool = False
    has_written: bool = False

    def forget_changes(self) -> None:
        self.changed = set()
        self.has_other_objects = self.has_other_ground = self.looks_at_all = self.has_written = False


def after_update(update: Update) -> None:
    watch = session.state(_Watch)
    watch.has_other_ground = watch.has_other_ground or update.may_have_changed_a_ground
    if any_modifier_trees():
        watch.changed |= update.changed
        # A deleted object is in no update.
        watch.has_other_objects |= watch.object_count != object_count()
        watch.object_count = object_count()
        _note_edit_mode(watch)
    if not watch.is_working and (watch.changed or watch.has_other_objects or watch.has_other_ground):
        run_soon(look_at_changes, _DELAY)  # Each change starts the wait again, so a drag sets off no work.


def _note_edit_mode(watch: _Watch) -> None:
    for scatter in listed_scatters():
        if scatter.mode == "EDIT" and scatter.session_uid not in watch.in_edit_mode and takes_hand_edits(scatter):
            watch.in_edit_mode[scatter.session_uid] = points_to_keep(scatter)
        elif bpy.app.background and not watch.is_working:  # Timers need a window.
            with _working(watch):
                _adopt_if_it_left_edit_mode(watch, scatter)


def after_undo() -> None:
    watch = session.state(_Watch)
    watch.in_edit_mode.clear()
    # What undo has changed is evaluated now, so that any later update is the artist's. Adjust Last Operation is one.
    with _working(watch):
        bpy.context.evaluated_depsgraph_get()
    watch.forget_changes()
    watch.links.clear()
    watch.object_count = object_count()
    watch.looks_at_all = True
    forget_notice()
    session.state(Findings).scatters.clear()
    run_soon(look_at_changes, _DELAY)


@contextmanager
def _working(watch: _Watch) -> Iterator[None]:
    watch.is_working = True
    try:
        yield
    finally:
        watch.is_working = False


def look_at_changes() -> float | None:
    if _is_busy():
        return _DELAY
    watch = session.state(_Watch)
    blocks = _block_count()
    with _working(watch):
        try:
            if watch.has_other_ground or watch.looks_at_all:
                _look_at_props(watch)
            with in_one_pass():
                for scatter, record in steps(records_of(listed_scatters()).items(), 1):
                    _look_at_scatter(watch, scatter, record)
            bpy.context.view_layer.update()
        finally:
            if watch.has_written and (bpy.context.mode in _MODES_WITH_WHOLE_STEPS or _block_count() != blocks):
                _push_undo_step()
            watch.forget_changes()
    redraw_viewports()
    return None


def _look_at_props(watch: _Watch) -> None:
    behind = props_behind()
    # Undo in those modes takes back only the ground, so the props wait until the artist leaves them.
    if behind and watch.has_other_ground and preference("auto_refresh") and bpy.context.mode in _MODES_WITH_WHOLE_STEPS:
        said: list[str] = []
        with reporting(lambda _, text: said.append(text)):
            report = catch_up_props()
            watch.has_written |= bool(report.aligned)
            said += [report.summary("Seated")] if report.skipped else []
        live.show_notice(behind, ". ".join(said))
        bpy.context.view_layer.update()  # The scatters that avoid them hear of it.
        behind = props_behind()
    session.state(Findings).props_behind = len(behind)


def _look_at_scatter(watch: _Watch, scatter: Object, record: Record) -> None:
    uid = scatter.session_uid
    _adopt_if_it_left_edit_mode(watch, scatter)
    has_other_sources = not watch.changed.isdisjoint(source_ids(record) - {uid})
    if watch.has_other_objects and uid in watch.links:
        has_other_sources |= watch.links[uid] != _links_of(record)
    is_touched = has_other_sources or uid in watch.changed
    if is_touched or watch.has_other_objects:
        _tidy(watch, scatter, record)
    if not (is_touched or watch.looks_at_all):
        return
    if has_other_sources:
        forget_notice(scatter)
    found = _checked(scatter, has_other_sources)
    if is_touched and found and not found.waits_for_the_artist and _may_catch_up(scatter, record):
        watch.has_written = True
        watch.changed.add(uid)
        with editing(scatter):
            catch_up_scatter(scatter)
    watch.links[uid] = _links_of(read_record(scatter))


def _checked(scatter: Object, is_suspect: bool) -> Staleness | None:
    try:
        found = staleness(scatter, is_suspect)
    except ValueError as error:
        note_finding(scatter, str(error))
        return None
    note_finding(scatter, found)
    return found


def _links_of(record: Record) -> object:
    return source_links(record, read_once((), "hierarchy", Hierarchy))


def _adopt_if_it_left_edit_mode(watch: _Watch, scatter: Object) -> None:
    if scatter.session_uid in watch.in_edit_mode and scatter.mode != "EDIT":
        kept = watch.in_edit_mode.pop(scatter.session_uid)
        with editing(scatter):
            watch.has_written |= adopt_point_changes(scatter, was_edited=True, kept=kept)


def _tidy(watch: _Watch, scatter: Object, record: Record) -> None:
    """After Append, the deletion of its camera, or Wind that was set or keyed on the modifier itself."""
    has_lost_camera = record.camera and is_deleted(record.camera)
    if not (has_lost_camera or is_follower_linked(scatter) or lacks_or_spares_wind(scatter)):
        return
    with suppress(ValueError):  # It cannot be edited here, as the sidebar says.
        unlink_follower(scatter)
        write_inputs(*editable(scatter), {})
        watch.has_written = True
        if has_lost_camera:
            with editing(scatter):
                api.edit_scatter(scatter, camera=None)


def _may_catch_up(scatter: Object, record: Record) -> bool:
    try:
        editable(scatter)
    except ValueError:  # The sidebar says why not.
        return False
    # Undo in those modes takes back only the terrain, so the scatter waits until the artist leaves them.
    is_open = any(obj.mode in {"EDIT", "SCULPT"} for obj in objects_in(filter(None, record.surface)))
    return bool(preference("auto_refresh")) and not (is_open and has_other_terrain(scatter))


def _is_busy() -> bool:
    windows: Any = bpy.context.window_manager.windows
    if is_rendering() or any(window.screen.is_animation_playing for window in windows):
        return True
    running = (each for window in windows for each in window.modal_operators if each)
    return any(each.macros or each.bl_idname.startswith(_UNFINISHED) for each in running)  # Shift+D is a macro.


def _block_count() -> tuple[int, ...]:
    """Data that is made or removed must get into a step in any mode, or undo would leave a pointer to nothing."""
    return len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.node_groups)


def _push_undo_step() -> None:
    context = bpy.context
    window = context.window or next(iter(context.window_manager.windows), None)
    with context.temp_override(window=window):
        bpy.ops.ed.undo_push(message="Catch Up")
