"""Sets up each screenshot. This runs inside Blender."""

import sys
from pathlib import Path
from typing import Any

import bpy

import window as w
from pictures.folding import open_only
from pictures.installed import addon
from pictures.request import shoot

REQUEST = Path(sys.argv[-1])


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
    space.shading.color_type = "VERTEX"
    space.shading.show_shadows = False
    space.shading.studio_light = "paint.sl"
    space.shading.show_specular_highlight = False
    space.shading.show_object_outline = False  # It turns grass black.
    space.overlay.show_floor = space.overlay.show_extras = space.overlay.show_cursor = False
    space.overlay.show_axis_x = space.overlay.show_axis_y = space.overlay.show_outline_selected = False
    for obj in bpy.data.objects:
        if obj.type == "MESH" and not obj.name.endswith("Ground") and obj.material_slots:
            _colour_by_material(obj.data)
    select("Trees")
    yield from open_only("Scatter", "Edit")
    yield from w.look_at((17, -25, 10), 115, pitch=1.15)
    yield from w.use_tool("quat_align.brush_tool")
    addon("ui.properties").sidebar(bpy.context).brush.radius = 9
    for nudge in range(4):
        yield from w.move(w.pixel_of((-15, -47 + nudge / 4, 5)))
    yield from shoot(REQUEST, "brush")


def _colour_by_material(mesh: Any) -> None:
    """Solid shading shows either vertex colours or materials, and the island needs the first."""
    colours = mesh.color_attributes.new("Colour", "FLOAT_COLOR", "CORNER")
    for face in mesh.polygons:
        for corner in face.loop_indices:
            colours.data[corner].color = mesh.materials[face.material_index].diffuse_color
    mesh.color_attributes.active_color = colours


w.play(steps)
