"""The sidebar tab."""

from functools import partial
from typing import Any

from bpy.types import Context, Object, Panel, UILayout

from ..scene.compat import input_property
from ..scene.nodes.modifier import LIVE, find_modifier
from ..scene.reading.objects import instance_count, is_deleted
from ..scene.report import counted
from ..scene.scatter.record import Record, editable, require_surface
from .action import Action, as_sentence
from .align_operators import QUAT_ALIGN_OT_align
from .auto_refresh import why_out_of_date
from .editing import notice_for
from .forms import draw_align, draw_scatter, message, section, split
from .properties import sidebar
from .scatter_fields import MAX_WEIGHTS, active_scatter
from .scatter_operators import QUAT_ALIGN_OT_scatter


class Sidebar(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Quat Align"

    def draw_header_preset(self, context: Context) -> None:
        self.layout.emboss = "NONE"
        self.layout.popover(f"QUAT_ALIGN_PT_{self.bl_label.lower()}_presets", text="", icon="PRESET")

    def big_button(self, action: type[Action], icon: Any) -> None:
        row = self.layout.row()
        row.scale_y = 1.7
        row.operator(action.bl_idname, text=self.bl_label, icon=icon)

    def hint(self, context: Context, action: type[Action]) -> None:
        if reason := action.why_not(context):
            column = self.layout.column()
            column.active = False
            message(column, context, reason)


class QUAT_ALIGN_PT_align(Sidebar):
    bl_label = "Align"

    def draw(self, context: Context) -> None:
        self.hint(context, QUAT_ALIGN_OT_align)
        self.big_button(QUAT_ALIGN_OT_align, "SNAP_NORMAL")
        draw_align(self.layout, sidebar(context).align)


class QUAT_ALIGN_PT_scatter(Sidebar):
    bl_label = "Scatter"

    def draw(self, context: Context) -> None:
        if scatter := active_scatter(context):
            _draw_active(self.layout, context, scatter)
            return
        self.hint(context, QUAT_ALIGN_OT_scatter)
        self.big_button(QUAT_ALIGN_OT_scatter, "OUTLINER_OB_POINTCLOUD")
        draw_scatter(self.layout, sidebar(context).scatter)


class QUAT_ALIGN_PT_instances(Sidebar):
    bl_label = "Aligned Instances"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(context.active_object and not active_scatter(context) and find_modifier(context.active_object))

    def draw_header_preset(self, context: Context) -> None:
        """It has no presets."""

    def draw(self, context: Context) -> None:
        _draw_live(self.layout, context.active_object)
        self.layout.operator("quat_align.make_real", icon="DUPLICATE")


def _draw_active(layout: UILayout, context: Context, scatter: Any) -> None:
    layout.label(text=counted(instance_count(scatter), "instance"), icon="OUTLINER_OB_POINTCLOUD")
    row = layout.row(align=True)
    row.scale_y = 1.3
    row.operator("quat_align.refresh", icon="FILE_REFRESH")
    row.operator("quat_align.reseat")
    row.operator("quat_align.make_real", icon="DUPLICATE")
    layout.operator("quat_align.export", text="Export...", icon="EXPORT").objects = "ACTIVE"
    record = None
    try:
        record = editable(scatter)[1]
        require_surface(scatter, record)
    except ValueError as error:
        message(layout.box(), context, as_sentence(error), "ERROR")
        if record:
            layout.operator("quat_align.use_selected", text="Use Selected as Terrain").role = "surface"
        _draw_live(layout, scatter)
        return
    if reason := why_out_of_date(scatter):
        message(layout.box(), context, f"Out of date. {reason}", "ERROR")
    if notice := notice_for(scatter):
        message(layout.box(), context, notice, "ERROR")
    if record.is_converted:
        _draw_live(layout, scatter)
        return
    if record.row:
        column = split(layout).column()
        column.label(text=f"Along {record.path.name if record.path else 'a deleted path'}", icon="CURVE_PATH")
        for name in ("spacing", "side", "jitter"):
            column.prop(scatter.quat_align, name)
    draw_scatter(layout, scatter.quat_align, partial(_live_input, scatter) if find_modifier(scatter) else None)
    if body := section(layout, "scatter_objects", "Objects"):
        _draw_objects(body, scatter, record)


def _live_input(obj: Object, name: str) -> tuple[Any, str]:
    return input_property(find_modifier(obj), LIVE[name].label)


def _draw_live(layout: UILayout, obj: Object) -> None:
    column = split(layout).column()
    for name, option in LIVE.items() if find_modifier(obj) else ():
        column.prop(*_live_input(obj, name), text=option.label, slider=name == "blend")


def _draw_objects(layout: UILayout, scatter: Any, record: Record) -> None:
    roles = (("surface", "Terrain", record.surface), ("props", "Props", record.props), ("avoid", "Avoid", record.avoid))
    for role, title, members in roles:
        box = layout.box().column(align=True)
        header = box.row()
        header.label(text=title)
        header.operator("quat_align.use_selected").role = role
        for index, member in enumerate(members[:MAX_WEIGHTS]):
            name = "Deleted" if member is None or (role == "surface" and is_deleted(member)) else member.name
            row = box.split(factor=0.65)
            row.label(text=name, icon="OBJECT_DATA" if isinstance(member, Object) else "OUTLINER_COLLECTION")
            if role == "props" and len(members) > 1:
                row.prop(scatter.quat_align, "weights", index=index, text="")
        if len(members) > MAX_WEIGHTS:
            box.label(text=f"and {len(members) - MAX_WEIGHTS:,} more")


classes = (QUAT_ALIGN_PT_align, QUAT_ALIGN_PT_instances, QUAT_ALIGN_PT_scatter)
