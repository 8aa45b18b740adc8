"""The nodes that show a scatter's points as instances."""

from collections.abc import Sequence

from bpy.types import NodeTree

from ...core.seating.rules import WALKABLE
from ...core.settings import OFFSET
from .graph import Graph, Value, shared_group
from .prop_nodes import PropParts, choice_of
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
    "limits": ("qa_limits", "FLOAT_VECTOR"),
}
TRANSFORM = ("qa_transform", "FLOAT4X4")  # What a converted scatter has in place of most of those.


def build_scatter(graph: Graph, props: Sequence[PropParts]) -> None:
    def stored(column: str) -> Value:
        return graph.attribute(*ATTRIBUTES[column])

    choices = choice_of(graph, props)
    with graph.section("Tilt from upright"):
        tilted = tilt(graph, stored("normal")).after(stored("rotation"))
        points = graph.store(graph["Geometry"], *ATTRIBUTES["rotation"], tilted)
    with graph.section("Meet the ground"):
        rotation = stored("rotation")
        shift = graph.group(
            contact(), rotation.turn(UP), stored("normal"), stored("base"), stored("limits"), graph["Offset"]
        )
        points = graph.node("GeometryNodeSetPosition", points, inputs={"Offset": shift})
    with graph.section("Instance"):
        placed = _instance(graph, points, choices, len(props), Rotation=rotation, Scale=stored("scale"))
    graph.finish(placed)


def instancing_group(name: str, props: Sequence[PropParts]) -> NodeTree:
    """A group that gives each point's prop the transform stored there."""
    graph = Graph.new(f"Quat Align Props: {name}", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
    choices = choice_of(graph, props)
    with graph.section("Instance"):
        instances = _instance(graph, graph["Geometry"], choices, len(props))
        placed = graph.node("GeometryNodeSetInstanceTransform", instances, True, graph.attribute(*TRANSFORM))
    return graph.finish(placed)


def _instance(graph: Graph, points: Value, choices: Value, count: int, **inputs: Value) -> Value:
    # Picking takes a third of the time of a change of Blend, so a single prop goes without.
    picks = {"Instance": choices, "Pick Instance": count > 1, "Instance Index": graph.attribute(*ATTRIBUTES["prop"])}
    return graph.node("GeometryNodeInstanceOnPoints", points, inputs={**picks, **inputs})


@shared_group(
    "Quat Align Contact",
    inputs={"Up": "Vector", "Normal": "Vector", "Base": "Vector", "Limits": "Vector", "Offset": OFFSET},
    outputs={"Shift": "Vector"},
)
def contact(graph: Graph) -> Value:
    """The move that leaves no part of a base above the ground, and the prop in sight."""
    with graph.section("The highest point of the base, over the ground"):
        up, normal = graph["Up"], graph["Normal"]
        height, reach, sag = graph["Base"].named("Height, reach, sag").xyz()
        cosine, sine = up.dot(normal).named("cos"), up.cross(normal).length().named("sin")
        deepest, uphill, _ = graph["Limits"].named("Deepest, uphill reach, radius").xyz()
        depth = reach.math("MULTIPLY_ADD", sine, sag).min(deepest * cosine.abs() - uphill * sine)
        gap = height.math("MULTIPLY_ADD", cosine, depth.named("Depth")).named("Gap")
    with graph.section("Straight down, or into a wall"):
        normal = graph["Normal"]
        way = (normal.xyz()[2] > WALKABLE).choose(UP, normal).named("Way out")
        return way * (graph["Offset"] - gap / way.dot(normal))
