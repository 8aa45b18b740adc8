"""The export dialog."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Object

from .. import api
from ..core.settings import ExportSettings
from ..files.exporting import visible_objects
from ..files.formats import EXPORT_TYPES, INSTANCING_TYPES, TABLE_TYPES, USD_TYPES
from ..scene.compat import WRITES_POINT_INSTANCERS
from ..scene.instances.cell_size import suggested_cell_size
from ..scene.instances.sources import only_sources
from ..scene.reading.objects import instance_count, is_scatter
from ..scene.reading.stand_ins import gives_collision
from ..scene.report import warn
from . import session
from .action import Action
from .export_targets import MOST_NODES, TARGETS, warn_of_foreign_colliders
from .forms import fields, message, split
from .properties import values_of, with_options, with_properties

_FORMATS = {
    ".glb": ("glTF Binary (.glb)", "For game engines and the web"),
    ".usdc": ("USD (.usdc)", "For USD pipelines"),
    ".usda": ("USD Text (.usda)", "For USD pipelines, readable"),
    ".fbx": ("FBX (.fbx)", "An object for each instance"),
    ".csv": ("Table (.csv)", "A row for each instance"),
    ".json": ("Table (.json)", "An entry for each instance"),
}


@dataclass
class _Dialog:
    target: str = "GODOT"  # At first, the one whose file every engine shows whole.


@with_options(ExportSettings)
@with_properties(
    target=EnumProperty(
        name="Target",
        items=[(name, name.title(), target.tooltip) for name, target in TARGETS.items()],
        default="CUSTOM",
        options={"SKIP_SAVE"},
    ),
    source_props=BoolProperty(
        name="Source Props",
        description="Also write the objects that only feed a scatter, where they stand",
        default=True,
        options={"SKIP_SAVE"},
    ),
    filepath=StringProperty(name="File Path", subtype="FILE_PATH"),
    filter_glob=StringProperty(default=";".join(f"*{suffix}" for suffix in EXPORT_TYPES), options={"HIDDEN"}),
    check_existing=BoolProperty(default=True, options={"HIDDEN"}),
    file_format=EnumProperty(name="Format", items=[(suffix[1:].upper(), *words) for suffix, words in _FORMATS.items()]),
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
        if not given.is_property_set("source_props"):
            given.source_props = False
        if not any(map(given.is_property_set, ("target", "filepath", "file_format", *ExportSettings.options()))):
            given.target = session.state(_Dialog).target
        self._suggestion = suggested_cell_size(context.visible_objects)
        self._fill_in_for_target(context, keep_given=True)
        given.filepath = given.filepath or f"{Path(bpy.data.filepath).stem or 'untitled'}.{given.file_format.lower()}"
        self._format = given.file_format
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def _fill_in_for_target(self, context: Context, keep_given: bool) -> None:
        given = self.properties
        target = TARGETS[given.target]
        self._target = given.target
        cells = {"cell_size": suggested_cell_size(context.visible_objects) if target.has_cells else 0.0}
        values = target.values | cells
        if given.target == "UNREAL" and self._suits_usd(context, keep_given):
            values |= {"file_format": "USDC", "instanced": True, "colliders": False}
        for name, value in values.items() if target.values else ():
            if not (keep_given and given.is_property_set(name, ghost=False)):
                setattr(given, name, value)

    def _suits_usd(self, context: Context, keep_given: bool) -> bool:
        """Unreal makes one instanced mesh of a PointInstancer, and an actor of every node of a .glb."""
        suffix = Path(self.properties.filepath).suffix.lower() if keep_given else ""
        is_wanted = suffix in USD_TYPES if suffix else self._count(context) > MOST_NODES
        return is_wanted and WRITES_POINT_INSTANCERS and bool(bpy.app.build_options.usd)

    def _count(self, context: Context) -> int:
        """Of the instances of the scatters that would go out."""
        chosen = {"SELECTED": context.selected_objects, "ACTIVE": filter(None, [context.active_object])}
        objects = chosen.get(self.properties.objects, context.visible_objects)
        return sum(map(instance_count, filter(is_scatter, objects)))

    def _too_many(self, context: Context, file_format: str) -> str | None:
        given = self.properties
        suffix = f".{file_format.lower()}"
        are_arrays = suffix in TABLE_TYPES or (suffix in USD_TYPES and given.instanced and given.target == "UNREAL")
        route = TARGETS[given.target].better_route
        if not route or are_arrays or (count := self._count(context)) <= MOST_NODES:
            return None
        engine = given.target.title()
        return f"{engine} would make an object of each of {count:,} instances on import, which is too many. {route}"

    def check(self, context: Context) -> bool:
        """Keeps the options in step with Target, and the file's name with Format, whichever was changed."""
        given = self.properties
        path = Path(self.properties.filepath)
        before = (given.filepath, given.file_format)
        is_known = path.suffix.lower() in EXPORT_TYPES
        if has_new_target := given.target != getattr(self, "_target", given.target):
            self._fill_in_for_target(context, keep_given=False)
        if path.name and (given.file_format != getattr(self, "_format", None) or not is_known):
            given.filepath = f"{path.with_suffix('') if is_known else path}.{given.file_format.lower()}"
        elif path.suffix.lower() in _FORMATS:
            given.file_format = path.suffix[1:].upper()
        self._format = given.file_format
        return has_new_target or before != (given.filepath, given.file_format)

    def run(self, context: Context) -> None:
        given = self.properties
        is_dialog = hasattr(self, "_target")
        if is_dialog:
            session.state(_Dialog).target = given.target
        else:
            self._fill_in_for_target(context, keep_given=True)
        options = values_of(given, ExportSettings)
        file_format = Path(given.filepath).suffix[1:].upper()
        if is_dialog or given.target != "CUSTOM":  # Options for other formats are set, but not meant.
            options = {name: options[name] for name in _options_for(file_format)}
        api.export(given.filepath, self._chosen(context), **options)
        if options["colliders"]:
            warn_of_foreign_colliders(given.target)
        elif (
            given.target == "UNREAL"
            and f".{file_format.lower()}" in USD_TYPES
            and any(map(gives_collision, bpy.data.objects))
        ):
            warn("colliders were left out, since USD would draw them. Give the meshes collision in Unreal")
        if advice := self._too_many(context, file_format):
            warn(advice)
        self.report({"INFO"}, f'Wrote "{Path(given.filepath).name}"')

    def _chosen(self, context: Context) -> list[Object] | None:
        if self.properties.objects == "SELECTED":
            if not context.selected_objects:
                raise ValueError("nothing is selected. Select what to export, or choose Active under Include")
            return context.selected_objects
        if self.properties.objects == "ACTIVE":
            return [context.active_object] if context.active_object else []
        sources = set() if self.properties.source_props else only_sources()
        return [obj for obj in visible_objects() if obj not in sources] if sources else None

    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        given = self.properties
        fields(layout, self, "target", "file_format", "objects", *["source_props"] * (given.objects == "VISIBLE"))
        fields(layout, self, *(shown := _options_for(given.file_format)))
        if "cell_size" in shown and (suggestion := getattr(self, "_suggestion", 0)) and not given.cell_size:
            message(layout, context, f"A Cell Size of {suggestion:g} suits these scatters")
        if given.target == "GODOT" and given.file_format == "GLB" and given.instanced:
            message(layout, context, "With Instanced, Godot shows only one of each prop", "ERROR")
        elif advice := self._too_many(context, given.file_format):
            message(layout, context, advice, "ERROR")
        if given.target == "GODOT" and "lods" in shown and given.lods:
            message(layout, context, "Godot draws all the Levels of Detail until an import script sorts them")


def _options_for(file_format: str) -> list[str]:
    suffix = f".{file_format.lower()}"
    if suffix in TABLE_TYPES:
        return ["colliders", "axes"]
    return ["colliders", "lods", *["instanced"] * (suffix in INSTANCING_TYPES), "cell_size"]


classes = (QUAT_ALIGN_OT_export,)
