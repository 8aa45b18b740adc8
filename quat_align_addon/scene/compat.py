"""Everything that differs between Blender versions."""

from typing import Any

import bpy
from bpy.types import Action, AnimData, ImageFormatSettings, Material, NlaStrip, NodesModifier, NodeTree, World

# From Blender 4.5 one object's instances can be read as arrays, without visiting all the others in the scene.
READS_INSTANCES_IN_BULK = hasattr(bpy.types.Object, "evaluated_geometry")
WRITES_POINT_INSTANCERS = bpy.app.version >= (4, 5, 0)
# A linked object and a local one of the same name become one prim.
MERGES_USD_NAMESAKES = bpy.app.version < (4, 5, 0)
# What later versions turn on in the nodes of an older file.
_LEGACY_SWITCHES = {
    "GeometryNodeInputNormal": "legacy_corner_normals",
    "GeometryNodeRealizeInstances": "realize_to_point_domain",
}


def get_input(modifier: NodesModifier, name: str) -> Any:
    holder, key = input_property(modifier, name)
    return holder.path_resolve(key)


def set_input(modifier: NodesModifier, name: str, value: Any) -> None:
    holder, key = input_property(modifier, name)
    if key == "value":
        holder.value = value
    else:
        holder[key[2:-2]] = value
    modifier.id_data.update_tag()


def input_property(modifier: Any, name: str) -> tuple[Any, str]:
    """Where a modifier input lives, in the form that `UILayout.prop` takes. Blender 5.2 made them real properties."""
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def is_input_animated(modifier: NodesModifier, name: str) -> bool:
    """By a key, in the action or an NLA strip, or by a driver."""
    animation: Any = getattr(modifier.id_data, "animation_data", None)
    if not animation:
        return False
    holder, key = input_property(modifier, name)
    path = holder.path_from_id(key) if key == "value" else holder.path_from_id() + key
    users = [animation, *(strip for track in animation.nla_tracks for strip in track.strips)]
    return any(curve.data_path == path for curves in (animation.drivers, *map(curves_of, users)) for curve in curves)


def custom_keys(holder: Any) -> list[str]:
    """The names of its custom properties. From Blender 5.0 nodes and sockets cannot have any."""
    try:
        return list(holder.keys())
    except TypeError:
        return []


def stored_apart(holder: Any) -> Any:
    """The group in which Blender keeps registered properties from 5.0. Before, they are among the custom ones."""
    return (holder.bl_system_properties_get() if hasattr(holder, "bl_system_properties_get") else None) or {}


def drop_legacy_behaviour(tree: NodeTree) -> None:
    """Make the nodes of a tree that Blender 4.2 saved work as new ones do."""
    for node in tree.nodes:
        if (name := _LEGACY_SWITCHES.get(node.bl_idname)) and hasattr(node, name):
            setattr(node, name, False)


def shader_nodes(owner: Material | World) -> dict[str, Any]:
    """The default nodes of a new material or world, by type. Before Blender 5.0 they have to be asked for."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return {node.type: node for node in owner.node_tree.nodes}


def use_png(image_settings: ImageFormatSettings) -> None:
    if hasattr(image_settings, "media_type"):  # From Blender 5.0 it limits the formats on offer.
        image_settings.media_type = "IMAGE"
    image_settings.file_format = "PNG"


def action_curves(action: Any, slot: Any) -> Any:
    """The F-curves that an action holds for one user. From Blender 4.4 those are in its slot, and 5.0 has no others."""
    if slot is None:
        return getattr(action, "fcurves", ())
    bags = (strip.channelbag(slot) for layer in action.layers for strip in layer.strips)
    return next((bag.fcurves for bag in bags if bag), ())


def curves_of(user: Any) -> Any:
    """For animation data or an NLA strip."""
    return action_curves(user.action, getattr(user, "action_slot", None)) if user and user.action else ()


def slot_handle(animation: AnimData | NlaStrip) -> int:
    """Which part of its action a user plays. Before Blender 4.4 an action has only one."""
    return int(getattr(animation, "action_slot_handle", 0))


def assign_action(animation: Any, action: Action | None, handle: int) -> None:
    """A copy of an action has the same handles as the original."""
    animation.action = action
    if slot := next((each for each in getattr(action, "slots", ()) if each.handle == handle), None):
        animation.action_slot = slot
