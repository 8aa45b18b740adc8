"""The layout of a scatter's settings. A field shows only while it has an effect, and below the one that decides so."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import Any

from bpy.types import UILayout

from ...core.settings import ScatterSettings
from ..forms import fields, range_field, section, split

_OPTIONS = ScatterSettings.options()


def draw_row(layout: UILayout, holder: Any) -> None:
    fields(layout, holder, "join")
    if holder.join == "NONE":
        fields(layout, holder, "count", active=not holder.spacing)
    fields(layout, holder, "spacing", "side", "jitter", "turn", "forward_axis")


@dataclass
class ScatterForm:
    """For a scatter that is yet to be made. The form of one that exists adds its objects."""

    holder: Any
    uses: Set[str] = frozenset()  # The options that point at data and are not empty.
    prefix: str = "scatter"  # Each form opens and closes its own sections.

    def draw(self, layout: UILayout) -> None:
        self.draw_common(split(layout).column())
        self.draw_sections(layout)

    def draw_sections(self, layout: UILayout) -> None:
        for title, draw in self.sections().items():
            if body := section(layout, f"{self.prefix}_{title.lower().replace(' ', '_')}", title):
                draw(body)

    def sections(self) -> dict[str, Callable[[UILayout], None]]:
        return {
            "Distribution": self.draw_distribution,
            "Limits": self.draw_limits,
            "Soft Edges": self.draw_edges,
            "Rotation": self.draw_rotation,
            "Placement": self.draw_placement,
            "Wind": self.draw_wind,
            "Viewport": self.draw_viewport,
        }

    def live_field(self, layout: UILayout, name: str) -> None:
        layout.prop(self.holder, name, slider=name in {"blend", "display"})

    def draw_amount(self, layout: UILayout) -> None:
        holder = self.holder
        column = layout.column()
        column.active = not holder.density
        if hasattr(holder, "auto_count"):
            column.prop(holder, "auto_count")
        if not getattr(holder, "auto_count", False):
            column.prop(holder, "count")
        fields(layout, holder, "density")

    def draw_common(self, layout: UILayout) -> None:
        self.draw_amount(layout)
        range_field(layout, self.holder, "scale")
        self.live_field(layout, "blend")
        fields(layout, self.holder, "seed")

    def draw_distribution(self, layout: UILayout) -> None:
        fields(layout, self.holder, "spacing", "no_overlap", "within_edges", "clumping")
        self._field_if(self.holder.clumping, layout, "clump_size")

    def draw_masks(self, layout: UILayout) -> None:
        fields(layout, self.holder, "mask")

    def draw_limits(self, layout: UILayout) -> None:
        range_field(layout, self.holder, "slope")
        range_field(layout, self.holder, "shown_height" if hasattr(self.holder, "shown_height") else "height", "Height")
        self.draw_masks(layout)
        self._field_if(self.holder.mask or "image" in self.uses, layout, "channel", "invert_mask")
        self.draw_distances(layout)

    def draw_distances(self, layout: UILayout) -> None:
        self._field_if("avoid" in self.uses, layout, "avoid_by", "avoid_distance")
        self._field_if("near" in self.uses, layout, "near_distance")

    def has_limit(self, name: str) -> bool:
        return _OPTIONS[name].meant(getattr(self.holder, name)) is not None

    def draw_edges(self, layout: UILayout) -> None:
        holder = self.holder
        has_slope = self.has_limit("slope")
        has_edges = self.has_limit("height") or bool(self.uses & {"avoid", "inside", "outside", "near"})
        self._field_if(has_edges, layout, "falloff")
        self._field_if(has_slope, layout, "slope_falloff")
        varies = holder.mask or holder.clumping or "image" in self.uses
        self._field_if(
            varies or (has_edges and holder.falloff) or (has_slope and holder.slope_falloff), layout, "edge_scale"
        )
        if not (has_edges or has_slope or varies):
            layout.label(text="Set a limit to soften first", icon="INFO")

    def draw_rotation(self, layout: UILayout) -> None:
        self.live_field(layout, "max_tilt")
        fields(layout, self.holder, "spin", "lean", "up_axis")

    def draw_placement(self, layout: UILayout) -> None:
        fields(layout, self.holder, "follow", "contact", "normal")
        self.live_field(layout, "offset")
        self._field_if(self.holder.contact != "ORIGIN", layout, "measured")

    def draw_wind(self, layout: UILayout) -> None:
        for name in ("wind", "wind_direction", "wind_period"):
            self.live_field(layout, name)

    def draw_camera(self, layout: UILayout) -> None:
        if hasattr(self.holder, "camera"):
            layout.prop(self.holder, "camera", icon="CAMERA_DATA")

    def draw_viewport(self, layout: UILayout) -> None:
        fields(layout, self.holder, "display", "proxy")
        fields(layout, self.holder, "active_camera")
        if not self.holder.active_camera:
            self.draw_camera(layout)
        is_culled = self.holder.active_camera or "camera" in self.uses
        self._field_if(is_culled, layout, "camera_margin", "camera_distance")
        self._field_if(is_culled and self.holder.camera_distance, layout, "camera_falloff")
        self._field_if(is_culled, layout, "cull_render")
        self._field_if(is_culled and hasattr(self.holder, "lod_distances"), layout, "lod_distances")

    def _field_if(self, has_effect: object, layout: UILayout, *names: str) -> None:
        if has_effect:
            fields(layout, self.holder, *names)
