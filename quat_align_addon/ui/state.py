"""Attaches each folder's settings to scenes, objects and collections, as `quat_align`."""

from typing import Any

import bpy
from bpy.props import PointerProperty
from bpy.types import PropertyGroup

from .align.state import QUAT_ALIGN_PG_align, QUAT_ALIGN_PG_check, QUAT_ALIGN_PG_shown
from .biomes.editor import QUAT_ALIGN_PG_biome
from .properties import with_properties
from .scatter.scatter_list import list_properties
from .scatter.state import QUAT_ALIGN_PG_object, QUAT_ALIGN_PG_scatter
from .tools.state import QUAT_ALIGN_PG_brush


@with_properties(
    align=PointerProperty(type=QUAT_ALIGN_PG_align),
    shown=PointerProperty(type=QUAT_ALIGN_PG_shown),
    check=PointerProperty(type=QUAT_ALIGN_PG_check),
    scatter=PointerProperty(type=QUAT_ALIGN_PG_scatter),
    brush=PointerProperty(type=QUAT_ALIGN_PG_brush),
    **list_properties(),
)
class QUAT_ALIGN_PG_scene(PropertyGroup):
    """`Scene.quat_align`."""


classes = (QUAT_ALIGN_PG_scene,)

_OWNERS: dict[Any, type[PropertyGroup]] = {
    bpy.types.Scene: QUAT_ALIGN_PG_scene,
    bpy.types.Object: QUAT_ALIGN_PG_object,
    bpy.types.Collection: QUAT_ALIGN_PG_biome,
}


def register() -> None:
    for owner, group in _OWNERS.items():
        owner.quat_align = PointerProperty(type=group)


def unregister() -> None:
    for owner in _OWNERS:
        del owner.quat_align
