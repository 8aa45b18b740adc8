"""Watch what scatters are made from, and refresh them or mark them as out of date.

A refresh pushes no undo step, so one Ctrl-Z takes back the artist's own action, and is followed by another check.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph, Object, Scene

from ...core.progress import steps
from ...scene.catching_up import refreshes_by_itself
from ...scene.dispatch import refilter_scatter
from ...scene.nodes.modifier import any_modifier_trees
from ...scene.nodes.wind import lacks_or_spares_wind
from ...scene.reading.images import forget_images
from ...scene.reading.objects import SCATTER_KEY, Hierarchy, instance_count, objects_in
from ...scene.running_render import is_rendering
from ...scene.scatter.dependents import in_one_pass
from ...scene.scatter.editing import keep_layout_current
from ...scene.scatter.freshness import (
    Staleness,
    has_scene_filters,
    is_seated,
    records_of,
    source_ids,
    source_links,
    staleness,
    updated_ids,
)
from ...scene.scatter.inputs import read_digests
from ...scene.scatter.store.record import Record, editable, read_record
from ...scene.scatter.terrains import forget_terrains
from ...scene.scatter.writing import write_inputs
from .. import session
from ..action import as_sentence
from ..full_undo import require_full_undo
from ..preferences import preference
from ..viewports import redraw_viewports
from ..watching import Watcher, start_timer, stop_timer
from . import edit_mode
from .editing import editing, forget_notice
from .scene_index import listed_scatters, object_count

_DELAY = 0.2
# Within both of these a refresh takes about a third of a second.
_QUICK_INSTANCES, _QUICK_TRIANGLES = 150_000, 1_500_000
# While one of these runs, the artist's action is not over.
_UNFINISHED = ("TRANSFORM_OT", "PAINT_OT", "SCULPT_OT", "GIZMOGROUP_OT", "CURVE_OT", "QUAT_ALIGN_OT")


@dataclass
class _Watch:
    changed: set[int] = field(default_factory=set)  # Session numbers, here and below.
    out_of_date: dict[int, tuple[list[int], str]] = field(default_factory=dict)  # The digests then, and why.
    links: dict[int, object] = field(default_factory=dict)  # Each scatter's `source_links` when it was last checked.
    checks_links: bool = False
    checks_all: bool = False
    may_refresh: bool = True
    is_checking: bool = False
    object_count: int = 0


def why_out_of_date(scatter: Object) -> str | None:
    digests, reason = session.state(_Watch).out_of_date.get(scatter.session_uid, (None, None))
    return reason if digests == _digests(scatter) else None


def _digests(scatter: Object) -> list[int]:
    return list(scatter[SCATTER_KEY].get("digests", ()))


def check_scatters() -> float | None:
    """A timer: it returns how long to wait before trying again."""
    if _is_busy():
        return _DELAY
    watch = session.state(_Watch)
    changed, watch.changed, watch.is_checking = watch.changed, set(), True
    try:
        hierarchy = cache(Hierarchy)  # It searches the file, which a move of something else does not call for.
        with in_one_pass() as chain:
            for scatter, record in steps(records_of(listed_scatters()).items(), 1):
                is_touched = not changed.isdisjoint(source_ids(record) - {scatter.session_uid})
                if is_touched:
                    forget_notice(scatter)
                if chain.is_behind(scatter):
                    with editing(scatter, within_budget=False):
                        if chain.catch_up(scatter):
                            changed.add(scatter.session_uid)
                    record = read_record(scatter)
                is_due = watch.checks_all or is_touched or scatter.session_uid in changed
                if is_due or (
                    watch.checks_links and watch.links.get(scatter.session_uid) != source_links(record, hierarchy())
                ):
                    if _check(scatter, record):
                        changed.add(scatter.session_uid)
                    watch.links[scatter.session_uid] = source_links(read_record(scatter), hierarchy())
        bpy.context.view_layer.update()
    finally:
        watch.is_checking = watch.checks_all = watch.checks_links = False
        watch.may_refresh = True
    redraw_viewports()
    return None


def _check(scatter: Object, record: Record) -> bool:
    """Returns whether it was refreshed."""
    if lacks_or_spares_wind(scatter):  # Its input was set, or keyed, on the modifier itself.
        with suppress(ValueError):
            write_inputs(*editable(scatter), {})
            require_full_undo()
    found = _mark(scatter)
    if not (session.state(_Watch).may_refresh and preference("auto_refresh")):
        return False
    if record.is_converted or not record.digests or not _is_quick(scatter, record):
        return False
    with suppress(ValueError):  # It cannot be read or edited here, as the sidebar says.
        editable(scatter)
        if _is_being_reshaped(scatter, record):
            return False
        if refreshes_by_itself(record, found):
            require_full_undo()
            with editing(scatter):
                refilter_scatter(scatter)
            _mark(scatter)
            return True
        if has_scene_filters(record):
            keep_layout_current(scatter, record)
    return False


def _mark(scatter: Object) -> Staleness | None:
    marks = session.state(_Watch).out_of_date
    marks.pop(scatter.session_uid, None)
    try:
        found = staleness(scatter)
    except ValueError as error:
        marks[scatter.session_uid] = _digests(scatter), as_sentence(error)
        return None
    if found:
        marks[scatter.session_uid] = _digests(scatter), as_sentence(found.value)
    return found


def _is_being_reshaped(scatter: Object, record: Record) -> bool:
    """Undo in those modes takes back only the terrain, so a refresh waits until the artist leaves them."""
    is_open = any(obj.mode in {"EDIT", "SCULPT"} for obj in objects_in(filter(None, record.surface)))
    return is_open and not is_seated(record, read_digests(record, scatter))


def _is_quick(scatter: Object, record: Record) -> bool:
    settings = record.scatter_settings
    effort = instance_count(scatter) * (3 if settings.is_spaced else 1)
    return effort <= _QUICK_INSTANCES and scatter[SCATTER_KEY].get("triangles", 0) <= _QUICK_TRIANGLES


def _is_busy() -> bool:
    windows: Any = bpy.context.window_manager.windows
    if is_rendering() or any(window.screen.is_animation_playing for window in windows):
        return True
    running = (each for window in windows for each in window.modal_operators if each)
    return any(each.macros or each.bl_idname.startswith(_UNFINISHED) for each in running)  # Shift+D is a macro.


def _check_soon() -> None:
    # Each change starts the wait again, so that dragging a field does not refresh at every step.
    stop_timer(check_scatters)
    start_timer(check_scatters, first_interval=_DELAY)


@handlers.persistent
def _note_changes(scene: Scene, depsgraph: Depsgraph) -> None:
    watch = session.state(_Watch)
    if watch.is_checking or depsgraph.mode != "VIEWPORT" or not any_modifier_trees():
        return
    if not watch.checks_all:
        watch.changed |= updated_ids(depsgraph)
    # A deleted object is in no update.
    if watch.object_count != (count := object_count()):
        watch.object_count, watch.checks_links = count, True
    if watch.changed or watch.checks_all or watch.checks_links:
        _check_soon()


@handlers.persistent
def _after_undo(*_: object) -> None:
    forget_notice()
    watch = session.state(_Watch)
    watch.out_of_date.clear()
    watch.checks_all = True
    _check_soon()


@handlers.persistent
def _after_load(*_: object) -> None:
    """A file opens as it was saved, so its scatters are only marked. The session's state has just been reset."""
    forget_terrains()
    forget_images()
    watch = session.state(_Watch)
    watch.may_refresh, watch.object_count = False, object_count()
    _after_undo()


_watcher = Watcher(_note_changes, _after_undo, _after_load, check_scatters)


def register() -> None:
    _watcher.start()
    edit_mode.register()


def unregister() -> None:
    edit_mode.unregister()
    _watcher.stop()
    forget_terrains()
    forget_images()
