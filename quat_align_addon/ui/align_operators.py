"""Align and Aim."""

from bpy.props import EnumProperty
from bpy.types import Context

from .. import api
from ..core.settings import AimSettings, AlignSettings
from .action import Action
from .forms import draw_align, fields, split
from .keying import auto_key
from .properties import values_of, with_options, with_properties
from .surface_choice import chosen_surface, infer_surface_mode, surface_properties


@with_options(AlignSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_align(Action):
    """Seat the selected props on the surface and tilt them to its slope"""

    bl_idname = "quat_align.align"
    bl_label = "Align to Surface"

    def run(self, context: Context) -> None:
        infer_surface_mode(self.properties)
        surface = chosen_surface(self, context)
        selected = [obj for obj in context.selected_objects if obj != surface]
        if not selected:
            raise ValueError("select the props as well as the surface")
        report = api.align(selected, surface, **values_of(self, AlignSettings))
        auto_key(context, report)
        self.report({"WARNING" if report.skipped or report.limited else "INFO"}, report.summary())

    def draw(self, context: Context) -> None:
        draw_align(self.layout, self)


@with_options(AimSettings)
@with_properties(
    target=EnumProperty(
        name="Target",
        description="What to face",
        items=[
            ("AUTO", "Auto", "The active object when others are selected too, else the 3D cursor"),
            ("ACTIVE", "Active Object", "The active object, which stays as it is"),
            ("CURSOR", "3D Cursor", "The 3D cursor"),
        ],
    )
)
class QUAT_ALIGN_OT_aim(Action):
    """Turn the selected objects to face the active object or the 3D cursor"""

    bl_idname = "quat_align.aim"
    bl_label = "Aim at Target"

    def run(self, context: Context) -> None:
        active, mode = context.active_object, self.properties.target
        others = [obj for obj in context.selected_objects if obj != active]
        if mode == "ACTIVE" and not (active and others):
            raise ValueError("select the objects to turn, then make the target active")
        if mode != "CURSOR" and active and others:
            report = api.aim(others, active, **values_of(self, AimSettings))
        else:
            report = api.aim(context.selected_objects, context.scene.cursor.location, **values_of(self, AimSettings))
        auto_key(context, report)
        self.report({"WARNING" if report.skipped or report.limited else "INFO"}, report.summary("Aimed"))

    def draw(self, context: Context) -> None:
        fields(split(self.layout), self, "blend", "target", "forward_axis", "up_axis")


classes = (QUAT_ALIGN_OT_align, QUAT_ALIGN_OT_aim)
