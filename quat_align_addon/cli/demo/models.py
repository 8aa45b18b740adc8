"""Simple terrain and props for the demo, made from code so that the add-on ships no assets."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import ID

from ...scene.reading.arrays import write_point_attribute

# isort: split
import bmesh
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.hashing import uniform
from ...core.vectors import Floats
from ...scene.biomes.starters.materials import BARK, Colour
from ...scene.biomes.starters.materials import plain_material as material
from ...scene.compat import shader_nodes

Primitive = tuple[str, dict[str, Any]]  # A bmesh operator, and its arguments.


def noise(x: Floats, y: Floats, seed: int, octaves: int = 4) -> Floats:
    """Smooth and repeatable, from about -1 to 1, with features about one unit across."""
    total = np.zeros_like(x)
    for octave in range(octaves):
        column, across = np.divmod(x * 2**octave + 1000, 1)
        row, along = np.divmod(y * 2**octave + 1000, 1)
        across = across * across * (3 - 2 * across)
        along = along * along * (3 - 2 * along)
        for right, up in np.ndindex(2, 2):
            corner = uniform(((row + up) * 65536 + column + right).astype(np.int64), seed + octave, "noise") * 2 - 1
            total += corner * (across if right else 1 - across) * (along if up else 1 - along) / 2**octave
    return total


def terrain(heights: Floats, step: float, name: str = "Terrain", faces: np.ndarray | None = None) -> Object:
    """A smooth grid of quads, centred on the origin. `faces` marks those to keep."""
    rows, columns = heights.shape
    y, x = np.mgrid[:rows, :columns]
    vertices = np.stack([(x - (columns - 1) / 2) * step, (y - (rows - 1) / 2) * step, heights], axis=-1)
    quads = (y * columns + x)[:-1, :-1].reshape(-1, 1) + np.array([0, 1, columns + 1, columns])
    if faces is not None:
        used = corners_of(faces)
        vertices = vertices[used]
        quads = (np.cumsum(used) - 1)[quads[faces.ravel()]]
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(vertices.size // 3), mesh.loops.add(quads.size), mesh.polygons.add(len(quads))
    write_point_attribute(mesh, "position", "FLOAT_VECTOR", vertices)
    mesh.loops.foreach_set("vertex_index", quads.astype(np.intc).ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, quads.size, 4, dtype=np.intc))
    mesh.update(calc_edges=True)
    return link(name, mesh)


def corners_of(faces: np.ndarray) -> np.ndarray:
    """Marks the points of a grid that the marked faces use."""
    around = np.pad(faces, 1)
    return around[1:, 1:] | around[1:, :-1] | around[:-1, 1:] | around[:-1, :-1]


def paint_vertices(obj: Any, colours: Floats) -> None:
    attribute = obj.data.color_attributes.new("Colour", "FLOAT_COLOR", "POINT")
    attribute.data.foreach_set("color", np.column_stack([colours, np.ones(len(colours))]).ravel())
    painted: Any = material(obj.name, tuple(colours.mean(axis=0)))
    source = painted.node_tree.nodes.new("ShaderNodeVertexColor")
    source.layer_name = attribute.name
    painted.node_tree.links.new(source.outputs["Color"], shader_nodes(painted)["BSDF_PRINCIPLED"].inputs["Base Color"])
    obj.data.materials.append(painted)


def link(name: str, mesh: ID | None) -> Object:
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def pine(name: str = "Pine", colour: Colour = (0.02, 0.12, 0.04)) -> Object:
    tiers = [
        cone(radius, 0, bottom, top) for radius, bottom, top in ((0.6, 0.4, 1.4), (0.46, 0.95, 1.85), (0.3, 1.5, 2.3))
    ]
    return model(name, (BARK, [cone(0.11, 0.08, 0, 0.6)]), (colour, tiers))


def rock(name: str, size: Sequence[float]) -> Object:
    obj: Any = model(name, ((0.3, 0.29, 0.27), [lump(size, (0, 0, 0.4 * size[2]), detail=1)]))
    for vertex in obj.data.vertices:
        vertex.co.z = min(max(vertex.co.z, 0), 1.1 * size[2])
    return obj


def cone(bottom_radius: float, top_radius: float, bottom: float, top: float) -> Primitive:
    shape = {"radius1": bottom_radius, "radius2": top_radius, "depth": top - bottom, "segments": 8, "cap_ends": True}
    return "create_cone", {**shape, "matrix": Matrix.Translation((0, 0, (bottom + top) / 2))}


def lump(size: Sequence[float], at: Sequence[float], detail: int = 2) -> Primitive:
    return "create_icosphere", {"subdivisions": detail, "radius": 1, "matrix": Matrix.LocRotScale(at, None, size)}


def model(name: str, *parts: tuple[Colour, Sequence[Primitive]]) -> Object:
    """Each part is a colour, and the shapes that have it."""
    shape = bmesh.new()
    mesh = bpy.data.meshes.new(name)
    for index, (colour, primitives) in enumerate(parts):
        mesh.materials.append(material(name, colour))
        for operator, arguments in primitives:
            for vertex in getattr(bmesh.ops, operator)(shape, **arguments)["verts"]:
                for face in vertex.link_faces:
                    face.material_index = index
    shape.to_mesh(mesh)
    shape.free()
    return link(name, mesh)
