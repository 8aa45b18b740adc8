"""Draw over the 3D Viewports."""

from collections.abc import Sequence

import blf
import bpy

_TEXT_SIZE = 13


def redraw_viewports() -> None:
    for area in (area for window in bpy.context.window_manager.windows for area in window.screen.areas):
        if area.type == "VIEW_3D":
            area.tag_redraw()


def draw_text(text: str, x: float, y: float, colour: Sequence[float], is_centred: bool = False) -> None:
    """With a dark edge, so that it shows on snow too."""
    blf.size(0, _TEXT_SIZE * bpy.context.preferences.system.ui_scale)
    blf.color(0, *colour)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    blf.shadow_offset(0, 0, 0)
    blf.position(0, x - is_centred * blf.dimensions(0, text)[0] / 2, y, 0)
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)
