"""Where each stored point of a scatter is on its terrain now, and how the ground lies there."""

import math
from functools import reduce

from ...core.seating.rules import LEDGE
from ...core.seating.tolerances import WALKABLE
from .attributes import stored
from .graph import Graph, Value, shared_group
from .sites import FAR, ray_start, raycast, shading_normal
from .turns import UP, from_to

# The terrain's mesh in its own space, its matrix now, and the inverse of its matrix when the points were stored.
MOTION = {"Ground": "Geometry", "Transform": "Matrix", "Back": "Matrix"}
# Sag and Bulge: how far the ground under the base may fall below, and rise over, its tangent plane.
# Turn and Swivel: how the ground there has turned, in space and as seen from above.
SITE = {
    **dict.fromkeys(("Point", "Normal"), "Vector"),
    "Turn": "Rotation",
    **dict.fromkeys(("Swivel", "Sag", "Bulge"), "Float"),
    "Lost": "Bool",
}
LANDMARK = ("Cage Corners", "Last Vertex", "Its Corners", "Face Start", "Face End")  # As `Cage.landmark` has them.

_RIM = [(math.cos(turn * math.tau / 6), math.sin(turn * math.tau / 6), 0.0) for turn in range(6)]
# An upright base on a slope covers more ground than its own radius.
_SAG_MARGIN = 1.25
# On a subdivided terrain, a point with no ground within this share of the terrain's size is left out.
_LOST_BEYOND = 0.1


def _normal_in_world(graph: Graph, local: Value, matrix: Value) -> Value:
    return graph.node("FunctionNodeTransposeMatrix", matrix.inverse()).turns(local).unit()


def _facing(normal: Value, side: Value) -> Value:
    return (normal.dot(side) < 0.0).choose(-normal, normal)


def _at_vertices(graph: Graph, kind: str, indices: Value) -> list[Value]:
    field = graph.node(f"GeometryNodeInput{kind}")
    return [graph.sample(graph["Ground"], field, index) for index in indices.xyz()]


def _frame(graph: Graph, x: Value, z: Value) -> Value:
    return graph.node("FunctionNodeAxesToRotation", z, x)


def _turn_and_swivel(graph: Graph, edge_u: Value, edge_v: Value) -> tuple[Value, Value]:
    """Of a triangle that now has these edges, by the rule in `core/scatter/terrain/headings.py`."""
    old_u = stored(graph, "edge_u")
    old_v = stored(graph, "edge_v")
    old_normal = old_u.cross(old_v)
    normal = edge_u.cross(edge_v).unit()
    sideways = (edge_v * old_u.dot(old_u) - edge_u * old_u.dot(old_v)).math("DIVIDE", old_normal.length())
    old_frame = graph.node("FunctionNodeInvertRotation", _frame(graph, old_u, old_normal))
    turn = _frame(graph, edge_u + sideways.cross(normal), normal).after(old_frame)
    sine = (old_u.cross(edge_u) + old_v.cross(edge_v)).xyz()[2]
    cosine = (old_u * edge_u + old_v * edge_v).dot((1.0, 1.0, 0.0))
    return turn.named("Turn"), sine.math("ARCTAN2", cosine).named("Swivel")


def _rigid_turn(graph: Graph) -> tuple[Value, Value]:
    """The turn and swivel of the terrain's object."""
    motion = graph["Transform"] @ graph["Back"]
    x, y, _ = motion.turns((1, 0, 0)).xyz()
    return graph.node("FunctionNodeSeparateTransform", motion)["Rotation"], y.math("ARCTAN2", x)


@shared_group("Quat Align Follow by Vertices", MOTION, SITE)
def by_vertices(graph: Graph) -> tuple[Value, ...]:
    """For a terrain that has the faces it had: the same place in the same triangle."""
    with graph.section("The triangle"):
        matrix = graph["Transform"]
        u, v, side = stored(graph, "weights").xyz()
        a, b, c = local = _at_vertices(graph, "Position", stored(graph, "vertices"))
        face = _normal_in_world(graph, (b - a).cross(c - a) * side, matrix).named("Face normal")
        point = matrix.moves(a + (b - a) * u + (c - a) * v).named("Point")
        edge_u = matrix.turns(b - a)
        edge_v = matrix.turns(c - a)
    with graph.section("How it has turned, whatever has become of its object's matrix"):
        turn, swivel = _turn_and_swivel(graph, edge_u, edge_v)
    with graph.section("Its shading normal, or else the old normal turned along with the face"):
        matrix = graph["Transform"]
        before = stored(graph, "normal")
        normals = _at_vertices(graph, "Normal", stored(graph, "vertices"))
        a, b, c = normals = [_facing(_normal_in_world(graph, each, matrix), face) for each in normals]
        smooth = (a + (b - a) * u + (c - a) * v).unit()
        carried = _facing(turn.turn(before), face)
        flat_face = stored(graph, "flat_face")
        flat = graph.sample(graph["Ground"], graph.node("GeometryNodeInputNormal"), flat_face - 1, "FACE")
        flat = _facing(_normal_in_world(graph, flat, matrix), face)
        normal = (side.abs() > 1.5).choose(smooth, (flat_face > 0.5).choose(flat, carried)).named("Normal")
    with graph.section("Has the ground changed shape?"):
        strain = (edge_u - turn.turn(stored(graph, "edge_u"))).length()
        strain += (edge_v - turn.turn(stored(graph, "edge_v"))).length()
        is_bent = (strain > point.length() * 2e-6 + 1e-4) | ((normal - carried).length() > 2e-3)
        radius = stored(graph, "limits").xyz()[2] * is_bent
    with graph.section("Then its curvature along each edge tells how it falls away under the base"):
        edges = [(graph["Transform"].turns(local[i] - local[i - 1]), normals[i] - normals[i - 1]) for i in range(3)]
        one, two, three = (step.dot(bend) / step.dot(step) for step, bend in edges)
        spread = radius * radius * (_SAG_MARGIN / 2)
        askew = ((normal - smooth).length() + (smooth - face).length()) * radius
        sag = one.max(two).max(three).max(0.0) * spread + askew
        bulge = -one.min(two).min(three).min(0.0) * spread + askew
    with graph.section("A point that had no ground moves with the object"):
        is_bound = side.abs() > 0.5
        moved = (graph["Transform"] @ graph["Back"]).moves(graph.node("GeometryNodeInputPosition"))
        own_turn, own_swivel = _rigid_turn(graph)
        return (
            is_bound.choose(point, moved),
            is_bound.choose(normal, own_turn.turn(before)),
            is_bound.choose(turn, own_turn),
            is_bound.choose(swivel, own_swivel),
            sag.min(radius),
            bulge.min(radius),
        )


