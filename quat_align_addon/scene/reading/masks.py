"""The weights of a vertex group or attribute."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Floats
from .arrays import by_corner, luminance, read_attribute
from .evaluation import stand_in

# Blender has no array access to vertex groups. Past this many vertices, nodes copy one faster than a loop reads it.
_MAX_LOOPED = 20_000

MASK_TYPES = {"FLOAT", "INT", "BOOLEAN", "FLOAT_COLOR", "BYTE_COLOR"}


class Weights(NamedTuple):
    values: Floats
    by_vertex: bool  # If not, by face corner.


class Mask:
    def __init__(self, name: str, objects: Sequence[Object]) -> None:
        """Make it before reading any mesh, since it evaluates the scene."""
        self.name = name
        depsgraph = bpy.context.evaluated_depsgraph_get()
        grouped: list[Any] = [obj for obj in objects if obj.type == "MESH" and name in obj.vertex_groups]
        large = (obj for obj in grouped if len(obj.evaluated_get(depsgraph).data.vertices) > _MAX_LOOPED)
        self._groups = {obj: _copied_group(obj, name) for obj in list(large)}

    def weights_on(self, mesh: Any, holder: Any) -> Weights | None:
        if attribute := mesh.attributes.get(self.name):
            if attribute.data_type not in MASK_TYPES or attribute.domain == "EDGE":
                raise ValueError(f'mask "{self.name}" must hold one number or colour per vertex, face or face corner')
            values = read_attribute(mesh, self.name).astype(np.float32, copy=False)
            values = luminance(values) if values.ndim == 2 else values
            return Weights(
                by_corner(mesh, values) if attribute.domain == "FACE" else values, attribute.domain == "POINT"
            )
        if self.name not in getattr(holder, "vertex_groups", {}):
            return None
        if len(copied := self._groups.get(holder.original, ())) == len(mesh.vertices):
            return Weights(np.asarray(copied), True)
        group = holder.vertex_groups[self.name].index
        weights = [sum(item.weight for item in vertex.groups if item.group == group) for vertex in mesh.vertices]
        return Weights(np.array(weights, dtype=np.float32), True)


def _copied_group(obj: Object, name: str) -> Floats:
    with stand_in() as (reader, tree, output):
        kinds = "ObjectInfo", "InputNamedAttribute", "StoreNamedAttribute"
        info, group, store = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
        info.inputs[0].default_value, group.inputs["Name"].default_value = obj, name
        store.inputs["Name"].default_value = copy = f"{name} copy"
        tree.links.new(info.outputs["Geometry"], store.inputs["Geometry"])
        tree.links.new(group.outputs["Attribute"], store.inputs["Value"])
        tree.links.new(store.outputs[0], output)
        mesh = reader.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        return read_attribute(mesh, copy) if copy in mesh.attributes else np.empty(0)
