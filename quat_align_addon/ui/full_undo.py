"""Let Ctrl+Z take back what a timer has changed, though that is in no undo step.

Blender reads back only what differs between two steps, and frees what is in neither. So a scatter would keep what a
timer did to it, and could be left pointing at freed data. With Global Undo off it reads everything back, which is
slower, so that is off for just the next undo, and only after work that calls for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.app import handlers

from ..scene.reading.arrays import read
from . import session


@dataclass
class _FullUndo:
    is_due: bool = False
    is_running: bool = False


def require_full_undo() -> None:
    session.state(_FullUndo).is_due = True


@contextmanager
def outside_undo_steps() -> Iterator[None]:
    """For a timer's edits, which may give a scatter nodes or points of its own, as a copy or an old one needs."""
    before = _newest_data()
    try:
        yield
    finally:
        if _newest_data() > before:
            require_full_undo()


def _newest_data() -> int:
    kinds = bpy.data.node_groups, bpy.data.meshes
    return max(int(read(each, "session_uid", dtype=np.intc).max(initial=0)) for each in kinds)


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


_HANDLERS: tuple[tuple[Any, Any], ...] = (
    (handlers.undo_pre, _before_undo),
    (handlers.redo_pre, _before_undo),
    (handlers.undo_post, _after_undo),
    (handlers.redo_post, _after_undo),
)


def register() -> None:
    for event, handler in _HANDLERS:
        event.append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS:
        event.remove(handler)
