"""Which objects of the scene are scatters, noted when that may have changed, so that no redraw searches the scene."""

from dataclasses import dataclass, field
from typing import Any, cast

import bpy
import numpy as np
from bpy.props import CollectionProperty
from bpy.types import Collection, Object, PropertyGroup

from ...core.vectors import Ints
from ...scene.nodes.modifier import any_modifier_trees
from ...scene.reading.arrays import read
from ...scene.reading.objects import is_scatter, search_scatters
from ...scene.scatter.store.biomes import biome_collections
from .. import session
from ..watch.updates import Update

_MOST_LOOKED_UP = 4  # Blender walks the scene's objects to find one by its place.


@dataclass
class _Index:
    scatters: list[Object] = field(default_factory=list)
    stamp: object = None
    objects: Ints = field(default_factory=lambda: np.empty(0, np.intc), compare=False)  # By session number.


class QUAT_ALIGN_PG_row(PropertyGroup):
    """Stands for a scatter or a biome in the sidebar's list. Blender visits all that a list is given, shown or not."""


def listed_scatters() -> list[Object]:
    """In the scene's order. It searches only after a change that no handler has heard of yet."""
    return list(session.state(_Index).scatters) if _is_current() else _search()


def listed_rows() -> list[Object | Collection]:
    """Each biome comes just before its layers."""
    scatters = listed_scatters()
    biome_of = {layer: biome for biome in biome_collections() for layer in biome.objects} if scatters else {}
    groups: dict[Object | Collection, list[Object]] = {}
    for scatter in scatters:
        groups.setdefault(biome_of.get(scatter, scatter), []).append(scatter)
    return list(dict.fromkeys(row for head, layers in groups.items() for row in (head, *layers)))


def object_count() -> int:
    """As of the last update, in a file that has scatters."""
    return len(session.state(_Index).objects)


def _search() -> list[Object]:
    return search_scatters() if any_modifier_trees() else []


def _objects() -> Ints:
    if not any_modifier_trees():
        return np.empty(0, np.intc)
    return read(bpy.context.scene.objects, "session_uid", dtype=np.intc)


def _stamp(scatters: list[Object]) -> object:
    """A scatter that is made, copied or removed changes the users of a node group, and one that is unlinked its own."""
    trees = [(tree.session_uid, tree.users) for tree in bpy.data.node_groups]
    biomes = [(biome.session_uid, len(biome.objects)) for biome in biome_collections()] if scatters else []
    return bpy.context.scene.session_uid, trees, biomes, [(obj.users, is_scatter(obj)) for obj in scatters]


def _is_current() -> bool:
    index = session.state(_Index)
    try:
        return index.stamp == _stamp(index.scatters)
    except ReferenceError:
        return False


def rebuild() -> None:
    index = session.state(_Index)
    index.scatters = _search()
    index.stamp = _stamp(index.scatters)
    rows = cast(Any, bpy.context.window_manager).quat_align_rows
    count = len(listed_rows())
    for _row in range(len(rows), count):
        rows.add()
    for row in reversed(range(count, len(rows))):
        rows.remove(row)
    index.objects = _objects()


def after_update(update: Update) -> None:
    if not _is_current():
        rebuild()
    elif update.may_have_other_objects:
        index = session.state(_Index)
        now = _objects()
        if _has_same_scatters(index, now):
            index.objects = now
        else:
            rebuild()


def _has_same_scatters(index: _Index, now: Ints) -> bool:
    """False also if too many objects have come to look each up."""
    new = np.flatnonzero(~np.isin(now, index.objects)).tolist()
    objects = bpy.context.scene.objects
    if len(new) > _MOST_LOOKED_UP or any(is_scatter(objects[row]) for row in new):
        return False
    return all(obj.session_uid in now for obj in index.scatters)


classes = (QUAT_ALIGN_PG_row,)


def register() -> None:
    cast(Any, bpy.types.WindowManager).quat_align_rows = CollectionProperty(type=QUAT_ALIGN_PG_row)


def unregister() -> None:
    del cast(Any, bpy.types.WindowManager).quat_align_rows
