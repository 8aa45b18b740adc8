import bpy
import numpy as np
from bl_ext.user_default.quat_align_addon import api

import scenes as s
import window as w


def set_up():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.select(api.scatter(s.ramp(), s.box(size=(0.2, 0.2, 0.5), at=(40, 0, 0)), count=0, spacing=0.5))
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.look_at((0, 0, 0), 30)
    yield from w.use_tool("quat_align.brush_tool")


def spots():
    return s.spots(bpy.data.objects["Scatter"])


def steps():
    yield from set_up()
    yield from w.drag((-6, 0, 0), (-2, 0, 0), (6, 0, 0))
    painted = spots()
    assert len(painted) > 15 and np.abs(painted[:, 1]).max() < 2.1 and s.least_distance(painted) >= 0.5
    assert np.diff(np.sort(painted[:, 0])).max() < 3

    yield from w.drag((0, -3, 0), (0, 3, 0), ctrl=True)
    assert 0 < len(spots()) < len(painted) and np.abs(spots()[:, 0]).min() > 1.7
    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True)
    assert np.array_equal(spots(), painted)

    yield from w.drag((-6, 6, 0), (6, 6, 0), release=False)
    assert len(spots()) > len(painted)
    yield from w.tap("ESC", w.pixel_of((6, 6, 0)))
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of((6, 6, 0)))
    assert np.array_equal(spots(), painted)
    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True)
    assert len(spots()) == 0

    yield from w.drag((-6, 0, 0), (-5, 0, 0))
    bpy.data.objects["Ramp"].location.z = 2
    yield from w.drag((5, 0, 2), (6, 0, 2))
    assert set(spots()[:, 2].round(3)) == {2}  # A stroke first puts the others back on the ground.

    yield from w.drag((-6, 6, 2), (6, 6, 2), release=False)
    with w.in_viewport():
        bpy.ops.wm.read_homefile()
    yield from w.settle()
    yield from w.send("LEFTMOUSE", "RELEASE", w.pixel_of((0, 0, 0)))
    yield from w.use_tool("quat_align.brush_tool")
    yield from w.drag((0, 0, 0), (1, 0, 0))
    assert sorted(bpy.data.objects.keys()) == ["Camera", "Cube", "Light"]

    yield from set_up()
    yield from w.move(w.pixel_of((1, 0, 0)))
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.quat_align_addon")
    yield from w.drag((0, 0, 0), (1, 0, 0))
    assert len(spots()) == 0
    assert w.window().workspace.tools.from_space_view3d_mode("OBJECT").idname == "builtin.select_box"


w.play(steps)
