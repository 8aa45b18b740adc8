"""What Blender must evaluate in order to evaluate something."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, cast

import bpy
from bpy.types import ID, Object

from .objects import Hierarchy, is_scatter

_KINDS = {"OBJECT", "COLLECTION", "NODETREE", "PARTICLE", "MESH", "CURVE", "CURVES", "KEY"}


def needed_by(objects: Iterable[Object]) -> set[ID]:
    """The objects, and all that their modifiers, nodes, constraints, drivers, parents and instancing point at."""
    uses: dict[ID, list[ID]] = defaultdict(list)
    for used, users in cast(Any, bpy.data).user_map(key_types=_KINDS, value_types=_KINDS).items():
        for user in users:
            uses[user].append(used)
    hierarchy = Hierarchy()
    waiting = list[ID](objects)
    found: set[ID] = set(waiting)
    while waiting:
        user = waiting.pop()
        needs = uses[user]
        if isinstance(user, Object) and is_scatter(user):
            # Its record also points at terrains and obstacles, which only an edit reads.
            needs = [
                each for each in needs if not isinstance(each, Object | bpy.types.Collection) or each == user.parent
            ]
        elif isinstance(user, Object) and user.instance_type in {"VERTS", "FACES"}:
            needs = [*needs, *hierarchy.descendants(user)]
        waiting += (new := set(needs) - found)
        found |= new
    return found
