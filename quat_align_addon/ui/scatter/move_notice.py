"""Say in the viewport why a scatter that follows its terrain stays where it is when it is moved."""

from typing import cast

import bpy
from bpy.types import Context, SpaceView3D

from ...scene.scatter.following import ignores_its_move
from ..viewports import draw_text
from .editing import options_or_nothing

_AMBER = (1.0, 0.8, 0.3, 1.0)
_handles: list[object] = []


def notice_lines(context: Context) -> list[str]:
    obj = context.active_object
    if not (obj and obj.select_get() and ignores_its_move(obj)):
        return []
    if "path" in options_or_nothing(obj):
        return [f'"{obj.name}" follows its terrain and its path. To move it, move the path or change Side.']
    return [
        f'"{obj.name}" follows its terrain, so moving it leaves its instances where they are.',
        "Move the terrain, change Seed for other spots, or turn Follow Terrain off first.",
    ]


def _draw() -> None:
    context = bpy.context
    space = cast(SpaceView3D, bpy.context.space_data)
    if not (space.overlay.show_overlays and (lines := notice_lines(context))):
        return
    scale = context.preferences.system.ui_scale
    for row, line in enumerate(reversed(lines)):
        draw_text(line, context.region.width / 2, (60 + 20 * row) * scale, _AMBER, is_centred=True)


def register() -> None:
    _handles.append(SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
