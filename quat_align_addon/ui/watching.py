"""Blender's handlers and timers, for the modules that watch the scene."""

from collections.abc import Callable
from typing import Any, NamedTuple

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph

Timer = Callable[[], float | None]


def may_have_other_objects(depsgraph: Depsgraph) -> bool:
    """Whether this update may have brought objects into the scene, or taken any out."""
    return depsgraph.id_type_updated("COLLECTION") or depsgraph.id_type_updated("SCENE")


def start_timer(timer: Timer, **options: Any) -> None:
    """Unless it is waiting already."""
    if not bpy.app.timers.is_registered(timer):
        bpy.app.timers.register(timer, **options)


def stop_timer(timer: Timer) -> None:
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)


class Watcher(NamedTuple):
    on_update: Callable[..., None]
    on_undo: Callable[..., None]  # And on redo.
    on_load: Callable[..., None]
    timer: Timer  # Its module starts it.

    def start(self) -> None:
        for event, handler in self._handlers():
            event.append(handler)

    def stop(self) -> None:
        for event, handler in self._handlers():
            event.remove(handler)
        stop_timer(self.timer)

    def _handlers(self) -> list[tuple[Any, Callable[..., None]]]:
        return [
            (handlers.depsgraph_update_post, self.on_update),
            (handlers.undo_post, self.on_undo),
            (handlers.redo_post, self.on_undo),
            (handlers.load_post, self.on_load),
        ]
