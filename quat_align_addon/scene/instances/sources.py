"""The objects that are in a scene only for scatters to copy."""

import bpy
from bpy.types import Object

from ..reading.objects import Hierarchy, is_scatter, lineage, may_instance, objects_in
from ..reading.stand_ins import stand_ins
from ..reading.visibility import Visibility
from ..scatter.store.record import pointed_at
from .attachments import colliders_of
from .instancers import in_collection_instances


def only_sources() -> set[Object]:
    """The visible props and posts of visible scatters, with their children and stand-ins.

    One stays part of the level if a scatter stands on it or goes by where it is, or if a collection instance shows it.
    """
    bpy.context.view_layer.update()
    visibility = Visibility()
    hierarchy = Hierarchy()
    visible = [obj for obj in bpy.context.view_layer.objects if visibility.shows(obj)]
    instanced = in_collection_instances(visible)
    scatters = [obj for obj in {*visible, *instanced} if is_scatter(obj)]
    props = objects_in(obj for each in scatters for obj in pointed_at(each, "props", "posts"))
    level = {*instanced, *scatters, *(obj for each in scatters for obj in _scenery(each))}
    beside = stand_ins(props)
    found = set[Object]()
    for collider, owner in colliders_of(props).items():
        beside.setdefault(owner, []).append(collider)
    for prop in props:
        family = {each for top in (prop, *beside.get(prop, ())) for each in (top, *hierarchy.descendants(top))}
        if family.isdisjoint(level):
            found |= family
    # An imported prop comes under an Empty, which would bring it along.
    for holder in {above for prop in found.intersection(props) for above in lineage(prop)[1:]}:
        family = {holder, *hierarchy.descendants(holder)}.intersection(visible) - found
        if family.isdisjoint(level) and all(obj.type == "EMPTY" and not may_instance(obj) for obj in family):
            found |= family
    return found.intersection(visible)


def _scenery(scatter: Object) -> list[Object]:
    """A scatter's own props do not count, since a collection of ground or obstacles may hold them too."""
    members = pointed_at(scatter, "surface", "avoid", "inside", "outside", "near", "path")
    own = pointed_at(scatter, "props", "posts", "parts")
    return [obj for obj in objects_in(members) if obj in members or obj not in own]
