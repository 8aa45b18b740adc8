"""The nodes that give each instance its tint."""

from typing import Any

import numpy as np
from bpy.types import NodeTree

from .attributes import TINT, stored
from .graph import Graph, Value

_NODE = "Tint"


def tinted(graph: Graph, points: Value) -> Value:
    with graph.section("Tint"):
        colour = graph.node("ShaderNodeMix", stored(graph, "shade"), data_type="RGBA", name=_NODE)
        return graph.store(points, *TINT, colour)


def write_tint(tree: NodeTree, colours: tuple[tuple[float, ...], ...]) -> None:
    """Into a tree that has the nodes."""
    sockets: Any = [socket for socket in tree.nodes[_NODE].inputs if socket.enabled][1:]
    for socket, colour in zip(sockets, colours, strict=True):
        if not np.array_equal(
            socket.default_value, np.array(colour, dtype=np.float32)
        ):  # Setting it has every instance placed again.
            socket.default_value = colour
