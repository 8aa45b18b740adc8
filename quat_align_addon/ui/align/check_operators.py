"""Check, Select Misplaced and Fix."""

from bpy.types import Collection, Context, Object, PropertyGroup

from ... import api
from ...core.settings import CheckSettings
from ...scene.reading.objects import Hierarchy, objects_in
from ...scene.supports.checking import misplaced, summary_of
from ...scene.supports.ground import showing_geometry
from ..action import Action, reporting, select_only
from ..properties import sidebar, values_of, with_options, with_properties
from ..surface_choice import chosen_surface, infer_surface_mode, surface_properties
from ..tools.picking import PropFinder
from .faults import list_faults, listed_props
from .form import draw_check
from .keying import with_auto_keying
from .outcome import show_outcome
from .selected_ground import surface_and_props

_NAMED = 10  # How many misplaced props Check reports by name.


def _without_parts(findings: dict[Object, api.Finding]) -> dict[Object, api.Finding]:
    """A misplaced prop counts once, as in the list."""
    parts = set(faulty := misplaced(findings)).difference(Hierarchy().roots(faulty))
    return {obj: finding for obj, finding in findings.items() if obj not in parts}


class _Checking(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """With nothing selected, it takes everything visible."""
        return None

    def sidebar_settings(self, context: Context) -> PropertyGroup:
        return sidebar(context).check

    def surface_and_props(self, context: Context) -> tuple[Object | Collection | None, list[Object]]:
        if context.selected_objects:
            surface, props = surface_and_props(self, context)
            # Select All also takes markers, which belong in the air.
            return surface, showing_geometry(props) or props
        infer_surface_mode(self.properties)
        surface = chosen_surface(self, context)
        if not (props := PropFinder(context, surface).visible_props()):
            raise ValueError("no prop is visible")
        return surface, props

    def survey(
        self, context: Context, surface: Object | Collection | None, props: list[Object]
    ) -> dict[Object, api.Finding]:
        findings = api.check(props, surface, **values_of(self, CheckSettings)) if props else {}
        list_faults(context, findings)
        return findings

    def draw(self, context: Context) -> None:
        draw_check(self.layout, self)


@with_options(CheckSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_check(_Checking):
    """List the props that float, are buried, would tip over or have no ground. With none selected, check all"""

    bl_idname = "quat_align.check"
    bl_label = "Check Placement"

    def run(self, context: Context) -> None:
        faulty = misplaced(findings := _without_parts(self.survey(context, *self.surface_and_props(context))))
        for obj in faulty[:_NAMED]:
            self.report({"INFO"}, f"{obj.name}: {findings[obj].verdict.replace('_', ' ').lower()}")
        self.report({"WARNING" if faulty else "INFO"}, summary_of(findings))


@with_options(CheckSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_select_misplaced(_Checking):
    """Select only the props that float, are buried, would tip over or have no ground"""

    bl_idname = "quat_align.select_misplaced"
    bl_label = "Select Misplaced"

    def run(self, context: Context) -> None:
        findings, active = self.survey(context, *self.surface_and_props(context)), context.active_object
        select_only(context, misplaced(findings))
        if self.properties.surface_mode == "ACTIVE":  # Align will look for the same surface there.
            context.view_layer.objects.active = active
        self.report({"INFO"}, summary_of(_without_parts(findings)))


@with_options(CheckSettings)
@with_properties(**surface_properties())
class QUAT_ALIGN_OT_fix(_Checking):
    """Seat the props that Check finds misplaced, with what they carry, and no others. With none selected, fix all"""

    bl_idname = "quat_align.fix"
    bl_label = "Fix Placement"

    def run(self, context: Context) -> None:
        surface, props = self.surface_and_props(context)
        report = with_auto_keying(context, lambda: api.fix(props, surface, **values_of(self, CheckSettings)))
        # The props have moved, so an error from here on must not cancel the undo step.
        with reporting(self.report):
            grounds = set(objects_in([surface] if surface else []))
            listed = [obj for obj in listed_props(context) if obj not in grounds]
            self.survey(context, surface, list(dict.fromkeys([*listed, *report.aligned, *report.skipped])))
        summary = report.summary("Fixed") if report.aligned or report.skipped else "Nothing to fix"
        show_outcome(self, report, summary)


classes = (QUAT_ALIGN_OT_check, QUAT_ALIGN_OT_select_misplaced, QUAT_ALIGN_OT_fix)
