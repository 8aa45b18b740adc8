"""A prop's lower levels of detail: the objects that are named after it or its parts, with _LOD1, _LOD2 and so on."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Floats
from .arrays import as_array
from .objects import GEOMETRY_TYPES, Hierarchy, is_scatter, lineage
from .revisions import read_once
from .space import world_of
from .stand_ins import detail_of, owners_among, owners_by_name


class LowerLevel(NamedTuple):
    obj: Object
    level: int
    matrix: Floats  # In the space of the part that it stands in for.


def lower_levels(parts: Sequence[Object]) -> dict[Object, list[LowerLevel]]:
    """For each of a prop's parts that has any, in order. The prop's root comes first among the parts."""
    hierarchy = read_once((), "hierarchy", Hierarchy)
    named = [obj for obj in read_once((), "levels of detail", _named_as_levels) if obj not in parts]
    if not named:
        return {}
    # One under this prop is its own. One under a namesake is not.
    own = set(hierarchy.descendants(parts[0]))
    related = {obj: owner for obj, owner in owners_by_name([*parts, *named]).items() if owner in parts and obj in named}
    in_place = owners_among([*parts, *related]) if related.keys() - own else {}
    found: dict[Object, dict[int, LowerLevel]] = {}
    for obj in sorted(related, key=lambda obj: (obj not in own, obj not in in_place, obj.name)):
        owner = related[obj]
        if obj not in own and obj not in in_place and obj.parent and obj.parent not in lineage(owner):
            continue
        world = as_array(world_of(obj))
        owners_world = as_array(world_of(owner))
        if obj not in own and obj not in in_place:  # Levels are often laid out side by side.
            world[:3, 3] = owners_world[:3, 3]
        level = int(detail_of(obj))
        found.setdefault(owner, {}).setdefault(level, LowerLevel(obj, level, np.linalg.pinv(owners_world) @ world))
    return {owner: [levels[level] for level in sorted(levels)] for owner, levels in found.items()}


def deepest_level(by_part: Mapping[Object, list[LowerLevel]]) -> int:
    return max((levels[-1].level for levels in by_part.values()), default=0)


def shown_at(level: int, by_part: Mapping[Object, list[LowerLevel]]) -> dict[Object, LowerLevel]:
    """What stands in for each part at a level. A part that lacks it keeps the one before, or it would vanish."""
    return {
        part: each._replace(level=level) for part, levels in by_part.items() for each in levels if each.level <= level
    }


def _named_as_levels() -> list[Object]:
    objects = bpy.data.objects
    likely = (obj for name, obj in objects.items() if "lod" in name.lower())
    return [
        obj
        for obj in likely
        if 0 < detail_of(obj) < math.inf and obj.type in GEOMETRY_TYPES and obj.users and not is_scatter(obj)
    ]
