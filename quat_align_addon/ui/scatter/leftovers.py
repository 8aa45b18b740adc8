"""Clear up what Blender's Append and Delete leave of a scatter: a follower in the scene, a camera that is not."""

from dataclasses import dataclass

from bpy.app import handlers
from bpy.types import Depsgraph, Scene

from ... import api
from ...scene.nodes.modifier import any_modifier_trees
from ...scene.reading.objects import is_deleted
from ...scene.running_render import is_rendering
from ...scene.scatter.following import unlink_follower
from ...scene.scatter.freshness import records_of
from .. import session
from ..full_undo import require_full_undo
from ..watching import Watcher, start_timer
from .editing import editing
from .scene_index import listed_scatters, object_count


@dataclass
class _Seen:
    object_count: int = 0


def clear_up() -> None:
    for scatter, record in records_of(listed_scatters()).items():
        unlink_follower(scatter)
        if record.camera and is_deleted(record.camera):
            require_full_undo()
            with editing(scatter):
                api.edit_scatter(scatter, camera=None)


def _clear_up_soon(*_: object) -> None:
    if any_modifier_trees():
        start_timer(_when_idle)


def _when_idle() -> float | None:
    if is_rendering():
        return 1.0
    clear_up()
    return None


@handlers.persistent
def _after_update(scene: Scene, depsgraph: Depsgraph) -> None:
    seen = session.state(_Seen)
    if depsgraph.mode == "VIEWPORT" and any_modifier_trees() and seen.object_count != (count := object_count()):
        seen.object_count = count
        _clear_up_soon()


@handlers.persistent
def _after_undo(*_: object) -> None:
    _clear_up_soon()


@handlers.persistent
def _after_load(*_: object) -> None:
    """A file opens as it was saved."""
    session.state(_Seen).object_count = object_count()


_watcher = Watcher(_after_update, _after_undo, _after_load, _when_idle)


def register() -> None:
    _watcher.start()


def unregister() -> None:
    _watcher.stop()
