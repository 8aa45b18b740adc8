"""Take out of a biome's data what tells of its author's machine: add-ons' settings, and the names of folders.

It changes the whole open file, so it is only for a process that has a copy.
"""

from collections.abc import Collection, Iterable, Iterator
from pathlib import PureWindowsPath
from typing import Any

from bpy.types import ID, Image, Object

from ..compat import custom_keys, stored_apart
from ..custom_properties import addon_keys, is_our_key, is_registered, with_all_parts
from ..rollback import all_data_blocks, remove_data

Registered = list[list[str]]  # Pairs of a type's name and a property's.


def registered_on(blocks: Iterable[ID]) -> Registered:
    """For the author's Blender to tell the second one, which has no add-on enabled."""
    found = addon_keys(with_all_parts(blocks))
    pairs = {(_type_of(holder), key) for holder, keys in found.items() for key in keys if is_registered(holder, key)}
    return [list(pair) for pair in sorted(pairs)]


def remove_addon_settings(registered: Registered) -> None:
    """Those that every Blender has, such as Cycles', are part of a prop's looks and stay. So do our own notes."""
    holders = list(with_all_parts(all_data_blocks()))
    found = addon_keys(holders)
    for holder in holders:
        for key in custom_keys(holder):
            is_addons = key in found.get(holder, ()) and not is_our_key(key)
            if (is_addons or [_type_of(holder), key] in registered) and not is_registered(holder, key):
                del holder[key]
        apart = stored_apart(holder)
        for key in list(apart.keys()):
            if key not in holder.bl_rna.properties:
                del apart[key]


def _type_of(holder: Any) -> str:
    return str(holder.bl_rna.identifier)


def forget_libraries() -> None:
    """Appended data remembers the path of the file that it came from. Only a copy is rid of that."""
    appended = [block for block in all_data_blocks() if block.library_weak_reference]
    for block in appended:
        name = block.name
        copy = block.copy()
        block.user_remap(copy)
        remove_data([block])
        copy.name = name


def remove_folders(blocks: Collection[ID]) -> None:
    """Each path keeps only its last name. Call it once the files are packed."""
    for owner in _path_owners(blocks):
        for field in owner.bl_rna.properties:
            is_path = field.type == "STRING" and field.subtype in {"FILE_PATH", "DIR_PATH"} and not field.is_readonly
            # An image's `filepath` would reload it, and `filepath_raw` is the same text.
            if is_path and not (isinstance(owner, Image) and field.identifier == "filepath"):
                _shorten(owner, field)


def _path_owners(blocks: Collection[ID]) -> Iterator[Any]:
    yield from with_all_parts(blocks)
    for block in blocks:
        if isinstance(block, Image):
            yield from block.packed_files
        elif isinstance(block, Object):
            yield from block.modifiers
            yield from (bake for modifier in block.modifiers for bake in getattr(modifier, "bakes", ()))


def _shorten(owner: Any, field: Any) -> None:
    path = getattr(owner, field.identifier)
    name = PureWindowsPath(path.lstrip("/\\")).name  # It splits at either kind of slash.
    if name != path:
        # Blender saves the whole buffer, where the rest of a longer text would stay behind the new one.
        setattr(owner, field.identifier, "_" * max(field.length_max - 1, 0))
        setattr(owner, field.identifier, f"//{name}")
