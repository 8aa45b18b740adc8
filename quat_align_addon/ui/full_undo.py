"""Let Ctrl+Z take back what a timer has changed, though that is in no undo step.

Blender reads back only what differs between two steps, and frees what is in neither. So a scatter would keep all or
part of what a timer did to it, and could be left pointing at freed data. With Global Undo off it reads everything
back. That is slower, so it is off for just the next undo.
"""

from dataclasses import dataclass

import bpy
from bpy.app import handlers

from . import session
from .watching import Handlers


@dataclass
class _FullUndo:
    is_due: bool = False
    is_running: bool = False


def require_full_undo() -> None:
    """Call it when a timer edits a scatter."""
    session.state(_FullUndo).is_due = True


def _set_global_undo(is_on: bool) -> None:
    preferences = bpy.context.preferences
    was_dirty, preferences.edit.use_global_undo = preferences.is_dirty, is_on
    preferences.is_dirty = was_dirty


@handlers.persistent
def _before_undo(*_: object) -> None:
    state = session.state(_FullUndo)
    if state.is_due and bpy.context.preferences.edit.use_global_undo:
        state.is_running = True
        _set_global_undo(False)


@handlers.persistent
def _after_undo(*_: object) -> None:
    state = session.state(_FullUndo)
    if state.is_running:
        # The steps of other modes hold only the object that is being edited.
        state.is_running, state.is_due = False, bpy.context.mode != "OBJECT"
        _set_global_undo(True)


_handlers = Handlers(
    (handlers.undo_pre, _before_undo),
    (handlers.redo_pre, _before_undo),
    (handlers.undo_post, _after_undo),
    (handlers.redo_post, _after_undo),
)
register, unregister = _handlers.start, _handlers.stop
