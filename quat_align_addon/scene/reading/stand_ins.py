"""Stand-ins: the colliders and lower levels of detail that an import leaves beside a prop, or under it."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Object

from ...core.geometry.box_pairs import overlapping_pairs
from ...core.vectors import Floats, length, transform_points
from .arrays import as_array
from .objects import GEOMETRY_TYPES, Hierarchy, lineage, shown_collection, without_copy_number
from .space import world_of

# The names by which Unreal and Godot know meshes that are never drawn, and by which engines know levels of detail.
_NEVER_DRAWN_PREFIX = re.compile(r"^U(CX|BX|SP|CP)_")
_NEVER_DRAWN_SUFFIX = re.compile(r"[-_$](colonly|convcolonly|occonly|navmesh|noimp)$", re.IGNORECASE)
_DRAWN_COLLIDER_SUFFIX = re.compile(r"([-_$](?:conv)?col)(?=(\.\d{3,})?$)", re.IGNORECASE)  # Godot draws these too.
_NO_COLLISION_SUFFIX = re.compile(r"[-_$](occonly|navmesh|noimp)(\.\d{3,})?$", re.IGNORECASE)
_COLLIDER_SUFFIX = re.compile(r"[-_. ](collider|collision)(_?\d+)?$", re.IGNORECASE)
_LEVEL_OF_DETAIL = re.compile(r"[_.]LOD_?(\d+)$", re.IGNORECASE)
_PIECE_NUMBER = re.compile(r"_\d+$")
# Every stand-in's name holds one of these, in lower case. Looking for them is far quicker than parsing each name.
_MARKS = ("ucx_", "ubx_", "usp_", "ucp_", "only", "navmesh", "noimp", "colli", "_lod", ".lod")
_MARK = re.compile("|".join(map(re.escape, _MARKS)), re.IGNORECASE)

# Boxes grow by this share of their longest side, so that a flat prop has an inside.
_MARGIN = 0.05
_SAME_ORIGIN = 1e-3  # As a share of the prop's size.


class _Name(NamedTuple):
    stems: frozenset[str]  # What the prop may be called: UCX_Crate_01 belongs to Crate or to Crate_01.
    level: float  # Of detail: 0 for the prop itself, and infinite for a collider.
    copy: str  # Blender's .001.


def is_never_drawn(obj: Object) -> bool:
    """Whether engines would take it for a collider or the like, whatever else is there."""
    name = without_copy_number(obj.name)
    return bool(_NEVER_DRAWN_PREFIX.search(name) or _NEVER_DRAWN_SUFFIX.search(name))


def is_collider(obj: Object) -> bool:
    return _parse(obj.name).level == math.inf


def detail_of(obj: Object) -> float:
    """By its name: 0 for a prop itself, 1 for its _LOD1 and so on, and infinite for a collider."""
    return _parse(obj.name).level


def without_level(name: str) -> str:
    return _LEVEL_OF_DETAIL.sub("", without_copy_number(name))


def gives_collision(obj: Object) -> bool:
    """Whether an engine would make a collision shape of it, whether it draws it or not."""
    return bool(
        _DRAWN_COLLIDER_SUFFIX.search(obj.name) or (is_collider(obj) and not _NO_COLLISION_SUFFIX.search(obj.name))
    )


def is_godot_collider(name: str) -> bool:
    return bool(_DRAWN_COLLIDER_SUFFIX.search(name) or _NEVER_DRAWN_SUFFIX.search(without_copy_number(name)))


def unreal_prefix(name: str) -> str | None:
    return prefix[0] if (prefix := _NEVER_DRAWN_PREFIX.search(name)) else None


def collider_owners(objects: Iterable[Object]) -> dict[Object, Object]:
    """As `owners_among`, with the colliders that are drawn too."""
    return _owners({obj: _DRAWN_COLLIDER_SUFFIX.sub(r"\1only", obj.name) for obj in objects})


def owners_by_name(objects: Sequence[Object]) -> dict[Object, Object]:
    """Each that is named as a stand-in for another of the objects, with that other, wherever the two are."""
    if not _has_mark(obj.name for obj in objects):
        return {}
    names = {obj: _parse(obj.name) for obj in objects}
    parents = {obj.parent for obj in objects}
    best: dict[str, list[Object]] = {}
    for obj in sorted(objects, key=lambda obj: names[obj].level):
        # An Empty that only groups the levels is no level itself.
        if obj.type in GEOMETRY_TYPES or obj not in parents or _LEVEL_OF_DETAIL.search(without_copy_number(obj.name)):
            for stem in names[obj].stems:
                if not (found := best.setdefault(stem, [])) or names[found[0]].level == names[obj].level:
                    found.append(obj)
    owners = {}
    for obj, name in names.items():
        better = [each for stem in sorted(name.stems) for each in best.get(stem, ()) if names[each].level < name.level]
        if better:
            owners[obj] = next((each for each in better if names[each].copy == name.copy), better[0])
    return owners


def stand_ins(objects: Sequence[Object]) -> dict[Object, list[Object]]:
    """For each of these props that has any, the stand-ins for it or its parts that are not parented under it.

    One that is under another is not listed, since it moves with that. A stand-in that is itself given is no key,
    if its prop is given too.
    """
    if not (owners := owners_among(bpy.context.scene.objects)):
        return {}
    given = set(objects)
    found = dict[Object, list[Object]]()
    for stand_in, owner in owners.items():
        root = next((obj for obj in reversed(lineage(owner)) if obj in given), None)
        if root and stand_in not in lineage(root) and root not in lineage(stand_in):
            found.setdefault(root, []).append(stand_in)
    for root, listed in found.items():
        found[root] = [obj for obj in listed if not any(above in listed for above in lineage(obj)[1:])]
    return found


def owners_among(objects: Iterable[Object]) -> dict[Object, Object]:
    """Each stand-in among the objects, with the one of them whose name it has and in whose place it is."""
    return _owners({obj: obj.name for obj in objects}) if _has_mark(bpy.data.objects.keys()) else {}


def _owners(full_names: dict[Object, str]) -> dict[Object, Object]:
    marked = map(_parse, filter(_MARK.search, full_names.values()))
    stems = {stem for name in marked if name.level for stem in name.stems}
    beginnings = {stem.partition(".")[0] for stem in stems}
    names = {
        obj: _parse(name)
        for obj, name in full_names.items()
        if name.partition(".")[0].lower() in beginnings or _MARK.search(name)
    }
    related = [obj for obj, name in names.items() if not stems.isdisjoint(name.stems)]
    extents = _Extents()
    corners = {obj: points for obj in related if len(points := extents.corners(obj, names[obj].level))}
    if len(corners) < 2:
        return {}
    related = list(corners)
    best: dict[Object, tuple[tuple[float, ...], Object]] = {}
    for row, other, fit in _in_one_place(related, list(corners.values())):
        stand_in = related[row]
        owner = related[other]
        own = names[stand_in]
        its = names[owner]
        if own.level > its.level and not own.stems.isdisjoint(its.stems):
            rank = (*fit, own.copy == its.copy, stand_in.library == owner.library)
            if stand_in not in best or rank > best[stand_in][0]:
                best[stand_in] = rank, owner

    def most_detailed(obj: Object) -> Object:
        return most_detailed(best[obj][1]) if obj in best else obj

    owners = {obj: most_detailed(obj) for obj in related if obj in best}
    # A level of detail may be an Empty with its meshes under it.
    for obj in [obj for obj in owners if obj.type == "EMPTY" and obj not in lineage(owners[obj])]:
        owners.update({child: owners[obj] for child in extents.descendants(obj) if child in full_names})
    return owners


def _has_mark(names: Iterable[str]) -> bool:
    text = "\n".join(names).lower()
    return any(mark in text for mark in _MARKS)


def _parse(full_name: str) -> _Name:
    name = without_copy_number(full_name)
    copy = full_name[len(name) :]
    spellings = [name]
    level = 0.0
    if prefix := _NEVER_DRAWN_PREFIX.search(name):
        spellings = [name[prefix.end() :], _PIECE_NUMBER.sub("", name[prefix.end() :])]
        level = math.inf
    elif suffix := _NEVER_DRAWN_SUFFIX.search(name) or _COLLIDER_SUFFIX.search(name):
        spellings = [name[: suffix.start()]]
        level = math.inf
    elif detail := _LEVEL_OF_DETAIL.search(name):
        spellings = [name[: detail.start()]]
        level = int(detail[1])
    if level:
        spellings = [_LEVEL_OF_DETAIL.sub("", without_copy_number(each)) for each in spellings]
    return _Name(frozenset(without_copy_number(each).lower() for each in spellings), level, copy)


def _in_one_place(objects: Sequence[Object], corners: Sequence[Floats]) -> list[tuple[int, int, tuple[float, float]]]:
    """Each pair, both ways round, of which one has its middle in the other's box; and how well the two agree."""
    starts = np.cumsum([0, *map(len, corners[:-1])])
    points = np.concatenate(corners)
    low = np.minimum.reduceat(points, starts)
    high = np.maximum.reduceat(points, starts)
    sizes = np.maximum((high - low).max(axis=1), 1e-6)
    low = low - _MARGIN * sizes[:, None]
    high = high + _MARGIN * sizes[:, None]
    a, b = overlapping_pairs(low, high)
    apart = np.abs(low[a] + high[a] - low[b] - high[b])
    spans = high - low
    together = (apart <= spans[a]).all(axis=1) | (apart <= spans[b]).all(axis=1)
    a, b = np.r_[a[together], b[together]], np.r_[b[together], a[together]]
    shared = (np.minimum(high[a], high[b]) - np.maximum(low[a], low[b])).prod(axis=1)
    volumes = spans.prod(axis=1)
    origins = np.array([world_of(obj).translation[:] for obj in objects])
    same_origin = length(origins[a] - origins[b]) <= _SAME_ORIGIN * sizes[b]
    overlap = (shared / (volumes[a] + volumes[b] - shared)).round(3)
    return list(zip(a.tolist(), b.tolist(), zip(same_origin.tolist(), overlap.tolist(), strict=True), strict=True))


