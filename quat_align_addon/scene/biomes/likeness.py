"""Tell whether two props, materials or images look the same, whatever they are called and wherever they came from."""

from collections.abc import Iterator
from hashlib import blake2b
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Collection, Curve, Image, Material, Mesh, NodeTree, Object

from ..reading.arrays import read
from ..reading.objects import Hierarchy, is_scatter, shown_collection

_PLAIN = {"BOOLEAN", "INT", "FLOAT", "ENUM"}
_OF_THE_EDITOR = {"is_active", "is_override_data", "persistent_uid", "show_expanded", "use_pin_to_last"}
_OF_EVERY_NODE = set(bpy.types.Node.bl_rna.properties.keys()) - {"mute"}


class Likeness:
    """Valid while the data stays as it is."""

    def __init__(self) -> None:
        self._known: dict[ID, str] = {}
        self._hierarchy = Hierarchy()

    def of(self, block: ID | None) -> str:
        if block is None:
            return ""
        if block not in self._known:
            self._known[block] = ""  # A collection can hold an instance of itself.
            self._known[block] = _hashed(repr(list(self._traits(block))).encode())
        return self._known[block]

    def _traits(self, block: Any) -> Iterator[object]:
        if isinstance(block, Object):
            yield self._part(block), _rounded(np.array(_as_authored(block))[:3, :3])
            parts = (obj for obj in self._hierarchy.descendants(block) if not is_scatter(obj))
            to_root = _as_authored(block).inverted_safe()
            yield sorted((self._part(obj), _rounded(to_root @ _as_authored(obj))) for obj in parts)
        elif isinstance(block, Collection):
            yield _rounded(block.instance_offset)
            yield sorted((self._part(obj), _rounded(_as_authored(obj))) for obj in block.all_objects)
        elif isinstance(block, Mesh):
            yield _column(block.vertices, "co", 3, np.float32), _column(block.loops, "vertex_index", 1, np.int32)
            yield [_column(block.polygons, name, 1, np.int32) for name in ("material_index", "use_smooth")]
            yield [_column(layer.uv, "vector", 2, np.float32) for layer in block.uv_layers]
            colours: Any = block.color_attributes
            yield [_column(layer.data, "color", 4, np.float32) for layer in colours]
        elif isinstance(block, Curve):
            yield getattr(block, "body", ""), _rounded([block.bevel_depth, block.extrude])
            yield [[_rounded(each.co) for each in (*line.points, *line.bezier_points)] for line in block.splines]
        elif isinstance(block, Material):
            yield _rounded(block.diffuse_color), self.of(block.node_tree)
        elif isinstance(block, NodeTree):
            yield sorted(repr((node.name, *self._node(node))) for node in block.nodes)
            ends = ((each.from_node, each.from_socket, each.to_node, each.to_socket) for each in block.links)
            yield sorted((a.name, b.identifier, c.name, d.identifier) for a, b, c, d in ends)
        elif isinstance(block, Image):
            yield _picture(block), block.colorspace_settings.name, block.alpha_mode
        else:
            yield block.id_type, block.name

    def _part(self, obj: Any) -> str:
        materials = [self.of(slot.material) for slot in obj.material_slots]
        modifiers = [(each.type, self._values(each, _OF_THE_EDITOR), self._inputs(each)) for each in obj.modifiers]
        return repr((obj.type, self.of(obj.data), self.of(shown_collection(obj)), materials, modifiers))

    def _inputs(self, modifier: Any) -> list[object]:
        tree = getattr(modifier, "node_group", None)
        sockets = [each for each in tree.interface.items_tree if each.item_type == "SOCKET"] if tree else []
        sockets = [each for each in sockets if each.in_out == "INPUT" and hasattr(each, "default_value")]
        if hasattr(modifier, "properties"):
            inputs = (getattr(modifier.properties.inputs, each.identifier, None) for each in sockets)
            return [self._value(getattr(each, "value", None)) for each in inputs]
        return [self._value(modifier.get(each.identifier)) for each in sockets]

    def _node(self, node: Any) -> Iterator[object]:
        yield node.bl_idname, self._values(node, _OF_EVERY_NODE)
        yield [self._value(getattr(socket, "default_value", None)) for socket in (*node.inputs, *node.outputs)]
        if ramp := getattr(node, "color_ramp", None):
            yield [_rounded([each.position, *each.color]) for each in ramp.elements]
        for curve in getattr(getattr(node, "mapping", None), "curves", ()):
            yield [_rounded(each.location) for each in curve.points]

    def _values(self, owner: Any, without: set[str]) -> list[object]:
        own = (each for each in owner.bl_rna.properties if not each.is_readonly and each.identifier not in without)
        return [self._value(getattr(owner, each.identifier)) for each in own if each.type in {*_PLAIN, "POINTER"}]

    def _value(self, value: Any) -> object:
        if isinstance(value, ID):
            return self.of(value)
        if isinstance(value, set):
            return sorted(value)
        if value is None or isinstance(value, str | bpy.types.bpy_struct):
            return value if isinstance(value, str) else None
        return _rounded(value)


def _as_authored(obj: Object) -> Any:
    """Its matrix by its parents alone. Constraints are not worked out for an object that was just loaded."""
    return _as_authored(obj.parent) @ obj.matrix_parent_inverse @ obj.matrix_basis if obj.parent else obj.matrix_basis


def _picture(image: Any) -> object:
    if image.is_dirty:
        return _hashed(pixels_of(image).tobytes())
    if image.packed_files:
        return [_hashed(each.packed_file.data) for each in image.packed_files]
    if image.source == "GENERATED":
        return image.generated_type, image.generated_width, image.generated_height, _rounded(image.generated_color)
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    try:
        return [_hashed(path.read_bytes())]
    except OSError:
        return path.name


def pixels_of(image: Any) -> np.ndarray:
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    return pixels


def _column(items: Any, name: str, width: int, dtype: type) -> str:
    return _hashed(read(items, name, width, dtype).tobytes())


def _rounded(values: Any) -> list[float]:
    return (np.array(values, dtype=np.float64).round(4) + 0.0).ravel().tolist()


def _hashed(data: bytes) -> str:
    return blake2b(data, digest_size=12).hexdigest()
