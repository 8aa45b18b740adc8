"""The add-on's only handlers. They tell the rest what has changed."""

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph, Scene

from ...core.cache import clear_caches
from ...scene.reading.revisions import note_changes, revisions
from .. import session
from ..align import faults, live
from ..biomes import gallery
from ..scatter import scatter_list, scene_index
from ..tools import brush_cache
from . import timer, upkeep
from .updates import Update


@handlers.persistent
def _after_update(_: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.mode != "VIEWPORT":
        return
    update = Update(depsgraph)
    note_changes(update.changed)
    scene_index.after_update(update)  # First, since others read it.
    scatter_list.remember_active()
    live.after_update(update)
    faults.after_update(update)
    brush_cache.after_update(update)
    upkeep.after_update(update)


@handlers.persistent
def _after_undo(*_: object) -> None:
    """And after redo."""
    note_changes()
    scene_index.rebuild()
    scatter_list.remember_active()
    live.end_drag()
    faults.note_props()
    brush_cache.forget()
    upkeep.after_undo()


@handlers.persistent
def _after_load(*_: object) -> None:
    session.reset()
    clear_caches()
    gallery.read_soon()
    _after_undo()


@handlers.persistent
def _after_frame_change(*_: object) -> None:
    """Blender reports no update for it."""
    note_changes()


def _start() -> None:
    scene_index.rebuild()
    scatter_list.remember_active()


_HANDLERS = (
    ("depsgraph_update_post", _after_update),
    ("undo_post", _after_undo),
    ("redo_post", _after_undo),
    ("load_post", _after_load),
    ("frame_change_post", _after_frame_change),
)


def register() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    note_changes()
    revisions.is_watched = True
    timer.run_soon(_start)  # The scene cannot be read while an add-on registers.


def unregister() -> None:
    revisions.is_watched = False
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    timer.stop()
    session.reset()
    clear_caches()