class _Extents:
    """Where objects are, by their bounding boxes. It evaluates nothing."""

    def __init__(self) -> None:
        self._hierarchy: Hierarchy | None = None

    def descendants(self, obj: Object) -> list[Object]:
        self._hierarchy = self._hierarchy or Hierarchy()
        return self._hierarchy.descendants(obj)

    def corners(self, obj: Object, level: float) -> Floats:
        """An Empty is where the objects under it are, apart from its stand-ins."""
        members = [obj]
        if obj.type not in GEOMETRY_TYPES:
            members += [child for child in self.descendants(obj) if _parse(child.name).level <= level]
        points = self._boxes(members, ())
        return points if np.isfinite(points).all() else points[:0]

    def _boxes(self, objects: Iterable[Object], within: tuple[Collection, ...]) -> Floats:
        found: list[Floats] = [np.empty((0, 3))]
        for obj in objects:
            if obj.type in GEOMETRY_TYPES:
                box = obj.bound_box
                local = np.fromiter(chain(*product(*zip(box[0], box[6], strict=True))), np.float64).reshape(8, 3)
            elif (shown := shown_collection(obj)) and shown not in within:
                local = self._boxes(shown.all_objects, (*within, shown)) - as_array(shown.instance_offset)
            else:
                continue
            found.append(transform_points(as_array(world_of(obj)), local))
        return np.concatenate(found)
