"""Sets up each screenshot. This runs inside Blender."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy

import window as w

REQUEST = Path(sys.argv[-1])


def addon(module: str) -> Any:
    return import_module(f"bl_ext.user_default.quat_align_addon.{module}")


def shoot(name: str, whole_window: bool = False) -> w.Steps:
    yield from w.settle(4)
    area, height = w.area(), w.window().height
    left, top = w.window().x + area.x, 1000 - w.window().y - area.y - area.height
    box = (left, top, area.width, height - (height - area.y - area.height) if whole_window else area.height)
    display = {key: os.environ[key] for key in ("DISPLAY", "XAUTHORITY")}
    REQUEST.with_suffix(".new").write_text(
        json.dumps({"name": name, "box": ",".join(map(str, box)), "display": display})
    )
    REQUEST.with_suffix(".new").replace(REQUEST)
    while REQUEST.exists():
        yield


def select(name: str) -> None:
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj.name == name)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]


def steps() -> w.Steps:
    bpy.data.batch_remove(list(bpy.data.objects))
    addon("cli.demo.island").build_island()
    with w.in_viewport():
        bpy.ops.screen.screen_full_area()
    yield from w.settle()
    space: Any = w.area().spaces.active
    space.shading.color_type, space.shading.show_shadows = "VERTEX", False
    space.overlay.show_floor = space.overlay.show_extras = space.overlay.show_cursor = False
    space.overlay.show_axis_x = space.overlay.show_axis_y = space.overlay.show_outline_selected = False
    for obj in bpy.data.objects:
        if obj.type == "MESH" and obj.name != "Island" and obj.material_slots:
            _colour_by_material(obj.data)
    select("Forest")
    yield from w.open_sidebar()
    yield from w.look_at((4, -4, 3), 48, pitch=1.05)
    yield from w.use_tool("quat_align.brush_tool")
    addon("ui.properties").sidebar(bpy.context).brush.radius = 3.5
    for nudge in range(4):
        yield from w.move(w.pixel_of((-9, -7 + nudge / 10, 3)))
    yield from shoot("brush")

    select("Cabin.004")
    space.overlay.show_outline_selected = True
    yield from w.use_tool("quat_align.place_tool")
    yield from w.look_at((3, -5, 5), 32, pitch=1.08)
    yield from w.drag((3, -16, 1), (0, -10, 3), (-2.5, -3.5, 4), release=False)
    yield from shoot("place", whole_window=True)


def _colour_by_material(mesh: Any) -> None:
    """Solid shading shows either vertex colours or materials, and the island needs the first."""
    colours = mesh.color_attributes.new("Colour", "FLOAT_COLOR", "CORNER")
    for face in mesh.polygons:
        for corner in face.loop_indices:
            colours.data[corner].color = mesh.materials[face.material_index].diffuse_color
    mesh.color_attributes.active_color = colours


w.play(steps)
