"""The settings of the next scatter, as the scene saves them, and the fields of a scatter that exists."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Object, PropertyGroup

from ...core.settings import ScatterSettings
from ..presets import store as preset_store
from ..properties import make_property, with_options, with_properties
from .fields import scatter_fields
from .terrain_facts import mask_names, meant_heights, shown_heights

_SCATTER = ScatterSettings.options()


def _next_terrain() -> list[Object]:
    return [obj] if (obj := bpy.context.view_layer.objects.active) else []


def _row_presets() -> list[str]:
    presets = preset_store.BUILT_IN["SCATTER"]
    with suppress(ValueError):  # The list of presets says why.
        presets = presets | preset_store.saved("SCATTER")
    return [name for name, preset in presets.items() if preset_store.joins(preset)]


def _set_auto_count(group: Any, is_auto: bool) -> None:
    group.count = 0 if is_auto else 1000
    group.exact_count = not is_auto


def _set_heights(group: Any, shown: Sequence[float]) -> None:
    group.height = meant_heights(shown, _next_terrain())


@with_properties(
    follow=make_property("follow", _SCATTER["follow"], default=True, options=set()),
    avoid_by=make_property("avoid_by", _SCATTER["avoid_by"], default="HEIGHT", options=set()),
    within_edges=make_property("within_edges", _SCATTER["within_edges"], default=True, options=set()),
    count=make_property("count", _SCATTER["count"], description="Number of instances", options=set()),
    exact_count=BoolProperty(options={"HIDDEN"}),
    row_preset=StringProperty(
        name="Preset",
        description="The preset that Along Path starts from. With none, it picks Fence for props that are panels",
        options=set(),
        search=lambda group, context, _: _row_presets(),
        search_options=set(),
    ),
    auto_count=BoolProperty(
        name="Auto Count",
        description="Pick a count that suits the props and the terrain",
        options=set(),
        get=lambda group: not (group.count or group.exact_count),
        set=_set_auto_count,
    ),
    shown_height=make_property(
        "height",
        _SCATTER["height"],
        options=set(),
        get=lambda group: shown_heights(group.height, _next_terrain()),
        set=_set_heights,
    ),
    mask=make_property(
        "mask",
        _SCATTER["mask"],
        options=set(),
        search=lambda group, context, _: mask_names(_next_terrain(), context.view_layer.depsgraph),
    ),
)
@with_options(ScatterSettings, options=set())
class QUAT_ALIGN_PG_scatter(PropertyGroup):
    """For the next new scatter."""


@with_properties(**scatter_fields())
class QUAT_ALIGN_PG_object(PropertyGroup):
    """`Object.quat_align`: the settings of a scatter."""


classes = (QUAT_ALIGN_PG_scatter, QUAT_ALIGN_PG_object)
