"""Render a picture on the CPU, with no display."""

from collections.abc import Sequence
from itertools import product
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Object

from ..core.vectors import bounds
from ..scene.compat import shader_nodes, use_png
from ..scene.reading.objects import Hierarchy, is_scatter
from ..scene.reading.placed_meshes import PlacedMeshes
from ..scene.reading.visibility import ground_objects
from .reading_back import blender_writing

_PREVIEW_SIZE = 1280
_SAMPLES = 24
# As a share of the size of what is framed, so that the ground around it shows.
_MARGIN = 0.05


def render_preview(path: Path, placed: Sequence[Object] = ()) -> None:
    """Uses the scene's camera and lights. Where it has none, supplies lights, and a camera that frames `placed`."""
    scene = bpy.context.scene
    if not any(obj.type == "LIGHT" for obj in scene.objects):
        add_daylight()
    set_up_cycles()
    longest = max(scene.render.resolution_x, scene.render.resolution_y)
    scene.render.resolution_percentage = max(min(100, -(-100 * _PREVIEW_SIZE // longest)), 1)
    if not scene.camera:
        frame(add_camera((0, 0, 0), (radians(58), 0, radians(25))), placed)
    render(path)


def set_up_cycles() -> None:
    scene: Any = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.device = "CPU"
    scene.cycles.max_bounces = 4
    # Some builds, such as Debian's, have no denoiser.
    scene.cycles.use_denoising = bool(scene.cycles.denoiser)
    scene.cycles.samples = _SAMPLES if scene.cycles.use_denoising else 2 * _SAMPLES


def render(path: Path) -> None:
    settings = bpy.context.scene.render
    # The compositor could write files of its own.
    settings.use_compositing = settings.use_sequencer = settings.use_multiview = False
    use_png(settings.image_settings)
    for layer in bpy.context.scene.view_layers:
        layer.use = layer == bpy.context.view_layer
    bpy.ops.render.render()
    with blender_writing():
        next(image for image in bpy.data.images if image.type == "RENDER_RESULT").save_render(str(path))


def add_daylight() -> None:
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy = 3.6
    sun.angle = radians(4)
    sun.color = (1, 0.93, 0.8)
    _add("Sun", sun, (0, 0, 40), (radians(56), 0, radians(-55)))
    if not bpy.context.scene.world:
        bpy.context.scene.world = bpy.data.worlds.new("Sky")
        shader_nodes(bpy.context.scene.world)["BACKGROUND"].inputs["Color"].default_value = (0.36, 0.5, 0.72, 1)


def add_camera(location: Sequence[float], rotation: Sequence[float], lens: float = 50) -> Object:
    camera = bpy.data.cameras.new("Camera")
    camera.lens = lens
    bpy.context.scene.camera = _add("Camera", camera, location, rotation)
    return bpy.context.scene.camera


def _add(name: str, data: ID, location: Sequence[float], rotation: Sequence[float]) -> Object:
    obj = bpy.data.objects.new(name, data)
    obj.location = location
    obj.rotation_euler = rotation
    bpy.context.scene.collection.objects.link(obj)
    return obj


def frame(camera: Any, placed: Sequence[Object]) -> None:
    """With nothing placed, frames the scene's scatters, or else all of it."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    hierarchy = Hierarchy()
    placed = placed or [obj for obj in bpy.context.view_layer.objects if is_scatter(obj)]
    parts = dict.fromkeys(part for obj in placed for part in (obj, *hierarchy.descendants(obj)))
    solids = PlacedMeshes(depsgraph, ground_objects(None))
    if not (subject := PlacedMeshes(depsgraph, [obj for obj in parts if obj.visible_get()]) or solids):
        return
    low = bounds(subject.low)[0]
    high = bounds(subject.high)[1]
    size = float(np.linalg.norm(high - low))
    corners = np.array(list(product(*zip(low - _MARGIN * size, high + _MARGIN * size, strict=True))))
    camera.location = camera.camera_fit_coords(depsgraph, corners.ravel().tolist())[0]
    backdrop = float(np.abs(np.concatenate([solids.low, solids.high]) - low).max(initial=0))
    camera.data.clip_start = size / 1000
    camera.data.clip_end = size * 10 + backdrop * 2
