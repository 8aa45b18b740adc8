"""The nodes that keep a scatter's points on a terrain that moves, deforms or gets other faces.

They are in an object of their own, the follower, so that Blender keeps their result while Blend changes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.scatter.posing.applied_transforms import Landmarks
from ...core.vectors import Floats, Ints
from .applied_transforms import unapply
from .attributes import ATTRIBUTES, BEND_YAW, BINDING, WAY_OUT, stored
from .follow_sites import LANDMARK, MOTION, SITE, by_rays, by_vertices
from .graph import Graph, Value, shared_group
from .panels import with_ends, with_ends_gathered
from .prop_nodes import fixed_matrix
from .sites import way_out
from .turns import UP, from_to

_PROBES = 509  # Face corners whose vertices are compared, to tell the same faces from as many others.
_MAX_FLOAT_INDEX = 2**24
_LOST = ("qa_lost", "BOOLEAN")


class FollowedObject(NamedTuple):
    """One object of the terrain, as it was when the points were bound to it."""

    obj: Object
    number: int  # Among the terrain's objects.
    matrix: Floats
    topology: tuple[int, int, int] = (0, 0, 0)  # From `topology_of`. Zeros, for an object that is made of instances.
    landmark: tuple[int, ...] = (0,) * 5  # `Cage.landmark`, or zeros if its faces before subdivision are not known.
    marks: Landmarks | None = None  # Once it has other faces, they show a transform that has been applied since.
    vertical: tuple[float, ...] = UP  # What was up when the scatter was laid out.

    @property
    def description(self) -> tuple[object, ...]:
        """All of it, as plain values."""
        arrays = [each.tobytes() for each in (self.matrix, *(self.marks or ()))]
        return (
            self.obj.name_full,
            self.obj.session_uid,
            self.number,
            arrays,
            self.topology,
            self.landmark,
            self.vertical,
        )


def topology_of(vertex_count: int, vertex_of: Ints) -> tuple[int, int, int]:
    """Vertices, face corners, and a checksum that the nodes can work out without visiting every corner."""
    if vertex_count > _MAX_FLOAT_INDEX:
        return 0, 0, 0
    corners = np.arange(min(_PROBES, len(vertex_of))) * max(len(vertex_of) // _PROBES, 1)
    return vertex_count, len(vertex_of), int((vertex_of[corners] % 251 * (np.arange(len(corners)) % 61 + 1)).sum())


def _vertex_at(graph: Graph, mesh: Value, corner: Value) -> Value:
    return graph.sample(mesh, graph.node("GeometryNodeVertexOfCorner"), corner, "CORNER")


def build_follower(graph: Graph, grounds: Sequence[FollowedObject], is_joined: bool) -> None:
    followed = []
    every = graph.group(with_ends(), graph["Geometry"]) if is_joined else graph["Geometry"]
    for ground in grounds:
        with graph.section(ground.obj.name):
            info = graph.node("GeometryNodeObjectInfo", ground.obj)
            mesh = graph.group(faces_of(), info["Geometry"])
            stride = max(ground.topology[1] // _PROBES, 1)
            back = fixed_matrix(graph, np.linalg.pinv(ground.matrix), "Into its space, as it was")
            points = every
            if len(grounds) > 1:
                points = graph.node(
                    "GeometryNodeSeparateGeometry", points, stored(graph, "ground").equals(ground.number)
                )
            matrix = info["Transform"]
            if marks := ground.marks:
                spaces = graph.node("FunctionNodeCombineTransform"), matrix, back.inverse()
                then = marks.is_flat, *marks.indices.tolist(), *map(tuple, marks.points.tolist())
                back = graph.group(unapply(), mesh, *spaces, *then).inverse() @ back
            points = graph.group(follow(), points, mesh, matrix, back, *ground.topology, stride, *ground.landmark)
            followed.append(graph.group(with_way_out(), points, matrix, back, ground.vertical))
    with graph.section("Drop what only following needs"):
        points = graph.group(without_binding(), graph.join(followed))
    graph.finish(graph.group(with_ends_gathered(), points) if is_joined else points)


@shared_group("Quat Align Faces", {"Ground": "Geometry"}, {"Ground": "Geometry"}, ships_in="follow")
def faces_of(graph: Graph) -> Value:
    """An object's own faces, or those of its instances if it has none."""
    ground = graph["Ground"]
    has_faces = graph.node("GeometryNodeAttributeDomainSize", ground)["Face Count"] > 0.0
    return has_faces.choose(ground, graph.node("GeometryNodeRealizeInstances", ground))


@shared_group(
    "Quat Align Way Out",
    {"Points": "Geometry", "Transform": "Matrix", "Back": "Matrix", "Vertical": "Vector"},
    {"Points": "Geometry"},
    ships_in="follow",
)
def with_way_out(graph: Graph) -> Value:
    """Store the line along which each instance sinks."""
    # Sinking straight down would slide an instance along a terrain that tilts.
    vertical = (graph["Transform"] @ graph["Back"]).turns(graph["Vertical"]).unit()
    return graph.store(graph["Points"], *WAY_OUT, way_out(stored(graph, "normal"), vertical))


