"""The nodes that pick each instance's level of detail by its distance from the camera."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ..reading.overrides import Setting
from .graph import Graph, Value
from .viewport import CullingCamera

_SWITCH = "Levels of Detail"  # A factor on the level: 0 turns them off.
_DISTANCE = "LOD {} Distance"


def detail_level(graph: Graph, to_world: Value | None, camera: CullingCamera, count: int) -> Value:
    """How many of `count` distances each point is beyond."""
    chosen = camera if isinstance(camera, Object) else graph.node("GeometryNodeInputActiveCamera")
    info = graph.node("GeometryNodeObjectInfo", chosen)
    position = graph.node("GeometryNodeInputPosition")
    distance = (to_world.moves(position) if to_world else position).math("DISTANCE", info["Location"])
    first, *others = (
        graph.node("ShaderNodeMath", distance, operation="GREATER_THAN", name=_DISTANCE.format(level))
        for level in range(1, count + 1)
    )
    level = graph.node("ShaderNodeMath", sum(others, first), 1.0, operation="MULTIPLY", name=_SWITCH)
    return (info["Scale"].length() > 0.0).named("There is a camera").choose(level, 0.0)


def write_distances(tree: Any, distances: Sequence[float]) -> None:
    for level, distance in enumerate(distances, 1):
        node = tree.nodes.get(_DISTANCE.format(level))
        if node and node.inputs[1].default_value != np.float32(distance):  # Setting it has every instance placed again.
            node.inputs[1].default_value = distance


def in_full_detail(trees: Iterable[Any]) -> Iterator[Setting]:
    """What is exported or made real does not depend on where the camera happens to be."""
    return (Setting(node.inputs[1], "default_value", 0.0) for tree in trees if (node := tree.nodes.get(_SWITCH)))
