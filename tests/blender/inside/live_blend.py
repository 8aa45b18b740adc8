"""Drag the sidebar's Blend after a click: it is live, one undo step, and Esc takes it back."""

import bpy
from bl_ext.user_default.quat_align_addon import api

import scenes as s
import window as w


def tilts():
    return [s.tilt(bpy.data.objects[name]) for name in ("Hut", "Crate")]


def drag_blend():
    sidebar = w.region("UI")
    x, y = sidebar.x + sidebar.width * 2 // 3, sidebar.y + sidebar.height - 88
    yield from w.move((x, y))
    yield from w.send("LEFTMOUSE", "PRESS", (x, y))
    for step in (10, 25, 40, 55):
        yield from w.move((x - step, y))
    return x - 55, y


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(20)
    s.select(s.box("Hut", at=(0, 0, 5)), s.box("Crate", at=(0, 3, 5)))
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.open_sidebar()
    yield from w.click_in_sidebar(55)
    api.edit_alignment(bpy.data.objects["Crate"], blend=0.5)
    bpy.ops.ed.undo_push(message="Two Blends")
    yield from w.settle()

    end = yield from drag_blend()
    blend = bpy.context.scene.quat_align.shown.blend
    assert 0 < blend < 0.9 and s.near(tilts(), [20 * blend] * 2), (blend, tilts())
    yield from w.tap("ESC", end)
    yield from w.send("LEFTMOUSE", "RELEASE", end)
    assert s.near(tilts(), [20, 10]), tilts()

    end = yield from drag_blend()
    yield from w.send("LEFTMOUSE", "RELEASE", end)
    blend = api.alignment_options(bpy.data.objects["Crate"])["blend"]
    assert 0 < blend < 0.9 and s.near(tilts(), [20 * blend] * 2), (blend, tilts())
    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True)
    assert s.near(tilts(), [20, 10]), tilts()
    yield from w.tap("Z", w.pixel_of((0, 0, 0)), ctrl=True, shift=True)
    assert s.near(tilts(), [20 * blend] * 2), tilts()


w.play(steps)
