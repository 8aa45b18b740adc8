"""Linked duplicates of whole props."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import bpy
from bpy.types import Object

from ..reading.companions import Companions
from ..reading.objects import Hierarchy, is_read_only
from ..running_render import require_no_render


def linked_duplicates(roots: Sequence[Object]) -> dict[Object, Object]:
    """The copy of each, and of its parts. Blender's own operator would leave out the parts that are hidden."""
    require_no_render()
    if linked := [obj for obj in roots if is_read_only(obj)]:
        raise ValueError(f'"{linked[0].name}" is linked from a library, so it cannot be duplicated')
    hierarchy = Hierarchy()
    tops = chain(roots, *Companions.of(roots).moving.values())
    originals = dict.fromkeys(obj for top in tops for obj in (top, *hierarchy.descendants(top)))
    copies = {obj: obj.copy() for obj in originals}
    for obj, copy in copies.items():
        for collection in obj.users_collection:
            collection.objects.link(copy)
        if obj.parent in copies:
            copy.parent = copies[obj.parent]
            copy.parent_type = obj.parent_type
            copy.matrix_parent_inverse = obj.matrix_parent_inverse
        for holder in (*copy.modifiers, *copy.constraints):
            _point_at_copies(holder, copies)
    bpy.context.view_layer.update()
    for obj, copy in copies.items():
        if obj.hide_get():
            copy.hide_set(True)
    return copies


def _point_at_copies(holder: Any, copies: dict[Object, Object]) -> None:
    for field in holder.bl_rna.properties:
        if field.type == "POINTER" and not field.is_readonly and getattr(holder, field.identifier) in copies:
            setattr(holder, field.identifier, copies[getattr(holder, field.identifier)])
