"""The settings that the sidebar and the tools show."""

from typing import Any

import bpy
from bpy.props import PointerProperty
from bpy.types import PropertyGroup

from ..core.settings import AlignSettings, BrushSettings, ScatterSettings
from .properties import make_property, with_options, with_properties
from .scatter_fields import scatter_fields
from .surface_choice import surface_properties


@with_options(AlignSettings, options=set())
@with_properties(**surface_properties(options=set()))
class QUAT_ALIGN_PG_align(PropertyGroup):
    """For the Align button and the Place tool."""


@with_properties(follow=make_property("follow", ScatterSettings.options()["follow"], default=True, options=set()))
@with_options(ScatterSettings, options=set())
class QUAT_ALIGN_PG_scatter(PropertyGroup):
    """For the next new scatter."""


@with_options(BrushSettings, options=set())
class QUAT_ALIGN_PG_brush(PropertyGroup):
    """For the Scatter Brush."""


@with_properties(
    align=PointerProperty(type=QUAT_ALIGN_PG_align),
    scatter=PointerProperty(type=QUAT_ALIGN_PG_scatter),
    brush=PointerProperty(type=QUAT_ALIGN_PG_brush),
)
class QUAT_ALIGN_PG_scene(PropertyGroup):
    """`Scene.quat_align`."""


@with_properties(**scatter_fields())
class QUAT_ALIGN_PG_object(PropertyGroup):
    """`Object.quat_align`: the settings of a scatter."""


classes = (QUAT_ALIGN_PG_align, QUAT_ALIGN_PG_scatter, QUAT_ALIGN_PG_brush, QUAT_ALIGN_PG_scene, QUAT_ALIGN_PG_object)


_OWNERS: dict[Any, type[PropertyGroup]] = {bpy.types.Scene: QUAT_ALIGN_PG_scene, bpy.types.Object: QUAT_ALIGN_PG_object}


def register() -> None:
    for owner, group in _OWNERS.items():
        owner.quat_align = PointerProperty(type=group)


def unregister() -> None:
    for owner in _OWNERS:
        del owner.quat_align
