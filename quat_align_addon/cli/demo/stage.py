"""The demo's camera, sun and sky."""

from math import radians
from typing import Any

import bpy

from ...files.rendering import add_camera, add_daylight, set_up_cycles
from ...scene.compat import shader_nodes
from .land import UNIT

# By the sine of the angle above the horizon.
_SKY = ((0, (0.95, 0.8, 0.64, 1)), (0.045, (0.55, 0.68, 0.8, 1)), (0.16, (0.24, 0.42, 0.72, 1)))


def set_stage() -> None:
    scene: Any = bpy.context.scene
    add_daylight()
    sun = scene.objects["Sun"]
    sun.rotation_euler = (radians(65), 0, radians(70))
    sun.data.energy = 5.8
    sun.data.color = (1, 0.82, 0.58)
    _paint_sky(scene.world)
    camera: Any = add_camera((10 * UNIT, -44 * UNIT, 9.5 * UNIT), (radians(83.7), 0, radians(10)), lens=30)
    camera.data.clip_end = 5000 * UNIT
    set_up_cycles()
    scene.cycles.samples = scene.cycles.samples * 2 // 5
    scene.cycles.max_bounces = 3
    scene.render.resolution_x = 1400
    scene.render.resolution_y = 700
    scene.view_settings.view_transform = "Standard"


def _paint_sky(world: Any) -> None:
    nodes = world.node_tree.nodes
    links = world.node_tree.links
    view = nodes.new(f"ShaderNode{'TexCoord'}")
    axes = nodes.new(f"ShaderNode{'SeparateXYZ'}")
    ramp = nodes.new(f"ShaderNode{'ValToRGB'}")
    ramp.color_ramp.elements.new(0.5)
    for stop, (position, colour) in zip(ramp.color_ramp.elements, _SKY, strict=True):
        stop.position = position
        stop.color = colour
    links.new(view.outputs["Generated"], axes.inputs[0])
    links.new(axes.outputs["Z"], ramp.inputs[0])
    links.new(ramp.outputs["Color"], shader_nodes(world)["BACKGROUND"].inputs["Color"])
    world.cycles.sampling_method = "NONE"
