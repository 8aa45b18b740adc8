"""Operators, panels, menus and viewport tools."""

import bpy

from . import (
    align_operators,
    auto_refresh,
    bake_operators,
    brush,
    brush_cache,
    export_operators,
    mask_operators,
    member_lists,
    menus,
    panels,
    path_operators,
    place,
    preferences,
    presets,
    scatter_list,
    scatter_operators,
    state,
    tools,
)

_CLASSES = [
    cls
    for module in (
        preferences,
        state,
        align_operators,
        bake_operators,
        scatter_operators,
        scatter_list,
        member_lists,
        mask_operators,
        path_operators,
        export_operators,
        place,
        brush,
        presets,
        panels,
        menus,
    )
    for cls in module.classes
]
_HOOKED = (state, menus, brush_cache, auto_refresh, tools)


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
