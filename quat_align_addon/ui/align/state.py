"""The settings of Align and Check, as the scene saves them."""

from typing import Any

import bpy
from bpy.props import FloatProperty
from bpy.types import Context, PropertyGroup

from ...core.option import Option
from ...core.seating.support.reaches import USUAL_MAX_GAP
from ...core.settings import AlignSettings, CheckSettings
from ..properties import make_property, with_options, with_properties
from ..surface_choice import surface_properties
from .faults import fault_properties
from .live import edit_selected, gathering, shown_settings

_ALIGN = AlignSettings.options()
_CHECK = CheckSettings.options()


# From upright, Blend 0.3 is 30% of the slope however often Align is clicked.
_SIDEBAR_DEFAULTS = {"start": "UPRIGHT", "contact": "AUTO", "mount": "AUTO", "keep_arrangement": True, "remember": True}


def _next_click_field(name: str, option: Option) -> Any:
    def update(group: Any, context: Context) -> None:
        with gathering(context):
            edit_selected(context, {name: option.meant(getattr(group, name))})
            # Props settle from the pose they have. Standing them up first would undo a tumble.
            if name == "contact" and (settles := group.contact == "SETTLE") != group.get("settles", False):
                group["settles"] = settles
                group.start = "CURRENT" if settles else "UPRIGHT"

    default = _SIDEBAR_DEFAULTS.get(name, option.shown(option.default))
    return make_property(name, option, default=default, update=update, options=set())


@with_properties(**{name: _next_click_field(name, option) for name, option in _ALIGN.items()})
@with_properties(**surface_properties(options=set()))
class QUAT_ALIGN_PG_align(PropertyGroup):
    """For the Align button and the Place tool. A change also edits the selected props that remember."""


def _remembered_field(name: str, option: Option) -> Any:
    choices = list(option.choices)

    def get(group: Any) -> Any:
        settings = shown_settings(bpy.context)
        value = option.shown(getattr(settings, name)) if settings else getattr(group.id_data.quat_align.align, name)
        return choices.index(value) if choices else value

    def set_(group: Any, value: Any) -> None:
        setattr(group.id_data.quat_align.align, name, choices[value] if choices else value)

    default = _SIDEBAR_DEFAULTS.get(name, option.shown(option.default))
    return make_property(name, option, default=default, get=get, set=set_, options=set())


@with_properties(**{name: _remembered_field(name, option) for name, option in _ALIGN.items()})
class QUAT_ALIGN_PG_shown(PropertyGroup):
    """What the Align panel shows: the settings that the selection remembers, or else those of the next click."""


def _max_gap(group: Any) -> float:
    return float(group.max_gap_metres / group.id_data.unit_settings.scale_length)


def _set_max_gap(group: Any, length: float) -> None:
    group.max_gap_metres = length * group.id_data.unit_settings.scale_length


@with_properties(
    # Kept in metres, so that it starts at a centimetre whatever the scene's unit is.
    max_gap_metres=FloatProperty(default=USUAL_MAX_GAP, min=0, options={"HIDDEN"}),
    max_gap=make_property("max_gap", _CHECK["max_gap"], get=_max_gap, set=_set_max_gap, options=set()),
    stable=make_property("stable", _CHECK["stable"], default=True, options=set()),
    **fault_properties(),
)
@with_options(CheckSettings, options=set())
@with_properties(**surface_properties(options=set()))
class QUAT_ALIGN_PG_check(PropertyGroup):
    """For Check and Fix, with the faults that they last found."""


classes = (QUAT_ALIGN_PG_align, QUAT_ALIGN_PG_shown, QUAT_ALIGN_PG_check)
