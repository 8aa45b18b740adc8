"""Apply Biome and Save Biome."""

import os
import re
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Object

from ... import api
from ...core.settings import ScatterSettings
from ...scene.biomes import library
from ...scene.biomes.applying import free_seed
from ...scene.biomes.capturing import is_layer
from ...scene.biomes.starters import STARTERS
from ...scene.reading.objects import GEOMETRY_TYPES, instance_count, is_scatter, objects_in, shown_collection
from ...scene.report import counted
from ...scene.scatter.freshness import records_of
from ...scene.supports.ground import showing_geometry
from ..action import Action
from ..forms import fields, split
from ..properties import make_property, with_properties
from ..scatter.editing import options_or_nothing
from ..scatter.face_budget import share_budget
from ..scatter.links import link_properties, named
from ..scatter.operators import ScattersAction, chosen_scatters, others_selected
from ..scatter.scatter_list import remember
from ..scatter.scene_index import listed_scatters
from . import gallery

_LISTS = ("avoid", "inside", "outside")
# What Windows refuses counts everywhere, since a folder may be shared. A name that starts with a dot is hidden.
_NO_FILE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


@with_properties(
    biome=StringProperty(name="Biome", description="The name of a biome, or its file", default="Forest"),
    seed=make_property("seed", ScatterSettings.options()["seed"], options={"SKIP_SAVE"}),
    avoid_selected=BoolProperty(
        name="Avoid Selected",
        description="Keep clear of the objects that are selected along with the terrain",
        default=True,
        options={"SKIP_SAVE"},
    ),
    ground=BoolProperty(
        name="Ground Material", description="Give a terrain that has no material the starter's own", default=True
    ),
    **link_properties(*_LISTS),
)
class QUAT_ALIGN_OT_apply_biome(Action):
    """Scatter this biome's layers over the active object, clear of the other selected objects"""

    bl_idname = "quat_align.apply_biome"
    bl_label = "Apply Biome"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        active = context.active_object
        is_terrain = active and not is_scatter(active) and (active.type in GEOMETRY_TYPES or shown_collection(active))
        return None if is_terrain else "Click the terrain, then a biome"

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return f"{cls.__doc__}.\n{properties.biome}"

    def prefill(self, context: Context) -> None:
        if not self.properties.is_property_set("seed"):
            self.properties.seed = free_seed([options_or_nothing(obj).get("seed", 0) for obj in listed_scatters()])

    def run(self, context: Context) -> None:
        given = self.properties
        lists = {name: named(getattr(given, name)) for name in _LISTS}
        obstacles = _obstacles(context, [*lists["inside"], *lists["outside"]]) if given.avoid_selected else []
        lists["avoid"] += obstacles
        layers = api.apply_biome(given.biome, context.active_object, seed=given.seed, ground=given.ground, **lists)
        if layers:
            remember(layers[0].users_collection[0])
        share_budget(layers)
        outcome = (
            f"Scattered {counted(sum(map(instance_count, layers)), 'instance')} in {counted(len(layers), 'layer')}"
        )
        self.report(
            {"INFO"}, outcome + (f", clear of {counted(len(obstacles), 'selected object')}" if obstacles else "")
        )

    def draw(self, context: Context) -> None:
        column = split(self.layout).column()
        fields(column, self.properties, "seed", "avoid_selected", "ground")
        for name in _LISTS:
            column.prop_search(self.properties, name, bpy.data, "objects", results_are_suggestions=True)


def _obstacles(context: Context, regions: list[Any]) -> list[Object]:
    """Lights and cameras are in nothing's way, and a selected region is not an obstacle too."""
    passed_over = set(objects_in(regions))
    return [obj for obj in showing_geometry(others_selected(context)) if obj not in passed_over]


def _scatters_to_save(context: Context) -> list[Object]:
    selected = list(filter(is_scatter, context.selected_objects))
    return sorted(selected or chosen_scatters(context), key=lambda obj: obj.name)


def _layers_among(scatters: list[Object]) -> list[Object]:
    return [obj for obj, record in records_of(scatters).items() if is_layer(record)]


