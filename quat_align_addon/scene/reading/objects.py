"""Which objects an argument means, and what each of them is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import bpy
from bpy.types import Collection, Object

Objects = Object | Collection | Iterable[Object | Collection]

SCATTER_KEY = "quat_align_scatter"
GEOMETRY_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD"})


def members_of(name: str, given: Objects) -> list[Object | Collection]:
    """The objects and collections in an argument, checked."""
    members: list[Any] = []
    for member in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(member, Object | Collection):
            raise ValueError(f"{name} must be an object, a collection or a list of objects, not {member!r}")
        try:
            members.append(member.original)
        except ReferenceError:
            raise ValueError(f"{name} holds something that has been deleted") from None
    return members


def objects_in(members: Iterable[Object | Collection]) -> list[Object]:
    groups = (member.all_objects if isinstance(member, Collection) else (member,) for member in members)
    return list(dict.fromkeys(obj for group in groups for obj in group))


def named_in(members: Iterable[Object | Collection] | None) -> list[Object]:
    """The objects that are given outright, not through a collection."""
    return [member for member in members or () if isinstance(member, Object)]


def one_object(name: str, given: Object) -> Object:
    if not isinstance(given, Object):
        raise ValueError(f"{name} must be an object, not {given!r}")
    return objects_in(members_of(name, given))[0]


def ground_objects(members: Sequence[Object | Collection] | None) -> list[Object]:
    """What counts as a surface: any object that is named outright, and otherwise what an artist sees as solid."""
    named = set(named_in(members))
    candidates = bpy.context.view_layer.objects if members is None else objects_in(members)
    return [obj for obj in candidates if obj in named or (obj and is_solid(obj) and not is_scatter(obj))]


def is_scatter(obj: Object) -> bool:
    return obj.get(SCATTER_KEY) is not None


def instance_count(scatter: Any) -> int:
    return len(scatter.data.vertices)


def is_cutter(obj: Object) -> bool:
    display = obj.display_type
    return display == "WIRE" or (display == "BOUNDS" and (obj.hide_render or not obj.visible_camera))


def is_solid(obj: Object) -> bool:
    return obj.visible_get() and not is_cutter(obj)


def is_read_only(obj: Object) -> bool:
    return bool(obj.library or (obj.override_library and obj.override_library.is_system_override))


def may_instance(obj: Object) -> bool:
    if obj.instance_type != "NONE":
        return obj.instance_type != "COLLECTION" or obj.instance_collection is not None
    modifiers = obj.modifiers
    return bool(modifiers) and any(modifier.type in {"NODES", "PARTICLE_SYSTEM"} for modifier in modifiers)


class Hierarchy:
    """Who is parented under whom. `Object.children` searches the whole file at every call."""

    def __init__(self) -> None:
        self._children: dict[Object, list[Object]] = defaultdict(list)
        for obj in bpy.data.objects:
            if parent := obj.parent:
                self._children[parent].append(obj)

    def descendants(self, obj: Object) -> list[Object]:
        found = list(self._children.get(obj, ()))
        for child in found:
            found.extend(self._children.get(child, ()))
        return found

    def roots(self, objects: Sequence[Object]) -> Iterator[Object]:
        """The objects that are not under another of them."""
        carried = {child for obj in objects if obj in self._children for child in self.descendants(obj)}
        return (obj for obj in objects if obj not in carried)
