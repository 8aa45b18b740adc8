"""The layout of each action's settings, shared by the sidebar and the redo panel."""

from typing import Any

from bpy.types import UILayout

from .surface_choice import draw_surface


def split(layout: UILayout) -> UILayout:
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def section(layout: UILayout, name: str, title: str) -> UILayout | None:
    """The body of a sub-panel that starts closed, or None while it is closed."""
    header, body = layout.panel(f"quat_align_{name}", default_closed=True)
    header.label(text=title)
    return body and split(body).column()


def fields(layout: UILayout, holder: Any, *names: str, active: bool = True) -> None:
    column = layout.column()
    column.active = active
    for name in names:
        column.prop(holder, name)


def draw_align(layout: UILayout, holder: Any) -> None:
    column = split(layout).column()
    column.prop(holder, "blend", slider=True)
    draw_surface(column, holder)
    column.prop(holder, "contact")
    if body := section(layout, "align_surface", "Placement"):
        fields(body, holder, "search", "normal", "offset")
    if body := section(layout, "align_rotation", "Rotation"):
        fields(body, holder, "start", "max_tilt", "up_axis", "heading")
        fields(body, holder, "forward_axis", active=holder.heading == "DOWNHILL")
        fields(body, holder, "spin")
        fields(body, holder, "seed", active=holder.spin > 0)
