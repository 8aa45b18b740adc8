"""The Scatter Brush's ring, and the note beside it."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Context, Event, Operator, WorkSpaceTool
from bpy_extras.view3d_utils import location_3d_to_region_2d

from .. import session
from ..properties import sidebar
from ..scatter.fields import active_scatter
from ..viewports import draw_text
from .brush_cache import target_if_ready
from .drag import view_ray
from .lines import draw_lines

_WHITE = (1, 1, 1, 0.95)
_RED = (1, 0.1, 0.1, 0.95)


@dataclass
class Ring:
    """What the operators tell the drawing code, which Blender gives no events."""

    is_erasing: bool = False
    scale: float = 1.0  # The share of the radius that the pen's pressure leaves.
    note: str = ""
    anchor: tuple[int, int] | None = None  # Where it stays while the mouse sets its size.

    def rest(self) -> None:
        self.scale = 1.0
        self.note = ""
        self.anchor = None


def ring() -> Ring:
    return session.state(Ring)


class QUAT_ALIGN_OT_brush_hover(Operator):
    """Turn the ring red while Ctrl is held"""

    bl_idname = "quat_align.brush_hover"
    bl_label = "Scatter Brush Ring"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Any:
        if ring().is_erasing != event.ctrl and context.region:
            ring().is_erasing = event.ctrl
            context.region.tag_redraw()
        return {"PASS_THROUGH"}


def draw_ring(context: Context, tool: WorkSpaceTool, cursor: tuple[int, int]) -> None:
    """Draws in window coordinates."""
    x, y = ring().anchor or cursor
    region = context.region
    scatter = active_scatter(context)
    target = scatter and context.region_data and target_if_ready(scatter)
    touch = target and target.under(*view_ray(context, x - region.x, y - region.y))
    if target and touch:
        rim = target.ring(touch, sidebar(context).brush.radius * ring().scale)
        seen = (location_3d_to_region_2d(region, context.region_data, point) for point in rim.tolist())
        points = [(point.x + region.x, point.y + region.y, 0) for point in seen if point]
        draw_lines(context, "LINE_STRIP", points, _RED if ring().is_erasing else _WHITE)
    if ring().note:
        scale = context.preferences.system.ui_scale
        draw_text(ring().note, x + 18 * scale, y + 12 * scale, _WHITE)
