"""The nodes that align whatever instances they are given."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.settings import InstanceSettings
from .graph import Graph, Value
from .hulls import lift
from .sites import is_crease, site_along, site_nearest
from .turns import UP, turn_from_current, turn_from_upright
from .up_axis import auto_up, axis_in_world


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
        ground = graph.node("GeometryNodeSplitEdges", joined, graph.group(is_crease()))
    with graph.section("Find each site"):
        up = axis_in_world(graph, "Z" if settings.up_axis == "AUTO" else settings.up_axis).named("Up")
        site = _sites(graph, instances, ground, up, settings.search)
        position = graph.node("GeometryNodeInputPosition")
        if settings.up_axis == "AUTO":
            up = graph.group(auto_up(), site, site["Found"].choose(site["Normal"], UP))
            site = _sites(graph, site, ground, up, "LOCAL") if settings.search == "LOCAL" else site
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
        geometry = info["Geometry"]
        to_world = info["Transform"]
    if ground.made_of_instances:
        geometry = graph.node("GeometryNodeRealizeInstances", geometry)
    mesh = graph.node("GeometryNodeSeparateComponents", geometry)
    position = graph.node("FunctionNodeTransformPoint", graph.node("GeometryNodeInputPosition"), to_world)
    mesh = graph.node("GeometryNodeSetPosition", mesh, inputs={"Position": position})
    return graph.node("GeometryNodeFlipFaces", mesh) if ground.mirrored else mesh


def _sites(graph: Graph, instances: Value, ground: Value, up: Value, search: str) -> Value:
    group = site_nearest() if search == "NEAREST" else site_along()
    position = graph.node("GeometryNodeInputPosition")
    found = graph.group(group, ground, position, UP if search == "DOWN" else up)
    return graph.capture(instances, {name: found[name] for name in ("Found", "Point", "Normal", "Way Out")})
