"""Operators, panels, menus and viewport tools."""

import bpy

from . import align_operators, menus

_CLASSES = (*align_operators.classes, *menus.classes)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    menus.register()


def unregister() -> None:
    menus.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
