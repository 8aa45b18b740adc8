"""Blender's handlers and timers, for the modules that watch the scene."""

from collections.abc import Callable
from typing import Any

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


class Handlers:
    """Pairs of one of Blender's events and what it calls."""

    def __init__(self, *pairs: tuple[Any, Callable[..., None]]) -> None:
        self._pairs = pairs

    def start(self) -> None:
        for event, handler in self._pairs:
            event.append(handler)

    def stop(self) -> None:
        for event, handler in self._pairs:
            event.remove(handler)


class Watcher(Handlers):
    def __init__(
        self, on_update: Callable[..., None], on_undo: Callable[..., None], on_load: Callable[..., None], timer: Timer
    ) -> None:
        """`on_undo` is for redo too. The module starts its timer."""
        super().__init__(
            (handlers.depsgraph_update_post, on_update),
            (handlers.undo_post, on_undo),
            (handlers.redo_post, on_undo),
            (handlers.load_post, on_load),
        )
        self._timer = timer

    def stop(self) -> None:
        super().stop()
        stop_timer(self._timer)
