"""An object for every copy, for the exporters that take nothing else."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.rotation.decomposition import split_shear
from ...scene.instances.duplicates import duplicates_of, shear_empty
from ...scene.nodes.attributes import TINT
from .collider_names import unreal_collider_names
from .copies import Copies, holder_name, numbers_by_instancer
from .outline import Branch, Leaf, outline_of


def real_copies(groups: Sequence[Copies]) -> list[Object]:
    """An object for every copy, and an Empty over each that is sheared."""
    templates: list[Object] = []
    matrices: list[Any] = []
    children: list[int] = []
    rows: list[slice] = []
    for each in groups:
        step = 1 + each.is_sheared
        rows.append(slice(len(templates) + step - 1, len(templates) + step * len(each.ids), step))
        if each.is_sheared:
            children += range(len(templates) + 1, len(templates) + 2 * len(each.ids), 2)
            templates += [shear_empty(each.part_of or each.name), each.prototype] * len(each.ids)
            matrices += np.stack(split_shear(each.matrices), axis=1).reshape(-1, 4, 4).tolist()
        else:
            templates += [each.prototype] * len(each.ids)
            matrices += each.matrices.tolist()
    made = duplicates_of(templates)
    for obj, matrix in zip(made, matrices, strict=True):
        obj.matrix_world = Matrix(matrix)
    for row in children:
        made[row].parent = made[row - 1]
    by_group = [made[each] for each in rows]
    for each, copies in zip(groups, by_group, strict=True):
        if each.tints:
            for obj, tint in zip(copies, each.tints(each.ids).tolist(), strict=True):
                obj[TINT[0]] = tint
    _name_for_engines(groups, by_group)
    return made


def _name_for_engines(groups: Sequence[Copies], by_group: Sequence[Sequence[Object]]) -> None:
    """The levels of detail first, since Unreal's colliders are named after their meshes."""
    counts: Counter[str] = Counter()
    for each, copies in zip(groups, by_group, strict=True):
        if each.level is None:
            continue
        if not each.prototype.data.name.startswith(each.label):
            each.prototype.data.name = each.label
        for obj in copies:
            counts[each.label] += 1
            obj.name = each.numbered(counts[each.label])
    for group, names in unreal_collider_names(groups, [[obj.name for obj in copies] for copies in by_group]).items():
        for obj, name in zip(by_group[group], names, strict=True):
            obj.name = name


def holders_for(groups: Sequence[Copies], copies: Sequence[Object]) -> list[Object]:
    """Parents the `real_copies` to Empties, if they are many or have cells or levels. Returns those, parents first."""
    tops = (obj for obj in copies if not obj.parent)
    by_group = [[next(tops) for _ in each.ids] for each in groups]
    holders: list[Object] = []

    def object_for(node: Branch | Leaf) -> Object:
        if isinstance(node, Leaf):
            return by_group[node.group][node.row or 0]
        holders.append(holder := bpy.data.objects.new(node.name, None))
        for child in node.children:
            object_for(child).parent = holder
        return holder

    for instancer, numbers in numbers_by_instancer(groups).items():
        outline = outline_of(holder_name(instancer), groups, numbers, [False] * len(groups))
        if any(isinstance(child, Branch) for child in outline.children):
            object_for(outline)
    return holders
