"""Which objects count as ground, and as the parts of a prop."""

from collections import defaultdict
from collections.abc import Collection as Many
from collections.abc import Sequence
from enum import Flag, auto
from functools import cached_property
from itertools import chain

import bpy
from bpy.types import Collection, Material, Object

from .objects import GEOMETRY_TYPES, is_scatter, may_instance, named_in, objects_in
from .stand_ins import is_collider, is_never_drawn, owners_among, owners_by_name


class Hidden(Flag):
    BY_EYE = auto()
    IN_VIEWPORTS = auto()
    IN_RENDERS = auto()
    EXCLUDED = auto()
    UNLINKED = auto()  # Deleted, if anything else still points at it.


_NOT_HIDDEN = Hidden(0)
_NOT_RENDERED = Hidden.IN_RENDERS | Hidden.EXCLUDED | Hidden.UNLINKED


def is_cutter(obj: Object) -> bool:
    display = obj.display_type
    return display == "WIRE" or (display == "BOUNDS" and (obj.hide_render or not obj.visible_camera))


def is_volume(obj: Object) -> bool:
    """Whether its materials fill it with fog or smoke, and give it no surface."""
    material = obj.active_material
    return (
        material is not None
        and _is_volume_only(material)
        and all(_is_volume_only(s.material) for s in obj.material_slots)
    )


def _is_volume_only(material: Material | None) -> bool:
    output = material and material.node_tree and material.node_tree.get_output_node("ALL")
    if not (output and output.inputs["Volume"].is_linked):
        return False
    return all(link.from_node.type == "BSDF_TRANSPARENT" for link in output.inputs["Surface"].links)


def is_intangible(obj: Object) -> bool:
    return is_cutter(obj) or is_volume(obj)


def ground_objects(members: Sequence[Object | Collection] | None, without: Many[Object] = ()) -> list[Object]:
    """What counts as a surface: any object that is named outright, and otherwise what an artist sees as solid."""
    named = set(named_in(members))
    candidates = bpy.context.view_layer.objects if members is None else objects_in(members)
    is_solid = _is_solid if any(map(_is_volume_only, bpy.data.materials)) else _is_drawn_solid
    found = [
        obj
        for obj in candidates
        if obj and obj not in without and (obj in named or (obj.visible_get() and is_solid(obj)))
    ]
    return _less_stand_ins(found, named, without)


def terrain_objects(members: Sequence[Object | Collection], without: Many[Object | None] = ()) -> list[Object]:
    """As `ground_objects`, for results that outlast the viewport's state: a collection is what will render of it."""
    visibility = Visibility()
    found = []
    for member in members:
        if isinstance(member, Object):
            found.append(member)
            continue
        solids = [obj for obj in member.all_objects if obj not in without and _is_solid(obj)]
        # A collection of which nothing renders is a guide that was made to be scattered on.
        found += [obj for obj in solids if visibility.renders(obj)] or solids
    return _less_stand_ins([obj for obj in dict.fromkeys(found) if obj not in without], set(named_in(members)), without)


def _less_stand_ins(grounds: list[Object], named: Many[Object], props: Many[Object | None]) -> list[Object]:
    """A collider or lower level of detail is ground only if it is named, or is all there is of its object."""
    if all(obj in named for obj in grounds):
        return grounds
    owners = owners_among(chain(grounds, filter(None, props)))
    return [obj for obj in grounds if obj in named or obj not in owners] if owners else grounds


def _has_faces(objects: Sequence[Object]) -> bool:
    return any(obj.type in GEOMETRY_TYPES or may_instance(obj) for obj in objects)


def _is_solid(obj: Object) -> bool:
    return _is_drawn_solid(obj) and not is_volume(obj)


def _is_drawn_solid(obj: Object) -> bool:
    return not (is_cutter(obj) or is_scatter(obj))


class Visibility:
    """How each object is hidden, by its own switches and by those of its collections. Local View plays no part."""

    def hidden(self, obj: Object) -> Hidden:
        found = next((ways for ways, objects in self._by_collections if obj in objects), Hidden.UNLINKED)
        found |= Hidden.IN_VIEWPORTS if obj.hide_viewport else _NOT_HIDDEN
        found |= Hidden.IN_RENDERS if obj.hide_render else _NOT_HIDDEN
        return found | (Hidden.BY_EYE if obj.hide_get() else _NOT_HIDDEN)

    def renders(self, obj: Object) -> bool:
        return not self.hidden(obj) & _NOT_RENDERED

    def shows(self, obj: Object) -> bool:
        return not self.hidden(obj) & ~Hidden.IN_RENDERS

    def is_enabled(self, obj: Object) -> bool:
        """Whether Blender evaluates it for its own sake, which it does behind a closed eye too."""
        return obj.visible_get() or not self.hidden(obj) & ~(Hidden.IN_RENDERS | Hidden.BY_EYE)

    def parts(self, root: Object, children: Sequence[Object], before: Many[Object] = ()) -> list[Object]:
        """The children that belong to a prop. Props are often hidden whole, so a child must be hidden on its own.

        Hiding the root brings back no child that was left out of the parts it had `before`.
        """
        if not children:
            return []
        with_root = self.hidden(root)
        drawn = [obj for obj in children if not (is_cutter(obj) or is_scatter(obj) or is_never_drawn(obj))]

        def without(ways: Hidden) -> list[Object]:
            return [
                obj for obj in drawn if not self.hidden(obj) & ways & ~(with_root if was_part(obj) else _NOT_HIDDEN)
            ]

        def was_part(obj: Object) -> bool:
            return root not in before or obj in before

        parts = without(~_NOT_HIDDEN)
        # With every mesh under an Empty hidden, the artist has put the prop away.
        for ways in (_NOT_RENDERED, Hidden.UNLINKED):
            if not _has_faces([root, *parts]):
                parts = without(ways)
        # An import shows all its levels of detail at once, and its colliders.
        lower = owners_by_name([root, *parts])
        parts = [obj for obj in parts if obj not in lower]
        visible = [obj for obj in parts if not is_collider(obj)]
        return visible if _has_faces([root, *visible]) else parts

    @cached_property
    def _by_collections(self) -> list[tuple[Hidden, set[Object]]]:
        """The objects that some collection hides in each way, the least hidden first."""
        found: dict[Hidden, set[Object]] = defaultdict(set)
        layers = [(bpy.context.view_layer.layer_collection, _NOT_HIDDEN)]
        seen = set()
        for layer, inherited in layers:
            collection = layer.collection
            switches = layer.hide_viewport, collection.hide_viewport, collection.hide_render, layer.exclude
            ways = inherited & ~Hidden.EXCLUDED
            for way, is_on in zip(Hidden, switches, strict=False):
                ways |= way if is_on else _NOT_HIDDEN
            seen.add(collection)
            found[ways].update(collection.objects)
            layers += [(child, ways) for child in layer.children]
        for collection in [*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)]:
            if collection not in seen:
                found[Hidden.EXCLUDED].update(collection.objects)
        return sorted(found.items(), key=lambda each: each[0].value)
