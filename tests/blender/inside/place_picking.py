import math

import bpy
import numpy as np
from bl_ext.user_default.quat_align_addon import api

import scenes as s
import window as w


def carry(obj, to, **options):
    """Holds a unit box by the middle of its top. The first move is long enough to leave it."""
    yield from w.drag(np.add(s.position(obj), (0, 0, 1)), (to[0], to[1] + 1, 1), (*to[:2], 1), **options)


def is_at(obj, point):
    return s.near(s.position(obj), point, 0.08)


def selection():
    return set(bpy.context.view_layer.objects.selected)


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    floor, one, two = s.ramp(half=9), s.box("One", at=(-4, 0, 0)), s.box("Two", at=(4, 0, 0))
    s.select(floor)
    yield from w.look_at((0, 0, 0), 28)
    yield from w.use_tool("quat_align.place_tool")

    yield from w.drag((0, -5, 0), (-2, -2, 0), (-4, 0, 1))
    assert is_at(floor, (0, 0, 0)) and is_at(one, (-4, 0, 0))
    yield from carry(one, (-4, -4, 0), release=False)
    yield from w.tap("ESC", w.pixel_of((-4, -4, 0)))
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of((-4, -4, 0)))
    assert is_at(one, (-4, 0, 0)) and selection() == {floor}
    yield from carry(one, (-4, -4, 0))
    assert is_at(one, (-4, -4, 0)) and is_at(floor, (0, 0, 0)) and selection() == {one}

    # A click and then a drag from the same pixel must not cycle to what is behind.
    yield from w.tap("LEFTMOUSE", w.pixel_of((4, 0, 1)))
    yield from carry(two, (4, -4, 0))
    assert is_at(two, (4, -4, 0)) and is_at(one, (-4, -4, 0))
    s.select(one, two, active=floor)
    yield from carry(two, (4, 0, 0))
    assert is_at(two, (4, 0, 0)) and is_at(one, (-4, 0, 0)) and is_at(floor, (0, 0, 0))

    root = s.link("Root", at=(0, 4, 0))
    part = s.box("Part", parent=root)
    instance = s.instance_of(s.collection_of("Kit", s.box("Kit"), in_scene=False), at=(0, -4, 0))
    s.select()
    yield from carry(part, (-5, 5, 0))
    assert is_at(root, (-5, 5, 0)) and s.near(part.location, (0, 0, 0)) and selection() == {root}
    yield from carry(instance, (5, 5, 0))
    assert is_at(instance, (5, 5, 0)) and is_at(root, (-5, 5, 0))

    settings = bpy.context.scene.quat_align.align
    settings.surface_mode = "ACTIVE"
    s.select(floor)
    yield from carry(two, (4, -4, 0))
    assert is_at(two, (4, -4, 0)) and bpy.context.view_layer.objects.active == floor
    settings.surface_mode = "VISIBLE"

    scatter = api.scatter(two, s.box("Moss", size=(0.3, 0.3, 0.3), at=(40, 0, 0)), count=3)
    s.select(scatter, two)
    yield from carry(two, (0, 0, 0))
    assert is_at(two, (4, -4, 0)) and is_at(scatter, (0, 0, 0))

    yield from carry(one, (0, 0, 0), release=False)
    x, y = w.pixel_of((0, 0, 1))
    for key, held, degrees in (("Q", {}, 15), ("LEFT_ARROW", {}, 30), ("E", {"shift": True}, 29)):
        yield from w.tap(key, (x, y), **held)
        assert s.near(one.rotation_euler.z, math.radians(degrees)), (key, one.rotation_euler)
    view = w.area().spaces.active.region_3d.view_matrix.copy()
    for gesture, degrees in (("TRACKPADPAN", 44), ("MOUSEROTATE", 38)):
        yield from w.move((x - 30, y))
        yield from w.send(gesture, "NOTHING", (x, y))
        assert s.near(one.rotation_euler.z, math.radians(degrees)), (gesture, one.rotation_euler)
    assert w.area().spaces.active.region_3d.view_matrix == view
    yield from w.send("LEFTMOUSE", "RELEASE", (x, y))

    # A script's call drags the selection, whatever is under the cursor.
    s.select(root)
    yield from w.move((x, y))
    with w.in_viewport():
        assert bpy.ops.quat_align.place("INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    yield from w.tap("LEFTMOUSE", w.pixel_of((-5, -5, 0)))
    assert is_at(root, (-5, -5, 0)) and is_at(one, (0, 0, 0))


w.play(steps)
