import bpy

import scenes as s
import window as w


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(40)
    s.select(s.box(at=(0, 0, 5)))
    bpy.context.scene.quat_align.align.blend = 0.25
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.open_sidebar()

    yield from w.click_in_sidebar(55)
    assert s.near(s.tilt(bpy.data.objects["Box"]), 10)

    bpy.context.window_manager.operators[-1].blend = 0.5
    with w.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from w.settle()
    assert s.near(s.tilt(bpy.data.objects["Box"]), 20)

    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True)
    assert s.near(s.position(bpy.data.objects["Box"]), (0, 0, 5)) and s.near(s.tilt(bpy.data.objects["Box"]), 0)
    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True, shift=True)
    assert s.near(s.tilt(bpy.data.objects["Box"]), 20)

    assert bpy.context.scene.quat_align.align.blend == 0.5
    bpy.context.scene.quat_align.align.blend = 0.3
    yield from w.click_in_sidebar(55)
    assert s.near(s.tilt(bpy.data.objects["Box"]), 12)


w.play(steps)
