"""The sidebar's count of a scatter's hand edits, and the buttons that take them back."""

import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Object, UILayout

from ... import api
from ...core.vectors import Ints
from ...scene.report import counted
from ...scene.scatter.store.layouts import edit_count, read_edits
from ..properties import with_properties
from ..tools.picks import picked_ids
from .scatter_list import EditedScatterAction


@with_properties(only_picked=BoolProperty(name="Only Picked", options={"SKIP_SAVE"}))
class QUAT_ALIGN_OT_reset_instances(EditedScatterAction):
    """Take back the hand edits of this scatter. Instances that were removed by hand return"""

    bl_idname = "quat_align.reset_instances"
    bl_label = "Reset Instances"

    def run(self, context: Context) -> None:
        scatter = self.scatter(context)
        only_picked = self.properties.only_picked
        ids = _picked_edits(context, scatter) if only_picked else read_edits(scatter).id
        if not len(ids):
            raise ValueError(f'no {"picked " * only_picked}instance of "{scatter.name}" has a hand edit')
        api.reset_instances(scatter, ids)


def _picked_edits(context: Context, scatter: Object) -> Ints:
    ids = picked_ids(context).get(scatter, np.empty(0, dtype=np.int32))
    return ids[read_edits(scatter).holds(ids)]


def draw_hand_edits(layout: UILayout, context: Context, scatter: Object) -> None:
    if not (count := edit_count(scatter)):
        return
    column = layout.column(align=True)
    column.label(text=counted(count, "hand edit"), icon="RESTRICT_SELECT_OFF")
    row = column.row(align=True)
    row.operator("quat_align.reset_instances", text="Reset All")
    some = row.row(align=True)
    some.enabled = scatter in picked_ids(context)
    some.operator("quat_align.reset_instances", text="Reset Picked").only_picked = True


classes = (QUAT_ALIGN_OT_reset_instances,)