@shared_group("Quat Align Follow by Rays", {**MOTION, **dict.fromkeys(LANDMARK, "Int")}, SITE)
def by_rays(graph: Graph) -> tuple[Value, ...]:
    """For a terrain with other faces: the surface that is now at the same place."""
    with graph.section("At another level of subdivision, the cage's vertices still say where that place has gone"):
        ground = graph["Ground"]
        growth = graph.node("GeometryNodeAttributeDomainSize", ground)["Face Corner Count"] / graph["Cage Corners"]
        corners = graph.node("GeometryNodeCornersOfVertex")
        first = graph.sample(ground, corners, graph["Last Vertex"])
        total = graph.sample(ground, corners["Total"], graph["Last Vertex"])
        is_in_face = ~(first / growth < graph["Face Start"]) & (first / growth < graph["Face End"])
        levels = growth.math("LOGARITHM", 4)
        is_whole = (growth > 0.5) & ((levels - levels.math("ROUND")).abs() < 1e-6)
        is_caged = is_whole & total.equals(graph["Its Corners"]) & is_in_face
    with graph.section("The place, and which way the ground faced there"):
        a, b, c = _at_vertices(graph, "Position", stored(graph, "anchors"))
        u, v, rise = stored(graph, "anchor_weights").xyz()
        side = stored(graph, "weights").xyz()[2]
        across = (b - a).cross(c - a).unit()
        matrix = graph["Transform"]
        back = graph["Back"]
        is_caged &= (side.abs() > 0.5) & (across.length() > 0.5)
        start = is_caged.choose(
            a + (b - a) * u + (c - a) * v + across * rise, back.moves(graph.node("GeometryNodeInputPosition"))
        )
        before = _normal_in_world(graph, stored(graph, "normal"), matrix @ back)
        outward = is_caged.choose(_normal_in_world(graph, across * side, matrix), before)
        # In the terrain's own space, up is what was up when the points were stored.
        up = back.turns(UP).unit()
        way = (matrix.turns(up).unit().dot(outward) > WALKABLE).choose(up, matrix.inverse().turns(outward).unit())
    with graph.section("The nearer hit along it, or else the closest point"):
        ground = graph["Ground"]
        smooth = shading_normal(graph)
        nudged = ray_start(start, way)
        below = raycast(graph, ground, nudged, -way, FAR, smooth)
        above = raycast(graph, ground, nudged, way, FAR, smooth)
        is_above = above & (~below | (above["Hit Distance"] < below["Hit Distance"]))
        closest = (
            _closest(graph, ground, start, field) for field in (graph.node("GeometryNodeInputPosition"), smooth, smooth)
        )
        point, face, smooth = (
            (below | above).choose(is_above.choose(above[name], below[name]), fallback)
            for name, fallback in zip(("Hit Position", "Hit Normal", "Attribute"), closest, strict=True)
        )
        box = graph.node("GeometryNodeBoundBox", ground)
        # Subdivision pulls a rim in, but cuts no hole. Any other mesh that a ray misses has no ground there.
        is_far = (point - start).length() > (box["Max"] - box["Min"]).length() * _LOST_BEYOND
        is_lost = ~(below | above) & (is_far | ~is_caged)
    with graph.section("In world space"):
        matrix = graph["Transform"]
        is_shaded = (side.abs() > 1.5) | (stored(graph, "flat_face") > 0.5)
        normal = _facing(_normal_in_world(graph, is_shaded.choose(smooth, face), matrix), outward)
        point = matrix.moves(point)
    with graph.section("The ground round the rim of the base"):
        radius = stored(graph, "limits").xyz()[2]
        inverse = graph["Transform"].inverse()
        flat = graph.group(from_to(), UP, normal)
        drops = []
        for bearing in _RIM:
            rim = point + flat.turn(bearing) * radius
            hit = raycast(graph, graph["Ground"], inverse.moves(rim + normal * radius), inverse.turns(-normal), FAR)
            drop = (rim - graph["Transform"].moves(hit["Hit Position"])).dot(normal)
            drops.append((hit & (drop < radius * LEDGE)).choose(drop, 0.0))
        sag = reduce(Value.max, drops).max(0.0) * _SAG_MARGIN
        bulge = -reduce(Value.min, drops).min(0.0)
        return point, normal, *_rigid_turn(graph), sag, bulge, is_lost


def _closest(graph: Graph, ground: Value, point: Value, field: Value) -> Value:
    inputs = {"Sample Position": point}
    return graph.node("GeometryNodeSampleNearestSurface", ground, field, inputs=inputs, data_type="FLOAT_VECTOR")
