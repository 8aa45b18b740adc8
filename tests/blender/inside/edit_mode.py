"""Tab, delete and move points, and undo and redo all the way, with the sidebar open."""

import bpy
from bl_ext.user_default.quat_align_addon import api
from bl_ext.user_default.quat_align_addon.scene.scatter.store.layouts import edit_count
from bl_ext.user_default.quat_align_addon.ui.watch.timer import is_waiting
from bl_ext.user_default.quat_align_addon.ui.watch.upkeep import look_at_changes

import scenes as s
import window as w


def press(key, **held):
    yield from w.tap(key, w.pixel_of((0, 0, 0)), **held)
    while is_waiting(look_at_changes):
        yield


def state():
    scatter = bpy.data.objects["Scatter"]
    return scatter.mode, len(s.spots(scatter)), edit_count(scatter)


def steps():
    yield from w.open_sidebar()
    yield from w.look_at((0, 0, 0), 30)
    for follow in (True, False):
        bpy.data.batch_remove(list(bpy.data.objects))
        scatter = api.scatter(s.hills(step=1), s.box(at=(40, 0, 0)), count=20, follow=follow)
        for vertex in scatter.data.vertices:
            vertex.select = vertex.index < 3
        s.select(scatter)
        before = s.spot_set(scatter)
        bpy.ops.ed.undo_push(message="Set up")
        yield from press("TAB")
        with w.in_viewport():
            bpy.ops.mesh.delete("EXEC_DEFAULT", True, type="VERT")
        yield from press("TAB")
        assert state() == ("OBJECT", 17, 3), state()
        yield from press("A")
        yield from press("Z", ctrl=True)
        assert state() == ("OBJECT", 17, 3), state()
        for _ in range(2):  # The hand edits are a step of their own.
            yield from press("Z", ctrl=True)
        assert state()[::2] == ("EDIT", 0), state()
        for _ in range(2):
            yield from press("Z", ctrl=True)
        assert state() == ("OBJECT", 20, 0) and s.spot_set(bpy.data.objects["Scatter"]) == before, state()
        for _ in range(4):
            yield from press("Z", ctrl=True, shift=True)
        assert state() == ("OBJECT", 17, 3), state()
        for _ in range(2):
            yield from press("Z", ctrl=True)
        yield from press("TAB")
        assert state() == ("OBJECT", 17, 3), state()
        api.reset_instances(bpy.data.objects["Scatter"])
        assert s.spot_set(bpy.data.objects["Scatter"]) == before
    for name in ("Terrain", "Box"):
        s.select(bpy.data.objects[name])
        for mode in ("EDIT", "OBJECT"):
            yield from press("TAB")
            assert bpy.data.objects[name].mode == mode


w.play(steps)
