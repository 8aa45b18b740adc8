"""F and Shift+F. Blender's radial control would read a radius in metres as one in pixels."""

import bpy
from bpy.props import EnumProperty
from bpy.types import Context, Event

from ..properties import sidebar, with_properties
from .brush_ring import ring
from .drag import Drag

_PIXELS_TO_DOUBLE = 120
_FINE = 0.2


@with_properties(setting=EnumProperty(name="Setting", items=[("radius", "Radius", ""), ("amount", "Amount", "")]))
class QUAT_ALIGN_OT_brush_size(Drag):
    """Set the Scatter Brush's radius or amount by moving the mouse sideways"""

    bl_idname = "quat_align.brush_size"
    bl_label = "Size Scatter Brush"
    bl_options = {"UNDO", "BLOCKING", "INTERNAL"}
    is_held = False
    status_keys = (("MOUSE_MOVE", "Adjust"), ("MOUSE_LMB", "Confirm"), ("EVENT_ESC", ""), ("MOUSE_RMB", "Cancel"))

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None

    def begin(self, context: Context, event: Event) -> bool:
        self._name = self.properties.setting
        self._before = getattr(sidebar(context).brush, self._name)
        self._x = event.mouse_x
        self._doublings = 0.0
        self._is_shift_fine = not event.shift  # The Shift of Shift+F does not count until it has been let go.
        ring().anchor = event.mouse_x, event.mouse_y
        return True

    def follow(self, context: Context, event: Event) -> None:
        self._is_shift_fine |= not event.shift
        pixels = (event.mouse_x - self._x) / context.preferences.system.ui_scale
        self._doublings += pixels / _PIXELS_TO_DOUBLE * (_FINE if event.shift and self._is_shift_fine else 1)
        self._x = event.mouse_x
        brush = sidebar(context).brush
        value = self._before * 2 ** min(self._doublings, 20)
        if self._name == "radius":
            brush.radius = value
            units = context.scene.unit_settings
            size = bpy.utils.units.to_string(units.system, "LENGTH", brush.radius * units.scale_length, precision=3)
            ring().note = f"Radius: {size}"
        else:
            brush.amount = round(value)
            ring().note = f"Amount: {brush.amount}"
        context.area.tag_redraw()

    def confirm(self, context: Context) -> bool:
        return True

    def take_back(self) -> None:
        setattr(sidebar(bpy.context).brush, self._name, self._before)

    def tidy(self) -> None:
        ring().rest()
