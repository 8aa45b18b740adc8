"""Tell the artist's custom properties from what add-ons keep among them, which may hold passwords and paths.

Before Blender 5.0 both are stored together, and a file from those versions keeps them together in later ones.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import bpy
from bpy.types import ID, Object
from idprop.types import IDPropertyGroup

from .compat import custom_keys

Holder = Any  # A data-block, or a part of one that has custom properties of its own, such as a bone or a node.
Keys = dict[Holder, list[str]]


def with_bones(blocks: Iterable[ID]) -> Iterator[Holder]:
    for block in blocks:
        yield block
        if isinstance(block, Object):
            yield from block.pose.bones if block.pose else ()
        elif isinstance(block, bpy.types.Armature):
            yield from (*block.bones, *block.collections_all)


def with_all_parts(blocks: Iterable[ID]) -> Iterator[Holder]:
    """Also the nodes, with their sockets."""
    for holder in with_bones(blocks):
        yield holder
        if isinstance(holder, bpy.types.NodeTree):
            yield from (each for node in holder.nodes for each in (node, *node.inputs, *node.outputs))
            yield from (each for each in holder.interface.items_tree if each.item_type == "SOCKET")
        elif tree := getattr(holder, "node_tree", None):
            yield from with_all_parts([tree])


def is_our_key(key: str) -> bool:
    return key.startswith("quat_align")


def is_registered(holder: Holder, key: str) -> bool:
    """Whether an add-on that is enabled now has a property of this name there."""
    known = holder.bl_rna.properties.get(key)
    return known is not None and known.is_runtime


def artists_keys(holder: Holder) -> list[str]:
    others = addon_keys([holder]).get(holder, ())
    return [key for key in custom_keys(holder) if key not in others]


def addon_keys(holders: Iterable[Holder]) -> Keys:
    """Ours, and those that any other add-on has registered, even one that is not enabled here."""
    found: Keys = {}
    with _scratch() as scratch:
        for holder in holders:
            keys = [
                key
                for key in custom_keys(holder)
                if is_our_key(key) or is_registered(holder, key) or _was_registered(holder, key, scratch)
            ]
            if keys:
                found[holder] = keys
    return found


def _was_registered(holder: Holder, key: str, scratch: ID) -> bool:
    """Blender fixes the type of a registered property, and of a custom one only if it is overridable.

    Nothing tells whether a type is fixed but trying to change it, which is done to a copy.
    """
    if holder.is_property_overridable_library(f'["{bpy.utils.escape_identifier(key)}"]'):
        return False
    scratch.id_properties_clear()
    copy: Any = scratch.id_properties_ensure()
    copy.update(holder.id_properties_ensure())
    return _has_fixed_type(copy, key)


def _has_fixed_type(group: Any, key: str) -> bool:
    value = group[key]
    # A collection has no fixed type itself, but the fields of its items have.
    items = [item for item in value if isinstance(item, IDPropertyGroup)] if isinstance(value, list) else []
    if any(_has_fixed_type(item, field) for item in items for field in list(item.keys())):
        return True
    try:
        group[key] = 0 if isinstance(value, str | bytes) else ""
    except TypeError:
        return True
    return False


@contextmanager
def hiding(keys: Keys) -> Iterator[None]:
    """Take these properties away for a while. They come back as they were, with their types and limits.

    Never hide a registered group or collection: its add-on may hold a reference to it, which would crash Blender.
    """
    with _scratch() as scratch:
        scratch["saved"] = [{} for _ in keys]
        saved: Sequence[Any] = scratch["saved"]
        try:
            for (holder, names), copy in zip(keys.items(), saved, strict=True):
                copy.update(holder.id_properties_ensure())
                for name in set(copy.keys()).difference(names):
                    del copy[name]
                for name in names:
                    del holder[name]
            yield
        finally:
            for holder, copy in zip(keys, saved, strict=True):
                holder.id_properties_ensure().update(copy)


@contextmanager
def _scratch() -> Iterator[ID]:
    """A data-block outside the file."""
    with cast(Any, bpy.data).temp_data() as data:
        block = data.meshes.new("Scratch")
        try:
            yield block
        finally:
            block.id_properties_clear()  # Or what its properties point at would keep it as a user.
