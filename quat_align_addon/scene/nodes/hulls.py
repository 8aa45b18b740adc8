"""REST and EMBED for instances of any shape, from the corners of each one's convex hull."""

import math

from ...core.seating.rules import BASE_BAND, DEEPEST, FOOT_BAND, ROOT_BAND, ROUNDED, THIN, THIN_LIFT
from .graph import Graph, Input, Value, shared_group
from .sites import raycast

_NEVER = 1e30
_BANDS = (FOOT_BAND, BASE_BAND)
_LOW_CORNER = 3 * BASE_BAND
_DIRECTIONS = ("Up", "Normal", "Way Out")
_SOCKETS = {"Instances": "Geometry", "Ground": "Geometry", **dict.fromkeys(_DIRECTIONS, "Vector"), "Embed": "Bool"}


@shared_group("Quat Align Lift", _SOCKETS, {"Lift": "Float"})
def lift(graph: Graph) -> Value:
    """How far each instance must rise from its site to rest on the ground, or to embed its base."""
    with graph.section("Every corner of every hull"):
        only_instances = graph.node("GeometryNodeSeparateComponents", graph["Instances"])["Instances"]
        # Named, because in Blender 4.2 a captured attribute does not get past Convex Hull.
        marked = graph.store(only_instances, "Owner", "INT", graph.node("GeometryNodeInputIndex"), "INSTANCE")
        vectors = {"Site": graph.node("GeometryNodeInputPosition"), **{name: graph[name] for name in _DIRECTIONS}}
        for name, vector in vectors.items():
            marked = graph.store(marked, f"qa {name}", "FLOAT_VECTOR", vector, "INSTANCE")
        corners = graph.node("GeometryNodeRealizeInstances", graph.node("GeometryNodeConvexHull", marked))
    with graph.section("What each corner knows of its instance"):
        owners = {name: graph.attribute(f"qa {name}", "FLOAT_VECTOR") for name in vectors}
        owners["Owner"] = graph.attribute("Owner", "INT")

    def least(value: Value, of_instance: Value) -> Value:
        return graph.group(least_per_instance(), only_instances, corners, owners["Owner"], value, of_instance)

    def greatest(value: Value, of_instance: Value) -> Value:
        return -least(-value, of_instance)

    with graph.section("Each corner's gap to the ground"):
        way = owners["Way Out"]
        normal = owners["Normal"]
        offset = graph.node("GeometryNodeInputPosition") - owners["Site"]
        over_plane = (offset.dot(normal) / way.dot(normal)).named("Over the tangent plane")
        aside = offset - way * over_plane
        leeway = aside.length().named("Leeway")
        hit = raycast(graph, graph["Ground"], owners["Site"] + aside + way * leeway, -way, leeway * 3)
        gap = (over_plane + hit.choose(hit["Hit Distance"] - leeway, 0.0)).named("Gap")
    with graph.section("The size of each hull"):
        up = owners["Up"]
        height = offset.dot(up).named("Height")
        owner = owners["Owner"]
        bottom = least(height, owner).named("Bottom")
        rise = height - bottom
        across = offset - up * height
        tallness = greatest(rise, owner).named("Tallness")
        radius = across.length().named("Radius")
        in_base = (rise < tallness.math("MULTIPLY_ADD", BASE_BAND, 1e-5)).named("In base")
    with graph.section("The ground line: at the origin over roots, and up the side of a rounded foot"):
        foot, base = (greatest(radius * (tallness * band / rise.max(1e-9)).min(1.0), owner) for band in _BANDS)
        # The hull of a tree tapers too, but has no corners between its foot and its crown.
        has_low_corner = least((rise > tallness * FOOT_BAND).choose(rise, _NEVER), owner) < tallness * _LOW_CORNER
        is_rounded = (foot < base * ROUNDED) & (has_low_corner | (-bottom > tallness * ROOT_BAND))
        roots = (-bottom < tallness * ROOT_BAND).choose(-bottom, 0.0)
        line = is_rounded.choose((tallness * BASE_BAND).min(base), 0.0).max(roots).named("Ground line")
    with graph.section("How far each corner asks to sink"):
        steepness = (up.dot(normal) / way.dot(normal)).named("Gap for each unit of height")
        to_embed = in_base.choose(gap + (line - rise) * steepness, -_NEVER)
        width = greatest(radius, owner) * math.sqrt(2)
        is_thin = tallness < width * THIN
        limit = ((tallness - line) * DEEPEST - is_thin.choose(width * THIN_LIFT, 0.0)) * steepness.abs()
        middle = (bottom + line) * steepness
        deepest = is_thin.choose(least(gap, owner).min(middle), middle) + limit
    with graph.section("Close the least gap, or the base's greatest"):
        embed = graph["Embed"]
        found = least(embed.choose(-to_embed.min(deepest), gap), graph.node("GeometryNodeInputIndex"))
        return (found < _NEVER / 2).choose(embed.choose(found, -found), 0.0)


@shared_group(
    "Quat Align Least per Instance",
    {"Instances": "Geometry", "Corners": "Geometry", "Owner": "Int", "Value": "Float", "Instance": "Int"},
    {"Least": "Float"},
)
def least_per_instance(graph: Graph) -> Value:
    """The least value among the corners that an instance owns."""

    def marked(geometry: Value, owner: Value, value: Input, domain: str) -> Value:
        return graph.store(graph.store(geometry, "owner", "INT", owner, domain), "value", "FLOAT", value, domain)

    with graph.section("One spare point each, so that no instance is missing"):
        spare = marked(graph["Instances"], graph.node("GeometryNodeInputIndex"), _NEVER, "INSTANCE")
        corners = marked(graph["Corners"], graph["Owner"], graph["Value"], "POINT")
        points = [graph.node("GeometryNodeInstancesToPoints", spare), graph.node("GeometryNodeMeshToPoints", corners)]
    with graph.section("One curve each, sorted by value"):
        value = graph.attribute("value", "FLOAT")
        curves = graph.node("GeometryNodePointsToCurves", graph.join(points), graph.attribute("owner", "INT"), value)
    with graph.section("Its first point"):
        first = graph.node(
            "GeometryNodeFieldAtIndex", inputs={"Index": graph.node("GeometryNodePointsOfCurve"), "Value": value}
        )
        return graph.node("GeometryNodeSampleIndex", curves, first, graph["Instance"], domain="CURVE")
