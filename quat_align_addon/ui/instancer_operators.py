"""Make Real, and counting what will render."""

import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context

from .. import api
from ..scene.reading.objects import is_scatter, may_instance
from ..scene.report import counted
from .action import Action, select_only
from .properties import with_properties


class InstancerAction(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        active = context.active_object
        return None if active and (is_scatter(active) or may_instance(active)) else "Make a scatter or instancer active"


class QUAT_ALIGN_OT_instances(InstancerAction):
    """Say how many of each object a final render shows of the active scatter or instancer"""

    bl_idname = "quat_align.instances"
    bl_label = "Count Rendered Instances"
    bl_options = {"REGISTER"}

    def run(self, context: Context) -> None:
        found = api.instances(context.active_object)
        each = [f"{count:,} {obj.name}" for obj, count in zip(found.objects, np.bincount(found.index), strict=True)]
        self.report({"INFO"}, ", ".join([f"A render shows {counted(len(found), 'object')}", *each[:8]]))


@with_properties(
    all_selected=BoolProperty(
        name="All Selected", description="Make the other selected scatters real too", options={"SKIP_SAVE"}
    )
)
class QUAT_ALIGN_OT_make_real(InstancerAction):
    """Replace the instances of the active object and the selected scatters with linked duplicates"""

    bl_idname = "quat_align.make_real"
    bl_label = "Make Real"

    def prefill(self, context: Context) -> None:
        if not self.properties.is_property_set("all_selected"):
            self.properties.all_selected = True

    def run(self, context: Context) -> None:
        active = context.active_object
        made = []
        errors = []
        # A scatter that was picked in the list is no part of the selection, and goes alone.
        takes_selection = self.properties.all_selected and active.select_get()
        selected = filter(is_scatter, context.selected_objects if takes_selection else ())
        for instancer in dict.fromkeys([active, *selected]):
            try:
                made += api.make_real(instancer)
            except ValueError as error:
                errors.append(str(error) if instancer == active else f'"{instancer.name}" stays, since {error}')
        if not made:
            raise ValueError(errors[0])
        select_only(context, made)
        self.report({"WARNING" if errors else "INFO"}, "; ".join([f"Made {counted(len(made), 'object')}", *errors]))


classes = (QUAT_ALIGN_OT_instances, QUAT_ALIGN_OT_make_real)
