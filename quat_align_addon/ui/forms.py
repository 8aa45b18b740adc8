"""Parts of a layout, shared by the sidebar and the redo panels."""

import textwrap
from typing import Any

from bpy.types import Context, UILayout


def split(layout: UILayout) -> UILayout:
    layout.use_property_split = True
    layout.use_property_decorate = False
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


def range_field(layout: UILayout, holder: Any, name: str, label: str = "") -> None:
    column = layout.column(align=True)
    column.prop(holder, name, index=0, text=f"{label or name.title()} Min")
    column.prop(holder, name, index=1, text="Max")


def message(layout: UILayout, context: Context, text: str, icon: Any = "INFO", width: float = 0) -> None:
    """Labels do not wrap, so this breaks the text to fit the region, or one of this width."""
    width = width or (context.region.width / context.preferences.system.ui_scale if context.region else 280)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for line in textwrap.wrap(text, max(int((width - 90) / 5.8), 12)):
        column.label(text=line, icon=icon)
        icon = "BLANK1"
