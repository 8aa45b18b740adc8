"""Export, Make Real, and counting what will render."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event

from .. import api
from ..files.exporting import EXPORT_TYPES
from ..scene.reading.objects import is_scatter, may_instance
from ..scene.report import counted
from .action import Action, select_only
from .forms import fields, split
from .properties import with_properties

_FORMATS = {
    ".glb": ("glTF Binary (.glb)", "For game engines and the web"),
    ".usdc": ("USD (.usdc)", "For USD pipelines"),
    ".usda": ("USD Text (.usda)", "For USD pipelines, readable"),
    ".fbx": ("FBX (.fbx)", "An object for each instance"),
    ".csv": ("Table (.csv)", "A row for each instance"),
    ".json": ("Table (.json)", "An entry for each instance"),
}


@with_properties(
    filepath=StringProperty(name="File Path", subtype="FILE_PATH"),
    filter_glob=StringProperty(default=";".join(f"*{suffix}" for suffix in EXPORT_TYPES), options={"HIDDEN"}),
    check_existing=BoolProperty(default=True, options={"HIDDEN"}),
    file_format=EnumProperty(name="Format", items=[(suffix[1:].upper(), *words) for suffix, words in _FORMATS.items()]),
    instanced=BoolProperty(
        name="Instanced",
        description="Write arrays of transforms, and not a node for each instance. Some engines ignore those in a .glb",
        default=True,
    ),
    objects=EnumProperty(
        name="Include",
        items=[
            ("VISIBLE", "All Visible", "Everything that is visible"),
            ("SELECTED", "Selected", "The selected objects, with their children"),
            ("ACTIVE", "Active", "The active scatter or instancer alone"),
        ],
        options={"SKIP_SAVE"},
    ),
)
class QUAT_ALIGN_OT_export(Action):
    """Write scatters and other instances, with the rest of the scene or without, for an engine or a pipeline"""

    bl_idname = "quat_align.export"
    bl_label = "Export Instances"
    bl_options = {"REGISTER"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None

    def invoke(self, context: Context, event: Event) -> Any:
        given = self.properties
        given.filepath = given.filepath or f"{Path(bpy.data.filepath).stem or 'untitled'}.{given.file_format.lower()}"
        self._format = given.file_format
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Keeps the file's name and Format in step, whichever was changed."""
        given, path = self.properties, Path(self.properties.filepath)
        before, is_known = (given.filepath, given.file_format), path.suffix.lower() in EXPORT_TYPES
        if path.name and (given.file_format != getattr(self, "_format", None) or not is_known):
            given.filepath = f"{path.with_suffix('') if is_known else path}.{given.file_format.lower()}"
        elif path.suffix.lower() in _FORMATS:
            given.file_format = path.suffix[1:].upper()
        self._format = given.file_format
        return before != (given.filepath, given.file_format)

    def run(self, context: Context) -> None:
        given = self.properties
        chosen = {
            "VISIBLE": None,
            "SELECTED": context.selected_objects,
            "ACTIVE": [context.active_object] if context.active_object else [],
        }
        api.export(given.filepath, chosen[given.objects], instanced=given.instanced)
        self.report({"INFO"}, f'Wrote "{Path(given.filepath).name}"')

    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        fields(layout, self, "file_format", "objects")
        if self.properties.file_format in {"GLB", "USDC", "USDA"}:
            fields(layout, self, "instanced")


class InstancerAction(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        active = context.active_object
        return None if active and (is_scatter(active) or may_instance(active)) else "Make a scatter or instancer active"


class QUAT_ALIGN_OT_instances(InstancerAction):
    """Say how many of each object a final render shows of the active scatter or instancer"""

    bl_idname = "quat_align.instances"
    bl_label = "Count Rendered Instances"
    bl_options = {"REGISTER"}

    def run(self, context: Context) -> None:
        found = api.instances(context.active_object)
        each = [f"{count:,} {obj.name}" for obj, count in zip(found.objects, np.bincount(found.index), strict=True)]
        self.report({"INFO"}, ", ".join([f"A render shows {counted(len(found), 'object')}", *each[:8]]))


class QUAT_ALIGN_OT_make_real(InstancerAction):
    """Replace the active object's instances with linked duplicates, for editing or export"""

    bl_idname = "quat_align.make_real"
    bl_label = "Make Real"

    def run(self, context: Context) -> None:
        made = api.make_real(context.active_object)
        select_only(context, made)
        self.report({"INFO"}, f"Made {counted(len(made), 'object')}")


classes = (QUAT_ALIGN_OT_export, QUAT_ALIGN_OT_instances, QUAT_ALIGN_OT_make_real)
