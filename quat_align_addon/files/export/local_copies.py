"""Linked objects cannot be given a local modifier or parent, so local copies are written in their place."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from bpy.types import ArmatureModifier, Object

from ...scene.reading.objects import lineage


@contextmanager
def as_local(objects: Sequence[Object], changing: Sequence[Object]) -> Iterator[dict[Object, Object]]:
    """A copy, which the caller removes, of each linked object that is to change or is under one that is."""
    linked = {obj for obj in changing if obj.library}
    copies = {obj: obj.copy() for obj in objects if linked and obj.library and not linked.isdisjoint(lineage(obj))}
    with ExitStack() as stack:
        for obj in objects if copies else ():
            if obj.parent in copies:
                if obj not in copies:
                    stack.callback(_set_parent, obj, obj.parent)
                _set_parent(copies.get(obj, obj), copies[obj.parent])
        for copy in copies.values():
            for modifier in copy.modifiers:
                if isinstance(modifier, ArmatureModifier):
                    modifier.object = copies.get(modifier.object, modifier.object)
        yield copies


def _set_parent(obj: Object, parent: Object) -> None:
    inverse = obj.matrix_parent_inverse.copy()
    obj.parent = parent
    obj.matrix_parent_inverse = inverse
