import time

import bpy
import numpy as np
from bl_ext.user_default.quat_align_addon import api
from bl_ext.user_default.quat_align_addon.ui.watch.findings import why_out_of_date

import scenes as s
import window as w


def wait():
    until = time.monotonic() + 0.8
    while time.monotonic() < until:
        yield
    yield from w.settle()


def undo(middle):
    """The first press takes back the catching up, and the second what caused it."""
    for _ in range(2):
        yield from w.tap("Z", middle, ctrl=True)
        yield from wait()


def clearing_is_at(x, name="Scatter"):
    return np.abs(s.spots(bpy.data.objects[name]) - (x, 0, 0)).max(axis=1).min() > 2


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    house = s.box("House", (4, 4, 2))
    api.scatter(s.ramp(), s.box(size=(0.1, 0.1, 0.3), at=(40, 0, 0)), count=1500, avoid=house)
    s.select(house)
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.look_at((0, 0, 0), 30)
    middle = w.pixel_of((0, 0, 0))
    for x in (5, 10):
        for key in ("G", "X", "FIVE", "RET"):
            yield from w.tap(key, middle, **({"unicode": "5"} if key == "FIVE" else {}))
        yield from wait()
        assert bpy.data.objects["House"].location.x == x and clearing_is_at(x) and not clearing_is_at(x - 5)
    for x in (5, 0):
        yield from undo(middle)
        assert bpy.data.objects["House"].location.x == x and clearing_is_at(x)

    # A pause in the middle of Shift+D starts no refresh, after which the move would count twice.
    s.select(bpy.data.objects["House"], bpy.data.objects["Scatter"])
    bpy.ops.ed.undo_push(message="Select")
    yield from w.tap("D", middle, shift=True)
    yield from w.tap("X", middle)
    yield from w.tap("FIVE", middle, unicode="5")
    yield from wait()
    yield from w.tap("RET", middle)
    yield from wait()
    assert bpy.data.objects["Scatter.001"].location.x == 0 and clearing_is_at(5, "Scatter.001")
    yield from undo(middle)
    assert "Scatter.001" not in bpy.data.objects and clearing_is_at(0)

    with w.in_viewport():
        bpy.ops.screen.animation_play()
        bpy.data.objects["House"].location.x = -5
    yield from wait()
    assert clearing_is_at(0)
    with w.in_viewport():
        bpy.ops.screen.animation_cancel()
    yield from wait()
    assert clearing_is_at(-5) and not why_out_of_date(bpy.data.objects["Scatter"])

    bpy.data.objects["Ramp"].location.z = 1
    yield from wait()
    assert "terrain has changed" in why_out_of_date(bpy.data.objects["Scatter"])

    s.select(bpy.data.objects["Box"], active=bpy.data.objects["Ramp"])
    with w.in_viewport():
        bpy.ops.quat_align.scatter("INVOKE_DEFAULT", True)
    assert api.scatter_options(bpy.context.view_layer.objects.active)["follow"]


w.play(steps)
