"""Operators, panels, menus and viewport tools."""

import bpy

from . import export_operators, instancer_operators, menus, preferences, state
from .align import bake_operators, check_operators, faults
from .align import operators as align_operators
from .align import panels as align_panels
from .align import state as align_state
from .biomes import editor as biome_editor
from .biomes import gallery
from .biomes import operators as biome_operators
from .biomes import panels as biome_panels
from .presets import operators as preset_operators
from .presets import panels as preset_panels
from .scatter import (
    hand_edits,
    mask_operators,
    member_lists,
    move_notice,
    path_operators,
    scatter_list,
    scene_index,
    tint,
)
from .scatter import operators as scatter_operators
from .scatter import panels as scatter_panels
from .scatter import state as scatter_state
from .tools import brush, edit_instances, pick_outline, picks, place, toolbar
from .tools import state as tool_state
from .watch import events

_CLASSES = [
    cls
    for module in (
        preferences,
        faults,
        align_state,
        scatter_state,
        tool_state,
        state,
        align_operators,
        bake_operators,
        check_operators,
        scatter_operators,
        scene_index,
        scatter_list,
        member_lists,
        tint,
        mask_operators,
        path_operators,
        biome_operators,
        export_operators,
        instancer_operators,
        place,
        brush,
        edit_instances,
        hand_edits,
        preset_operators,
        preset_panels,
        align_panels,
        biome_panels,
        scatter_panels,
        biome_editor,
        menus,
    )
    for cls in module.classes
]
_HOOKED = (events, scene_index, state, menus, gallery, move_notice, picks, pick_outline, toolbar)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for module in _HOOKED:
        module.register()


def unregister() -> None:
    for module in reversed(_HOOKED):
        module.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)


def is_registered() -> bool:
    return hasattr(bpy.types.Scene, "quat_align")


def release_blender() -> None:
    """For the end of the process, after which nothing can be registered again.

    Blender 4.2 never frees a property group's class. Its getters would keep bpy alive, which then cannot shut down.
    """
    for cls in _CLASSES:
        if issubclass(cls, bpy.types.PropertyGroup):
            cls.__annotations__.clear()
