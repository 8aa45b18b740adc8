"""Lay a node tree out so that a person can read it."""

from collections import defaultdict

from bpy.types import Node, NodeTree

_GAP_X = 50
_GAP_Y = 30
_GAP_SECTION = 130
_ROW = 22


def arrange(tree: NodeTree) -> None:
    """Sections run left to right in the order they were made, and so does the data inside each."""
    feeds: dict[Node, list[Node]] = defaultdict(list)
    fed_sockets = set()
    for link in tree.links:
        feeds[link.from_node].append(link.to_node)
        fed_sockets.add(link.to_socket)
    sections: dict[Node | None, list[Node]] = defaultdict(list)
    for node in tree.nodes:
        if node.type != "FRAME":
            sections[node.parent].append(node)

    left = 0.0
    for _, nodes in sorted(sections.items(), key=lambda section: section[0] is None):
        for column in _columns(nodes, feeds):
            heights = [_height(node, fed_sockets) + _GAP_Y for node in column]
            top = sum(heights) / 2
            for node, height in zip(column, heights, strict=True):
                node.location = left, top
                top -= height
            left += max(node.width for node in column) + _GAP_X
        left += _GAP_SECTION


def _columns(nodes: list[Node], feeds: dict[Node, list[Node]]) -> list[list[Node]]:
    """Each node goes one column before the first that uses it."""
    depth: dict[Node, int] = {}
    # Nodes are made after the nodes that feed them.
    for node in reversed(nodes):
        depth[node] = 1 + max((depth[user] for user in feeds[node] if user in depth), default=-1)
    return [[node for node in nodes if depth[node] == column] for column in range(max(depth.values()), -1, -1)]


def _height(node: Node, fed_sockets: set) -> int:
    """An estimate, since Blender measures a node only when it draws it."""
    rows = 4 + sum(socket.enabled and not socket.hide for socket in node.outputs)
    for socket in node.inputs:
        if socket.enabled and not socket.hide:
            spelled_out = socket.type in {"VECTOR", "ROTATION"} and socket not in fed_sockets and not socket.hide_value
            rows += 4 if spelled_out else 1
    return _ROW * rows
