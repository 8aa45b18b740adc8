"""The layout of the settings of Align and Check, in the sidebar and in the redo panels."""

from typing import Any

from bpy.types import UILayout

from ..forms import fields, section, split
from ..surface_choice import draw_surface


def draw_align(layout: UILayout, holder: Any, is_bake: bool = False, surface_holder: Any = None) -> None:
    """The sidebar keeps the surface in a group of its own, `surface_holder`."""
    column = split(layout).column()
    settles = holder.contact == "SETTLE"
    column.prop(holder, "blend", slider=True)
    draw_surface(column, surface_holder or holder)
    column.prop(holder, "contact")
    if body := section(layout, "align_surface", "Placement"):
        fields(body, holder, "search", *([] if settles or is_bake else ["mount"]))
        fields(body, holder, *([] if settles else ["normal"]), "offset")
        if not is_bake:
            fields(body, holder, *(["stack"] if holder.contact != "NONE" else []), "keep_arrangement")
            fields(body, holder, "remember", active=not holder.follow)
            row = body.row()
            row.prop(holder, "follow")
            if surface_holder:
                row.operator("quat_align.catch_up", text="", icon="FILE_REFRESH")
    if body := section(layout, "align_rotation", "Rotation"):
        fields(body, holder, "start", "max_tilt", "up_axis", "heading")
        fields(body, holder, *(["forward_axis"] if holder.heading == "DOWNHILL" else []))
        fields(body, holder, "spin", *(["seed"] if holder.spin else []))


def draw_check(layout: UILayout, holder: Any) -> None:
    draw_surface(column := split(layout).column(), holder)
    fields(column, holder, "tolerance", "max_gap", "stable")
