"""Choose, save and remove presets."""

from dataclasses import asdict
from typing import Any

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event

from ... import api
from ...core.option import Settings
from ...core.settings import AlignSettings, ScatterSettings
from ..action import Action
from ..align.live import gathering
from ..properties import options_of, sidebar, values_of, with_properties
from ..scatter.face_budget import keep_within_budget
from ..scatter.fields import active_scatter
from ..scatter.joining import preset_changes
from . import store as preset_store
from .store import Preset

_SETTINGS: dict[str, type[Settings]] = {"ALIGN": AlignSettings, "SCATTER": ScatterSettings}
_WHICH = {
    "kind": EnumProperty(name="For", items=[(kind, kind.title(), "") for kind in _SETTINGS], options={"HIDDEN"}),
    "name": StringProperty(name="Name", description="The name of the preset", options={"SKIP_SAVE"}),
}


class PresetAction(Action):
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def group(self, context: Context) -> Any:
        return getattr(sidebar(context), self.properties.kind.lower())

    def scatter(self, context: Context) -> Any:
        return active_scatter(context) if self.properties.kind == "SCATTER" else None


@with_properties(**_WHICH)
class QUAT_ALIGN_OT_apply_preset(PresetAction):
    """Use these settings"""

    bl_idname = "quat_align.apply_preset"
    bl_label = "Apply Preset"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self, context: Context) -> None:
        kind = self.properties.kind
        name = self.properties.name
        preset = preset_store.find(kind, name)
        values = _in_presets(kind, asdict(_SETTINGS[kind].pick(preset)))
        joins = preset_store.joins(preset)
        if scatter := self.scatter(context):
            now = api.scatter_options(scatter)
            if joins and "path" not in now:
                raise ValueError(f'the {name} preset is for rows, and "{scatter.name}" has no path. Use Along Path')
            api.edit_scatter(scatter, **(preset_changes(preset, now) if "path" in now else values))
            keep_within_budget(scatter)
            if preset_store.joins(now) and not joins:
                self.report({"INFO"}, f"The {name} preset is for props that stand by themselves, so Join is now off")
            return
        if kind == "SCATTER":
            self.group(context).row_preset = name if joins else ""
        if joins:
            self.report({"INFO"}, f"Along Path will use the {name} preset")
            return
        # Contact comes first, since choosing it can change Start.
        with gathering(context):
            for key, value in sorted(values.items(), key=lambda item: item[0] != "contact"):
                setattr(self.group(context), key, options_of(_SETTINGS[kind])[key].shown(value))


@with_properties(**_WHICH)
class QUAT_ALIGN_OT_save_preset(PresetAction):
    """Keep the current settings as a preset of your own"""

    bl_idname = "quat_align.save_preset"
    bl_label = "Save Preset"
    bl_property = "name"

    def invoke(self, context: Context, event: Event) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        kind = self.properties.kind
        name = self.properties.name.strip()
        scatter = self.scatter(context)
        own = preset_store.saved(kind)
        if not name or (name in preset_store.BUILT_IN[kind] and name not in own):
            raise ValueError("give the preset a name that no built-in one has")
        shown = sidebar(context).shown if kind == "ALIGN" else self.group(context)
        values = values_of(scatter.quat_align if scatter else shown, _SETTINGS[kind])
        preset = _in_presets(kind, values)
        if scatter and scatter.quat_align.join != "NONE":
            preset["join"] = scatter.quat_align.join
        preset_store.save(kind, {**own, name: preset})
        self.report({"INFO"}, f'Saved the preset "{name}"')


@with_properties(**_WHICH)
class QUAT_ALIGN_OT_remove_preset(PresetAction):
    """Delete this preset"""

    bl_idname = "quat_align.remove_preset"
    bl_label = "Remove Preset"

    def run(self, context: Context) -> None:
        kind = self.properties.kind
        name = self.properties.name
        presets = preset_store.saved(kind)
        if presets.pop(name, None) is None:
            raise ValueError(f'you have saved no preset named "{name}"')
        preset_store.save(kind, presets)
        if kind == "SCATTER" and self.group(context).row_preset == name:
            self.group(context).row_preset = ""


def _in_presets(kind: str, values: Preset) -> Preset:
    options = _SETTINGS[kind].options()
    return {name: value for name, value in values.items() if options[name].in_presets}


classes = (
    QUAT_ALIGN_OT_apply_preset,
    QUAT_ALIGN_OT_save_preset,
    QUAT_ALIGN_OT_remove_preset,
)
