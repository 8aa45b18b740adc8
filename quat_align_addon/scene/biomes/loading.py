"""Bring a biome's props into the file, unless they are there already."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.types import ID, Object

from ..reading.objects import Hierarchy, is_scatter, without_copy_number
from ..report import warn
from ..rollback import all_data_blocks, remove_data, rolling_back_everything
from .biome import Biome
from .library import find
from .likeness import Likeness
from .scripts import remove_scripts
from .starters import STARTERS
from .stored import PROPS, damaged, layers_from, load_block, read_header, texture_checksums
from .usage import used_by

_SAVED_FROM_KEY = "quat_align_biome_prop"


@contextmanager
def opened(biome: object) -> Iterator[Biome]:
    """On an error, its props go again, with all that was made since."""
    entry = find(biome)
    with rolling_back_everything():
        yield _load(entry.name, entry.path) if entry.path else STARTERS[entry.name]()


def _load(name: str, path: Path) -> Biome:
    header = read_header(path)
    before = all_data_blocks()
    holder = load_block(bpy.data, path, "collections", PROPS)
    if scripted := remove_scripts(all_data_blocks() - before):
        warn(f'a biome runs no script, so "{path.name}" was opened without those in: {", ".join(scripted)}')
    new = all_data_blocks() - before
    stored = holder.get("roots") if holder else None
    loaded = stored if isinstance(stored, list) else []
    is_whole = len(loaded) == len(header.props) and all(isinstance(root, Object) for root in loaded)
    if not is_whole or any(block.library or block.is_missing for block in new):
        raise damaged(path)
    if header.textures is not None and not texture_checksums(new) <= set(header.textures):
        raise damaged(path)
    likeness = Likeness()
    roots = list[Object]()
    present = [obj for obj in bpy.data.objects if obj in before and obj.users_collection and not is_scatter(obj)]
    for root, (saved_name, key) in zip(loaded, header.props, strict=True):
        others = [obj for obj in present if obj not in roots]
        roots.append(_same_prop(root, saved_name, key, others, likeness) or root)
        root[_SAVED_FROM_KEY] = key
    hierarchy = Hierarchy()
    fresh = [obj for root in roots if root in new for obj in (root, *hierarchy.descendants(root))]
    _share_looks(used_by(fresh) & new, before, likeness)
    remove_data(new - used_by(fresh))
    return Biome(name, layers_from(header.layers, roots))


def _same_prop(root: Object, name: str, key: str, others: Sequence[Object], likeness: Likeness) -> Object | None:
    """The one that an earlier biome brought, even if it was edited since, or one that looks as the original did."""

    def size(obj: Any) -> tuple[str, int]:
        return obj.type, len(getattr(obj.data, "vertices", ()))

    others = sorted(others, key=lambda obj: obj.name != name)
    brought = (obj for obj in others if obj.get(_SAVED_FROM_KEY) == key)
    likely = (obj for obj in others if size(obj) == size(root) or obj.name == name)
    alike = (obj for obj in likely if likeness.of(obj) in (key, likeness.of(root)))
    return next(brought, None) or next(alike, None)


def _share_looks(new: set[ID], before: set[ID], likeness: Likeness) -> None:
    """A material, image or node group gives way to one in the file that has its name and looks the same."""
    for blocks in (bpy.data.images, bpy.data.node_groups, bpy.data.materials):
        by_name: dict[str, list[Any]] = defaultdict(list)
        for block in (each for each in blocks if each in before):
            by_name[without_copy_number(block.name)].append(block)
        for block in (each for each in blocks if each in new):
            namesakes = by_name[without_copy_number(block.name)]
            if same := next((other for other in namesakes if likeness.of(other) == likeness.of(block)), None):
                block.user_remap(same)
