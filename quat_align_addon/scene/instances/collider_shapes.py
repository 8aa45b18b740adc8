"""A mesh for a collider that is an Empty, since no file format holds an Empty's shape."""

import bpy

# isort: split
import bmesh
from bpy.types import Mesh, Object


def shape_of_empty(empty: Object) -> Mesh | None:
    """Its box or its sphere. None if it is shown as neither. The caller removes it."""
    if empty.empty_display_type not in {"CUBE", "SPHERE"}:
        return None
    faces = bmesh.new()
    if empty.empty_display_type == "CUBE":
        bmesh.ops.create_cube(faces, size=2 * empty.empty_display_size)
    else:
        bmesh.ops.create_icosphere(faces, subdivisions=2, radius=empty.empty_display_size)
    mesh = bpy.data.meshes.new(empty.name)
    faces.to_mesh(mesh)
    faces.free()
    return mesh
