"""A click on a picture dresses the terrain in one undo step, and the redo panel or a second click reseeds it."""

import bpy
from bl_ext.user_default.quat_align_addon.scene.reading.objects import is_scatter

import scenes as s
import window as w

BIOMES_HEADER, FIRST_BIOME = 243, 315  # Pixels below the top of the sidebar.


def layers():
    return {obj.name: s.spot_set(obj) for obj in filter(is_scatter, bpy.context.scene.objects)}


def click():
    sidebar = w.region("UI")
    yield from w.tap("LEFTMOUSE", (sidebar.x + sidebar.width // 8, sidebar.y + sidebar.height - FIRST_BIOME))


def steps():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.select(s.ramp(10, half=6))
    bpy.ops.ed.undo_push(message="Set up")
    yield from w.open_sidebar()
    yield from w.click_in_sidebar(BIOMES_HEADER)
    yield from w.settle(15)
    yield from click()
    first, at = layers(), w.pixel_of((0, 0, 0))
    assert len(first) > 2 and any(first.values()) and w.region("HUD").width > 1

    yield from w.tap("Z", at, ctrl=True)
    assert [obj.name for obj in bpy.data.objects] == ["Ramp"]
    yield from w.tap("Z", at, ctrl=True, shift=True)
    assert layers() == first

    yield from click()
    second = {name: spots for name, spots in layers().items() if name not in first}
    assert len(second) == len(first) and set().union(*first.values()).isdisjoint(set().union(*second.values()))
    bpy.context.window_manager.operators[-1].seed = 0
    with w.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from w.settle()
    assert [layers()[name] for name in sorted(second)] == [first[name] for name in sorted(first)]


w.play(steps)
