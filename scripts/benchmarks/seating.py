"""`scatter` against Blender's nodes doing the same job: they spin, tilt and sink each instance, by four Raycasts."""

import math
from functools import partial, reduce
from typing import Any

import bpy
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.scene.nodes.graph import Graph, Value, add_modifier

from .measuring import Work, compare, header, race
from .scattering import area_of
from .stage import terrain_and_tree, update

_MILLION = 1_000_000
_RAY_START = 10.0  # Over each corner.
_BASE = 0.1  # Half the side of the square whose corners are probed.


def _seating_nodes(terrain: Object, prop: Object, count: int) -> None:
    graph = Graph.new("Baseline", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
    ground = graph.node("GeometryNodeObjectInfo", terrain)["Geometry"]
    instance = graph.node("GeometryNodeObjectInfo", prop, True)["Geometry"]
    points = graph.node("GeometryNodeDistributePointsOnFaces", ground, inputs={"Density": count / area_of(terrain)})
    spin = graph.vector(0.0, 0.0, graph.node("FunctionNodeRandomValue", 0.0, math.tau))
    rotation = graph.node("FunctionNodeAlignRotationToVector", spin, 1.0, points["Normal"])
    position = graph.node("GeometryNodeInputPosition")

    def gap_under(x: float, y: float) -> Value:
        start = position + rotation.turn((x, y, 0.0)) + (0.0, 0.0, _RAY_START)
        ray = graph.node("GeometryNodeRaycast", ground, inputs={"Source Position": start})
        return ray.choose(ray["Hit Distance"] - _RAY_START, 0.0)

    gap = reduce(Value.max, (gap_under(x, y) for x in (-_BASE, _BASE) for y in (-_BASE, _BASE)))
    seated = graph.node("GeometryNodeSetPosition", points, inputs={"Offset": graph.vector(0.0, 0.0, -gap)})
    graph.finish(
        graph.node("GeometryNodeInstanceOnPoints", seated, inputs={"Instance": instance, "Rotation": rotation})
    )
    obj: Any = bpy.data.objects.new("Baseline", bpy.data.meshes.new("Baseline"))
    bpy.context.scene.collection.objects.link(obj)
    add_modifier(obj, "Baseline", graph.tree)


def _theirs(count: int) -> Work:
    terrain, tree = terrain_and_tree()
    return lambda: (_seating_nodes(terrain, tree, count), update())


def _ours(count: int, **options: Any) -> Work:
    terrain, tree = terrain_and_tree()
    return lambda: (api.scatter(terrain, tree, count=count, **options), update())


def run() -> None:
    header()
    for work, count, options, at_most in (
        ("5,000 instances", 5000, {}, 1),
        ("5,000 that follow", 5000, {"follow": True}, None),
        ("100,000", 100_000, {}, 1),
        ("1,000,000", _MILLION, {}, 1),
        ("1,000,000, with every base probed", _MILLION, {"measured": _MILLION}, 1.5),
    ):
        ours, theirs = race(partial(_ours, count, **options), partial(_theirs, count))
        compare(f"{work}, against nodes that seat them", ours, theirs, at_most)
