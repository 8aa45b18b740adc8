"""Follows the walk-through, and poses each of its screenshots. This runs inside Blender."""

import sys
from pathlib import Path
from typing import Any

import bpy

import window as w
from pictures.folding import open_only
from pictures.hillside import follow
from pictures.request import shoot, shoot_options

REQUEST = Path(sys.argv[-1])
TARGET = REQUEST.with_name("hillside.glb")
# After a step: its picture, the open panels, then the point looked at, the distance, the pitch and the yaw.
VIEWS: dict[str, Any] = {
    "props": ("walkthrough_props", ("Align", "Scatter"), (6, -3, -1), 36, 1.1, 0.5),
    "check": ("check", ("Check",), (-5, 0, 2.2), 9, 1.35, 0.3),
    "gate": ("walkthrough_fence", ("Scatter", "Edit"), (-3, -3, 1), 14, 1.25, 0.3),
    "wind": ("walkthrough_meadow", ("Scatter", "Biomes"), (-1, -2, 1.5), 19, 1.25, 0.3),
}


def export_dialog() -> w.Steps:
    with w.in_viewport():
        bpy.ops.quat_align.export("INVOKE_DEFAULT", filepath=str(TARGET), target="WEB")  # type: ignore[attr-defined]
    yield from w.settle(6)
    bpy.context.preferences.view.ui_scale = 1.6
    yield from shoot_options(REQUEST, "export", bpy.context.window_manager.windows[-1])


def pose(step: str) -> w.Steps:
    if step in VIEWS:
        name, panels, *view = VIEWS[step]
        yield from open_only(*panels)
        w.area().spaces.active.shading.show_shadows = step != "wind"  # The meadow's would take minutes.
        yield from w.look_at(*view)
        yield from shoot(REQUEST, name)
    elif step == "export":
        yield from export_dialog()


def steps() -> w.Steps:
    with w.in_viewport():
        bpy.ops.screen.screen_full_area()
    yield from w.settle()
    space = w.area().spaces.active
    space.overlay.show_overlays = space.show_gizmo = False
    shading = space.shading
    shading.background_type = "VIEWPORT"
    shading.background_color = (0.42, 0.56, 0.72)
    shading.studio_light = "paint.sl"
    shading.show_specular_highlight = False
    shading.show_shadows = True
    shading.shadow_intensity = 0.3
    shading.show_object_outline = False
    yield from follow(TARGET, pose)


w.play(steps)
