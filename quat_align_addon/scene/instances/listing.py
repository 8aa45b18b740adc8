"""The instances that a final render shows, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.progress import steps
from ...core.vectors import Floats, Ints
from ..compat import READS_INSTANCES_IN_BULK
from ..reading.arrays import as_array, read_attribute
from ..reading.dependencies import needed_by
from ..reading.instanced import Instanced, instanced_by
from ..reading.objects import GEOMETRY_TYPES, is_scatter, lineage, may_instance
from ..reading.render_state import as_rendered
from ..report import counted, warn
from .attachments import Attachments


@dataclass(frozen=True, eq=False)
class Instances:
    """One row for each object that is shown. The parts of one instance share its id."""

    objects: list[Object]  # The sources.
    index: Ints  # (n,), into those.
    matrices: Floats  # (n, 4, 4), from a source's own space to the world.
    ids: Ints  # (n,)

    def __len__(self) -> int:
        return len(self.index)


def list_instances(instancer: Object) -> Instances:
    with as_rendered([instancer]) as depsgraph:
        if not (is_scatter(instancer) or may_instance(instancer)):
            raise ValueError(f'"{instancer.name}" is not a scatter, and has nothing that makes instances')
        return as_instances(instancer, rendered_copies(depsgraph, [instancer])[instancer])


def as_instances(instancer: Object, groups: Sequence[Instanced]) -> Instances:
    if bare := sum(len(each.ids) for each in groups if each.source is None and not is_scatter(instancer)):
        warn(f'{counted(bare, "instance")} of geometry that belongs to no object are listed under "{instancer.name}"')
    # In a scatter, bare geometry is what a prop's own nodes make, and comes with that prop's row.
    groups = [each for each in groups if each.source or not is_scatter(instancer)]
    objects = list(dict.fromkeys(each.source or instancer for each in groups))
    index = np.repeat([objects.index(each.source or instancer) for each in groups], [len(each.ids) for each in groups])
    matrices = np.concatenate([np.empty((0, 4, 4)), *(each.matrices for each in groups)])
    return Instances(
        objects,
        index.astype(np.int64),
        matrices,
        np.concatenate([np.empty(0, np.int64), *(each.ids for each in groups)]),
    )


def rendered_copies(
    depsgraph: Depsgraph, instancers: Sequence[Object], attachments: Attachments | None = None
) -> dict[Object, list[Instanced]]:
    """As `instanced_by`, but in world space, with the sources of bare meshes, and without what shows nothing itself."""
    # Blender 4.2 lists only what is visible.
    hidden = [obj for obj in instancers if not obj.visible_get()]
    if hidden and not READS_INSTANCES_IN_BULK:
        raise ValueError(f'"{hidden[0].name}" is hidden, and before Blender 4.5 only visible instances can be read')
    found = {}
    for obj, groups in steps(instanced_by(depsgraph, instancers).items(), 0.1):
        world = as_array(obj.evaluated_get(depsgraph).matrix_world)
        finder = _SourceFinder(depsgraph, obj)
        with_faces = {each.source for each in groups if each.mesh}
        placed = [
            each._replace(
                source=each.source or finder.source_of(each),
                matrices=each.matrices if np.array_equal(world, np.eye(4)) else world @ each.matrices,
            )
            for each in groups
            if not _is_own_faces(obj, each)
        ]
        placed.sort(key=_rank)
        placed = attachments.added_to(depsgraph, obj, placed) if attachments else placed
        found[obj] = [each for each in placed if each.mesh or each.part_of or not _only_holds(each.source, with_faces)]
    return found


def _rank(group: Instanced) -> tuple[Any, ...]:
    """Parents first, and then by name. Blender lists them by their addresses in memory."""
    source = (len(lineage(group.source)), group.source.name_full) if group.source else (math.inf, "")
    mesh = (group.mesh.name, len(group.mesh.vertices)) if group.mesh else ("", 0)
    return *source, *mesh, int(group.ids[0]), len(group.ids), group.matrices[0].tobytes()


def _is_own_faces(instancer: Object, group: Instanced) -> bool:
    return instancer.type != "MESH" and group.source == instancer


def _only_holds(source: Object | None, with_faces: set[Object | None]) -> bool:
    """Whether it is there for its children or its instances, or is a curve whose faces are listed apart."""
    if source is None:
        return False
    if source.type == "EMPTY":
        return may_instance(source) or any(each and each.parent == source for each in with_faces)
    return source.type in {"ARMATURE", "LATTICE"} or (source.type in GEOMETRY_TYPES and source in with_faces)


class _SourceFinder:
    """Object Info hands on a bare copy of an object's mesh unless As Instance is on."""

    def __init__(self, depsgraph: Depsgraph, instancer: Object) -> None:
        self._depsgraph = depsgraph
        self._instancer = instancer

    @cached_property
    def _candidates(self) -> list[Object]:
        needed = needed_by([self._instancer]) - {self._instancer}
        return sorted(
            (each for each in needed if isinstance(each, Object) and each.type == "MESH"), key=lambda obj: obj.name_full
        )

    def source_of(self, group: Instanced) -> Object | None:
        if not (group.mesh and group.mesh.vertices):
            return None
        meshes: dict[Object, Any] = {obj: obj.evaluated_get(self._depsgraph).data for obj in self._candidates}
        alike = [
            obj
            for obj, mesh in meshes.items()
            if len(mesh.vertices) == len(group.mesh.vertices)
            and np.array_equal(read_attribute(mesh, "position"), read_attribute(group.mesh, "position"))
        ]
        return min(alike, key=lambda obj: meshes[obj].name != group.mesh.name, default=None)
