"""The nodes that show a scatter's points as instances."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import NodeTree, Object

from ...core.settings import BLEND, MAX_TILT, OFFSET
from .attributes import ATTRIBUTES, BEND_YAW, ENDS, TRANSFORM, WAY_OUT, stored
from .detail import detail_level
from .graph import Graph, Input, Value, shared_group
from .modifier import FOLLOWER_NODE, TERRAIN_INPUT
from .panels import panel
from .prop_nodes import PropParts, choice_of
from .sites import way_out
from .tint import tinted
from .turns import UP, from_to, swing, tilt
from .viewport import CullingCamera, or_dots, proxied, shown_points
from .wind import SEATED_NODE

# Whatever the points hold is copied to their instances, at every change of Blend.
_SPENT = ("normal", "key", "painted", "measured", "triangle", "yaw", "base", "limits", "written", "shade")


class Recipe(NamedTuple):
    """All that decides which nodes a scatter has, besides its props."""

    reach: float  # It bounds every prop at scale 1.
    camera: CullingCamera
    follower: Object | None
    ground: Object | None  # The first that the follower follows.
    centre: Object | None
    settles: bool
    join: str
    is_tinted: bool


def build_scatter(graph: Graph, levels: Sequence[Sequence[PropParts]], recipe: Recipe) -> None:
    """`levels` has all the props at each level of detail."""
    reach, camera, follower, ground, centre, settles, join, is_tinted = recipe
    props = [parts for level in levels for parts in level]
    choices = choice_of(graph, props, proxied)
    with graph.section("The points"):
        points = graph["Geometry"]
        if follower:
            followed = graph.node("GeometryNodeObjectInfo", follower, name=FOLLOWER_NODE)["Geometry"]
            points = graph.group(without_deleted(), points, followed)
        own_matrix = graph.node("GeometryNodeObjectInfo", graph.node("GeometryNodeSelfObject"))["Transform"]
        if not follower:
            points = graph.group(as_written(), points)
            applied = points["Applied"]
            own_matrix = own_matrix @ applied
    points = shown_points(graph, points, None if follower else own_matrix, reach, camera)
    if join == "NONE":
        with graph.section("Tilt, and meet the ground"):
            live = graph["Blend"], graph["Max Tilt"], graph["Offset"]
            middle = centre and graph.node("GeometryNodeObjectInfo", centre)["Location"]
            middle = own_matrix.inverse().moves(middle) if middle and not follower else middle
            points = graph.group(seat(), points, *live, bool(follower), settles, bool(centre), middle)
            points.socket.node.name = SEATED_NODE
    else:
        with graph.section("From joint to joint"):
            # No post tilts, so each goes without the yaw that makes up for the swing of the tilt's axis.
            yaw = stored(graph, "yaw") - graph.attribute(*BEND_YAW)
            matrix = graph.group(panel(), yaw, join == "STEPPED", join == "TILTED", graph["Offset"])
            points = graph.capture(points, {"Matrix": matrix}, "POINT")
            matrix = points["Matrix"]
            points = graph.without(points, (name for name, _ in ENDS.values()))
    if is_tinted:
        points = tinted(graph, points)
    prop = stored(graph, "prop")
    if len(levels) > 1:
        with graph.section("Detail by distance"):
            level = detail_level(graph, None if follower else own_matrix, camera, len(levels) - 1)
            # A panel's point is at the origin by the time that it is instanced.
            points = graph.capture(points, {"Choice": level.math("MULTIPLY_ADD", len(levels[0]), prop)}, "POINT")
            prop = points["Choice"]
    with graph.section("Instance"):
        points = graph.group(without_spent(), points)
        rotation = stored(graph, "rotation")
        scale = stored(graph, "scale")
        if join == "NONE":
            placed = _instance(graph, points, choices, len(props), prop, Rotation=rotation, Scale=scale)
        else:
            # A picked prop brings its own matrix, which the panel's must not replace.
            at_origin = graph.node("GeometryNodeSetPosition", points, inputs={"Position": graph.vector(0, 0, 0)})
            placed = _instance(graph, at_origin, choices, len(props), prop)
            own = graph.node("GeometryNodeInstanceTransform")
            placed = graph.node("GeometryNodeSetInstanceTransform", placed, True, matrix @ own)
        placed = or_dots(graph, placed, points, reach)
    if follower:
        with graph.section("Stay on the terrain, even if this object moves, and go with a copy of the terrain"):
            followed = graph.node("GeometryNodeObjectInfo", ground)["Transform"]
            own = graph.node("GeometryNodeObjectInfo", graph[TERRAIN_INPUT])["Transform"]
            placed = graph.group(moved(), placed, own_matrix.inverse() @ graph.group(motion_between(), followed, own))
    else:
        with graph.section("Take up a transform that was applied"):
            placed = graph.group(moved(), placed, applied)
    graph.finish(placed)


def _differ(one: Value, other: Value) -> Value:
    """For matrices."""
    probes = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)
    a, b, c, d = ((one.moves(probe) - other.moves(probe)).length() for probe in probes)
    return a + b + c + d > 0.0


@shared_group("Quat Align Motion", {"From": "Matrix", "To": "Matrix"}, {"Motion": "Matrix"}, ships_in="follow")
def motion_between(graph: Graph) -> Value:
    """The matrix from one pose to another, which is exactly none if they are the same."""
    motion = graph["To"] @ graph["From"].inverse()
    return _differ(graph["From"], graph["To"]).choose(motion, graph.node("FunctionNodeCombineTransform"))


@shared_group(
    "Quat Align Moved", {"Instances": "Geometry", "Transform": "Matrix"}, {"Instances": "Geometry"}, ships_in="scatter"
)
def moved(graph: Graph) -> Value:
    """Transform instances, at no cost if there is nothing to do."""
    placed = graph["Instances"]
    matrices = graph["Transform"] @ graph.node("GeometryNodeInstanceTransform")
    has_effect = _differ(graph["Transform"], graph.node("FunctionNodeCombineTransform"))
    return has_effect.choose(graph.node("GeometryNodeSetInstanceTransform", placed, True, matrices), placed)


@shared_group(
    "Quat Align As Written", {"Points": "Geometry"}, {"Points": "Geometry", "Applied": "Matrix"}, ships_in="scatter"
)
def as_written(graph: Graph) -> tuple[Value, ...]:
    """Take an applied shift, turn about Z and scale back out of the points, whose other attributes it has missed."""
    with graph.section("The first, middle and last point, as they were written and as they are"):
        points = graph["Points"]
        count = graph.node("GeometryNodeAttributeDomainSize", points)["Point Count"]
        indices = count * 0.0, (count / 2).math("FLOOR"), count - 1
        written = stored(graph, "written")
        old = [graph.sample(points, written, index) for index in indices]
        new = [graph.sample(points, graph.node("GeometryNodeInputPosition"), index) for index in indices]
    with graph.section("The transform that takes the outer two there"):
        before = (old[2] - old[0]) * (1.0, 1.0, 0.0)
        after = (new[2] - new[0]) * (1.0, 1.0, 0.0)
        can_tell = (count > 2.0) & (before.length() > 0.0)
        angle = before.cross(after).xyz()[2].math("ARCTAN2", before.dot(after)) * can_tell
        scale = can_tell.choose(after.length() / before.length(), 1.0)
        turned = graph.node(
            "FunctionNodeCombineTransform", None, graph.node("FunctionNodeAxisAngleToRotation", UP, angle), scale
        )
        applied = graph.node("FunctionNodeCombineTransform", new[0] - turned.moves(old[0])) @ turned
    with graph.section("Have they all moved by it? An edit moves only some"):
        miss = (applied.moves(old[1]) - new[1]).length() + (applied.moves(old[2]) - new[2]).length()
        shift = (new[0] - old[0]).length() + (new[2] - old[2]).length()
        is_applied = miss < shift * 0.01
        restored = graph.node("GeometryNodeSetPosition", points, inputs={"Position": written})
        return is_applied.choose(restored, points), is_applied.choose(
            applied, graph.node("FunctionNodeCombineTransform")
        )


@shared_group("Quat Align Drop Spent", {"Points": "Geometry"}, {"Points": "Geometry"}, ships_in="scatter")
def without_spent(graph: Graph) -> Value:
    """Drop the attributes that instances do not need."""
    return graph.without(graph["Points"], (*(ATTRIBUTES[column][0] for column in _SPENT), WAY_OUT[0], BEND_YAW[0]))


@shared_group(
    "Quat Align Seat",
    {
        "Points": "Geometry",
        "Blend": BLEND,
        "Max Tilt": MAX_TILT,
        "Offset": OFFSET,
        "Follows": "Bool",
        "Has Settled": "Bool",
        "Is on Planet": "Bool",
        "Centre": "Vector",
    },
    {"Points": "Geometry"},
    ships_in="scatter",
)
def seat(graph: Graph) -> Value:
    """Tilt each point toward its normal, and sink it until its base meets the ground."""
    with graph.section("Tilt from upright"):
        spun = stored(graph, "rotation")
        # That yaw makes up for the swing of the tilt's axis, so an instance that does not tilt goes without.
        unbent = graph.node("FunctionNodeAxisAngleToRotation", UP, -graph.attribute(*BEND_YAW)).after(spun)
        is_upright = ~(graph["Blend"] * graph["Max Tilt"] > 0.0) & ~graph["Is on Planet"]
        spun = (graph["Follows"] & is_upright).choose(unbent, spun)
    with graph.section("On a planet, upright is away from the centre"):
        normal = stored(graph, "normal")
        outward = (graph.node("GeometryNodeInputPosition") - graph["Centre"]).unit()
        upright = graph.group(from_to(), normal, outward).after(graph.group(from_to(), UP, normal))
        on_planet = graph.group(swing(), outward, normal, graph["Blend"], graph["Max Tilt"]).after(upright)
        turn = graph["Is on Planet"].choose(on_planet, tilt(graph, normal))
        points = graph.store(graph["Points"], *ATTRIBUTES["rotation"], turn.after(spun))
    with graph.section("Meet the ground"):
        rotation, normal, base, limits = (stored(graph, column) for column in ("rotation", "normal", "base", "limits"))
        # What has settled may lie on any side, so its up is that of its tilt alone.
        up = graph["Has Settled"].choose(turn, rotation).turn(UP)
        way = graph["Follows"].choose(graph.attribute(*WAY_OUT), way_out(normal, UP))
        way = graph["Is on Planet"].choose(way_out(normal, outward), way)
        shift = graph.group(contact(), up, normal, way, base, limits, graph["Offset"])
        return graph.node("GeometryNodeSetPosition", points, inputs={"Offset": shift})


@shared_group(
    "Quat Align Drop Deleted", {"Own": "Geometry", "Followed": "Geometry"}, {"Points": "Geometry"}, ships_in="follow"
)
def without_deleted(graph: Graph) -> Value:
    """The followed points, less those that were deleted in Edit Mode.

    Painted ones wait, since the brush writes the follower first.
    """
    own = graph["Own"]
    followed = graph["Followed"]
    is_sampled = ~stored(graph, "painted")
    kept = graph.statistic(own, is_sampled, "POINT")["Sum"]
    due = graph.statistic(followed, is_sampled, "POINT")["Sum"]
    # Nodes cannot look up an id, but they can find the nearest point to a hash of it.
    hashed = graph.node("FunctionNodeRandomValue", inputs={"ID": stored(graph, "id")}, data_type="FLOAT_VECTOR")
    cloud = graph.node("GeometryNodeSetPosition", own, inputs={"Position": hashed})
    nearest = graph.node("GeometryNodeProximity", cloud, inputs={"Sample Position": hashed}, target_element="POINTS")
    is_deleted = is_sampled & ((nearest["Distance"] > 0.0) | (kept < 1.0))
    left = (kept < due).choose(graph.node("GeometryNodeDeleteGeometry", followed, is_deleted), followed)
    # Counting is free, and spares every change of Blend the sums.
    own_count, count = (graph.node("GeometryNodeAttributeDomainSize", each)["Point Count"] for each in (own, followed))
    return (own_count < count).choose(left, followed)


def instancing_group(name: str, props: Sequence[PropParts]) -> NodeTree:
    """A group that gives each point's prop the transform stored there."""
    graph = Graph.new(f"Quat Align Props: {name}", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
    choices = choice_of(graph, props)
    with graph.section("Instance"):
        # Named attributes would be copied to the instances, and from there into exported files.
        points = graph.capture(
            graph["Geometry"], {"Matrix": graph.attribute(*TRANSFORM), "Prop": stored(graph, "prop")}, "POINT"
        )
        bare = graph.without(points, (TRANSFORM[0], ATTRIBUTES["prop"][0]))
        instances = _instance(graph, bare, choices, len(props), points["Prop"])
        placed = graph.node("GeometryNodeSetInstanceTransform", instances, True, points["Matrix"])
    return graph.finish(placed)


def _instance(graph: Graph, points: Value, choices: Value, count: int, pick: Value, **inputs: Value) -> Value:
    # Picking takes a third of the time of a change of Blend, so a single prop goes without.
    picks: dict[str, Input] = {"Instance": choices, "Pick Instance": count > 1, "Instance Index": pick}
    return graph.node("GeometryNodeInstanceOnPoints", points, inputs={**picks, **inputs})


@shared_group(
    "Quat Align Contact",
    inputs={**dict.fromkeys(("Up", "Normal", "Way Out", "Base", "Limits"), "Vector"), "Offset": OFFSET},
    outputs={"Shift": "Vector"},
)
def contact(graph: Graph) -> Value:
    """The move that leaves no part of a base above the ground, and the prop in sight."""
    with graph.section("The highest point of the base, over the ground"):
        up = graph["Up"]
        normal = graph["Normal"]
        height, reach, sag = graph["Base"].named("Height, reach, sag").xyz()
        cosine = up.dot(normal).named("cos")
        sine = up.cross(normal).length().named("sin")
        deepest, uphill, _ = graph["Limits"].named("Deepest, uphill reach, radius").xyz()
        depth = reach.math("MULTIPLY_ADD", sine, sag).min(deepest * cosine.abs() - uphill * sine)
        gap = height.math("MULTIPLY_ADD", cosine, depth.named("Depth")).named("Gap")
    with graph.section("Along the way out"):
        normal = graph["Normal"]
        way = graph["Way Out"]
        return way * (graph["Offset"] - gap / way.dot(normal))
