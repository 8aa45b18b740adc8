"""The nodes that align whatever instances they are given."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.seating.rules import UPRIGHT
from ...core.settings import InstanceSettings
from ...core.vectors import AXES, AXIS_NAMES
from .graph import Graph, Value
from .hulls import lift
from .sites import site_along, site_nearest
from .turns import UP, turn_from_current, turn_from_upright


class GroundObject(NamedTuple):
    obj: Object | None  # None for the faces that come in with the instances.
    made_of_instances: bool
    mirrored: bool


def build_alignment(graph: Graph, given: Value, grounds: Sequence[GroundObject], settings: InstanceSettings) -> None:
    with graph.section("Into world space"):
        to_world = graph.node("GeometryNodeObjectInfo", graph.node("GeometryNodeSelfObject"))["Transform"]
        instances = _transformed(graph, given, to_world)
    with graph.section("The ground"):
        joined = graph.join([_ground_mesh(graph, ground, given, to_world) for ground in grounds])
        ground = graph.node("GeometryNodeSplitEdges", joined, ~graph.node("GeometryNodeInputEdgeSmooth"))
    with graph.section("Find each site"):
        up, position = _up(graph, settings.up_axis), graph.node("GeometryNodeInputPosition")
        search = site_nearest() if settings.search == "NEAREST" else site_along()
        found = graph.group(search, ground, position, UP if settings.search == "DOWN" else up)
        site = graph.capture(instances, {name: found[name] for name in ("Found", "Point", "Normal", "Way Out")})
    with graph.section("Turn about the origin"):
        turn = (turn_from_upright if settings.start == "UPRIGHT" else turn_from_current)(graph, up, site["Normal"])
        destination = position if settings.contact == "NONE" else site["Point"]
        move = graph.node("FunctionNodeCombineTransform", destination - turn.turn(position), turn)
        turned = graph.capture(site, {"Up": turn.turn(up)})
        instances = _transformed(graph, turned, move, site["Found"])
    with graph.section("Contact and offset"):
        rise = graph["Offset"]
        if settings.contact in {"REST", "EMBED"}:
            fields = turned["Up"], site["Normal"], site["Way Out"]
            rise += graph.group(lift(), instances, ground, *fields, settings.contact == "EMBED")
        instances = graph.node(
            "GeometryNodeTranslateInstances", instances, site["Found"], site["Way Out"] * rise, False
        )
    with graph.section("Back into the object's space"):
        instances = _transformed(graph, instances, graph.node("FunctionNodeInvertMatrix", to_world))
    graph.finish(instances)


def _transformed(graph: Graph, instances: Value, matrix: Value, selection: Value | None = None) -> Value:
    moved = matrix @ graph.node("GeometryNodeInstanceTransform")
    return graph.node("GeometryNodeSetInstanceTransform", instances, selection, moved)


def _ground_mesh(graph: Graph, ground: GroundObject, geometry: Value, to_world: Value) -> Value:
    if ground.obj:
        info = graph.node("GeometryNodeObjectInfo", ground.obj)
        geometry, to_world = info["Geometry"], info["Transform"]
    if ground.made_of_instances:
        geometry = graph.node("GeometryNodeRealizeInstances", geometry)
    mesh = graph.node("GeometryNodeSeparateComponents", geometry)
    position = graph.node("FunctionNodeTransformPoint", graph.node("GeometryNodeInputPosition"), to_world)
    mesh = graph.node("GeometryNodeSetPosition", mesh, inputs={"Position": position})
    return graph.node("GeometryNodeFlipFaces", mesh) if ground.mirrored else mesh


def _up(graph: Graph, up_axis: str) -> Value:
    transform = graph.node("GeometryNodeInstanceTransform")

    def in_world(axis: str) -> Value:
        return graph.node("FunctionNodeTransformDirection", tuple(AXES[AXIS_NAMES.index(axis)]), transform).unit()

    if up_axis != "AUTO":
        return in_world(up_axis).named("Up")
    up = in_world("Z")
    for axis in map(in_world, "XYZ"):
        rise = axis.xyz()[2]
        up = (rise.math("ABSOLUTE") > UPRIGHT).choose(axis * rise.math("SIGN"), up)
    return up.named("Up")
