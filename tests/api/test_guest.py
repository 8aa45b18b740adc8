"""The add-on leaves alone what is not its own, and keeps Blender's rules."""

import os
import subprocess
import sys
import threading

import bpy
import pytest

import heaps as h
import scenes as s
from environment import ROOT
from quat_align_addon import api
from quat_align_addon.core import progress, threads
from quat_align_addon.scene.progress import _Cursor


def test_a_heap_neither_calls_frame_handlers_nor_takes_them_away():
    handlers, calls, were_present = bpy.app.handlers, [], []

    def on_frame(*_):
        calls.append(1)

    def on_update(*_):
        were_present.append(on_frame in handlers.frame_change_pre)

    ground, bricks = h.floor(), h.dropped(h.bricks(), 6, seed=1)
    handlers.frame_change_pre.append(on_frame)
    handlers.depsgraph_update_post.append(on_update)
    try:
        api.align(bricks, ground, contact="SETTLE", stack=True)
    finally:
        handlers.frame_change_pre.remove(on_frame)
        handlers.depsgraph_update_post.remove(on_update)
    assert not calls and len(were_present) > 4 and all(were_present)
    assert max(s.position(brick)[2] for brick in bricks) < 1


def test_progress_is_shown_only_while_no_other_thread_runs(monkeypatch):
    before, others, workers = threading.active_count(), [], []
    spread = threads.map_in_threads
    monkeypatch.setattr(progress, "_MOMENT", 0)
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    monkeypatch.setattr(threads, "map_in_threads", lambda *given: (workers.append(1), spread(*given))[1])
    monkeypatch.setattr(_Cursor, "update", lambda *_: others.append(threading.active_count() - before))
    api.scatter(s.hills(), s.box(at=(50, 0, 0)), count=200_000, clumping=0.5)
    assert workers and len(others) > 3 and not any(others)


@pytest.mark.parametrize("ending", ["", "addon.unregister()", "addon.unregister(); addon.register()"])
def test_a_script_may_end_with_the_addon_registered(ending):
    script = f"import bpy, quat_align_addon as addon; addon.register(); {ending}"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, timeout=120)
    assert done.returncode == 0 and b"Traceback" not in done.stderr


def test_a_scatter_is_edited_without_being_selected_and_no_overlay_changes(addon):
    ground, rock = s.hills(), s.box(at=(50, 0, 0))
    for _ in range(2):
        s.select(rock, active=ground)
        addon.scatter(count=1500)
    s.select(ground)
    bpy.context.scene.quat_align.scatter_row = 0
    first = bpy.data.objects["Scatter"]
    assert bpy.context.active_object == first and not bpy.context.selected_objects
    assert addon.refresh() == addon.reseat() == {"FINISHED"}

    s.select(first)
    bpy.context.view_layer.update()
    spaces = [space for screen in bpy.data.screens for area in screen.areas for space in area.spaces]
    assert {space.overlay.show_outline_selected for space in spaces if space.type == "VIEW_3D"} == {True}


def test_make_real_takes_a_picked_scatter_alone(addon):
    ground, rock = s.ramp(), s.box(at=(50, 0, 0))
    api.scatter(ground, rock, count=3, name="Picked")
    other = api.scatter(ground, rock, count=4, name="Selected")
    bpy.context.scene.quat_align.scatter_row = 0
    other.select_set(True)
    addon.make_real(all_selected=True)
    assert "Picked" not in bpy.data.objects and len(s.spots(other)) == 4
