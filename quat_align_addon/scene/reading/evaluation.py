"""An up-to-date dependency graph that includes hidden objects."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import bpy
from bpy.types import Depsgraph, NodeSocket, Object

from ..running_render import require_no_render
from .visibility import Visibility


@contextmanager
def evaluating(objects: Sequence[Object], users: Sequence[Object] = ()) -> Iterator[Depsgraph]:
    """Blender evaluates a disabled object only for something enabled that needs it, so a reader object needs them.

    Linking one makes Blender work out the relations of the whole scene again, twice. So it is spared for the objects
    that the nodes of `users` need already.
    """
    depsgraph = bpy.context.evaluated_depsgraph_get()
    is_enabled = Visibility().is_enabled
    hidden = [obj for obj in objects if not is_enabled(obj)]
    if hidden:
        needed = _read_by_nodes(filter(is_enabled, users))
        hidden = [obj for obj in hidden if obj not in needed]
    if not hidden:
        yield depsgraph
        return
    with reader_object() as (_, tree, _):
        for obj in hidden:
            tree.nodes.new("GeometryNodeObjectInfo").inputs[0].default_value = obj
        yield bpy.context.evaluated_depsgraph_get()


def _read_by_nodes(users: Iterable[Object]) -> set[Object]:
    """Through Object Info nodes, at any remove."""
    found: list[Any] = list(users)
    for obj in found:
        for modifier in obj.modifiers if obj.mode == "OBJECT" else ():
            if modifier.type == "NODES" and modifier.show_viewport and modifier.node_group:
                nodes = (node for node in modifier.node_group.nodes if node.type == "OBJECT_INFO" and not node.mute)
                read = {node.inputs[0].default_value for node in nodes if not node.inputs[0].is_linked}
                found += read - {None, *found}
    return set(found)


@contextmanager
def reader_object() -> Iterator[tuple[Any, Any, NodeSocket]]:
    """An object that is in the scene for a while, the empty node tree of its modifier, and that tree's output."""
    require_no_render()
    name = "Quat Align Reader"
    groups = cast(Any, bpy.data.node_groups)
    tree = groups.new(name, "GeometryNodeTree")
    mesh = bpy.data.meshes.new(name)
    obj: Any = bpy.data.objects.new(name, mesh)
    try:
        tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        output = tree.nodes.new("NodeGroupOutput").inputs[0]
        obj.modifiers.new(name, "NODES").node_group = tree
        bpy.context.scene.collection.objects.link(obj)
        yield obj, tree, output
    finally:
        bpy.data.batch_remove([obj, mesh, tree])
        bpy.context.view_layer.update()  # Until then, the view layer lists None in the reader's place.
