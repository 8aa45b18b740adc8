"""What goes with a prop's instances into a file, though no render shows it: its Empties, colliders and lower levels."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Mesh, Object

from ...core.vectors import Floats
from ..custom_properties import artists_keys
from ..reading.arrays import as_array
from ..reading.dependencies import needed_by
from ..reading.detail_levels import LowerLevel, deepest_level, lower_levels, shown_at
from ..reading.instanced import Instanced
from ..reading.objects import (
    GEOMETRY_TYPES,
    Hierarchy,
    is_deleted,
    is_scatter,
    lineage,
    may_instance,
    shown_collection,
)
from ..reading.revisions import one_reading
from ..reading.stand_ins import collider_owners, gives_collision, is_never_drawn, owners_by_name
from ..reading.visibility import Visibility
from ..report import warn
from ..scatter.store.record import pointed_at
from .collider_shapes import shape_of_empty

_SHAPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "EMPTY"})


class Attachments:
    """Found before the scene is evaluated, since hidden ones are evaluated only if they are asked for."""

    def __init__(self, instancers: Sequence[Object], colliders: bool, lods: bool) -> None:
        self._holders: dict[Object, Object] = {}  # What each is parented to, or lies beside.
        self._props: dict[Object, list[Object]] = {}  # The members of each prop of a scatter, by its root.
        self._misplaced: dict[Object, Object] = {}
        self._levels: dict[Object, list[LowerLevel]] = {}
        if not instancers:
            return
        needed = sorted((each for each in needed_by(instancers) if isinstance(each, Object)), key=_full_name)
        hierarchy = Hierarchy()
        visibility = Visibility()
        for scatter in filter(is_scatter, needed):
            self._find_empties(scatter, hierarchy, visibility)
        if lods:
            with one_reading():
                for parts in [*self._props.values(), *([obj] for obj in needed if obj.type in GEOMETRY_TYPES)]:
                    self._levels = _with_every_level(lower_levels(parts)) | self._levels
        if colliders:
            self._find_colliders({*needed, *(obj for members in self._props.values() for obj in members)})

    @property
    def objects(self) -> list[Object]:
        """Those to evaluate."""
        return [*self._holders, *(each.obj for levels in self._levels.values() for each in levels)]

    def _find_empties(self, scatter: Object, hierarchy: Hierarchy, visibility: Visibility) -> None:
        parts = set(pointed_at(scatter, "parts"))
        for root in _roots(scatter):
            members = [root, *visibility.parts(root, hierarchy.descendants(root), parts)]
            self._props[root] = members
            for obj in members:
                if obj.type != "EMPTY" or may_instance(obj) or gives_collision(obj):
                    continue
                # An import wraps its meshes in Empties that mean nothing, and each would cost a node for each copy.
                is_wrapper = any(
                    each.type in GEOMETRY_TYPES or may_instance(each) for each in hierarchy.descendants(obj)
                )
                if not is_wrapper or artists_keys(obj):
                    self._holders[obj] = obj if obj == root else obj.parent

    def _find_colliders(self, sources: set[Object]) -> None:
        self._holders |= colliders_of(sources)
        loose = [obj for obj, holder in _colliders(sources).items() if holder is None]
        named = owners_by_name([*sorted(sources, key=_full_name), *loose])
        self._misplaced = {obj: named[obj] for obj in loose if obj in named}

    def added_to(self, depsgraph: Depsgraph, instancer: Object, groups: Sequence[Instanced]) -> list[Instanced]:
        """The groups of one instancer, and then those that go with them."""
        shown: dict[Object, list[Instanced]] = defaultdict(list)
        for each in groups:
            if each.source:
                shown[each.source].append(each)
        for obj, owner in self._misplaced.items():
            if owner in shown and obj not in shown:
                warn(f'the collider "{obj.name}" was left out. Move it onto "{owner.name}", or parent it there')
        props = {root: self._props[root] for root in _roots(instancer)} if is_scatter(instancer) else self._props
        added = []
        part_of = dict[Object | None, Object]()
        for obj in sorted(self._holders, key=_full_name):
            if not (carrier := _carrier(self._holders[obj], props, shown)):
                continue
            part_of[obj] = _first_mesh(carrier, groups)
            if obj in shown:
                continue
            within = np.linalg.pinv(_world(carrier, depsgraph)) @ _world(obj, depsgraph)
            evaluated: Any = obj.evaluated_get(depsgraph)
            mesh = _mesh_of(evaluated) if obj.data else _collider_shape(obj)
            # Blender 4.2 lists a curve twice: as itself, and as its faces.
            for each in [each for each in shown[carrier] if each.mesh] or shown[carrier]:
                added.append(Instanced(obj, mesh, each.matrices @ within, each.ids, evaluated))
        whole = [each._replace(part_of=part_of.get(each.source)) for each in (*groups, *added)]
        return [level for each in whole for level in self._at_each_level(depsgraph, each)]

    def _at_each_level(self, depsgraph: Depsgraph, group: Instanced) -> list[Instanced]:
        if not (group.mesh and group.source in self._levels):
            return [group]
        found = [group._replace(level=0)]
        for obj, level, matrix in self._levels[group.source]:
            evaluated = obj.evaluated_get(depsgraph)
            found.append(
                Instanced(obj, _mesh_of(evaluated), group.matrices @ matrix, group.ids, evaluated, group.source, level)
            )
        return found


def _with_every_level(by_part: Mapping[Object, list[LowerLevel]]) -> dict[Object, list[LowerLevel]]:
    shown = [shown_at(level, by_part) for level in range(1, deepest_level(by_part) + 1)]
    return {part: [at_level[part] for at_level in shown if part in at_level] for part in by_part}


def _mesh_of(evaluated: Any) -> Any:
    return evaluated.data if evaluated.type == "MESH" else evaluated.to_mesh()


def _collider_shape(empty: Object) -> Mesh | None:
    if not gives_collision(empty):
        return None
    if (shape := shape_of_empty(empty)) is None:
        warn(f'the collider "{empty.name}" has no shape. Display that Empty as a Cube or a Sphere')
    return shape


def _roots(scatter: Object) -> list[Object]:
    return pointed_at(scatter, "props", "posts")


def _carrier(holder: Object, props: Mapping[Object, list[Object]], shown: Container[Object]) -> Object | None:
    """The nearest part from there up that is shown. A scatter shows no Empty, so under one any other part will do."""
    return next((each for above in lineage(holder) for each in props.get(above, [above]) if each in shown), None)


def colliders_of(objects: Iterable[Object]) -> dict[Object, Object]:
    """The colliders, hidden or not, that are under these objects or in their place, each with what it belongs to."""
    given = set(objects)
    return {
        obj: holder for obj, holder in _colliders(given).items() if holder and not given.isdisjoint(lineage(holder))
    }


def _colliders(sources: set[Object]) -> dict[Object, Object | None]:
    """All in the file, each with what it is named for and lies in, or else its parent."""
    present = [obj for obj in bpy.data.objects if obj in sources or obj.library or not is_deleted(obj)]
    colliders = [obj for obj in present if obj.type in _SHAPES and gives_collision(obj)]
    owners = collider_owners(present) if colliders else {}
    return {
        obj: obj.parent if obj.parent in sources and owners.get(obj) not in sources else owners.get(obj, obj.parent)
        for obj in colliders
    }


def _first_mesh(obj: Object, groups: Sequence[Instanced]) -> Object:
    """Itself, or for an Empty the first mesh that it holds or shows."""
    inside = set(collection.all_objects) if (collection := shown_collection(obj)) else ()
    meshes = (each.source for each in groups if each.mesh and each.source and not is_never_drawn(each.source))
    return next((each for each in meshes if each in inside or obj in lineage(each)), obj)


def _world(obj: Object, depsgraph: Depsgraph) -> Floats:
    return as_array(obj.evaluated_get(depsgraph).matrix_world)


def _full_name(obj: Object) -> str:
    return obj.name_full
