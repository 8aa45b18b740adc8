"""Notes how it finds Blender, and then leaves all that changed."""

import os
import sys
from pathlib import Path

import bpy
from bl_ext.user_default.quat_align_addon.ui.scatter import form

import scenes as s
import window as w


class TEST_PT_left_behind(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_label = "Left Behind"

    def draw(self, context):
        self.layout.label(text="Still here")


@bpy.app.handlers.persistent
def left_behind(*_):
    pass


def state():
    return {
        "process": os.getpid(),
        "objects": bpy.data.objects.keys(),
        "blend": bpy.context.scene.quat_align.align.blend,
        "operators": len(bpy.context.window_manager.operators),
        "windows": len(bpy.context.window_manager.windows),
        "sidebar": w.area().spaces.active.show_region_ui,
        "tool": w.window().workspace.tools.from_space_view3d_mode("OBJECT").idname,
        "undo steps": bpy.context.preferences.edit.undo_steps,
        "panel": hasattr(bpy.types, "TEST_PT_left_behind"),
        "handlers": [handler.__name__ for handler in bpy.app.handlers.frame_change_post],
        "patched": [hasattr(module, "patched") for module in (form, s, w)],
        "variable": os.environ.get("LEFT_BEHIND"),
        "arguments": len(sys.argv),
    }


def steps():
    with Path(sys.argv[-1]).open("a") as record:
        print(state(), file=record)

    s.select(s.box(at=(0, 0, 5)))
    bpy.context.scene.quat_align.align.blend = 0.25
    with w.in_viewport():
        bpy.ops.quat_align.align("INVOKE_DEFAULT", True)
    yield from w.open_sidebar()
    yield from w.use_tool("quat_align.place_tool")
    bpy.context.preferences.edit.undo_steps = 7
    bpy.utils.register_class(TEST_PT_left_behind)
    bpy.app.handlers.frame_change_post.append(left_behind)
    for module in (form, s, w):
        module.patched = True
    os.environ["LEFT_BEHIND"] = "yes"
    with w.in_viewport():
        bpy.ops.quat_align.export("INVOKE_DEFAULT")
    yield from w.settle()


w.play(steps)
