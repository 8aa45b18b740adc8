"""The sidebar's view of a scatter that exists."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Object, UILayout

from ...scene.compat import input_property
from ...scene.nodes.modifier import LIVE, SCATTER_LIVE, find_modifier, live_inputs
from ...scene.scatter.store.record import LISTS, POINTERS, Record
from ..forms import fields, range_field, split
from .form import ScatterForm, draw_row
from .hand_edits import draw_hand_edits
from .member_lists import draw_members
from .next_step import draw_next_step
from .status import draw_status, record_and_error
from .tint import draw_tint


class _EditForm(ScatterForm):
    def __init__(self, scatter: Any, record: Record) -> None:
        super().__init__(scatter.quat_align, {name for name in (*LISTS, *POINTERS) if getattr(record, name)}, "edit")
        self._scatter = scatter
        self._record = record

    def sections(self) -> dict[str, Callable[[UILayout], None]]:
        usual = super().sections()
        spread = {title: usual.pop(title) for title in ("Distribution", "Limits")}
        viewport = usual.pop("Viewport")
        del usual["Wind"]
        own = {"Props and Terrain": self._draw_sources, **spread, "Regions": self._draw_regions}
        return {**own, **usual, "Tint and Wind": self.draw_looks, "Viewport": viewport}

    def draw_looks(self, layout: UILayout) -> None:
        draw_tint(layout, self.holder)
        self.draw_wind(layout)

    def has_limit(self, name: str) -> bool:
        return getattr(self._record.settings, name) is not None

    def live_field(self, layout: UILayout, name: str) -> None:
        if name in live_inputs(self._scatter):
            _draw_live_input(layout, self._scatter, name)
        elif find_modifier(self._scatter):  # A release made it, and its first edit adds the input.
            super().live_field(layout, name)

    def draw_amount(self, layout: UILayout) -> None:
        if not self._record.row:
            return super().draw_amount(layout)
        layout.prop(self.holder, "path", icon="CURVE_PATH")
        return draw_row(layout, self.holder)

    def draw_distribution(self, layout: UILayout) -> None:
        if not self._record.row:
            return super().draw_distribution(layout)
        self._field_if(self._record.join == "NONE", layout, "no_overlap")
        return fields(layout, self.holder, "clumping", *(["clump_size"] if self.holder.clumping else []))

    def draw_masks(self, layout: UILayout) -> None:
        row = layout.row(align=True)
        row.prop(self.holder, "mask", icon="GROUP_VERTEX")
        row.operator("quat_align.paint_mask", text="", icon="WPAINT_HLT", depress=bpy.context.mode == "PAINT_WEIGHT")
        row = layout.row(align=True)
        row.prop(self.holder, "image", icon="IMAGE_DATA")
        row.operator("quat_align.open_image", text="", icon="FILEBROWSER")
        draw_members(layout, "materials", self._record.materials)

    def draw_distances(self, layout: UILayout) -> None:
        """They are under their lists."""

    def _draw_sources(self, layout: UILayout) -> None:
        for role in ("props", "surface") if self._record.join == "NONE" else ("props", "posts", "surface"):
            shares = self._scatter if role == "props" else None
            draw_members(layout, role, getattr(self._record, role), shares)
        if not self._record.row:
            layout.prop(self.holder, "centre", icon="WORLD")

    def _draw_regions(self, layout: UILayout) -> None:
        for role in ("avoid", "near", "inside", "outside"):
            draw_members(layout, role, getattr(self._record, role))
            if role in self.uses & {"avoid", "near"}:
                layout.prop(self.holder, f"{role}_distance", text="Distance")
            self._field_if(role == "avoid" and role in self.uses, layout, "avoid_by")


class _JoinedForm(_EditForm):
    """The joints decide how each panel stands."""

    def sections(self) -> dict[str, Callable[[UILayout], None]]:
        return {title.removesuffix(" and Wind"): draw for title, draw in super().sections().items()}

    def draw_wind(self, layout: UILayout) -> None:
        """It would open the joints."""

    def draw_common(self, layout: UILayout) -> None:
        self.draw_amount(layout)
        range_field(layout, self.holder, "scale")
        fields(layout, self.holder, "seed")

    def draw_rotation(self, layout: UILayout) -> None:
        fields(layout, self.holder, "up_axis")

    def draw_placement(self, layout: UILayout) -> None:
        fields(layout, self.holder, "follow", "contact")
        self.live_field(layout, "offset")


def draw_editor(layout: UILayout, context: Context, scatter: Object) -> None:
    draw_status(layout, scatter)
    record, error = record_and_error(scatter)
    if record and not (error or record.is_converted):
        form = (_EditForm if record.join == "NONE" else _JoinedForm)(scatter, record)
        form.draw_common(split(layout.column()))
        draw_next_step(layout, scatter)
        draw_hand_edits(layout, context, scatter)
        form.draw_sections(layout)
    else:
        draw_live(layout, scatter)
        if record:
            draw_members(layout, "surface", record.surface)
    _draw_actions(layout.grid_flow(columns=2, row_major=True, even_columns=True, align=True), scatter)


def _draw_actions(layout: UILayout, scatter: Object) -> None:
    layout.context_pointer_set("active_object", scatter)
    layout.operator("quat_align.make_real", icon="DUPLICATE")
    # The file browser sees the real active object.
    exported, text = ("ACTIVE", "Export...") if scatter == bpy.context.active_object else ("VISIBLE", "Export All...")
    layout.operator("quat_align.export", text=text, icon="EXPORT").objects = exported


def draw_live(layout: UILayout, obj: Object) -> None:
    column = split(layout).column()
    for name in LIVE if find_modifier(obj) else ():
        _draw_live_input(column, obj, name)


def _draw_live_input(layout: UILayout, obj: Object, name: str) -> None:
    label = SCATTER_LIVE[name].label
    layout.prop(*input_property(find_modifier(obj), label), text=label, slider=name == "blend")
