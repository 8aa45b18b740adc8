"""Bake and Clear Bake."""

from dataclasses import dataclass, field
from typing import Any

from bpy.props import BoolProperty, IntVectorProperty
from bpy.types import Context, PropertyGroup

from ... import api
from ...core.settings import AlignSettings, BakeSettings
from ...scene.align.bake.keys import is_baked
from .. import session
from ..action import Action
from ..forms import fields, split
from ..properties import sidebar, values_of, with_options, with_properties
from ..surface_choice import surface_properties
from .form import draw_align
from .live import gathering
from .outcome import show_outcome
from .selected_ground import surface_and_props

_NOT_FOR_BAKES = ("keep_arrangement", "mount", "remember", "follow")
# A click starts from these. The sidebar's suit props that stand still, and the properties' defaults are for scripts.
_FOR_VEHICLES = {"contact": "SETTLE", "normal": "FOOTPRINT", "smoothing": 5.0}


@dataclass
class _LastBake:
    settings: dict[str, Any] = field(default_factory=_FOR_VEHICLES.copy)


@with_options(AlignSettings, _NOT_FOR_BAKES)
@with_options(BakeSettings)
@with_properties(
    **surface_properties(),
    scene_frames=BoolProperty(name="Scene Frames", description="Bake the scene's frame range", default=True),
    frames=IntVectorProperty(name="Frames", description="The first and last frame to bake", size=2, default=(1, 250)),
)
class QUAT_ALIGN_OT_bake(Action):
    """Seat the selected props at every frame, keeping their path and heading, and key the result"""

    bl_idname = "quat_align.bake"
    bl_label = "Bake to Surface"

    def sidebar_settings(self, context: Context) -> PropertyGroup:
        return sidebar(context).align

    def prefill(self, context: Context) -> None:
        for name, value in session.state(_LastBake).settings.items():
            if not self.properties.is_property_set(name):
                setattr(self.properties, name, value)
        super().prefill(context)

    def after_click(self, context: Context) -> None:
        given = self.properties
        scene = context.scene
        if given.scene_frames:  # Frames that are set alone would turn it off.
            given.scene_frames = True
            given.frames = (scene.frame_start, scene.frame_end)

    def carry_over(self, context: Context, name: str, value: Any) -> None:
        if name not in _FOR_VEHICLES:
            with gathering(context, edits=False):
                super().carry_over(context, name, value)

    def run(self, context: Context) -> None:
        given = self.properties
        if given.is_property_set("frames") and not given.is_property_set("scene_frames"):
            given.scene_frames = False
        surface, props = surface_and_props(self, context)
        # A bake cannot stack. The property is there only for scripts that pass it.
        options = {**values_of(self, AlignSettings, _NOT_FOR_BAKES), **values_of(self, BakeSettings), "stack": False}
        report = api.bake(props, surface, frames=None if given.scene_frames else given.frames[:], **options)
        show_outcome(self, report, report.summary("Baked"))
        if self.options.is_repeat:
            session.state(_LastBake).settings = {name: getattr(given, name) for name in _FOR_VEHICLES}

    def draw(self, context: Context) -> None:
        fields(split(self.layout), self, "smoothing", "scene_frames")
        fields(self.layout, self, "frames", active=not self.properties.scene_frames)
        draw_align(self.layout, self, is_bake=True)


class QUAT_ALIGN_OT_clear_bake(Action):
    """Give the selected props back the animation that they had before they were baked"""

    bl_idname = "quat_align.clear_bake"
    bl_label = "Clear Bake"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if any(map(is_baked, context.selected_objects)) else "Select a baked prop first"

    def run(self, context: Context) -> None:
        report = api.clear_bake([obj for obj in context.selected_objects if is_baked(obj)])
        show_outcome(self, report, report.summary("Cleared the bake of"))


classes = (QUAT_ALIGN_OT_bake, QUAT_ALIGN_OT_clear_bake)
