"""Instances as they render, but for the wind and in full detail."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
from bpy.types import Depsgraph, Object

from ..nodes.detail import in_full_detail
from ..nodes.wind import without_wind
from ..reading.overrides import overriding
from ..reading.render_state import as_rendered


@contextmanager
def as_rendered_still(objects: Sequence[Object]) -> Iterator[Depsgraph]:
    trees = bpy.data.node_groups
    with overriding([*without_wind(trees), *in_full_detail(trees)]), as_rendered(objects) as depsgraph:
        yield depsgraph
