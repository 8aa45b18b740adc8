"""The settings of Align and Check, as the scene saves them."""

from typing import Any

from bpy.props import FloatProperty
from bpy.types import Context, PropertyGroup

from ...core.seating.support.reaches import USUAL_MAX_GAP
from ...core.settings import AlignSettings, CheckSettings
from ..properties import make_property, with_options, with_properties
from ..surface_choice import surface_properties
from .faults import fault_properties

_ALIGN, _CHECK = AlignSettings.options(), CheckSettings.options()


def _contact_changed(group: Any, context: Context) -> None:
    """Props settle from the pose they have. Standing them up first would undo a tumble."""
    if (settles := group.contact == "SETTLE") != group.get("settles", False):
        group.start, group["settles"] = "CURRENT" if settles else "UPRIGHT", settles


@with_properties(
    # From upright, Blend 0.3 is 30% of the slope however often Align is clicked.
    start=make_property("start", _ALIGN["start"], default="UPRIGHT", options=set()),
    contact=make_property("contact", _ALIGN["contact"], update=_contact_changed, options=set()),
    keep_arrangement=make_property("keep_arrangement", _ALIGN["keep_arrangement"], default=True, options=set()),
)
@with_options(AlignSettings, options=set())
@with_properties(**surface_properties(options=set()))
class QUAT_ALIGN_PG_align(PropertyGroup):
    """For the Align button and the Place tool."""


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


classes = (QUAT_ALIGN_PG_align, QUAT_ALIGN_PG_check)
