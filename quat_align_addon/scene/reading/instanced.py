"""The meshes that objects instance, at any depth of nesting."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Depsgraph, Mesh, Object

from ...core.vectors import Floats
from ..compat import READS_INSTANCES_IN_BULK
from .arrays import as_array, read_attribute
from .objects import GEOMETRY_TYPES, may_instance
from .visibility import is_intangible

_ONCE = np.eye(4)[None]


class InstancedMesh(NamedTuple):
    mesh: Mesh
    matrices: Floats  # In the instancer's space.
    holder: Any  # The mesh's object, or whatever must stay alive for the mesh to.


def instanced_meshes(depsgraph: Depsgraph, instancers: Sequence[Object]) -> dict[Object, list[InstancedMesh]]:
    """Every mesh that each object shows, but for a mesh object's own."""
    if not instancers:
        return {}
    if not READS_INSTANCES_IN_BULK:
        return _by_visiting_all(depsgraph, instancers)
    return {obj: list(_in_object(obj.evaluated_get(depsgraph), _ONCE, depsgraph, own=False)) for obj in instancers}


def _by_visiting_all(depsgraph: Depsgraph, instancers: Sequence[Object]) -> dict[Object, list[InstancedMesh]]:
    found: dict[Object, dict[Any, list[Any]]] = {obj.evaluated_get(depsgraph): defaultdict(list) for obj in instancers}
    for instance in depsgraph.object_instances:
        if (meshes := found.get(instance.parent)) is not None:
            obj = instance.object
            # A cutter's instance inherits the display type of its instancer, so ask the source.
            if obj.type == "MESH" and (obj.original == instance.parent.original or not is_intangible(obj.original)):
                meshes[obj.data].append(instance.matrix_world.copy())
    return {
        obj.original: [
            InstancedMesh(mesh, np.linalg.pinv(as_array(obj.matrix_world)) @ _stack(matrices), None)
            for mesh, matrices in meshes.items()
        ]
        for obj, meshes in found.items()
    }


def _stack(matrices: list[Any]) -> Floats:
    values = (value for matrix in matrices for row in matrix for value in row[:])
    return np.fromiter(values, np.float64, 16 * len(matrices)).reshape(-1, 4, 4)


def _in_object(obj: Any, matrices: Floats, depsgraph: Depsgraph, own: bool = True) -> Iterator[InstancedMesh]:
    if not obj.is_evaluated or (own and is_intangible(obj)):
        return
    if obj.type == "MESH" and own:
        yield InstancedMesh(obj.data, matrices, obj)
    if obj.type == "EMPTY" and obj.instance_type == "COLLECTION" and obj.instance_collection:
        yield from _in_collection(obj.instance_collection, matrices, depsgraph)
    elif may_instance(obj) if obj.type == "MESH" else obj.type in GEOMETRY_TYPES:
        yield from _in_geometry(obj.evaluated_geometry(), matrices, depsgraph, own=obj.type != "MESH")


def _in_geometry(geometry: Any, matrices: Floats, depsgraph: Depsgraph, own: bool) -> Iterator[InstancedMesh]:
    if own and geometry.mesh:
        yield InstancedMesh(geometry.mesh, matrices, geometry)
    points = geometry.instances_pointcloud()
    if points is None or not len(points.points):
        return
    transforms, picks = read_attribute(points, "instance_transform"), read_attribute(points, ".reference_index")
    references = geometry.instance_references()
    groups = np.split(np.argsort(picks, kind="stable"), np.cumsum(np.bincount(picks))[:-1])
    for reference, rows in zip(references, groups, strict=False):
        if reference is None or not len(rows):
            continue
        placed = transforms[rows].astype(np.float64)
        if matrices is not _ONCE:
            placed = (matrices[:, None] @ placed).reshape(-1, 4, 4)
        if isinstance(reference, Object):
            yield from _in_object(reference.evaluated_get(depsgraph), placed, depsgraph)
        elif isinstance(reference, Collection):
            yield from _in_collection(reference, placed, depsgraph)
        else:
            yield from _in_geometry(reference, placed, depsgraph, own=True)


def _in_collection(collection: Collection, matrices: Floats, depsgraph: Depsgraph) -> Iterator[InstancedMesh]:
    for member in collection.original.all_objects:
        if not member.hide_viewport:
            evaluated = member.evaluated_get(depsgraph)
            within = as_array(evaluated.matrix_world)
            within[:3, 3] -= as_array(collection.instance_offset)
            yield from _in_object(evaluated, matrices @ within, depsgraph)


def having_instances(depsgraph: Depsgraph, objects: Sequence[Object]) -> list[Object]:
    """Those that show instances from Geometry Nodes, particles, vertices or faces."""
    candidates: dict[Any, Object] = {
        obj.evaluated_get(depsgraph): obj for obj in objects if obj.type in GEOMETRY_TYPES and may_instance(obj)
    }
    if not candidates:
        return []
    if READS_INSTANCES_IN_BULK:
        geometries = {
            obj: evaluated.evaluated_geometry() for evaluated, obj in candidates.items() if evaluated.is_evaluated
        }
        return [obj for obj, geometry in geometries.items() if len(geometry.instance_references())]
    found = []
    for instance in depsgraph.object_instances:
        if instance.parent in candidates and not is_own_faces(instance):
            found.append(candidates.pop(instance.parent))
            if not candidates:
                break
    return found


def is_own_faces(instance: bpy.types.DepsgraphObjectInstance) -> bool:
    """Blender lists the faces of a curve or text as an instance of that same object."""
    instancer = instance.parent.original
    return instancer.type != "MESH" and instance.object.original == instancer and len(id_path(instance)) == 1


def id_path(instance: bpy.types.DepsgraphObjectInstance) -> tuple[int, ...]:
    """An instance's number at each level of nesting, the outermost last."""
    return tuple(level for level in instance.persistent_id if level != 2**31 - 1)
