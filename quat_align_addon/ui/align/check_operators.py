"""Check, Select Misplaced, Fix and Mark as Intended."""

from itertools import chain
from operator import attrgetter
from typing import Any

from bpy.props import BoolProperty, IntProperty
from bpy.types import Collection, Context, Object, PropertyGroup

from ... import api
from ...core.settings import CheckSettings, FixSettings
from ...scene.reading.objects import objects_in
from ...scene.report import counted
from ...scene.supports.checking import listed, summary_of
from ...scene.supports.ground import showing_geometry
from ..action import Action, reporting, select_only
from ..forms import fields, split
from ..properties import make_property, sidebar, values_of, with_options, with_properties
from ..surface_choice import chosen_surface, infer_surface_mode, surface_properties
from ..tools.picking import prop_finder
from .faults import are_picked_doubts, list_faults, listed_islands
from .form import draw_check
from .keying import with_auto_keying
from .outcome import show_outcome

_NAMED = 10  # How many misplaced props Check reports by name.


class _Checking(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """With nothing selected, it takes everything visible."""
        return None

    def sidebar_settings(self, context: Context) -> PropertyGroup:
        return sidebar(context).check

    def surface_and_props(self, context: Context) -> tuple[Object | Collection | None, list[Object]]:
        infer_surface_mode(self.properties)
        surface = chosen_surface(self, context)
        if context.selected_objects:
            if not (props := [obj for obj in context.selected_objects if obj != surface]):
                raise ValueError("select the props as well as the surface")
            # Select All also takes markers, which belong in the air.
            return surface, showing_geometry(props) or props
        finder = prop_finder(context, surface)
        if not (props := finder.visible_props()):
            raise ValueError("no prop is visible")
        # Ground too may be loose.
        return surface, [*props, *([] if surface else finder.visible_ground())]

    def survey(
        self, context: Context, surface: Object | Collection | None, props: list[Object]
    ) -> dict[Object, api.Finding]:
        findings = api.check(props, surface, **values_of(self, CheckSettings)) if props else {}
        list_faults(context, findings)
        return findings

    def draw(self, context: Context) -> None:
        draw_check(self.layout, self)


def _on_list(context: Context, surface: Object | Collection | None) -> list[Object]:
    grounds = set(objects_in([surface] if surface else []))
    return [obj for island in listed_islands(context) for obj in island if obj not in grounds]


@with_options(CheckSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_check(_Checking):
    """List what floats or is buried, and apart from that what is in doubt. With nothing selected, check all"""

    bl_idname = "quat_align.check"
    bl_label = "Check Placement"

    def run(self, context: Context) -> None:
        surface, props = self.surface_and_props(context)
        on_list = _on_list(context, surface)
        # A click on a row selects it, and checking that again should not cost the artist the other rows.
        findings = self.survey(context, surface, on_list if set(on_list).issuperset(props) else props)
        rows = listed(findings)
        for obj, finding in list(rows.items())[:_NAMED]:
            doubt = "" if finding.is_sure else ", in doubt"
            self.report({"INFO"}, f"{obj.name}: {finding.verdict.replace('_', ' ').lower()}{doubt}")
        self.report({"WARNING" if any(each.is_sure for each in rows.values()) else "INFO"}, summary_of(findings))


@with_options(CheckSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_select_misplaced(_Checking):
    """Select only the props that Check lists, with all that lies on them"""

    bl_idname = "quat_align.select_misplaced"
    bl_label = "Select Misplaced"

    def run(self, context: Context) -> None:
        findings = self.survey(context, *self.surface_and_props(context))
        active = context.active_object
        select_only(context, [obj for obj, finding in findings.items() if finding.island])
        if self.properties.surface_mode == "ACTIVE":  # Align will look for the same surface there.
            context.view_layer.objects.active = active
        self.report({"INFO"}, summary_of(findings))


@with_options(CheckSettings)
@with_properties(
    **surface_properties(), doubts=make_property("doubts", FixSettings.options()["doubts"], options={"SKIP_SAVE"})
)
class QUAT_ALIGN_OT_fix(_Checking):
    """Seat what surely floats or is buried, or else the doubt that is picked. With none selected, fix all"""

    bl_idname = "quat_align.fix"
    bl_label = "Fix Placement"

    def run(self, context: Context) -> None:
        surface, props = self.surface_and_props(context)
        on_list = _on_list(context, surface)
        # Part of an island would be held up by the rest of it.
        picked = set(props)
        islands = (island for island in listed_islands(context) if not picked.isdisjoint(island))
        props += sorted(set(on_list).intersection(chain(*islands)) - picked, key=attrgetter("name"))
        if not self.properties.is_property_set("doubts"):
            self.properties.doubts = are_picked_doubts(context, props)
        report = with_auto_keying(context, lambda: api.fix(props, surface, **values_of(self, FixSettings)))
        # The props have moved, so an error from here on must not cancel the undo step.
        with reporting(self.report):
            self.survey(context, surface, list(dict.fromkeys([*on_list, *props])))
        summary = report.summary("Fixed") if report.aligned or report.skipped else "Nothing to fix"
        show_outcome(self, report, summary)

    def draw(self, context: Context) -> None:
        super().draw(context)
        fields(split(self.layout), self, "doubts")


@with_properties(
    intended=BoolProperty(name="Intended", description="Off takes the marks away", default=True, options={"SKIP_SAVE"}),
    row=IntProperty(description="The row of the list, by its prop's session number", options={"HIDDEN", "SKIP_SAVE"}),
)
class QUAT_ALIGN_OT_mark_intended(Action):
    """This is where it should be. It passes Check, holds other props and is left alone, until it is moved"""

    bl_idname = "quat_align.mark_intended"
    bl_label = "Mark as Intended"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return cls.__doc__ if properties.intended else "Have Check list the selected props again if they are misplaced"

    def run(self, context: Context) -> None:
        given = self.properties
        islands = listed_islands(context)
        on_row = (island for island in islands if any(obj.session_uid == given.row for obj in island))
        if not (props := next(on_row, []) if given.row else context.selected_objects):
            raise ValueError("select the props first")
        api.mark_intended(props, given.intended)
        marked = set(props) if given.intended else set()
        for row in reversed(range(len(islands))):
            if not marked.isdisjoint(islands[row]):
                sidebar(context).check.faults.remove(row)
        self.report({"INFO"}, f"{'Marked' if given.intended else 'Unmarked'} {counted(len(props), 'object')}")


classes = (QUAT_ALIGN_OT_check, QUAT_ALIGN_OT_select_misplaced, QUAT_ALIGN_OT_fix, QUAT_ALIGN_OT_mark_intended)
