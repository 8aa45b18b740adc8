"""The lists of presets."""

from typing import Any

from bpy.types import Context, Panel, UILayout

from ..forms import message
from ..scatter.editing import options_or_nothing
from ..scatter.fields import active_scatter
from . import store as preset_store


class PresetList(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    kind = ""

    def draw(self, context: Context) -> None:
        layout = self.layout.column(align=True)
        layout.emboss = "PULLDOWN_MENU"

        def button(layout: UILayout, action: str, name: str, **looks: Any) -> None:
            operator = layout.operator(f"quat_align.{action}_preset", **looks)
            operator.kind = self.kind
            operator.name = name

        try:
            own = preset_store.saved(self.kind)
            problem = ""
        except ValueError as error:
            own = {}
            problem = str(error)
        scatter = active_scatter(context)
        is_area = scatter and "path" not in options_or_nothing(scatter)
        for name, preset in (preset_store.BUILT_IN[self.kind] | own).items():
            if not (is_area and preset_store.joins(preset)):
                row = layout.row(align=True)
                button(row, "apply", name, text=name)
                if name in own:
                    button(row, "remove", name, text="", icon="REMOVE")
        if problem:
            message(layout, context, problem, "ERROR")
        layout.separator()
        button(layout, "save", "", text="Save Preset...", icon="ADD")


class QUAT_ALIGN_PT_align_presets(PresetList):
    bl_label = "Align Presets"
    kind = "ALIGN"


class QUAT_ALIGN_PT_scatter_presets(PresetList):
    bl_label = "Scatter Presets"
    kind = "SCATTER"


classes = (QUAT_ALIGN_PT_align_presets, QUAT_ALIGN_PT_scatter_presets)
