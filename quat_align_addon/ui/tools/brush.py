"""The Scatter Brush's stroke."""

from bpy.props import BoolProperty
from bpy.types import Context, Event

from ...core.settings import BrushSettings
from ...scene.report import warn
from ...scene.scatter.dependents import refresh_dependents
from ...scene.scatter.painting import Painter
from ..action import as_sentence
from ..properties import sidebar, values_of, with_properties
from ..scatter.face_budget import keep_within_budget
from ..scatter.fields import active_scatter
from .brush_cache import target_for
from .brush_ring import QUAT_ALIGN_OT_brush_hover, ring
from .brush_sizing import QUAT_ALIGN_OT_brush_size
from .drag import Drag, view_ray

_LIGHTEST = 0.1  # A pen that barely touches still has a brush.


@with_properties(
    erase=BoolProperty(name="Erase", description="Remove instances", options={"SKIP_SAVE"}),
    pressure_radius=BoolProperty(name="Radius Pressure", description="A lighter pen makes a smaller brush"),
    pressure_amount=BoolProperty(name="Amount Pressure", description="A lighter pen adds fewer", default=True),
)
class QUAT_ALIGN_OT_brush(Drag):
    """Paint instances into the active scatter, or erase them"""

    bl_idname = "quat_align.brush"
    bl_label = "Scatter Brush"
    status_keys = (("MOUSE_LMB_DRAG", "Release to Confirm"), ("EVENT_ESC", ""), ("MOUSE_RMB", "Cancel"))

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Always available, since a tool whose poll fails ignores the click and says nothing."""
        return None

    def begin(self, context: Context, event: Event) -> bool:
        if not (scatter := active_scatter(context)):
            raise ValueError("make a scatter the active object first")
        brush = BrushSettings(**values_of(sidebar(context).brush, BrushSettings))
        self._scatter = scatter
        self._target = target_for(scatter)
        self._painter = Painter(scatter, self._target, brush, self.properties.erase)
        ring().is_erasing = self.properties.erase
        return True

    def follow(self, context: Context, event: Event) -> None:
        if event.type in {"LEFTMOUSE", "MOUSEMOVE"}:
            pressure = max(event.pressure, _LIGHTEST)  # A mouse gives 1.
            ring().scale = pressure if self.properties.pressure_radius else 1.0
            ray = view_ray(context, event.mouse_region_x, event.mouse_region_y)
            touch = self._painter.aim(*ray, ring().scale, pressure if self.properties.pressure_amount else 1.0)
            ring().note = as_sentence(self._painter.refusal) if touch else ""

    def confirm(self, context: Context) -> bool:
        self._painter.finish()
        keep_within_budget(self._scatter)
        if self._painter.has_effect:
            refresh_dependents(self._scatter)
        elif self._painter.refusal:
            warn(f"nothing was painted: {self._painter.refusal}")
        return self._painter.has_effect

    def take_back(self) -> None:
        self._painter.cancel()

    def tidy(self) -> None:
        ring().rest()


classes = (QUAT_ALIGN_OT_brush, QUAT_ALIGN_OT_brush_hover, QUAT_ALIGN_OT_brush_size)
