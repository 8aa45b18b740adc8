"""The layout of each action's settings, shared by the sidebar and the redo panel."""

import textwrap
from collections.abc import Callable
from typing import Any

from bpy.types import Context, UILayout

from ..scene.nodes.modifier import LIVE
from .surface_choice import draw_surface

Live = Callable[[str], tuple[Any, str]]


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


def range_field(layout: UILayout, holder: Any, name: str) -> None:
    column = layout.column(align=True)
    column.prop(holder, name, index=0, text=f"{name.title()} Min")
    column.prop(holder, name, index=1, text="Max")


def message(layout: UILayout, context: Context, text: str, icon: Any = "INFO") -> None:
    """Labels do not wrap, so this breaks the text to fit the region."""
    width = context.region.width / context.preferences.system.ui_scale if context.region else 280
    column = layout.column(align=True)
    column.scale_y = 0.85
    for line in textwrap.wrap(text, max(int((width - 90) / 5.8), 12)):
        column.label(text=line, icon=icon)
        icon = "BLANK1"


def draw_align(layout: UILayout, holder: Any) -> None:
    column = split(layout).column()
    column.prop(holder, "blend", slider=True)
    draw_surface(column, holder)
    column.prop(holder, "contact")
    if body := section(layout, "align_surface", "Placement"):
        fields(body, holder, "search", "normal", "offset", "stack")
    if body := section(layout, "align_rotation", "Rotation"):
        fields(body, holder, "start", "max_tilt", "up_axis", "heading")
        fields(body, holder, "forward_axis", active=holder.heading == "DOWNHILL")
        fields(body, holder, "spin")
        fields(body, holder, "seed", active=holder.spin > 0)


def draw_scatter(layout: UILayout, holder: Any, live: Live | None = None) -> None:
    """`live` says where Blend, Max Tilt and Offset are kept, if not in the holder."""

    def live_field(layout: UILayout, name: str) -> None:
        layout.prop(*(live(name) if live else (holder, name)), text=LIVE[name].label, slider=name == "blend")

    column = split(layout).column()
    count = column.row()
    count.active = not holder.density
    count.prop(holder, "count", text="Count" if live or holder.count or holder.density else "Count (Auto)")
    live_field(column, "blend")
    range_field(column, holder, "scale")
    fields(column, holder, "seed")
    if body := section(layout, "scatter_spread", "Distribution"):
        fields(body, holder, "density", "spacing", "no_overlap", "clumping", "clump_size")
    if body := section(layout, "scatter_filters", "Filters"):
        range_field(body, holder, "slope")
        range_field(body, holder, "height")
        fields(body, holder, "mask", "invert_mask", "near_distance", "avoid_distance")
    if body := section(layout, "scatter_edges", "Soft Edges"):
        fields(body, holder, "falloff", "slope_falloff", "edge_scale")
    if body := section(layout, "scatter_rotation", "Rotation"):
        live_field(body, "max_tilt")
        fields(body, holder, "spin", "lean", "up_axis")
    if body := section(layout, "scatter_contact", "Placement"):
        fields(body, holder, "follow", "contact", "normal")
        live_field(body, "offset")
        fields(body, holder, "measured", active=holder.contact == "EMBED")
    if body := section(layout, "scatter_viewport", "Viewport"):
        fields(body, holder, "display", "proxy", "camera_margin", "camera_distance", "cull_render")
