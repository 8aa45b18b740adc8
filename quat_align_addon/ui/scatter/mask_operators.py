"""Paint a scatter's mask, or open an image for it."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from ... import api
from ...scene.reading.images import find_image
from ...scene.scatter.mask_groups import paintable_mask
from ..action import activate_only, select_only
from ..properties import with_properties
from .scatter_list import EditedScatterAction


class QUAT_ALIGN_OT_paint_mask(EditedScatterAction):
    """Paint where this scatter grows, in Weight Paint. It makes a vertex group if there is none. Click again to stop"""

    bl_idname = "quat_align.paint_mask"
    bl_label = "Paint Mask"

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return cls.unavailable(context) if context.mode == "PAINT_WEIGHT" else super().why_not(context)

    def run(self, context: Context) -> None:
        scatter = self.scatter(context)
        if context.mode == "PAINT_WEIGHT":
            bpy.ops.object.mode_set(mode="OBJECT")
            activate_only(context, scatter)
            return
        terrain, group = paintable_mask(scatter)
        select_only(context, [terrain])
        context.view_layer.objects.active = terrain
        terrain.vertex_groups.active_index = terrain.vertex_groups[group].index
        bpy.ops.object.mode_set(mode="WEIGHT_PAINT")


@with_properties(
    filepath=StringProperty(subtype="FILE_PATH"),
    filter_image=BoolProperty(default=True, options={"HIDDEN"}),
    filter_folder=BoolProperty(default=True, options={"HIDDEN"}),
)
class QUAT_ALIGN_OT_open_image(EditedScatterAction):
    """Open an image file whose brightness scales this scatter's density"""

    bl_idname = "quat_align.open_image"
    bl_label = "Open Image"

    def invoke(self, context: Context, event: Event) -> Any:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        api.edit_scatter(self.scatter(context), image=find_image(self.properties.filepath))


classes = (QUAT_ALIGN_OT_paint_mask, QUAT_ALIGN_OT_open_image)
