"""Take back the data-blocks of work that failed half way, or that needed them only for a while."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID, Key, Library

from .running_render import require_no_render


@contextmanager
def rolling_back_on_error() -> Iterator[None]:
    before = _data_blocks()
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(_data_blocks() - before)
        raise


@contextmanager
def removing_new_data() -> Iterator[None]:
    require_no_render()
    before = _data_blocks()
    try:
        yield
    finally:
        bpy.data.batch_remove(_data_blocks() - before)


@contextmanager
def rolling_back_everything() -> Iterator[None]:
    """For work that loads or generates props, which can bring data of any kind."""
    require_no_render()
    before = all_data_blocks()
    try:
        yield
    except BaseException:
        remove_data(all_data_blocks() - before)
        raise


def all_data_blocks() -> set[ID]:
    kinds = (each.identifier for each in bpy.data.bl_rna.properties if each.type == "COLLECTION")
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


def remove_data(blocks: Collection[ID]) -> None:
    """Shape keys go with their owner, and a library goes last, since it takes what is linked from it along."""
    libraries = [block for block in blocks if isinstance(block, Library)]
    bpy.data.batch_remove([block for block in blocks if not isinstance(block, Key | Library)])
    for library in libraries:
        bpy.data.libraries.remove(library)


def _data_blocks() -> set[ID]:
    return {*bpy.data.objects, *bpy.data.meshes, *bpy.data.node_groups, *bpy.data.collections}
