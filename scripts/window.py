"""Drive Blender's window with simulated input. This runs inside Blender, started with --enable-event-simulate."""

import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

# Each step yields, so that Blender can handle events and redraw.
Steps = Iterator[None]
Pixel = tuple[int, int]


def play(steps: Callable[[], Steps]) -> None:
    """Run the steps, then quit with a status that says whether they all passed."""
    running = steps()

    def step() -> float:
        try:
            next(running)
        except StopIteration:
            print("ALL CHECKED", flush=True)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            sys.stderr.flush()
            os._exit(1)
        return 0.03

    prepare()
    bpy.app.timers.register(step, first_interval=1, persistent=True)


def prepare() -> None:
    """Switch off what would cover the viewport, or move it between steps."""
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.smooth_view = 0


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def area() -> Any:
    return max(window().screen.areas, key=lambda each: each.width * each.height)


def region(kind: str = "WINDOW") -> Any:
    return next(each for each in area().regions if each.type == kind)


def in_viewport() -> Any:
    return bpy.context.temp_override(window=window(), area=area(), region=region())


def settle(frames: int = 3) -> Steps:
    for _ in range(frames):
        area().tag_redraw()
        yield


def look_at(point: Sequence[float], distance: float, pitch: float = 0.9, yaw: float = 0.0) -> Steps:
    view = area().spaces.active.region_3d
    view.view_perspective = "PERSP"
    view.view_location = point
    view.view_distance = distance
    view.view_rotation = Euler((pitch, 0, yaw)).to_quaternion()
    yield from settle()


def open_sidebar() -> Steps:
    area().spaces.active.show_region_ui = True
    yield from settle(12)
    region("UI").active_panel_category = "Quat Align"
    yield from settle()


def use_tool(name: str) -> Steps:
    with in_viewport():
        bpy.ops.wm.tool_set_by_id(name=name)
    yield from settle()


def pixel_of(point: Sequence[float]) -> Pixel:
    x, y = location_3d_to_region_2d(region(), area().spaces.active.region_3d, point)[:]
    return round(x) + region().x, round(y) + region().y


def send(kind: str, value: str, at: Pixel, **held: Any) -> Steps:
    window().event_simulate(kind, value, x=at[0], y=at[1], **held)
    yield from settle(2)


def move(at: Pixel, **held: bool) -> Steps:
    yield from send("MOUSEMOVE", "NOTHING", at, **held)


def tap(kind: str, at: Pixel, unicode: str = "", **held: bool) -> Steps:
    yield from move(at)
    yield from send(kind, "PRESS", at, **held, **({"unicode": unicode} if unicode else {}))
    yield from send(kind, "RELEASE", at, **held)


def drag(*points: Sequence[float], release: bool = True, **held: bool) -> Steps:
    """Press over the first world point, and move over the others."""
    pixels = [pixel_of(point) for point in points]
    yield from move(pixels[0])
    yield from send("LEFTMOUSE", "PRESS", pixels[0], **held)
    for pixel in pixels[1:]:
        yield from move(pixel, **held)
    if release:
        yield from send("LEFTMOUSE", "RELEASE", pixels[-1], **held)


def click_in_sidebar(below_top: int) -> Steps:
    sidebar = region("UI")
    yield from tap("LEFTMOUSE", (sidebar.x + sidebar.width // 3, sidebar.y + sidebar.height - below_top))
