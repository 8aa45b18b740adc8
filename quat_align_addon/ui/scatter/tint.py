"""A scatter's Tint in the sidebar, and the button that wires it into the artist's materials."""

from typing import Any

from bpy.types import Context, UILayout

from ...scene.report import warn
from ...scene.scatter.store.record import read_record
from ...scene.scatter.tinted_materials import wire_tint
from .scatter_list import EditedScatterAction


class QUAT_ALIGN_OT_wire_tint(EditedScatterAction):
    """Have the materials of this scatter's props show its tint. Their textures keep their detail"""

    bl_idname = "quat_align.wire_tint"
    bl_label = "Use in Materials"

    def run(self, context: Context) -> None:
        changed, had_it, refused = wire_tint([each for each in read_record(self.scatter(context)).sources if each])
        done = [
            f"{label}: {', '.join(names)}"
            for label, names in (("Tinted", changed), ("Tinted already", had_it))
            if names
        ]
        if refused:
            warn(". ".join([*done, f"Not tinted: {'; '.join(refused)}"]))
        else:
            self.report({"INFO"}, ". ".join(done) or "The props have no materials")


def draw_tint(layout: UILayout, holder: Any) -> None:
    layout.prop(holder, "use_tint")
    if holder.use_tint:
        column = layout.column(align=True)
        column.prop(holder, "tint_from")
        column.prop(holder, "tint_to")
        layout.prop(holder, "tint_size")
        layout.operator("quat_align.wire_tint", icon="MATERIAL")


classes = (QUAT_ALIGN_OT_wire_tint,)