@shared_group("Quat Align Drop Binding", {"Points": "Geometry"}, {"Points": "Geometry"}, ships_in="follow")
def without_binding(graph: Graph) -> Value:
    """Drop the attributes that only following needs."""
    return graph.without(graph["Points"], (name for name, _ in BINDING.values()))


@shared_group(
    "Quat Align Follow",
    {
        "Points": "Geometry",
        **MOTION,
        **dict.fromkeys(("Vertices", "Corners", "Checksum", "Stride", *LANDMARK), "Int"),
    },
    {"Points": "Geometry"},
    ships_in="follow",
)
def follow(graph: Graph) -> Value:
    """Move the points that are on one object to where their places are now."""
    with graph.section("Are its faces the same?"):
        mesh = graph.node("GeometryNodeSeparateComponents", graph["Ground"])
        sizes = graph.node("GeometryNodeAttributeDomainSize", mesh)
        index = graph.node("GeometryNodeInputIndex")
        probes = graph.node("GeometryNodePoints", graph["Corners"].min(_PROBES))
        term = _vertex_at(graph, mesh, index * graph["Stride"]).math("MODULO", 251) * (index.math("MODULO", 61) + 1)
        is_same = sizes["Point Count"].equals(graph["Vertices"]) & sizes["Face Corner Count"].equals(graph["Corners"])
        is_same &= graph.statistic(probes, term, "POINT")["Sum"].equals(graph["Checksum"])
    with graph.section("By its vertices if so, and else by rays"):
        points = graph["Points"]
        motion = (mesh, graph["Transform"], graph["Back"])
        sites = (
            graph.group(by_vertices(), *motion),
            graph.group(by_rays(), *motion, *(graph[name] for name in LANDMARK)),
        )
        moved = [graph.group(carry(), points, *(site[name] for name in SITE)) for site in sites]
        near_enough = graph.node("GeometryNodeDeleteGeometry", moved[1], graph.attribute(*_LOST))
        found = is_same.choose(moved[0], near_enough)
        return (sizes["Face Count"] > 0.0).choose(graph.without(found, _LOST[:1]), points)


@shared_group("Quat Align Carry", {"Points": "Geometry", **SITE}, {"Points": "Geometry"})
def carry(graph: Graph) -> Value:
    """Put points at their new sites, turned as their terrain has turned, with the room that their bases now need."""
    with graph.section("The turn about up that keeps each instance as it stood on its ground"):
        before = stored(graph, "normal")
        turned = graph["Turn"].turn(before)
        # A mirrored triangle has been turned over.
        turned *= turned.dot(graph["Normal"]).math("SIGN")
        turn = graph.group(from_to(), turned, graph["Normal"]).after(graph["Turn"])
        yaw = _yaw_of(graph, turn, before, graph["Normal"]).named("Yaw")
        bend_yaw = yaw - graph["Swivel"]
        twist = graph.node("FunctionNodeAxisAngleToRotation", UP, yaw)
    with graph.section("A base reaches at most this much farther down a slope that faces another way"):
        level = (1.0, 1.0, 0.0)
        swerve = ((twist.turn(before) * level).unit() - (graph["Normal"] * level).unit()).length()
        height, reach, sag = stored(graph, "base").xyz()
        deepest, uphill, radius = stored(graph, "limits").xyz()
        base = graph.vector(
            height,
            (reach + radius * swerve).min(reach.max(radius)),
            (graph["Sag"] > 0.0).choose(sag.max(graph["Sag"]), sag),
        )
        limits = graph.vector(deepest - (uphill > 0.0) * graph["Bulge"], uphill, radius)
    with graph.section("Write"):
        fields = {
            "position": graph["Point"],
            "normal": graph["Normal"],
            "base": base,
            "limits": limits,
            "turn": yaw,
            "bend": bend_yaw,
            "lost": graph["Lost"],
        }
        points = graph.capture(graph["Points"], fields, "POINT")
        known = points
        twist = graph.node("FunctionNodeAxisAngleToRotation", UP, known["turn"])
        values = {name: known[name] for name in ("position", "normal", "base", "limits")}
        values |= {"yaw": stored(graph, "yaw") + known["turn"], "rotation": twist.after(stored(graph, "rotation"))}
        for column, value in values.items():
            points = graph.store(points, *ATTRIBUTES[column], value)
        return graph.store(
            graph.store(points, *BEND_YAW, graph.attribute(*BEND_YAW) + known["bend"]), *_LOST, known["lost"]
        )


def _yaw_of(graph: Graph, turn: Value, before: Value, after: Value) -> Value:
    """The turn about up which, with a tilt to the normal `after`, does what `turn` does to a tilt to `before`."""
    upright = graph.node("FunctionNodeInvertRotation", graph.group(from_to(), UP, after))
    x, y, _ = upright.after(turn.after(graph.group(from_to(), UP, before))).turn((1, 0, 0)).xyz()
    return y.math("ARCTAN2", x)
