"""Place's keys and gestures, and what it leaves out because the viewport does."""

import bpy

import scenes as s
import window as w


def is_at(name, point):
    assert s.near(s.position(bpy.data.objects[name]), point, 0.08), (name, s.position(bpy.data.objects[name]))
    return True


def selection():
    return {obj.name for obj in bpy.context.view_layer.objects.selected}


def release(point):
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of(point))


def undo():
    """After a simulated Ctrl+Z, Blender starts no drag of any tool."""
    with w.in_viewport():
        bpy.ops.ed.undo()
    yield from w.settle()


def loads():
    yield from w.drag((-0.3, 0, 1), (-1, 0, 1), (-3.3, 0, 1), release=False)
    assert is_at("Cup", (-2.7, 0, 1)) and selection() == {"Table", "Cup"}
    yield from w.tap("L", w.pixel_of((-3.3, 0, 1)))
    assert is_at("Cup", (0.3, 0, 1)) and selection() == {"Table"}
    yield from w.tap("L", w.pixel_of((-3.3, 0, 1)))
    yield from release((-3.3, 0, 1))
    assert is_at("Cup", (-2.7, 0, 1)) and selection() == {"Table"}
    yield from undo()
    assert is_at("Cup", (0.3, 0, 1)) and is_at("Table", (0, 0, 0))


def passing_through():
    yield from w.drag((3, 0, 1), (2, 0, 1), (0.9, 0, 1), release=False)
    assert is_at("Crate", (1, 0, 0))
    yield from w.move(w.pixel_of((-3, 0, 1)), ctrl=True)
    assert is_at("Crate", (-3, 0, 0))
    yield from w.tap("ESC", w.pixel_of((-3, 0, 1)))
    yield from release((-3, 0, 1))


def duplicating_and_scaling():
    for confirms in (False, True):
        yield from w.send("LEFT_ALT", "PRESS", w.pixel_of((3, 0, 1)), alt=True)
        yield from w.drag((3, 0, 1), (3, 1, 1), (3, 3, 1), release=False, alt=True)
        yield from w.send("LEFT_ALT", "RELEASE", w.pixel_of((3, 3, 1)))
        x, y = w.pixel_of((3, 3, 1))
        yield from w.tap("S", (x, y))
        yield from w.move((x + 200, y))
        yield from w.tap("S", (x + 200, y))
        assert is_at("Crate", (3, 0, 0)) and is_at("Crate.001", (3, 3, 0))
        assert bpy.data.objects["Crate.001"].data == bpy.data.objects["Crate"].data and s.near(
            bpy.data.objects["Crate.001"].scale, (2, 2, 2)
        )
        if not confirms:
            yield from w.tap("ESC", (x + 200, y))
        yield from w.send("LEFTMOUSE", "RELEASE", (x + 200, y))
        assert ("Crate.001" in bpy.data.objects) == confirms
    yield from undo()
    assert "Crate.001" not in bpy.data.objects


def two_quick_drags():
    """The second starts where the first did, and so soon that Blender calls it a double click."""
    bpy.context.preferences.inputs.mouse_double_click_time = 1000
    start, there = w.pixel_of((3, 0, 1)), w.pixel_of((3, -3, 1))
    for kind, value, (x, y) in [
        ("MOUSEMOVE", "NOTHING", start),
        ("LEFTMOUSE", "PRESS", start),
        ("MOUSEMOVE", "NOTHING", there),
        ("MOUSEMOVE", "NOTHING", start),
        ("LEFTMOUSE", "RELEASE", start),
        ("LEFTMOUSE", "PRESS", start),
        ("MOUSEMOVE", "NOTHING", there),
        ("LEFTMOUSE", "RELEASE", there),
    ]:
        w.window().event_simulate(kind, value, x=x, y=y)
    yield from w.settle(4)
    bpy.context.preferences.inputs.mouse_double_click_time = 350
    assert is_at("Crate", (3, -3, 0))


def culling():
    s.ramp(name="Ceiling", at=(0, 0, 3), reverse=True)
    w.area().spaces.active.shading.show_backface_culling = True
    yield from w.settle()
    yield from w.drag((3, -3, 1), (4, -3, 1), (5, -2, 1))
    assert is_at("Crate", (5, -2, 0))


def clipping_and_local_view():
    space = w.area().spaces.active
    space.shading.show_backface_culling = False
    space.clip_start = 18.2
    yield from w.settle()
    yield from w.drag((-0.3, 0, 1), (-1, 0, 1), (-2.3, 1, 1))
    assert is_at("Table", (-2, 1, 0))
    space.clip_start = 0.01
    s.select(bpy.data.objects["Ramp"], bpy.data.objects["Crate"])
    with w.in_viewport():
        bpy.ops.view3d.localview(frame_selected=False)
    yield from w.settle()
    yield from w.drag((5, -2, 1), (4, -2, 1), (-2, 1, 1))
    assert is_at("Crate", (-2, 1, 0))


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(), s.box("Table"), s.box("Cup", (0.2, 0.2, 0.2), at=(0.3, 0, 1)), s.box("Crate", at=(3, 0, 0))
    s.select()
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.look_at((0, 0, 0), 20, pitch=0.6)
    yield from w.use_tool("quat_align.place_tool")
    for part in (loads, passing_through, duplicating_and_scaling, two_quick_drags, culling, clipping_and_local_view):
        yield from part()


w.play(steps)
