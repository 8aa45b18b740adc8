"""Align, Align Instances and Aim."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Collection, Context, Object, PropertyGroup

from ... import api
from ...core.settings import AimSettings, AlignSettings, InstanceSettings
from ...scene.catching_up import catch_up_props, catch_up_scatters
from ...scene.instances.aligning import visible_grounds, without_whole_props
from ...scene.nodes.modifier import LIVE, read_live
from ...scene.reading.instanced import having_instances
from ...scene.reading.objects import is_scatter
from ...scene.reading.revisions import one_reading
from ...scene.report import counted, warn
from ...scene.scatter.store.record import read_record, require_surface
from .. import session
from ..action import Action, select_only
from ..forms import fields, split
from ..properties import sidebar, values_of, with_options, with_properties
from ..scatter.face_budget import keep_within_budget
from ..surface_choice import chosen_surface, draw_surface, infer_surface_mode, surface_properties
from ..watch.findings import Findings
from .form import draw_align
from .keying import with_auto_keying
from .live import gathering
from .outcome import show_outcome
from .selected_ground import selected_ground, selected_props


@with_options(AlignSettings)
@with_properties(
    **surface_properties(),
    instances=BoolProperty(
        name="Each Instance", description="Align the instances of a selected instancer, not the object", default=True
    ),
    keep_live=BoolProperty(
        name="Keep Their Blend",
        description="Leave the Blend, Max Tilt and Offset of scatters and aligned instances as they are",
        options={"SKIP_SAVE"},
    ),
)
class QUAT_ALIGN_OT_align(Action):
    """Seat the selected props on the surface and tilt them to its slope"""

    bl_idname = "quat_align.align"
    bl_label = "Align to Surface"

    def sidebar_settings(self, context: Context) -> PropertyGroup:
        return sidebar(context).align

    def prefill(self, context: Context) -> None:
        if not self.properties.is_property_set("keep_live"):
            self.properties.keep_live = not any(map(self.properties.is_property_set, LIVE))
        for name in AlignSettings.options():
            if not self.properties.is_property_set(name):
                setattr(self.properties, name, getattr(sidebar(context).shown, name))
        super().prefill(context)

    def carry_over(self, context: Context, name: str, value: Any) -> None:
        with gathering(context, edits=False):  # The redo has aligned them so already.
            super().carry_over(context, name, value)

    def run(self, context: Context) -> None:
        options = values_of(self, AlignSettings)
        with one_reading():  # The selection and Keep Arrangement both ask what is ground.
            surface, selected = _surface_and_selection(self, context)
            instancers = _instancers(context, selected) if self.properties.instances else []
            instancers = without_whole_props(context.evaluated_depsgraph_get(), instancers, surface)
            no_props = {*instancers, surface}
            props = [obj for obj in selected if obj not in no_props]
            if not props and not instancers:
                raise ValueError("select the props as well as the surface")
            report = api.Report()
            if props:
                report = with_auto_keying(context, lambda: api.align(props, surface, **options))
        _align_instancers(context, instancers, surface, options, report, self._kept_live())
        show_outcome(self, report, report.summary())

    def _kept_live(self) -> list[str]:
        """The settings that each instancer keeps, and does not take from this click."""
        return [name for name in LIVE if self.properties.keep_live or not self.properties.is_property_set(name)]

    def draw(self, context: Context) -> None:
        draw_align(self.layout, self)
        if any(is_scatter(obj) or obj.modifiers for obj in context.selected_objects[:100]):
            fields(self.layout, self, "instances", *(["keep_live"] if self.properties.instances else []))


@with_options(InstanceSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_align_instances(Action):
    """Tilt the instances of the selected objects to the surface, with a live Blend"""

    bl_idname = "quat_align.align_instances"
    bl_label = "Align Instances"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if context.selected_objects else "Select an object that shows instances first"

    def run(self, context: Context) -> None:
        surface, selected = _surface_and_selection(self, context)
        if not (instancers := _instancers(context, selected)):
            raise ValueError("the selection shows no instances")
        report = api.Report()
        _align_instancers(context, instancers, surface, values_of(self, InstanceSettings), report)
        outcome = f"Aligned the instances of {counted(len(report.aligned), 'object')}"
        show_outcome(self, report, "; ".join([outcome, *report.skipped.values()]))

    def draw(self, context: Context) -> None:
        column = split(self.layout).column()
        column.prop(self, "blend", slider=True)
        draw_surface(column, self)
        fields(column, self, "contact", "search", "offset", "start", "max_tilt", "up_axis")


def _surface_and_selection(operator: Action, context: Context) -> tuple[Object | Collection | None, list[Object]]:
    """The surface counts as selected only when nothing else is, since its own instances may be meant."""
    infer_surface_mode(operator.properties)
    surface = chosen_surface(operator, context)
    return surface, selected_props(context, surface) or context.selected_objects


def _instancers(context: Context, objects: Sequence[Object]) -> list[Object]:
    scatters = [obj for obj in objects if is_scatter(obj)]
    others = [obj for obj in objects if obj not in scatters] if scatters else objects
    return scatters + having_instances(context.evaluated_depsgraph_get(), others)


def _align_instancers(
    context: Context,
    instancers: Sequence[Object],
    surface: Object | Collection | None,
    options: Mapping[str, Any],
    report: api.Report,
    kept: Sequence[str] = (),
) -> None:
    """One that fails is reported as skipped, unless nothing at all was aligned. Each keeps its own `kept` settings."""
    if not instancers:
        return
    if options["contact"] == "SETTLE":
        warn("instances cannot settle one by one, so they rest. Make Real first, or give a scatter the Settle contact")
    selected = set(context.selected_objects)
    contact = {"SETTLE": "REST", "AUTO": "EMBED"}.get(options["contact"], options["contact"])
    wanted = asdict(InstanceSettings.pick({**options, "contact": contact}))
    for obj in instancers:
        try:
            own = {name: value for name, value in read_live(obj).items() if name in kept}
            ground = surface or _usual_surface(obj, selected)
            shown = api.align_instances(obj, ground, **wanted | own)
        except ValueError as error:
            report.skipped[obj] = str(error)
        else:
            report.aligned.append(shown)
    if not report.aligned:
        raise ValueError(report.skipped[instancers[0]])
    if converted := [obj for obj in report.aligned if obj not in selected]:
        select_only(context, converted)


def _usual_surface(instancer: Object, selected: set[Object]) -> Sequence[Object | Collection]:
    if not is_scatter(instancer):
        return visible_grounds(instancer, selected - selected_ground(bpy.context))
    record = read_record(instancer)
    require_surface(instancer, record)
    return record.surface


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
        active = context.active_object
        mode = self.properties.target
        others = [obj for obj in context.selected_objects if obj != active]
        if mode == "ACTIVE" and not (active and others):
            raise ValueError("select the objects to turn, then make the target active")
        objects = context.selected_objects
        target: Any = context.scene.cursor.location[:]
        if mode != "CURSOR" and active and others:
            objects = others
            target = active
        options = values_of(self, AimSettings)
        report = with_auto_keying(context, lambda: api.aim(objects, target, **options))
        show_outcome(self, report, report.summary("Aimed"))

    def draw(self, context: Context) -> None:
        fields(split(self.layout), self, "blend", "target", "forward_axis", "up_axis")


class QUAT_ALIGN_OT_catch_up(Action):
    """Bring up to date every scatter, and every prop that follows its ground"""

    bl_idname = "quat_align.catch_up"
    bl_label = "Catch Up"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None

    def run(self, context: Context) -> None:
        report = with_auto_keying(context, catch_up_props)
        scatters = catch_up_scatters()
        session.state(Findings).props_behind = 0
        for scatter in scatters:
            keep_within_budget(scatter)
        outcomes = [report.summary("Seated")] if report.aligned or report.skipped else []
        outcomes += [f"Updated {counted(len(scatters), 'scatter')}"] if scatters else []
        show_outcome(self, report, ". ".join(outcomes) or "Nothing is behind the scene")


classes = (QUAT_ALIGN_OT_align, QUAT_ALIGN_OT_catch_up, QUAT_ALIGN_OT_align_instances, QUAT_ALIGN_OT_aim)
