"""Hide Blender's selection outline while only dense scatters are selected, since it would cover them in orange.

Outline Selected belongs to the artist, so it is put back when the selection changes, and before a file is saved.
"""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app import handlers

from ...scene.reading.objects import instance_count, is_scatter
from .. import session
from ..watching import Handlers

_DENSE = 1000  # Instances. With fewer, the outline helps to find them.


@dataclass
class _Hidden:
    was_shown: dict[int, bool] | None = None  # By each viewport's address. None while nothing is hidden.


def _viewports() -> list[Any]:
    areas = (area for screen in bpy.data.screens for area in screen.areas)
    return [space for area in areas for space in area.spaces if space.type == "VIEW_3D"]


def _is_selection_dense() -> bool:
    layer, count = bpy.context.view_layer, 0
    for obj in layer.objects.selected if layer else ():
        if not (obj and is_scatter(obj)):
            return False
        count += instance_count(obj)
    return count >= _DENSE


@handlers.persistent
def _follow_selection(*_: object) -> None:
    hidden = session.state(_Hidden)
    if not _is_selection_dense():
        _put_back()
    elif hidden.was_shown is None:
        hidden.was_shown = {space.as_pointer(): space.overlay.show_outline_selected for space in _viewports()}
        for space in _viewports():
            space.overlay.show_outline_selected = False


@handlers.persistent
def _after_update(_: object, depsgraph: bpy.types.Depsgraph) -> None:
    if depsgraph.mode == "VIEWPORT":
        _follow_selection()


@handlers.persistent
def _put_back(*_: object) -> None:
    hidden = session.state(_Hidden)
    if hidden.was_shown is None:
        return
    for space in _viewports():
        # A viewport that was split off meanwhile has copied the hidden outline.
        if hidden.was_shown.get(space.as_pointer(), any(hidden.was_shown.values())):
            space.overlay.show_outline_selected = True
    hidden.was_shown = None


_handlers = Handlers(
    (handlers.depsgraph_update_post, _after_update),
    (handlers.undo_post, _follow_selection),
    (handlers.redo_post, _follow_selection),
    (handlers.save_pre, _put_back),
    (handlers.save_post, _follow_selection),
    (handlers.load_pre, _put_back),
)


def register() -> None:
    _handlers.start()


def unregister() -> None:
    _handlers.stop()
    _put_back()
