"""The evaluated faces that objects show."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Material, Object

from ...core.geometry.creases import sharpened
from ...core.geometry.mesh import Mesh
from ...core.parallel import for_blocks
from ...core.vectors import Floats, bounds
from .arrays import as_array, by_corner, face_starts, read, read_attribute
from .instanced import Instanced, instanced_by
from .masks import Mask, Weights
from .objects import GEOMETRY_TYPES, may_instance
from .visibility import is_intangible

# Larger meshes are scans and terrains. On those, only a normal that is plainly bent is put right, where it is used.
_MAX_CREASED_FACES = 50_000


class MeshSource:
    """One evaluated mesh, read only when it is needed. It is valid until the scene is next evaluated."""

    def __init__(self, data: bpy.types.Mesh, holder: Any, mask: Mask | None) -> None:
        self._data = data
        self._holder = holder
        self._mask = mask
        self.face_count = len(data.polygons)
        self.is_own_mesh = isinstance(holder, Object) and holder.data == data

    @cached_property
    def vertices(self) -> Floats:
        return read_attribute(self._data, "position") if self._data.vertices else np.empty((0, 3), dtype=np.float32)

    @cached_property
    def edges(self) -> np.ndarray:
        return read(self._data.edges, "vertices", 2, np.int32)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        return bounds(as_array(self._holder.bound_box) if self.is_own_mesh else self.vertices)

    @cached_property
    def triangles(self) -> np.ndarray:
        return read(self._data.loop_triangles, "vertices", 3, np.uint32).view(np.int32)

    @cached_property
    def vertex_of(self) -> np.ndarray:
        """For each face corner."""
        return read_attribute(self._data, ".corner_vert") if self.face_count else np.empty(0, dtype=np.int32)

    def read_into(self, vertices: np.ndarray, vertex_of: np.ndarray) -> None:
        """Read those two now, over arrays that nothing else needs."""
        if "vertices" not in vars(self):
            self.vertices = read_attribute(self._data, "position", vertices)
            self.vertex_of = read_attribute(self._data, ".corner_vert", vertex_of)

    @cached_property
    def content(self) -> list[np.ndarray]:
        """All that `mesh` depends on, in the form that is quickest to read."""
        data = self._data
        is_plain = data.normals_domain != "CORNER" and not data.has_custom_normals
        shading = np.array([data.normals_domain == "FACE"]) if is_plain else read(data.corner_normals, "vector", 3)
        return [self.vertices, self.vertex_of, np.array([self.face_count]), shading]

    @cached_property
    def face_starts(self) -> np.ndarray:
        return face_starts(self._data)

    @cached_property
    def mesh(self) -> Mesh:
        data = self._data
        vertex_of = self.vertex_of
        if not self.face_count:
            nothing = np.empty((0, 3), dtype=np.int32)
            return Mesh(self.vertices, nothing, nothing, np.empty((0, 3), dtype=np.float32))
        corners = read(data.loop_triangles, "loops", 3, np.uint32).view(np.int32)
        triangles = np.empty_like(corners)
        for_blocks(lambda rows: vertex_of.take(corners[rows], out=triangles[rows], mode="clip"), len(corners))
        if data.normals_domain == "FACE":
            return self._flat_shaded(triangles, corners)
        smooth = read(data.vertex_normals, "vector", 3)
        is_small = self.face_count <= _MAX_CREASED_FACES
        if data.normals_domain == "POINT" and not (is_small or data.has_custom_normals):
            return Mesh(self.vertices, triangles, corners, smooth, by_vertex=True, vertex_normals=smooth)
        normals = read(data.corner_normals, "vector", 3)
        if is_small:
            faces = (
                by_corner(data, each) for each in (read(data.polygon_normals, "vector", 3), read(data.polygons, "area"))
            )
            normals = sharpened(normals, vertex_of, read_attribute(data, ".corner_edge"), *faces)
        return Mesh(self.vertices, triangles, corners, normals, vertex_normals=smooth)

    def _flat_shaded(self, triangles: np.ndarray, corners: np.ndarray) -> Mesh:
        data = self._data
        if len(triangles) == self.face_count and not data.has_custom_normals:
            return Mesh(self.vertices, triangles, corners, np.zeros(self.vertices.shape, np.float32), by_vertex=True)
        # A bent quad is drawn with one normal, which is that of neither of its triangles.
        faces = read(data.loop_triangle_polygons, "value", dtype=np.intc)
        return Mesh(self.vertices, triangles, corners, read(data.polygon_normals, "vector", 3), faces=faces)

    @cached_property
    def uvs(self) -> np.ndarray | None:
        """Those that a render uses, as a complex number for each face corner."""
        layer = next((each for each in self._data.uv_layers if each.active_render), None) or self._data.uv_layers.active
        if not (layer and self.face_count):
            return None
        return np.nan_to_num(read_attribute(self._data, layer.name), posinf=0, neginf=0).view(np.complex64).ravel()

    def corners_with(self, materials: Sequence[Material]) -> np.ndarray:
        """Whether the face of each corner has one of these materials."""
        data = self._data
        slots = [slot.material for slot in self._holder.material_slots] if self.is_own_mesh else list(data.materials)
        is_wanted = np.array([bool(each) and each.original in materials for each in slots or [None]])
        if "material_index" not in data.attributes:
            return np.full(len(self.vertex_of), is_wanted[0])
        return by_corner(data, is_wanted.take(read_attribute(data, "material_index"), mode="clip"))

    @cached_property
    def weights(self) -> Weights | None:
        return self._mask.weights_on(self._data, self._holder) if self._mask else None


class Part(NamedTuple):
    source: MeshSource
    matrices: Floats | None  # Placements in the object's space, or None for the object's own faces.


def own_faces(parts: Sequence[Part]) -> list[Part]:
    """A terrain without the grass that is instanced on it."""
    return [part for part in parts if part.matrices is None and part.source.face_count]


def read_parts(depsgraph: Depsgraph, objects: Sequence[Object], mask: Mask | None = None) -> list[tuple[Part, ...]]:
    """What each object shows, instances included. Objects that share a mesh share its `MeshSource`."""
    sources: dict[object, MeshSource] = {}
    plain: dict[object, tuple[Part, ...]] = {}

    def source_of(data: Any, holder: Any) -> MeshSource:
        return sources.get(data) or sources.setdefault(data, MeshSource(data, holder, mask))

    def sources_of(copies: Instanced) -> list[MeshSource]:
        if copies.source and copies.mesh.is_editmode:
            return [part.source for part in _converted(copies.source.evaluated_get(depsgraph), mask)]
        return [source_of(copies.mesh, copies.holder)]

    instanced = instanced_by(depsgraph, [obj for obj in objects if may_instance(obj)])
    parts = []
    for obj in objects:
        evaluated = obj.evaluated_get(depsgraph)
        data = evaluated.data
        if (own := plain.get(data)) is None:
            if data in sources or (isinstance(data, bpy.types.Mesh) and obj.type == "MESH" and not data.is_editmode):
                own = (Part(source_of(data, evaluated), None),)
                plain[data] = own
            elif obj.type == "MESH" or (obj.type in GEOMETRY_TYPES and obj not in instanced):
                own = _converted(evaluated, mask)
            else:
                own = ()
        if instanced and obj in instanced:
            solid = (
                each
                for each in instanced[obj]
                if each.mesh and (each.source in (None, obj) or not is_intangible(each.source))
            )
            own += tuple(Part(source, each.matrices) for each in solid for source in sources_of(each))
        parts.append(own)
    return parts


def _converted(evaluated: Object, mask: Mask | None) -> tuple[Part, ...]:
    """The faces of a curve, a text or a mesh in Edit Mode, read before Blender's temporary copy is freed."""
    try:
        data = evaluated.to_mesh()
    except RuntimeError:  # Hair and point clouds have no faces to give.
        return ()
    if data is None or not data.vertices:
        return ()
    try:
        source = MeshSource(data, evaluated, mask)
        _ = source.mesh, source.content, source.weights, source.triangles, source.box, source.edges, source.uvs
        _ = source.face_starts
        return (Part(source, None),)
    finally:
        evaluated.to_mesh_clear()
