"""What objects instance, at any depth of nesting."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import ID, Collection, Depsgraph, Mesh, Object
from mathutils import Matrix

from ...core.vectors import Floats, Ints
from ..compat import READS_INSTANCES_IN_BULK
from .arrays import as_array, read_attribute
from .objects import GEOMETRY_TYPES, may_instance


class Instanced(NamedTuple):
    """Every copy that an instancer shows of one object or bare mesh."""

    source: Object | None  # None for bare geometry.
    mesh: Mesh | None  # None for a light, an Empty, hair and the like.
    matrices: Floats  # In the instancer's space.
    ids: Ints  # Of the outermost instance that each copy is in.
    holder: object  # The mesh's object, or whatever must stay alive for the mesh to.
    part_of: Object | None = None  # For a collider or an Empty that was added: the source that it goes with.
    level: int | None = None  # Of detail, if the lower levels were added. Those are part of the most detailed.


class _Copies(NamedTuple):
    matrices: Floats
    ids: Ints

    def within(self, matrices: Floats) -> "_Copies":
        if len(matrices) == 1:  # One large product is far quicker than a million small ones.
            return _Copies((self.matrices.reshape(-1, 4) @ matrices[0]).reshape(-1, 4, 4), self.ids)
        return _Copies((self.matrices[:, None] @ matrices).reshape(-1, 4, 4), np.repeat(self.ids, len(matrices)))


_ONCE = _Copies(np.eye(4)[None], np.zeros(1, dtype=np.int32))


def instanced_by(depsgraph: Depsgraph, instancers: Sequence[Object]) -> dict[Object, list[Instanced]]:
    """Everything that each object shows, but for a mesh object's own faces. It is valid until the next evaluation."""
    if not instancers:
        return {}
    if not READS_INSTANCES_IN_BULK:
        return _by_visiting_all(depsgraph, instancers)
    return {obj: list(_inside(obj.evaluated_get(depsgraph), _ONCE, depsgraph)) for obj in instancers}


def _by_visiting_all(depsgraph: Depsgraph, instancers: Sequence[Object]) -> dict[Object, list[Instanced]]:
    found: dict[Object, dict[tuple[Object, ID], list[tuple[Matrix, int]]]] = {
        obj.evaluated_get(depsgraph): defaultdict(list) for obj in instancers
    }
    for instance in depsgraph.object_instances:
        if (copies := found.get(instance.parent)) is not None:
            obj = instance.object
            copies[obj.original, obj.data].append((instance.matrix_world.copy(), id_path(instance)[-1]))

    def listed(instancer: Object, source: Object, data: ID | None, copies: list[tuple[Matrix, int]]) -> Instanced:
        matrices, ids = zip(*copies, strict=True)
        # Bare geometry is listed under the object whose nodes made it, and so are the faces of a curve or text.
        is_whole = data == source.evaluated_get(depsgraph).data or not (
            source.modifiers or source == instancer.original
        )
        within = np.linalg.pinv(as_array(instancer.matrix_world)) @ _stack(matrices)
        return Instanced(
            source if is_whole else None, data if isinstance(data, Mesh) else None, within, np.array(ids), None
        )

    return {
        obj.original: [listed(obj, source, data, each) for (source, data), each in copies.items()]
        for obj, copies in found.items()
    }


def _stack(matrices: Sequence[Any]) -> Floats:
    values = (value for matrix in matrices for row in matrix for value in row[:])
    return np.fromiter(values, np.float64, 16 * len(matrices)).reshape(-1, 4, 4)


def _in_object(obj: Any, copies: _Copies, depsgraph: Depsgraph) -> Iterator[Instanced]:
    if obj.is_evaluated:
        if obj.type == "MESH" or obj.type not in GEOMETRY_TYPES:
            yield Instanced(obj.original, obj.data if obj.type == "MESH" else None, *copies, obj)
        yield from _inside(obj, copies, depsgraph)


def _inside(obj: Any, copies: _Copies, depsgraph: Depsgraph) -> Iterator[Instanced]:
    if not obj.is_evaluated:
        return
    if obj.type == "EMPTY" and obj.instance_type == "COLLECTION" and obj.instance_collection:
        yield from _in_collection(obj.instance_collection, copies, depsgraph)
    elif may_instance(obj) if obj.type == "MESH" else obj.type in GEOMETRY_TYPES:
        geometry = obj.evaluated_geometry()
        if obj.type != "MESH":
            yield Instanced(obj.original, geometry.mesh, *copies, geometry)
        yield from _in_geometry(geometry, copies, depsgraph)


def _in_geometry(geometry: Any, copies: _Copies, depsgraph: Depsgraph) -> Iterator[Instanced]:
    points = geometry.instances_pointcloud()
    if points is None or not len(points.points):
        return
    transforms = read_attribute(points, "instance_transform")
    picks = read_attribute(points, ".reference_index")
    has_ids = copies is _ONCE and getattr(points.attributes.get("id"), "data_type", "") == "INT"
    ids = read_attribute(points, "id") if has_ids else np.arange(len(picks))
    groups = np.split(np.argsort(picks, kind="stable"), np.cumsum(np.bincount(picks))[:-1])
    for reference, rows in zip(geometry.instance_references(), groups, strict=False):
        if reference is None or not len(rows):
            continue
        matrices = transforms[rows].astype(np.float64)
        placed = _Copies(matrices, ids[rows]) if copies is _ONCE else copies.within(matrices)
        if isinstance(reference, Object):
            yield from _in_object(reference.evaluated_get(depsgraph), placed, depsgraph)
        elif isinstance(reference, Collection):
            yield from _in_collection(reference, placed, depsgraph)
        else:
            if reference.mesh or reference.curves or reference.pointcloud:
                yield Instanced(None, reference.mesh, *placed, reference)
            yield from _in_geometry(reference, placed, depsgraph)


def _in_collection(collection: Collection, copies: _Copies, depsgraph: Depsgraph) -> Iterator[Instanced]:
    for place, member in enumerate(_shown_members(collection.original)):
        evaluated = member.evaluated_get(depsgraph)
        within = as_array(evaluated.matrix_world)
        within[:3, 3] -= as_array(collection.instance_offset)
        placed = _Copies(within[None], np.array([place])) if copies is _ONCE else copies.within(within[None])
        yield from _in_object(evaluated, placed, depsgraph)


def _shown_members(collection: Collection) -> list[Object]:
    inner = (obj for child in collection.children if not child.hide_viewport for obj in _shown_members(child))
    return list(dict.fromkeys([*(obj for obj in collection.objects if not obj.hide_viewport), *inner]))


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
    first, *others = instance.persistent_id  # The number that marks an unused level is also a valid id.
    return first, *(level for level in others if level != 2**31 - 1)
