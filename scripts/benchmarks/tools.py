"""The add-on's own work for one mouse move of each viewport tool. Blender's update between moves is not timed."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from bpy.types import Object
from mathutils import Vector

from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings, BrushSettings
from quat_align_addon.core.vectors import Floats, unit
from quat_align_addon.scene.align.placing import Placer
from quat_align_addon.scene.scatter.group_edits import GroupEditor
from quat_align_addon.scene.scatter.painting import BrushTarget, Painter
from quat_align_addon.scene.scatter.picking import instance_under

from .levels import opened
from .measuring import header, row, timed, verdict
from .stage import DATA, terrain_and_tree, update

Move = Callable[[Floats, Floats], object]

_EYE = np.array([0, -70.0, 60])
_FRAME = 0.016
_SIDEBAR = AlignSettings(start="UPRIGHT", contact="AUTO", mount="AUTO", keep_arrangement=True, remember=True)


def _brush(target: BrushTarget, painter: Painter, start: Floats, direction: Floats) -> None:
    painter.aim(start, direction)
    if touch := target.under(start, direction):
        target.ring(touch, BrushSettings().radius)


def _drag_instance(terrain: Object, scatter: Object) -> Move:
    clicks = (instance_under([terrain, scatter], _EYE, unit(np.array([x, -10.0, 4]) - _EYE)) for x in range(1, 40))
    picked = next(filter(None, clicks))
    editor = GroupEditor({scatter: np.array([picked.id])})
    spot, ground = editor.leader(*picked)
    target = BrushTarget(ground)

    def move(start: Floats, direction: Floats) -> None:
        touch = target.under(start, direction)
        assert touch and editor.transform(touch[0] - spot, 0.3, 1)

    return move


def report_moves(tool: str, begin: Callable[[], Move], y: float) -> None:
    """Each move goes far enough for the brush to dab."""
    moves: list[Move] = []
    press = timed(lambda: moves.append(begin()) or moves[0](_EYE, unit(-_EYE)))
    times = []
    for x in np.arange(-45, 45, 0.7):
        times.append(timed(partial(moves[0], _EYE, unit(np.array([x, y, 4]) - _EYE))))
        update()
    _report(tool, press, times)


def _report(tool: str, press: float, times: list[float]) -> None:
    usual, slow = np.quantile(times, (0.5, 0.95))
    row(tool, f"{press * 1e3:.0f} ms", f"{usual * 1e3:.1f} ms", f"{slow * 1e3:.1f} ms", verdict("16 ms", slow < _FRAME))


def _place_in_bookstore() -> None:
    """Each of a few props is held by its middle, and taken round the shop."""
    if not (level := DATA / "levels" / "bookstore.blend").exists():
        return
    objects = {obj.name: obj for obj in opened(level)}
    presses = []
    times = []
    for name in ("ChairB_01_001", "BookE_01_008", "DeskA_01_002"):
        box = objects[name].bound_box
        middle = np.array(objects[name].matrix_world @ Vector(box[0]).lerp(box[6], 0.5))
        eye = middle + np.array([0.3, -0.3, 2.5])
        start = time.perf_counter()
        placer = Placer([objects[name]], None, _SIDEBAR)
        placer.grab(eye, unit(middle - eye), is_on_prop=True)
        presses.append(time.perf_counter() - start)
        for angle in np.linspace(0, 2 * np.pi, 120):
            goal = middle + angle / 2 * np.array([np.cos(2 * angle), np.sin(2 * angle), 0])
            times.append(timed(partial(placer.move, eye, unit(goal - eye))))
            update()
        placer.cancel()
    _report("Place, in the bookstore", max(presses), times)


def run() -> None:
    header("Tool", "First press", "Median move", "95th percentile", "Target")
    terrain, tree = terrain_and_tree()
    report_moves("Place", lambda: Placer([tree], None, _SIDEBAR).move, y=0)
    scatter = api.scatter(terrain, tree, count=100_000, spacing=0.15)

    def begin(erase: bool) -> Move:
        target = BrushTarget.of(scatter)
        return partial(_brush, target, Painter(scatter, target, BrushSettings(), erase))

    report_moves("Brush, painting among 100,000", partial(begin, False), y=0)
    report_moves("Brush, erasing among 100,000", partial(begin, True), y=10)
    report_moves("Edit Instances, dragging among 100,000", partial(_drag_instance, terrain, scatter), y=-10)
    _place_in_bookstore()
