"""A click on Bake starts from a vehicle's settings, and remembers the redo panel's apart from the sidebar's."""

import bpy

import scenes as s
import window as w


def click():
    with w.in_viewport():
        bpy.ops.quat_align.bake("INVOKE_DEFAULT", True, frames=(1, 3))
    last = bpy.context.window_manager.operators[-1]
    return last.contact, last.normal, last.smoothing, last.blend


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(40)
    s.select(s.box(at=(0, 0, 5)))
    bpy.context.scene.quat_align.align.blend = 0.25
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.settle()
    assert click() == ("SETTLE", "FOOTPRINT", 5, 0.25)
    assert s.near(s.tilt(bpy.data.objects["Box"]), 10, 0.1)

    last = bpy.context.window_manager.operators[-1]
    last.contact, last.smoothing = "EMBED", 9
    with w.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from w.settle()
    assert bpy.context.scene.quat_align.align.contact == "AUTO"
    assert click() == ("EMBED", "FOOTPRINT", 9, 0.25)

    bpy.ops.quat_align.bake(frames=(1, 3))
    assert s.near(s.tilt(bpy.data.objects["Box"]), 40, 0.1)


w.play(steps)
