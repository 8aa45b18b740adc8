import math

import bpy

import scenes as s
import window as w

FLOOR, WALL = (-3, -3, 0), (0, 5, 2)


def set_up():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(name="Floor")
    s.box("Wall", (10, 1, 5), at=(0, 5.5, 0))
    s.select(s.box(at=(3, 0, 2), rotation_euler=(0, 0, 0.5)))
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.look_at((0, 0, 0), 28)
    yield from w.use_tool("quat_align.place_tool")


def steps():
    yield from set_up()
    prop = bpy.data.objects["Box"]
    before = s.channels(prop)
    for key in ("ESC", "RIGHTMOUSE"):
        yield from w.drag((3, 0, 0), FLOOR, WALL, release=False)
        assert s.near(s.position(prop), (0, 4.5, 2), 0.05) and s.near(s.axis(prop), (0, 0, 1))
        yield from w.tap(key, w.pixel_of(WALL))
        yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of(WALL))
        assert s.channels(prop) == before

    yield from w.drag((3, 0, 0), FLOOR, WALL, FLOOR, release=False)
    assert s.near(prop.rotation_euler, (0, 0, 0.5))
    yield from w.send("WHEELUPMOUSE", "PRESS", w.pixel_of(FLOOR))
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of(FLOOR))
    yield from w.move(w.pixel_of(WALL))
    assert s.near(s.position(prop), FLOOR, 0.05) and s.near(prop.rotation_euler, (0, 0, 0.5 + math.radians(15)))
    yield from w.tap("Z", w.pixel_of(FLOOR), ctrl=True)
    assert s.channels(bpy.data.objects["Box"]) == before

    yield from w.tap("LEFTMOUSE", w.pixel_of(WALL))
    assert bpy.context.view_layer.objects.active.name == "Wall"

    yield from w.drag((3, 0, 0), FLOOR, release=False)
    with w.in_viewport():
        bpy.ops.wm.read_homefile()
    yield from w.settle()
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of(FLOOR))
    assert s.near(s.position(bpy.data.objects["Cube"]), (0, 0, 0))

    yield from set_up()
    yield from w.drag((3, 0, 0), FLOOR, WALL, release=False)
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.quat_align_addon")
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of(FLOOR))
    yield from w.drag((3, 0, 0), FLOOR)
    assert s.channels(bpy.data.objects["Box"]) == before


w.play(steps)
