"""Take back the data-blocks of work that failed half way, or that needed them only for a while."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID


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
    before = _data_blocks()
    try:
        yield
    finally:
        bpy.data.batch_remove(_data_blocks() - before)


def _data_blocks() -> set[ID]:
    return {*bpy.data.objects, *bpy.data.meshes, *bpy.data.node_groups, *bpy.data.collections}
