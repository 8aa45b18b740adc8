"""Which objects an argument means, and what each of them is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import bpy
from bpy.types import Collection, Object

Objects = Object | Collection | Iterable[Object | Collection]

SCATTER_KEY = "quat_align_scatter"
_MEMBER_TYPES = (Object, Collection)
_COPY_NUMBER = re.compile(r"\.\d{3,}$")
GEOMETRY_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD"})


def members_of(name: str, given: Objects) -> list[Object | Collection]:
    """The objects and collections in an argument, checked."""
    members: list[Object | Collection] = []
    for member in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(member, _MEMBER_TYPES):
            raise ValueError(f"{name} must be an object, a collection or a list of objects, not {member!r}")
        try:
            members.append(member.original)
        except ReferenceError:
            raise ValueError(f"{name} holds something that has been deleted") from None
    return members


def optional_members(name: str, given: Objects | None) -> list[Object | Collection]:
    return [] if given is None else members_of(name, given)


def objects_in(members: Iterable[Object | Collection]) -> list[Object]:
    found: list[Object] = []
    for member in members:
        if isinstance(member, Object):
            found.append(member)
        else:
            found += member.all_objects
    return list(dict.fromkeys(found))


def named_in(members: Iterable[Object | Collection] | None) -> list[Object]:
    """The objects that are given outright, not through a collection."""
    return [member for member in members or () if isinstance(member, Object)]


def one_object(name: str, given: Object) -> Object:
    if not isinstance(given, Object):
        raise ValueError(f"{name} must be an object, not {given!r}")
    return objects_in(members_of(name, given))[0]


def without_copy_number(name: str) -> str:
    """Without Blender's .001."""
    return _COPY_NUMBER.sub("", name)


def is_scatter(obj: Object) -> bool:
    return obj.get(SCATTER_KEY) is not None


def search_scatters() -> list[Object]:
    """In the scene's order. It visits every object."""
    return list(filter(is_scatter, bpy.context.scene.objects))


def instance_count(scatter: Any) -> int:
    return len(scatter.data.vertices)


def is_read_only(obj: Object) -> bool:
    return bool(obj.library or (obj.override_library and obj.override_library.is_system_override))


def is_deleted(member: Object | Collection | None) -> bool:
    """Delete only unlinks an object that a scatter points at."""
    if not isinstance(member, Object):
        return member is None
    if member.visible_get() or member.hide_get():  # It is in the view layer, which spares a search of every collection.
        return False
    return not (member.users_collection or member.is_library_indirect or _came_with_a_scatter(member))


def _came_with_a_scatter(obj: Object) -> bool:
    """A script that loads a scatter alone gets all that it is made from too, and none of that is in a collection."""
    if not (file := _source_file(obj)):
        return False
    for scatter in (each for each in bpy.data.objects if is_scatter(each) and _source_file(each) == file):
        values = (each if isinstance(each, list) else [each] for each in scatter[SCATTER_KEY].values())
        sources = {each for value in values for each in value if isinstance(each, Object)}
        if obj in sources and not any(each.users_collection for each in sources if _source_file(each) == file):
            return True
    return False


def _source_file(obj: Object) -> str | None:
    """The file that it was linked or appended from. Blender notes the latter on its data alone."""
    source = obj.data and (obj.data.library or obj.data.library_weak_reference)
    return source.filepath if source else None


def shown_collection(obj: Object) -> Collection | None:
    return obj.instance_collection if obj.instance_type == "COLLECTION" else None


def showing_any_of(objects: Sequence[Object]) -> set[Object]:
    """Those of the objects, with all under them, whose collection instances show one of the others, at any depth."""
    if not bpy.data.collections:
        return set()
    given = set(objects)
    verdicts = dict[Collection, bool]()

    def shows_one(obj: Object) -> bool:
        if not (collection := shown_collection(obj)):
            return False
        if collection not in verdicts:
            verdicts[collection] = False  # A collection can hold an instance of itself.
            verdicts[collection] = any(member in given or shows_one(member) for member in collection.all_objects)
        return verdicts[collection]

    if not (found := [obj for obj in bpy.context.scene.objects if shows_one(obj)]):
        return set()
    hierarchy = Hierarchy()
    families = ({root, *hierarchy.descendants(root)} for root in hierarchy.roots(objects))
    shown = set(found)
    return {obj for family in families if family & shown for obj in family & given}


def may_instance(obj: Object) -> bool:
    if obj.instance_type != "NONE":
        return obj.instance_type != "COLLECTION" or obj.instance_collection is not None
    modifiers = obj.modifiers
    return bool(modifiers) and any(modifier.type in {"NODES", "PARTICLE_SYSTEM"} for modifier in modifiers)


def lineage(obj: Object) -> list[Object]:
    """The object, its parent, and so on up."""
    return [obj, *lineage(obj.parent)] if obj.parent else [obj]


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

    def descendants_of(self, objects: Sequence[Object]) -> dict[Object, Sequence[Object]]:
        return {obj: self.descendants(obj) if obj in self._children else () for obj in objects}

    def with_descendants(self, objects: Iterable[Object]) -> set[Object]:
        return {part for obj in objects for part in (obj, *self.descendants(obj))}

    def roots(self, objects: Sequence[Object]) -> Iterator[Object]:
        """The objects that are not under another of them."""
        carried = {child for obj in objects if obj in self._children for child in self.descendants(obj)}
        return (obj for obj in objects if obj not in carried)
