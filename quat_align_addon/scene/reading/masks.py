"""The weights of a vertex group or attribute."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Floats
from .arrays import by_corner, channel_of, read_attribute
from .evaluation import reader_object
from .revisions import read_until_changed

# Blender has no array access to vertex groups. Past this many vertices, nodes copy one faster than a loop reads it.
_MAX_LOOPED = 20_000

MASK_TYPES = {"FLOAT", "INT", "BOOLEAN", "FLOAT_COLOR", "BYTE_COLOR"}


class Weights(NamedTuple):
    values: Floats
    by_vertex: bool  # If not, by face corner.


class Mask:
    def __init__(
        self, name: str, objects: Sequence[Object], channel: str = "BRIGHTNESS", has_image: bool = False
    ) -> None:
        """Make it before reading any mesh, since it evaluates the scene. With an image, the channel may be for that."""
        self.name = name
        self._channel = channel
        self._needs_colours = channel != "BRIGHTNESS" and not has_image
        depsgraph = bpy.context.evaluated_depsgraph_get()
        grouped: list[Any] = [obj for obj in objects if obj.type == "MESH" and name in obj.vertex_groups]
        large = (obj for obj in grouped if len(obj.evaluated_get(depsgraph).data.vertices) > _MAX_LOOPED)
        self._groups = {
            obj: read_until_changed(obj, (name, obj.vertex_groups[name].index), partial(_copied_group, obj, name))
            for obj in list(large)
        }

    def weights_on(self, mesh: Any, holder: Any) -> Weights | None:
        if attribute := mesh.attributes.get(self.name):
            if attribute.data_type not in MASK_TYPES or attribute.domain == "EDGE":
                raise ValueError(f'mask "{self.name}" must hold one number or colour per vertex, face or face corner')
            values = read_attribute(mesh, self.name).astype(np.float32, copy=False)
            if values.ndim == 2:
                values = channel_of(values, self._channel)
            else:
                self._require_no_channel()
            return Weights(
                by_corner(mesh, values) if attribute.domain == "FACE" else values, attribute.domain == "POINT"
            )
        if self.name not in getattr(holder, "vertex_groups", {}):
            return None
        self._require_no_channel()
        if len(copied := self._groups.get(holder.original, ())) == len(mesh.vertices):
            return Weights(np.asarray(copied), True)
        group = holder.vertex_groups[self.name].index
        weights = [sum(item.weight for item in vertex.groups if item.group == group) for vertex in mesh.vertices]
        return Weights(np.array(weights, dtype=np.float32), True)

    def _require_no_channel(self) -> None:
        if self._needs_colours:
            raise ValueError(
                f'the mask "{self.name}" has no {self._channel.lower()} channel, since it is not a colour attribute. '
                "Set Channel to Brightness"
            )


def _copied_group(obj: Object, name: str) -> Floats:
    with reader_object() as (reader, tree, output):
        kinds = "ObjectInfo", "InputNamedAttribute", "StoreNamedAttribute"
        info, group, store = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
        info.inputs[0].default_value = obj
        group.inputs["Name"].default_value = name
        copy = f"{name} copy"
        store.inputs["Name"].default_value = copy
        tree.links.new(info.outputs["Geometry"], store.inputs["Geometry"])
        tree.links.new(group.outputs["Attribute"], store.inputs["Value"])
        tree.links.new(store.outputs[0], output)
        mesh = reader.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        return read_attribute(mesh, copy) if copy in mesh.attributes else np.empty(0)
