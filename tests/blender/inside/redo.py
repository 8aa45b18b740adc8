"""Scatter and Along Path show a redo panel, and a count typed into F9 is obeyed."""

import bpy
from bl_ext.user_default.quat_align_addon.scene.reading.objects import is_scatter

import scenes as s
import window as w


def steps():
    yield from w.look_at((0, 0, 0), 30)
    for operator in (bpy.ops.quat_align.scatter, bpy.ops.quat_align.scatter_along):
        bpy.data.batch_remove(list(bpy.data.objects))
        chosen = [s.box(at=(40, 0, 0))]
        if operator.idname_py().endswith("along"):
            chosen.append(path := s.link("Path", bpy.data.meshes.new("Path")))
            path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
        s.select(*chosen, active=s.hills(step=1))
        bpy.ops.ed.undo_push(message="Set up")
        with w.in_viewport():
            operator("INVOKE_DEFAULT", True)
        yield from w.settle(6)
        assert w.region("HUD").width > 1
        assert is_scatter(bpy.context.view_layer.objects.active) and not bpy.context.view_layer.objects.selected
        at = w.pixel_of((0, 0, 0))
        yield from w.tap("F9", at)
        field = at[0] + 220, at[1] - (51 if len(chosen) == 1 else 98)
        for key, digit in (("SEVEN", "7"), ("NINE", "9")):
            yield from w.tap("LEFTMOUSE", field, ctrl=True)
            yield from w.tap(key, field, unicode=digit)
            yield from w.tap("RET", field)
            (scatter,) = filter(is_scatter, bpy.data.objects)
            assert len(s.spots(scatter)) == int(digit), len(s.spots(scatter))
        yield from w.tap("ESC", at)


w.play(steps)
