"""The nodes that bring a scatter's props into its tree."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.scatter.posing.applied_transforms import Landmarks
from ...core.vectors import Floats
from ..reading.objects import GEOMETRY_TYPES, may_instance
from .applied_transforms import unapply
from .graph import Graph, Value, drive


class PropParts(NamedTuple):
    members: Sequence[Object]  # The root first.
    frame: Floats  # From the root's space to the instance's.
    fixed: Sequence[Floats] | None = None  # Each member's matrix in the root's space, if it is not to follow the scene.
    landmarks: tuple[Object, Landmarks] | None = None  # With the member that has them.
    # For a lower level of detail: what takes the place of some members, and its matrix in that member's space.
    stand_ins: Mapping[Object, tuple[Object, Floats]] = {}

    @property
    def shown(self) -> list[Object]:
        return [obj for obj in self.members if obj.type != "EMPTY" or may_instance(obj)] or [self.members[0]]


def choice_of(
    graph: Graph, props: Sequence[PropParts], shown_as: Callable[[Graph, Value], Value] = lambda _, prop: prop
) -> Value:
    """One instance for each prop, in order."""
    with graph.section("Props"):
        return graph.join([shown_as(graph, _prop(graph, parts)) for parts in props])


def fixed_matrix(graph: Graph, matrix: Floats, label: str) -> Value:
    return graph.node("FunctionNodeCombineMatrix", *matrix.T.ravel().tolist(), hide=True, label=label)


def _prop(graph: Graph, parts: PropParts) -> Value:
    root = parts.members[0]
    placed = []
    from_world = None
    frame = _unapplied_frame(graph, parts.frame, root, *parts.landmarks) if parts.landmarks else None
    for obj in parts.shown:
        info = graph.node("GeometryNodeObjectInfo", obj, True)
        shown, within = parts.stand_ins.get(obj, (obj, np.eye(4)))
        part = (info if shown == obj else graph.node("GeometryNodeObjectInfo", shown, True))["Geometry"]
        part = part if is_plain_mesh(shown) else _even_if_disabled(graph, shown, part)
        if not np.allclose(within, np.eye(4), rtol=0, atol=1e-6):
            part = graph.node("GeometryNodeSetInstanceTransform", part, True, fixed_matrix(graph, within, "In place"))
            part = graph.node("GeometryNodeGeometryToInstance", part)
        matrix = parts.frame if parts.fixed is None else parts.frame @ parts.fixed[parts.members.index(obj)]
        if obj != root and parts.fixed is None:
            # Bones and keyframes move a child from frame to frame, so its place is read from the scene.
            from_world = from_world or (frame or fixed_matrix(graph, matrix, "Upright")) @ graph.node(
                "FunctionNodeInvertMatrix", graph.node("GeometryNodeObjectInfo", root)["Transform"]
            )
            part = graph.node("GeometryNodeSetInstanceTransform", part, True, from_world @ info["Transform"])
        elif frame:
            part = graph.node("GeometryNodeSetInstanceTransform", part, True, frame)
        elif not np.allclose(matrix, np.eye(4), rtol=0, atol=1e-7):
            part = graph.node("GeometryNodeSetInstanceTransform", part, True, fixed_matrix(graph, matrix, "Upright"))
        placed.append(part)
    return placed[0] if len(placed) == 1 else graph.node("GeometryNodeGeometryToInstance", graph.join(placed))


def _unapplied_frame(graph: Graph, frame: Floats, root: Object, part: Object, then: Landmarks) -> Value:
    info = graph.node("GeometryNodeObjectInfo", part)
    world = info["Transform"] if part == root else graph.node("GeometryNodeObjectInfo", root)["Transform"]
    to_root = graph.node("FunctionNodeCombineTransform") if part == root else world.inverse() @ info["Transform"]
    matrices = to_root, world, fixed_matrix(graph, then.world, "As it was")
    points = map(tuple, then.points.tolist())
    back = graph.group(unapply(), info["Geometry"], *matrices, then.is_flat, *then.indices.tolist(), *points)
    return fixed_matrix(graph, frame, "Upright") @ back


def is_plain_mesh(obj: Object) -> bool:
    return not (may_instance(obj) or obj.type in GEOMETRY_TYPES - {"MESH"})


def _even_if_disabled(graph: Graph, obj: Object, instance: Value) -> Value:
    """An instance of a disabled object shows only its own mesh, so its geometry stands in while it is disabled."""
    geometry = graph.node("GeometryNodeGeometryToInstance", graph.node("GeometryNodeObjectInfo", obj)["Geometry"])
    if obj.parent and obj.parent.instance_type in {"VERTS", "FACES"}:
        return geometry
    chosen = graph.node("GeometryNodeSwitch", False, instance, geometry, input_type="GEOMETRY").named("If disabled")
    drive(chosen.socket.node.inputs[0], "max(a, b)", a=(obj, "hide_viewport"), b=(obj, "hide_render"))
    return chosen
