"""Find the copies in a glTF document that were placed by hand, and that an array of transforms can stand for."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.rotation.decomposition import flat_and_sheared
from ...core.rotation.quaternions import to_matrix
from ...core.vectors import Floats
from ...scene.nodes.attributes import TINT
from .glb_file import GlbFile, Node

_FEWEST = 16  # For fewer, their names are worth more than the draw calls.
_PLAIN_KEYS = {"name", "mesh", "children", "translation", "rotation", "scale", "extras"}
_MARK = "quat_align_placed"


class PlacedCopies(NamedTuple):
    mesh: int
    matrices: Floats  # In glTF's world.
    tints: Floats | None  # Those that Make Real left on them.


def take_placed_copies(file: GlbFile) -> list[PlacedCopies]:
    """Removes their nodes, and the empty ones that held only those."""
    document = file.document
    nodes = document.get("nodes", [])
    worlds = dict(_still_nodes(file))
    meshes = [row for row in worlds if "mesh" in nodes[row]]
    is_unfit = np.logical_or(*flat_and_sheared(np.reshape([worlds[row] for row in meshes], (-1, 4, 4))))
    fit = {row for row, unfit in zip(meshes, is_unfit, strict=True) if not unfit}
    counts = Counter(nodes[row]["mesh"] for row in fit)
    taken: dict[int, Node] = {}
    for row in reversed(worlds):  # Children first.
        node = nodes[row]
        can_go = row in fit and counts[node["mesh"]] >= _FEWEST if "mesh" in node else "children" in node
        if can_go and all(child in taken for child in node.get("children", ())):
            taken[row] = node
    by_mesh = defaultdict(list)
    for row in sorted(taken):
        taken[row].setdefault("extras", {})[_MARK] = row
        if "mesh" in taken[row]:
            by_mesh[taken[row]["mesh"]].append(row)
    file.take_nodes(_MARK)
    for node in document.get("nodes", ()):
        if node.get("children") == []:
            del node["children"]
    return [
        PlacedCopies(mesh, np.array([worlds[row] for row in rows]), _tints([taken[row] for row in rows]))
        for mesh, rows in by_mesh.items()
    ]


def _still_nodes(file: GlbFile) -> Iterator[tuple[int, Floats]]:
    """Parents first, each with its matrix in the world. What is under any other node keeps its own."""
    document = file.document
    moving = {channel["target"].get("node") for each in document.get("animations", ()) for channel in each["channels"]}
    moving |= {joint for skin in document.get("skins", ()) for joint in skin["joints"]}
    waiting = [(row, np.eye(4)) for row in document["scenes"][0].get("nodes", ())]
    for row, above in waiting:
        node = document["nodes"][row]
        if row not in moving and node.keys() <= _PLAIN_KEYS and node.get("extras", {}).keys() <= {TINT[0]}:
            world = above @ _matrix_of(node)
            waiting += [(child, world) for child in node.get("children", ())]
            yield row, world


def _matrix_of(node: Node) -> Floats:
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    matrix = np.eye(4)
    matrix[:3, :3] = to_matrix((w, x, y, z)) * node.get("scale", (1, 1, 1))
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix


def _tints(nodes: list[Node]) -> Floats | None:
    tints = [node.get("extras", {}).get(TINT[0]) for node in nodes]
    return np.array([each or (0, 0, 0, 0) for each in tints]) if any(tints) else None
