"""An up-to-date dependency graph that includes hidden objects."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
from bpy.types import Depsgraph, Object

from .nodes.graph import Graph, add_modifier


@contextmanager
def evaluating(objects: Sequence[Object]) -> Iterator[Depsgraph]:
    """Blender evaluates a hidden object only for something visible that needs it, so a stand-in needs them."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    hidden = [obj for obj in objects if not obj.visible_get()]
    if not hidden:
        yield depsgraph
        return
    graph = Graph.new("Quat Align Stand-in", outputs={"Geometry": "Geometry"})
    mesh = bpy.data.meshes.new(graph.tree.name)
    stand_in = bpy.data.objects.new(graph.tree.name, mesh)
    try:
        for obj in hidden:
            graph.node("GeometryNodeObjectInfo", obj)
        add_modifier(stand_in, graph.tree.name, graph.finish())
        bpy.context.scene.collection.objects.link(stand_in)
        yield bpy.context.evaluated_depsgraph_get()
    finally:
        bpy.data.batch_remove([stand_in, mesh, graph.tree])
        bpy.context.view_layer.update()  # Until then, the view layer lists None in the stand-in's place.
