"""The sidebar's Scatter panel, and the one that edits a scatter."""

from bpy.types import Context, Panel

from ...scene.biomes.directing import layers_of
from ..forms import message
from ..names import fitted
from ..panels import Sidebar
from ..properties import sidebar
from .editor import draw_editor
from .fields import active_scatter
from .form import ScatterForm
from .next_step import draw_next_step
from .operators import QUAT_ALIGN_OT_scatter
from .scatter_list import draw_list, edited_biome, edited_scatter
from .scene_index import listed_scatters
from .status import warnings_of


class QUAT_ALIGN_PT_scatter(Sidebar):
    bl_label = "Scatter"

    def draw_header_preset(self, context: Context) -> None:
        """Its presets are beside the settings that they change."""

    def draw(self, context: Context) -> None:
        layout = self.layout
        has_scatters = bool(listed_scatters())
        row = layout.row(align=True)
        # Their polls hold for an active scatter, for the sake of the redo panel.
        row.enabled = not (active_scatter(context) and QUAT_ALIGN_OT_scatter.why_not(context))
        self.big_button(row, "scatter", "Scatter", "OUTLINER_OB_POINTCLOUD")
        self.big_button(row, "scatter_along", "Along Path", "CURVE_PATH")
        if not has_scatters:  # Later, it would move the Edit panel as it came and went.
            self.hint(context, QUAT_ALIGN_OT_scatter)
        if sidebar(context).scatter.row_preset:
            layout.prop(sidebar(context).scatter, "row_preset", icon="PRESET")
        header, body = layout.panel("quat_align_next", default_closed=True)
        header.label(text="For the Next Scatter")
        presets = header.row()
        presets.enabled = not active_scatter(context)  # A preset would go to that scatter.
        presets.popover("QUAT_ALIGN_PT_scatter_presets", text="", icon="PRESET")
        if body:
            ScatterForm(sidebar(context).scatter).draw(body)
        if has_scatters:
            draw_list(layout, context)


class QUAT_ALIGN_PT_edit_scatter(Sidebar):
    bl_label = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(edited_scatter(context))

    def draw_header(self, context: Context) -> None:
        name = getattr(edited_scatter(context), "name", "")
        others = (obj.name for obj in listed_scatters())
        self.layout.label(text=f"Edit {fitted(context, name, 150, others)}", translate=False)

    def draw_header_preset(self, context: Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.context_pointer_set("active_object", edited_scatter(context))
        self.layout.popover("QUAT_ALIGN_PT_scatter_presets", text="", icon="PRESET")

    def draw(self, context: Context) -> None:
        if scatter := edited_scatter(context):
            draw_editor(self.layout, context, scatter)


class QUAT_ALIGN_PT_scatter_warnings(Panel):
    bl_label = "Warnings"
    bl_description = "Click to read the whole warning"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    bl_ui_units_x = 14

    def draw(self, context: Context) -> None:
        if biome := edited_biome(context):
            for layer in layers_of(biome):
                for warning in warnings_of(layer):
                    message(self.layout, context, f"{layer.name}: {warning}", "ERROR", width=320)
        if not (scatter := edited_scatter(context)):
            return
        for warning in warnings_of(scatter):
            message(self.layout, context, warning, "ERROR", width=320)
        draw_next_step(self.layout, scatter)


classes = (QUAT_ALIGN_PT_scatter, QUAT_ALIGN_PT_edit_scatter, QUAT_ALIGN_PT_scatter_warnings)
