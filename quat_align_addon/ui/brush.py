"""The Scatter Brush's stroke, and its ring."""

from typing import Any

import gpu
from bpy.props import BoolProperty
from bpy.types import Context, Event
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader

from ..core.settings import BrushSettings
from ..scene.scatter.painting import Painter
from .brush_cache import target_for, target_if_ready
from .drag import Drag, view_ray
from .face_budget import keep_within_budget
from .properties import sidebar, values_of, with_properties
from .scatter_fields import active_scatter

# The width and colour of each pass. The dark one keeps the ring visible on snow.
_RING_PASSES = ((4, (0, 0, 0, 0.45)), (2, (1, 1, 1, 0.95)))


@with_properties(erase=BoolProperty(name="Erase", description="Remove instances", options={"SKIP_SAVE"}))
class QUAT_ALIGN_OT_brush(Drag):
    """Paint instances into the active scatter, or erase them"""

    bl_idname = "quat_align.brush"
    bl_label = "Scatter Brush"
    status_keys = (("MOUSE_LMB_DRAG", "Release to Confirm"), ("EVENT_ESC", ""), ("MOUSE_RMB", "Cancel"))

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Always available, since a tool whose poll fails ignores the click and says nothing."""
        return None

    def begin(self, context: Context) -> None:
        if not (scatter := active_scatter(context)):
            raise ValueError("make a scatter the active object first")
        brush = BrushSettings(**values_of(sidebar(context).brush, BrushSettings))
        self._target = target_for(scatter)
        self._painter = Painter(scatter, self._target, brush, self.properties.erase)

    def follow(self, context: Context, event: Event) -> None:
        if event.type in {"LEFTMOUSE", "MOUSEMOVE"}:
            self._painter.drag_to(self._target.under(*view_ray(context, event.mouse_region_x, event.mouse_region_y)))

    def confirm(self, context: Context) -> bool:
        self._painter.finish()
        keep_within_budget(active_scatter(context))
        return self._painter.has_effect

    def take_back(self) -> None:
        self._painter.cancel()


def draw_ring(context: Context, tool: Any, cursor: tuple[int, int]) -> None:
    """Draws in window coordinates."""
    region, scatter = context.region, active_scatter(context)
    target = scatter and context.region_data and target_if_ready(scatter)
    touch = target and target.under(*view_ray(context, cursor[0] - region.x, cursor[1] - region.y))
    if not (target and touch):
        return
    rim = target.ring(touch, sidebar(context).brush.radius)
    seen = (location_3d_to_region_2d(region, context.region_data, point) for point in rim.tolist())
    points = [(point.x + region.x, point.y + region.y, 0) for point in seen if point]
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    batch = batch_for_shader(shader, "LINE_STRIP", {"pos": points})
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    for width, colour in _RING_PASSES:
        shader.uniform_float("lineWidth", width * context.preferences.system.pixel_size)
        shader.uniform_float("color", colour)
        batch.draw(shader)
    gpu.state.blend_set("NONE")


classes = (QUAT_ALIGN_OT_brush,)
