"""The add-on's modifier on an object, and its live inputs."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.types import NodesModifier, NodeTree, Object

from ...core.option import Effect, Option
from ...core.settings import InstanceSettings, ScatterSettings
from ..compat import get_input, set_input
from .graph import Graph, Sockets, add_modifier, declare, from_socket, to_socket

LIVE = InstanceSettings.affecting(Effect.MODIFIER)
SCATTER_LIVE = ScatterSettings.affecting(Effect.MODIFIER)

FOLLOWER_NODE = "Follower"  # The Object Info node through which a scatter reads the points that follow its terrain.
# The input that points at the terrain. Blender remaps it in a copy, as it does no node.
TERRAIN_INPUT = "Terrain"

_NAME = "Quat Align"
_TREE_KEY = "quat_align_modifier"


def find_modifier(obj: Object) -> NodesModifier | None:
    """Found by a mark on its tree, so that an artist can rename both."""
    for modifier in obj.modifiers:
        if isinstance(modifier, NodesModifier) and modifier.node_group and modifier.node_group.get(_TREE_KEY):
            return modifier
    return None


def any_modifier_trees() -> bool:
    """A quick way to tell that a file has no scatters."""
    return any(tree.get(_TREE_KEY) for tree in bpy.data.node_groups)


def own_tree(obj: Object, live: Mapping[str, Option] = LIVE) -> NodeTree:
    """The tree of the object's modifier, which is added if need be, and is shared with no other object."""
    modifier = find_modifier(obj)
    if modifier is None:
        inputs: Sockets = {"Geometry": "Geometry", **{option.label: option for option in live.values()}}
        tree: Any = Graph.new(f"{_NAME}: {obj.name}", inputs, {"Geometry": "Geometry"}).tree
        tree[_TREE_KEY] = True
        tree.is_modifier = True
        modifier = add_modifier(obj, _NAME, tree)
        modifier.show_group_selector = False
    elif modifier.node_group.users > 1 or modifier.node_group.library:
        modifier.node_group = modifier.node_group.copy()
    held = live_inputs(obj)
    for option in [option for name, option in live.items() if name not in held]:
        declare(modifier.node_group, "INPUT", option.label, option)
    return modifier.node_group


def follower_of(obj: Object) -> Object | None:
    modifier = find_modifier(obj)
    node: Any = modifier and modifier.node_group.nodes.get(FOLLOWER_NODE)
    return node.inputs[0].default_value if node else None


def remove_modifier(obj: Object) -> None:
    if modifier := find_modifier(obj):
        tree = modifier.node_group
        follower = follower_of(obj)
        obj.modifiers.remove(modifier)
        if not tree.users:
            bpy.data.node_groups.remove(tree)
            remove_if_unused(follower)


def remove_if_unused(follower: Object | None) -> None:
    if follower and not follower.users:
        own = follower.data, *(each.node_group for each in follower.modifiers if isinstance(each, NodesModifier))
        bpy.data.objects.remove(follower)
        bpy.data.batch_remove([block for block in own if block and not block.users])


def live_inputs(obj: Object) -> dict[str, Option]:
    """The options that the object's modifier holds."""
    modifier = find_modifier(obj)
    sockets = modifier.node_group.interface.items_tree if modifier else ()
    return {name: option for name, option in SCATTER_LIVE.items() if option.label in sockets}


def read_live(obj: Object) -> dict[str, Any]:
    modifier = find_modifier(obj)
    return {name: from_socket(option, get_input(modifier, option.label)) for name, option in live_inputs(obj).items()}


def write_live(obj: Object, values: Mapping[str, Any]) -> None:
    modifier = find_modifier(obj)
    for name, option in live_inputs(obj).items():
        # Setting an input has Blender place every instance again.
        if name in values and get_input(modifier, option.label) != (value := to_socket(option, values[name])):
            set_input(modifier, option.label, value)


def write_terrain_input(obj: Object, ground: Object | None) -> None:
    """The tree must be the object's own."""
    modifier = find_modifier(obj)
    interface: Any = modifier.node_group.interface
    if TERRAIN_INPUT not in interface.items_tree:
        if ground is None:
            return
        interface.new_socket(TERRAIN_INPUT, in_out="INPUT", socket_type="NodeSocketObject").hide_in_modifier = True
    if get_input(modifier, TERRAIN_INPUT) != ground:
        set_input(modifier, TERRAIN_INPUT, ground)
