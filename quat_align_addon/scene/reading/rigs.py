"""An armature and the meshes that it deforms are one prop, however they are parented."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Object

from .objects import lineage


def with_parent_rigs(objects: Sequence[Object]) -> list[Object]:
    """These, and each armature that one of them is both skinned to and parented under."""
    if not bpy.data.armatures:
        return list(objects)
    return list(dict.fromkeys([*objects, *(rig for obj in objects for rig in _rigs_of(obj) if rig in lineage(obj))]))


def rig_partners(roots: Sequence[Object]) -> dict[Object, list[Object]]:
    """For each prop that has any, the armatures and skins that must move with it and are not parented under it.

    Of several roots that share an armature, the first mesh takes the others.
    """
    if not bpy.data.armatures:
        return {}
    given = set(roots)
    families: list[set[Object]] = []
    for skin in bpy.context.scene.objects:
        if rigs := _rigs_of(skin):
            # What is under a root moves with that.
            family = {next((above for above in lineage(obj) if above in given), obj) for obj in (skin, *rigs)}
            joined = [each for each in families if each & family]
            families = [*(each for each in families if not each & family), family.union(*joined)]
    found = {}
    for family in families:
        tops = [obj for obj in family if family.isdisjoint(lineage(obj)[1:])]
        first, *others = sorted(tops, key=lambda obj: (obj not in given, obj.type == "ARMATURE", obj.name_full))
        if first in given and others:
            found[first] = others
    return found


def _rigs_of(obj: Any) -> list[Object]:
    rigs = [each.object for each in obj.modifiers if each.type == "ARMATURE" and each.object]
    return [*rigs, obj.parent] if obj.parent and obj.parent_type == "ARMATURE" else rigs