@with_properties(
    name=StringProperty(name="Name", description="The biome's name in the gallery", options={"SKIP_SAVE"}),
    folder=EnumProperty(
        name="Save In",
        items=[
            ("USER", "My Biomes", "Your own folder of biomes"),
            ("SHARED", "Shared", "The Shared Biomes folder of the add-on's preferences"),
        ],
        options={"SKIP_SAVE"},
    ),
    filepath=StringProperty(
        name="File Path",
        description="The .blend to write, in place of a name and a folder",
        subtype="FILE_PATH",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    overwrite=BoolProperty(name="Overwrite", description="Replace a biome of the same name", options={"SKIP_SAVE"}),
)
class QUAT_ALIGN_OT_save_biome(ScattersAction):
    """Keep the selected scatters, or those on the active terrain, as a biome that can dress any terrain"""

    bl_idname = "quat_align.save_biome"
    bl_label = "Save Biome"
    bl_options = set()
    bl_property = "name"

    def invoke(self, context: Context, event: Event) -> Any:
        gallery.read()  # The dialog warns of a name that is taken, and someone else may just have taken it.
        return context.window_manager.invoke_props_dialog(self, width=320, confirm_text="Save")

    def run(self, context: Context) -> None:
        given = self.properties
        scatters = _scatters_to_save(context)
        path = Path(bpy.path.abspath(given.filepath)) if given.filepath else _path_for(given.name, given.folder)
        if os.path.lexists(path) and not given.overwrite:
            raise ValueError(f'"{path}" exists already. Choose another name, or tick Overwrite')
        api.save_biome(path, scatters)
        gallery.read_soon()
        self.report({"INFO"}, f'Saved {counted(len(_layers_among(scatters)), "layer")} as "{path}"')

    def draw(self, context: Context) -> None:
        given = self.properties
        column = split(self.layout).column()
        fields(column, given, "name")
        if library.shared_folder():
            column.row().prop(given, "folder", expand=True)
        if _saved_as(given.name, given.folder, [tile.entry for tile in gallery.shown().tiles]):
            column.label(text="A biome has this name already", icon="ERROR")
        fields(column, given, "overwrite")
        layers = _layers_among(_scatters_to_save(context))
        column.separator()
        column.label(text=f"{counted(len(layers), 'layer')}:")
        for layer in layers[:8]:
            column.label(text=layer.name, icon="OUTLINER_OB_POINTCLOUD", translate=False)
        if layers[8:]:
            column.label(text=f"and {len(layers) - 8} more", icon="BLANK1")


def _saved_as(name: str, origin: str, entries: list[library.Entry]) -> Path | None:
    """Names that differ only in case are one file on Windows and macOS."""
    wanted = origin, _stem(name).casefold()
    return next((entry.path for entry in entries if (entry.origin, entry.name.casefold()) == wanted), None)


def _stem(name: str) -> str:
    return name.strip().removesuffix(".blend").strip()


def _path_for(name: str, origin: str) -> Path:
    if not (name := _stem(name)):
        raise ValueError("give the biome a name")
    if _NO_FILE_NAME.search(name):
        raise ValueError(f'"{name}" cannot name a file. Start with a letter, and leave out < > : " / \\ | ? and *')
    if name.casefold() in map(str.casefold, STARTERS):
        raise ValueError(f'"{name}" is the name of a starter biome, so choose another')
    folder = library.user_folder() if origin == "USER" else library.shared_folder()
    if folder is None:
        raise ValueError("choose a Shared Biomes folder in the add-on's preferences first")
    if origin == "USER":
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f'the folder "{folder}" cannot be made: {error.strerror}') from None
    return _saved_as(name, origin, library.available()) or folder / f"{name}.blend"


class QUAT_ALIGN_OT_reload_biomes(Action):
    """Look in your folder and the shared one again, for biomes that were added, changed or removed"""

    bl_idname = "quat_align.reload_biomes"
    bl_label = "Reload Biomes"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def run(self, context: Context) -> None:
        gallery.read()


classes = (QUAT_ALIGN_OT_apply_biome, QUAT_ALIGN_OT_save_biome, QUAT_ALIGN_OT_reload_biomes)
