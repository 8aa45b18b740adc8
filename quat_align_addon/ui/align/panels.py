"""The sidebar's Align, Check and Aligned Instances panels."""

from bpy.types import Context

from ...scene.nodes.modifier import find_modifier
from ...scene.report import counted
from .. import session
from ..forms import message, section
from ..panels import Sidebar
from ..properties import sidebar
from ..scatter.editor import draw_live
from ..scatter.fields import active_scatter
from ..watch.findings import Findings
from .faults import draw_faults
from .form import draw_align, draw_check
from .live import notice, shown_settings
from .operators import QUAT_ALIGN_OT_align


class QUAT_ALIGN_PT_align(Sidebar):
    bl_label = "Align"

    def draw(self, context: Context) -> None:
        label = "Align Again" if shown_settings(context) else "Align"
        self.big_button(self.layout, "align", QUAT_ALIGN_OT_align.why_not(context) or label, "SNAP_NORMAL")
        draw_align(self.layout, sidebar(context).shown, surface_holder=sidebar(context).align)
        if behind := session.state(Findings).props_behind:
            self.layout.operator("quat_align.catch_up", text=f"Catch Up {counted(behind, 'Prop')}", icon="FILE_REFRESH")
        if text := notice(context):
            message(self.layout, context, text, "ERROR")


class QUAT_ALIGN_PT_check(Sidebar):
    bl_label = "Check"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        """It has no presets."""

    def draw(self, context: Context) -> None:
        row = self.layout.row(align=True)
        scope = "" if context.view_layer.objects.selected else " All"
        row.operator("quat_align.check", text=f"Check{scope}", icon="CHECKMARK")
        row.operator("quat_align.fix", text=f"Fix{scope}", icon="TOOL_SETTINGS")
        draw_faults(self.layout, context)
        if body := section(self.layout, "check_settings", "Settings"):
            draw_check(body, sidebar(context).check)


class QUAT_ALIGN_PT_instances(Sidebar):
    bl_label = "Aligned Instances"
    bl_order = 1  # Last, since it comes and goes with the selection.

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.active_object and not active_scatter(context) and find_modifier(context.active_object))

    def draw_header_preset(self, context: Context) -> None:
        """It has no presets."""

    def draw(self, context: Context) -> None:
        draw_live(self.layout, context.active_object)
        self.layout.operator("quat_align.make_real", icon="DUPLICATE")


classes = (QUAT_ALIGN_PT_align, QUAT_ALIGN_PT_instances, QUAT_ALIGN_PT_check)
