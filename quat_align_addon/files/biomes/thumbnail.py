"""Picture a biome on a small hill. It takes over the scene, so it is only for a process that has a copy."""

import warnings
from dataclasses import replace
from math import radians, sqrt
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...scene.biomes.applying import Site, apply_layers
from ...scene.biomes.biome import Biome, Layer
from ...scene.compat import shader_nodes
from ...scene.reading.evaluation import evaluating
from ...scene.reading.objects import Hierarchy
from ...scene.reading.props import read_bodies
from ..rendering import add_camera, add_daylight, render, set_up_cycles

_PIXELS = 256
_SAMPLES = 8
_STEPS = 48
_MOST_INSTANCES = 10_000
_LEAST_OF_A_LAYER = 8


def render_thumbnail(biome: Biome, path: Path) -> None:
    scene: Any = bpy.context.scene
    width = _width(biome)
    with warnings.catch_warnings(action="ignore"):
        apply_layers(
            replace(biome, layers=[_in_sight(layer, width) for layer in biome.layers]),
            Site(0, [_hill(width)], [], [], []),
        )
    scene.world = None
    add_daylight()
    camera: Any = add_camera((0, -0.72 * width, 0.46 * width), (radians(63), 0, 0), lens=50)
    camera.data.clip_start = width / 1000
    camera.data.clip_end = width * 10
    set_up_cycles()
    scene.cycles.samples = _SAMPLES
    scene.cycles.use_denoising = False
    scene.render.resolution_x = scene.render.resolution_y = _PIXELS
    scene.render.resolution_percentage = 100
    scene.view_settings.view_transform = "Standard"
    # A picture's metadata would name the file that it was rendered from, with its folder.
    scene.render.use_stamp_filename = scene.render.use_stamp_hostname = False
    render(path)


def _in_sight(layer: Layer, width: float) -> Layer:
    """A sparse layer, such as the trees that give a biome its look, could otherwise miss the picture."""
    least = 2 * _LEAST_OF_A_LAYER / width**2
    if not 0 < (layer.settings.density or 0) < least:
        return layer
    return replace(layer, settings=replace(layer.settings, density=least))


def _width(biome: Biome) -> float:
    """Wide enough for the largest props and for some of the rarest, and no wider than is quick to render."""
    hierarchy = Hierarchy()
    size = 1e-3
    for layer in biome.layers:
        props = [[root, *hierarchy.descendants(root)] for root in layer.props]
        with evaluating([obj for members in props for obj in members]) as depsgraph:
            bodies = read_bodies(depsgraph, props, "AUTO")
        for row, linear in enumerate(bodies.linear):
            points = bodies.shape_of(row).vertices @ linear.T
            size = max(size, float(np.ptp(points, axis=0).max()) * layer.settings.scale[1])
    densities = [layer.settings.density for layer in biome.layers if layer.settings.density] or [1 / size**2]
    wanted = float(np.clip(sqrt(_LEAST_OF_A_LAYER / min(densities)), 4 * size, 10 * size))
    return min(wanted, sqrt(_MOST_INSTANCES / sum(densities)))


def _hill(width: float) -> Object:
    """It rises to the back, and has level ground and a steep bank, so that most limits find some room."""
    x, y = np.meshgrid(*[np.linspace(-0.5, 0.5, _STEPS)] * 2)
    z = 0.07 * (1 + np.tanh(12 * (y - 0.15 + 0.3 * x))) + 0.012 * np.sin(9 * x) * np.cos(7 * y)
    corner = np.arange(_STEPS**2).reshape(_STEPS, _STEPS)[:-1, :-1].reshape(-1, 1)
    mesh = bpy.data.meshes.new("Hill")
    vertices = width * np.stack([x * (1 + 0.5 * y), y, z], axis=-1).reshape(-1, 3)
    mesh.from_pydata(vertices.tolist(), [], (corner + np.array([0, 1, _STEPS + 1, _STEPS])).tolist())
    mesh.shade_smooth()
    material = bpy.data.materials.new("Hill")
    inputs = shader_nodes(material)["BSDF_PRINCIPLED"].inputs
    inputs["Base Color"].default_value = (0.13, 0.14, 0.06, 1)
    inputs["Roughness"].default_value = 1
    mesh.materials.append(material)
    hill = bpy.data.objects.new("Hill", mesh)
    bpy.context.scene.collection.objects.link(hill)
    return hill
