"""The starters' props by name, each generated once for a file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...reading.arrays import write_point_attribute
from . import models
from .materials import GROUNDS, ground_material, shades_group, varied_material
from .shapes import Chance, joined, thinned

# Marks what was generated, so that it is found when renamed, and an artist's own "Oak" is never taken for it.
# Its number rises with the artwork, so that the scatters in a file keep the props that they have.
_KEY = "quat_align_starter_2"
_LEVEL_STEPS = (4, 13)  # Each lower level of detail keeps one piece in so many.

_MODELS: dict[str, Callable[[Chance], models.ModelParts]] = {
    "Fir": partial(models.conifer, needles="Fir Needles", height=9, reach=2.1, bare=2.5),
    "Spruce": partial(models.conifer, needles="Spruce Needles", height=7.2, reach=1.9, bare=2.1),
    "Sapling": partial(models.conifer, needles="Spruce Needles", height=2.2, reach=0.8, bare=0.6),
    "Mountain Pine": partial(models.conifer, needles="Fir Needles", height=5, reach=1.5, bare=1.3),
    "Oak": partial(models.broadleaf, leaves="Oak Leaves", bark="Bark", height=7, reach=2.8),
    "Autumn Oak": partial(models.broadleaf, leaves="Autumn Leaves", bark="Bark", height=7, reach=2.6),
    "Autumn Bush": partial(models.bush, leaves="Bracken", radius=0.8),
    "Birch": partial(models.broadleaf, leaves="Birch Leaves", bark="Birch Bark", height=7.2, reach=1.6),
    "Maple": partial(models.broadleaf, leaves="Maple Leaves", bark="Bark", height=6.2, reach=2.1),
    "Bush": partial(models.bush, leaves="Bush Leaves", radius=0.8),
    "Heather Bush": partial(models.bush, leaves="Dry Turf", radius=0.42, blossom="Heather"),
    "Gorse Bush": partial(models.bush, leaves="Bush Leaves", radius=0.6, blossom="Gorse"),
    "Fern": partial(models.fern, leaves="Fern"),
    "Bracken": partial(models.fern, leaves="Bracken"),
    "Turf Patch": partial(models.turf, grass="Grass", height=0.27),
    "Wood Grass Patch": partial(models.turf, grass="Wood Grass", height=0.19),
    "Dry Turf Patch": partial(models.turf, grass="Dry Grass", height=0.2),
    "Leaf Patch": models.fallen_leaves,
    "Gravel Patch": models.gravel,
    "Grass Tuft": partial(models.tussock, grass="Tall Grass", height=0.62),
    "Straw Tuft": partial(models.tussock, grass="Straw", height=0.7),
    "Lupin": partial(models.flowers, petals="Lupin", height=0.45, head=(0.055, 0.32)),
    "Daisy": partial(models.flowers, petals="Daisy", height=0.42, head=(0.06, 0.025)),
    "Poppy": partial(models.flowers, petals="Poppy", height=0.52, head=(0.065, 0.05)),
    "Buttercup": partial(models.flowers, petals="Buttercup", height=0.38, head=(0.05, 0.035)),
    "Crag": partial(models.rock, size=(3, 2.3, 2.1), detail=3),
    "Slab": partial(models.rock, size=(2.6, 1.8, 1), detail=3),
    "Boulder": partial(models.rock, size=(1.3, 1.05, 0.85), detail=3),
    "Mossy Rock": partial(models.rock, size=(1.4, 1.1, 0.85), detail=3, moss=True),
    "Stone": partial(models.rock, size=(0.5, 0.38, 0.28), detail=2),
    "Fallen Log": models.log,
}


def props(*names: str) -> list[Object]:
    """Those that are new to the file are linked to no collection."""
    return [_once(bpy.data.objects, name, _prop) for name in names]


def has_levels(name: str) -> bool:
    return getattr(_MODELS[name], "func", _MODELS[name]) not in (models.rock, models.log)


def is_ground(material: Material) -> bool:
    return material.get(_KEY) in GROUNDS


def ground(name: str) -> Material:
    material: Material = _once(bpy.data.materials, name, ground_material)
    return material


def _once(blocks: Any, name: str, make: Callable[[str], Any]) -> Any:
    found = next((block for block in blocks if block.get(_KEY) == name and not block.library), None)
    if found is None:
        found = make(name)
        found[_KEY] = name
    return found


def _material(name: str) -> Material:
    return varied_material(name, _once(bpy.data.node_groups, "Starter Shades", shades_group))


def _prop(name: str) -> Object:
    parts = _MODELS[name](Chance(name))
    root = _object(name, parts)
    for level, step in enumerate(_LEVEL_STEPS if has_levels(name) else (), 1):
        lower = _object(f"{name}_LOD{level}", [(material, thinned(shape, step)) for material, shape in parts])
        lower.parent = root
    return root


def _object(name: str, parts: models.ModelParts) -> Object:
    vertices, triangles = joined([shape for _, shape in parts])
    used, corners = np.unique(triangles.ravel(), return_inverse=True)
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(len(used)), mesh.loops.add(len(corners)), mesh.polygons.add(len(triangles))
    write_point_attribute(mesh, "position", "FLOAT_VECTOR", vertices[used])
    mesh.loops.foreach_set("vertex_index", corners.astype(np.intc))
    mesh.polygons.foreach_set("loop_start", np.arange(0, len(corners), 3, dtype=np.intc))
    materials = list(dict.fromkeys(material for material, _ in parts))
    slots = np.repeat([materials.index(material) for material, _ in parts], [len(part.triangles) for _, part in parts])
    mesh.polygons.foreach_set("material_index", slots.astype(np.intc))
    for material in materials:
        mesh.materials.append(_once(bpy.data.materials, material, _material))
    mesh.shade_flat()
    mesh.update(calc_edges=True)
    return bpy.data.objects.new(name, mesh)
