"""The layout of the settings of Align and Check, in the sidebar and in the redo panels."""

from typing import Any

from bpy.types import UILayout

from ..forms import fields, section, split
from ..surface_choice import draw_surface


def draw_align(layout: UILayout, holder: Any, is_bake: bool = False, surface_holder: Any = None) -> None:
    column, settles = split(layout).column(), holder.contact == "SETTLE"
    column.prop(holder, "blend", slider=True)
    draw_surface(column, surface_holder or holder)
    column.prop(holder, "contact")
    if not is_bake:
        row = column.row(align=True)
        row.prop(holder, "follow")
        if surface_holder:
            row.operator("quat_align.catch_up", text="", icon="FILE_REFRESH", emboss=False)
    if body := section(layout, "align_surface", "Placement"):
        fields(body, holder, "search", *([] if settles or is_bake else ["mount"]))
        fields(body, holder, *([] if settles else ["normal"]), "offset")
        fields(body, holder, *(["stack"] if not is_bake and holder.contact != "NONE" else []))
        fields(body, holder, *([] if is_bake else ["keep_arrangement"]))
        fields(body, holder, *([] if is_bake else ["remember"]), active=not getattr(holder, "follow", False))
    if body := section(layout, "align_rotation", "Rotation"):
        fields(body, holder, "start", "max_tilt", "up_axis", "heading")
        fields(body, holder, *(["forward_axis"] if holder.heading == "DOWNHILL" else []))
        fields(body, holder, "spin", *(["seed"] if holder.spin else []))


def draw_check(layout: UILayout, holder: Any) -> None:
    draw_surface(column := split(layout).column(), holder)
    fields(column, holder, "tolerance", "max_gap", "stable")
