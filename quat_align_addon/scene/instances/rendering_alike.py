"""Make objects show and render as the instancer that they replace did, in every scene and view layer."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import bpy
from bpy.types import Collection, LayerCollection, Object

from ..custom_properties import artists_keys

_RAY_VISIBILITY = (
    "visible_camera",
    "visible_diffuse",
    "visible_glossy",
    "visible_transmission",
    "visible_volume_scatter",
    "visible_shadow",
)
# An instance has these if its instancer or its source has.
_FROM_EITHER = ("is_shadow_catcher", "hide_probe_volume", "hide_probe_sphere", "hide_probe_plane")
# An instance has its instancer's, whatever its source says.
_FROM_INSTANCER = ("hide_render", "is_holdout", "color")


def take_render_settings(obj: Object, instancer: Object) -> None:
    """`obj` is a copy of a source. The settings are combined as Blender's renderers combine them for an instance."""
    for name in _RAY_VISIBILITY:
        setattr(obj, name, getattr(obj, name) and getattr(instancer, name))
    for name in _FROM_EITHER:
        setattr(obj, name, getattr(obj, name) or getattr(instancer, name))
    for name in _FROM_INSTANCER:
        setattr(obj, name, getattr(instancer, name))
    obj.lightgroup = obj.lightgroup or instancer.lightgroup
    # A shader's Attribute node can read these from the instancer.
    for key in set(artists_keys(instancer)).difference(obj.keys()):
        obj[key] = instancer[key]


def light_like(copies: Mapping[Object, Sequence[Object]], instancer: Object) -> None:
    """Lights that are linked to a source, or that exclude it, treat its copies the same."""
    linkings = [obj.light_linking for obj in bpy.context.scene.objects]
    linked = {each for linking in linkings for each in (linking.receiver_collection, linking.blocker_collection)}
    editable = [each for each in linked if each and not (each.library or each.override_library)]
    for collection, source in product(editable, copies):
        if source != instancer and (state := _link_state(collection, source)):
            for obj in copies[source]:
                collection.objects.link(obj)
            for member in collection.collection_objects[-len(copies[source]) :]:
                member.light_linking.link_state = state


def _link_state(collection: Collection, obj: Object) -> Any:
    """INCLUDE or EXCLUDE, or None if it is not in that collection."""
    members = zip(collection.objects, collection.collection_objects, strict=True)
    children = zip(collection.children, collection.collection_children, strict=True)
    entries: list[Any] = [entry for member, entry in members if member == obj]
    entries += [entry for child, entry in children if obj in set(child.all_objects)]
    return entries[0].light_linking.link_state if entries else None


def homes_of(obj: Object) -> list[Collection]:
    """The collections that hold it and can take more. The open scene's stands in for those of a library."""
    homes = [each for each in obj.users_collection if not (each.library or each.override_library)]
    top = bpy.context.scene.collection
    is_in_scene = not {top, *top.children_recursive}.isdisjoint(homes)
    return homes if is_in_scene else [*homes, top]


def link_in_place_of(instancer: Object, collection: Collection) -> None:
    """Under each of the instancer's collections, whose Exclude, Holdout and Indirect Only Blender passes on to it."""
    for home in homes_of(instancer):
        home.children.link(collection)
        _copy_light_linking(home, instancer, collection)
    for layer in (layer for scene in bpy.data.scenes for layer in scene.view_layers):
        if instancer.hide_get(view_layer=layer):
            _close_eye(layer.layer_collection, collection)


def _copy_light_linking(home: Collection, instancer: Object, collection: Collection) -> None:
    """A collection that a light links to says of each member whether it is included or excluded."""
    if state := _link_state(home, instancer):
        home.collection_children[list(home.children).index(collection)].light_linking.link_state = state


def _close_eye(layer: LayerCollection, collection: Collection) -> None:
    if layer.collection == collection:
        layer.hide_viewport = True
    for child in layer.children:
        _close_eye(child, collection)
