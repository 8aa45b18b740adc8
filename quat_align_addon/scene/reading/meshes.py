"""The evaluated faces that objects show."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.creases import sharpened
from ...core.geometry.mesh import Mesh
from ...core.vectors import Floats, bounds
from .arrays import as_array, read, read_attribute
from .instanced import instanced_meshes
from .objects import GEOMETRY_TYPES, may_instance

# Larger meshes are scans and terrains. On those, only a normal that is plainly bent is put right, where it is used.
_MAX_CREASED_FACES = 50_000


class MeshSource:
    """One evaluated mesh, read only when it is needed. It is valid until the scene is next evaluated."""

    def __init__(self, data: bpy.types.Mesh, holder: Any, mask: str | None) -> None:
        self._data, self._holder, self._mask = data, holder, mask
        self.face_count = len(data.polygons)

    @cached_property
    def vertices(self) -> Floats:
        return read_attribute(self._data, "position") if self._data.vertices else np.empty((0, 3), dtype=np.float32)

    @cached_property
    def edges(self) -> np.ndarray:
        return read(self._data.edges, "vertices", 2, np.int32)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        is_own_mesh = isinstance(self._holder, Object) and self._holder.data == self._data
        return bounds(as_array(self._holder.bound_box) if is_own_mesh else self.vertices)

    @cached_property
    def triangles(self) -> np.ndarray:
        return read(self._data.loop_triangles, "vertices", 3, np.uint32).view(np.int32)

    @cached_property
    def mesh(self) -> Mesh:
        if not self.face_count:
            nothing = np.empty((0, 3), dtype=np.int32)
            return Mesh(self.vertices, nothing, nothing, np.empty((0, 3), dtype=np.float32))
        corners = read(self._data.loop_triangles, "loops", 3, np.uint32).view(np.int32)
        vertex_of = read_attribute(self._data, ".corner_vert")
        normals = read(self._data.corner_normals, "vector", 3)
        if self.face_count <= _MAX_CREASED_FACES and self._data.normals_domain != "FACE":
            faces, areas = read(self._data.polygon_normals, "vector", 3), read(self._data.polygons, "area")
            edge_of = read_attribute(self._data, ".corner_edge")
            normals = sharpened(normals, vertex_of, edge_of, self._by_corner(faces), self._by_corner(areas))
        return Mesh(self.vertices, vertex_of.take(corners), corners, normals, self._weights(vertex_of))

    def _by_corner(self, by_face: np.ndarray) -> np.ndarray:
        starts = read(self._data.polygons, "loop_start", dtype=np.int32)
        return np.repeat(by_face, np.diff(starts, append=len(self._data.loops)), axis=0)

    def _weights(self, vertex_of: np.ndarray) -> Floats | None:
        """The mask at each face corner."""
        if self._mask is None:
            return None
        groups = getattr(self._holder, "vertex_groups", {})
        attribute: Any = self._data.attributes.get(self._mask)
        if attribute:
            if attribute.data_type not in {"FLOAT", "INT", "BOOLEAN"} or attribute.domain == "EDGE":
                raise ValueError(f'mask "{self._mask}" must hold one number per vertex, face or face corner')
            values = read_attribute(self._data, self._mask).astype(np.float32)
            if attribute.domain == "FACE":
                values = self._by_corner(values)
            return values[vertex_of] if attribute.domain == "POINT" else values
        if self._mask not in groups:
            return None
        # Blender has no array access to vertex groups.
        group = groups[self._mask].index
        weights = [sum(item.weight for item in vertex.groups if item.group == group) for vertex in self._data.vertices]
        return np.array(weights, dtype=np.float32)[vertex_of]


class Part(NamedTuple):
    source: MeshSource
    matrices: Floats | None  # Placements in the object's space, or None for the object's own faces.


def own_faces(parts: Sequence[Part]) -> list[Part]:
    """A terrain without the grass that is instanced on it."""
    return [part for part in parts if part.matrices is None and part.source.face_count]


def read_parts(depsgraph: Depsgraph, objects: Sequence[Object], mask: str | None = None) -> list[list[Part]]:
    """What each object shows, instances included. Objects that share a mesh share its `Source`."""
    sources: dict[bpy.types.Mesh, MeshSource] = {}

    def source_of(data: Any, holder: Any) -> MeshSource:
        return sources.get(data) or sources.setdefault(data, MeshSource(data, holder, mask))

    instanced = instanced_meshes(depsgraph, [obj for obj in objects if may_instance(obj)])
    parts = []
    for obj in objects:
        evaluated = obj.evaluated_get(depsgraph)
        data, own = evaluated.data, []
        if data in sources or (isinstance(data, bpy.types.Mesh) and obj.type == "MESH" and obj.mode != "EDIT"):
            own = [Part(source_of(data, evaluated), None)]
        elif obj.type == "MESH" or (obj.type in GEOMETRY_TYPES and obj not in instanced):
            own = _converted(evaluated, mask)
        if obj in instanced:
            own += [Part(source_of(mesh, holder), matrices) for mesh, matrices, holder in instanced[obj]]
        parts.append(own)
    return parts


def _converted(evaluated: Object, mask: str | None) -> list[Part]:
    """The faces of a curve, a text or a mesh in Edit Mode, read before Blender's temporary copy is freed."""
    try:
        data = evaluated.to_mesh()
    except RuntimeError:  # Hair and point clouds have no faces to give.
        return []
    if data is None or not data.vertices:
        return []
    try:
        source = MeshSource(data, evaluated, mask)
        _ = source.mesh, source.triangles, source.box, source.edges
        return [Part(source, None)]
    finally:
        evaluated.to_mesh_clear()
