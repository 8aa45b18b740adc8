"""The nodes that show a scatter's points as instances."""

from collections.abc import Sequence

import numpy as np
from bpy.types import NodeTree, Object

from ...core.seating.rules import WALKABLE
from ...core.settings import OFFSET
from ...core.vectors import Floats
from ..reading.objects import GEOMETRY_TYPES, may_instance
from .graph import Graph, Value, shared_group
from .turns import UP, tilt

# Each column of `ScatterPoints` and `InstanceAttributes`, as a point attribute. Part of the stored format.
ATTRIBUTES = {
    "position": ("position", "FLOAT_VECTOR"),
    "normal": ("qa_normal", "FLOAT_VECTOR"),
    "key": ("qa_key", "INT"),
    "painted": ("qa_painted", "BOOLEAN"),
    "measured": ("qa_measured", "BOOLEAN"),
    "prop": ("qa_prop", "INT"),
    "scale": ("qa_scale", "FLOAT"),
    "rotation": ("qa_rotation", "QUATERNION"),
    "base": ("qa_base", "FLOAT_VECTOR"),
}
TRANSFORM = ("qa_transform", "FLOAT4X4")  # What a converted scatter has in place of most of those.

# The objects of one prop, each with its matrix relative to the instance.
Parts = Sequence[tuple[Object, Floats]]


def build_scatter(graph: Graph, props: Sequence[Parts]) -> None:
    def stored(column: str) -> Value:
        return graph.attribute(*ATTRIBUTES[column])

    choices = _choice_of(graph, props)
    with graph.section("Tilt from upright"):
        tilted = tilt(graph, stored("normal")).after(stored("rotation"))
        points = graph.store(graph["Geometry"], *ATTRIBUTES["rotation"], tilted)
    with graph.section("Meet the ground"):
        rotation = stored("rotation")
        shift = graph.group(contact(), rotation.turn(UP), stored("normal"), stored("base"), graph["Offset"])
        points = graph.node("GeometryNodeSetPosition", points, inputs={"Offset": shift})
    with graph.section("Instance"):
        placed = _instance(graph, points, choices, len(props), Rotation=rotation, Scale=stored("scale"))
    graph.finish(placed)


def instancing_group(name: str, props: Sequence[Parts]) -> NodeTree:
    """A group that gives each point's prop the transform stored there."""
    graph = Graph.new(f"Quat Align Props: {name}", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
    choices = _choice_of(graph, props)
    with graph.section("Instance"):
        instances = _instance(graph, graph["Geometry"], choices, len(props))
        placed = graph.node("GeometryNodeSetInstanceTransform", instances, True, graph.attribute(*TRANSFORM))
    return graph.finish(placed)


def _choice_of(graph: Graph, props: Sequence[Parts]) -> Value:
    with graph.section("Props"):
        return graph.join([_prop(graph, parts) for parts in props])


def _instance(graph: Graph, points: Value, choices: Value, count: int, **inputs: Value) -> Value:
    # Picking takes a third of the time of a change of Blend, so a single prop goes without.
    picks = {"Instance": choices, "Pick Instance": count > 1, "Instance Index": graph.attribute(*ATTRIBUTES["prop"])}
    return graph.node("GeometryNodeInstanceOnPoints", points, inputs={**picks, **inputs})


def _prop(graph: Graph, parts: Parts) -> Value:
    placed = []
    for obj, matrix in parts:
        as_geometry = _would_show_nothing(obj)
        part = graph.node("GeometryNodeObjectInfo", obj, not as_geometry)["Geometry"]
        if as_geometry:
            part = graph.node("GeometryNodeGeometryToInstance", part)
        if not np.allclose(matrix, np.eye(4), rtol=0, atol=1e-7):
            fixed = graph.node("FunctionNodeCombineMatrix", *matrix.T.ravel().tolist(), hide=True, label="Stance")
            part = graph.node("GeometryNodeSetInstanceTransform", part, True, fixed)
        placed.append(part)
    return placed[0] if len(placed) == 1 else graph.node("GeometryNodeGeometryToInstance", graph.join(placed))


def _would_show_nothing(obj: Object) -> bool:
    """An instance of a disabled object shows only its own mesh. Converting a vertex instancer disables its children."""
    disabled = obj.hide_viewport or obj.hide_render or (obj.parent and obj.parent.instance_type in {"VERTS", "FACES"})
    return bool(disabled) and (may_instance(obj) or obj.type in GEOMETRY_TYPES - {"MESH"})


@shared_group(
    "Quat Align Contact",
    inputs={"Up": "Vector", "Normal": "Vector", "Base": "Vector", "Offset": OFFSET},
    outputs={"Shift": "Vector"},
)
def contact(graph: Graph) -> Value:
    """The move that leaves no part of a base above the ground."""
    with graph.section("The highest point of the base, over the ground"):
        up, normal = graph["Up"], graph["Normal"]
        height, reach, sag = graph["Base"].named("Height, reach, sag").xyz()
        cosine, sine = up.dot(normal).named("cos"), up.cross(normal).length().named("sin")
        gap = height.math("MULTIPLY_ADD", cosine, reach.math("MULTIPLY_ADD", sine, sag)).named("Gap")
    with graph.section("Straight down, or into a wall"):
        normal = graph["Normal"]
        way = (normal.xyz()[2] > WALKABLE).choose(UP, normal).named("Way out")
        return way * (graph["Offset"] - gap / way.dot(normal))
