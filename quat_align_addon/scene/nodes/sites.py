"""Where an instance meets a ground mesh, as node groups."""

from ...core.geometry.creases import BEVEL_RATIO, CREASE_ANGLE
from ...core.seating.tolerances import WALKABLE
from .graph import Graph, Input, Value, shared_group

_SITE = {"Found": "Bool", "Point": "Vector", "Normal": "Vector", "Way Out": "Vector"}
FAR = 1e7


@shared_group("Quat Align Site Along", {"Ground": "Geometry", "Position": "Vector", "Way Out": "Vector"}, _SITE)
def site_along(graph: Graph) -> tuple[Value, ...]:
    """The first ground below a position, or for a buried one the nearest above."""
    with graph.section("Look both ways"):
        way = graph["Way Out"]
        position = graph["Position"]
        start = ray_start(position, way).named("Start")
        normal = shading_normal(graph)
        below = raycast(graph, graph["Ground"], start, -way, FAR, normal).named("Below")
        above = raycast(graph, graph["Ground"], start, way, FAR, normal).named("Above")
    with graph.section("Buried? Nothing below, inside a solid, or just under a top"):
        way = graph["Way Out"]
        drop = below["Hit Distance"]
        rise = above["Hit Distance"]
        inside = (below["Hit Normal"].dot(way) < 0.0) & (rise < drop)
        under_top = (above["Hit Normal"].dot(way) > 0.0) & (inside | (rise < drop * 0.1))
        buried = (above & (~below | under_top)).named("Buried")
    with graph.section("The site, facing back along the search"):
        way = graph["Way Out"]
        normal = buried.choose(above["Attribute"], below["Attribute"]).unit()
        point = buried.choose(above["Hit Position"], below["Hit Position"])
        return below | above, point, (normal.dot(way) < 0.0).choose(-normal, normal), way


@shared_group("Quat Align Site Nearest", {"Ground": "Geometry", "Position": "Vector", "Up": "Vector"}, _SITE)
def site_nearest(graph: Graph) -> tuple[Value, ...]:
    """The closest point of the ground."""

    def sample(value: Value) -> Value:
        inputs = {"Sample Position": graph["Position"]}
        return graph.node(
            "GeometryNodeSampleNearestSurface", graph["Ground"], value, inputs=inputs, data_type="FLOAT_VECTOR"
        )

    with graph.section("The closest point"):
        point = sample(graph.node("GeometryNodeInputPosition"))
        normal = sample(shading_normal(graph)).unit()
    with graph.section("Use the back of a face only for an instance that is behind it, and stands that way"):
        behind = (normal.dot(graph["Position"] - point) < 1e-5) & (normal.dot(graph["Up"]) < -0.5)
        normal = behind.choose(-normal, normal)
        return point["Is Valid"], point, normal, normal


@shared_group("Quat Align Is Crease", {}, {"Is Crease": "Bool"})
def is_crease(graph: Graph) -> Value:
    """Whether an edge is marked sharp, is a sharp corner, or joins a large face to its bevel."""
    with graph.section("The mean of two areas, times the mean of their inverses, grows with their ratio"):
        area = graph.node("GeometryNodeInputMeshFaceArea")
        contrast = graph.on_domain(area, "FACE") * graph.on_domain(area.math("POWER", -1.0), "FACE")
        is_bevel = contrast > (BEVEL_RATIO + 1) ** 2 / (4 * BEVEL_RATIO)
    with graph.section("Sharp"):
        is_corner = graph.node("GeometryNodeInputMeshEdgeAngle") > CREASE_ANGLE
        return ~graph.node("GeometryNodeInputEdgeSmooth") | is_corner | is_bevel


def way_out(normal: Value, vertical: Input) -> Value:
    """Straight up, or out of a wall."""
    return (normal.dot(vertical) > WALKABLE).choose(vertical, normal).named("Way out")


def ray_start(position: Value, way: Value) -> Value:
    """A little way out, since a ray that starts on a face can miss it."""
    return position + way * position.length().math("MULTIPLY_ADD", 2e-6, 1e-4)


def raycast(graph: Graph, ground: Value, start: Value, direction: Value, reach: Input, vector: Input = None) -> Value:
    inputs = {"Attribute": vector, "Source Position": start, "Ray Direction": direction, "Ray Length": reach}
    return graph.node("GeometryNodeRaycast", ground, inputs=inputs, data_type="FLOAT_VECTOR")


def shading_normal(graph: Graph) -> Value:
    """For a mesh that is split along its sharp edges. The Normal node alone differs between versions."""
    normal = graph.node("GeometryNodeInputNormal")
    smooth = graph.on_domain(normal, "POINT")
    flat = graph.on_domain(normal, "FACE")
    return graph.node("GeometryNodeInputShadeSmooth").choose(smooth, flat).named("Shading normal")
