"""Make objects show and render as the instancer that they replace did, in every scene and view layer."""

import bpy
from bpy.types import Collection, LayerCollection, Object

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
    if instancer in (members := list(home.objects)):
        state = home.collection_objects[members.index(instancer)].light_linking.link_state
        home.collection_children[list(home.children).index(collection)].light_linking.link_state = state


def _close_eye(layer: LayerCollection, collection: Collection) -> None:
    if layer.collection == collection:
        layer.hide_viewport = True
    for child in layer.children:
        _close_eye(child, collection)
