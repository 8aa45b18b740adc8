"""Notice a scatter entering and leaving Edit Mode."""

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph, Object, Scene

from ...scene.running_render import is_rendering
from ...scene.scatter.edit_mode import adopt_point_changes, has_left_edit_mode, keep_points_if_in_edit_mode
from ..full_undo import require_full_undo
from ..watching import Watcher, start_timer
from .editing import editing
from .scene_index import listed_scatters


def _catch_up() -> float | None:
    """A timer: it returns how long to wait before trying again."""
    if is_rendering():
        return 1.0
    for obj in listed_scatters():
        keep_points_if_in_edit_mode(obj)
        if has_left_edit_mode(obj):
            require_full_undo()
            with editing(obj):
                adopt_point_changes(obj)
    return None


@handlers.persistent
def _catch_up_soon(*_: object) -> None:
    start_timer(_catch_up)


@handlers.persistent
def _note_modes(scene: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.mode != "VIEWPORT" or not any(
        obj.mode == "EDIT" or has_left_edit_mode(obj) for obj in listed_scatters()
    ):
        return
    updated = [each.id.original for each in depsgraph.updates if each.is_updated_geometry]
    objects = [each for each in updated if isinstance(each, Object)]
    for obj in objects:
        keep_points_if_in_edit_mode(obj)
    if any(map(has_left_edit_mode, objects)):
        # Adopting evaluates the scene, which would hide this update from later handlers. But timers need a window.
        (_catch_up if bpy.app.background else _catch_up_soon)()


_watcher = Watcher(_note_modes, _catch_up_soon, _catch_up_soon, _catch_up)
register, unregister = _watcher.start, _watcher.stop
