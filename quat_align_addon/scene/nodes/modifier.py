"""The add-on's modifier on an object, and its live inputs."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.types import NodesModifier, Object

from ...core.settings import BLEND, MAX_TILT, OFFSET
from ..compat import get_input, set_input
from .graph import Graph, Sockets, add_modifier

LIVE = {"blend": BLEND, "max_tilt": MAX_TILT, "offset": OFFSET}

_NAME = "Quat Align"
_TREE_KEY = "quat_align_modifier"


def find_modifier(obj: Object) -> NodesModifier | None:
    """Found by a mark on its tree, so that an artist can rename both."""
    for modifier in obj.modifiers:
        if isinstance(modifier, NodesModifier) and modifier.node_group and modifier.node_group.get(_TREE_KEY):
            return modifier
    return None


def rebuilding(obj: Object) -> Graph:
    """An empty graph for the object's modifier, which is added if need be. Keyframes on its inputs survive."""
    modifier: Any = find_modifier(obj)
    if modifier is None:
        inputs: Sockets = {"Geometry": "Geometry", **{option.label: option for option in LIVE.values()}}
        tree: Any = Graph.new(f"{_NAME}: {obj.name}", inputs, {"Geometry": "Geometry"}).tree
        tree[_TREE_KEY], tree.is_modifier = True, True
        modifier = add_modifier(obj, _NAME, tree)
        modifier.show_group_selector = False
    elif modifier.node_group.users > 1 or modifier.node_group.library:
        modifier.node_group = modifier.node_group.copy()
    return Graph(modifier.node_group)


def remove_modifier(obj: Object) -> None:
    if modifier := find_modifier(obj):
        tree = modifier.node_group
        obj.modifiers.remove(modifier)
        if not tree.users:
            bpy.data.node_groups.remove(tree)


def read_live(obj: Object) -> dict[str, Any]:
    modifier = find_modifier(obj)
    if modifier is None:
        return {}
    return {name: option.meant(get_input(modifier, option.label)) for name, option in LIVE.items()}


def write_live(obj: Object, values: Mapping[str, Any]) -> None:
    modifier = find_modifier(obj)
    for name, option in LIVE.items():
        if modifier and name in values:
            set_input(modifier, option.label, float(option.shown(values[name])))
