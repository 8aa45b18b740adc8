"""Blender's collections as NumPy arrays."""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import count
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import DTypeLike

from ...core.vectors import Floats, Ints

# The field, width and type in which each attribute type is stored. Any other type takes a path 100 times slower.
_LAYOUTS: dict[str, tuple[str, int, DTypeLike]] = {
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.intc),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
    "QUATERNION": ("value", 4, np.float32),
    "FLOAT4X4": ("value", 16, np.float32),
}


def for_blender(values: np.ndarray) -> np.ndarray:
    """The same memory, with 32-bit integers called C ints. On Windows they are longs, which take the slow path."""
    if values.dtype.kind in "iu" and values.dtype.itemsize == 4:
        return values.view(np.intc if values.dtype.kind == "i" else np.uintc)
    return values


def read(
    collection: Any, name: str, width: int = 1, dtype: DTypeLike = np.float32, spare: np.ndarray | None = None
) -> np.ndarray:
    """`spare` is an array that may be overwritten. Fresh memory takes longer to supply than to fill."""
    size = len(collection) * width
    values = spare.reshape(-1) if spare is not None and spare.size == size else np.empty(size, dtype=dtype)
    collection.foreach_get(name, for_blender(values))
    if width == 16:
        return values.reshape(-1, 4, 4).swapaxes(1, 2)  # Blender stores matrices column by column.
    return values if width == 1 else values.reshape(-1, width)


def read_attribute(geometry: Any, name: str, spare: np.ndarray | None = None) -> np.ndarray:
    """Of a mesh in Edit Mode it gives what the mesh held before, as `Mesh.vertices` does."""
    if getattr(geometry, "is_editmode", False):  # Its attributes then look empty, but those of a copy do not.
        snapshot = geometry.copy()
        try:
            return read_attribute(snapshot, name, spare)
        finally:
            bpy.data.meshes.remove(snapshot)
    attribute = geometry.attributes[name]
    return read(attribute.data, *_LAYOUTS[attribute.data_type], spare)


def luminance(colours: Floats) -> Floats:
    """Written about green, so that a grey keeps its value exactly."""
    red, green, blue = (colours[..., channel] for channel in range(3))
    return green + 0.2126 * (red - green) + 0.0722 * (blue - green)


def channel_of(colours: Floats, channel: str) -> Floats:
    if channel == "BRIGHTNESS":
        return luminance(colours)
    return np.ascontiguousarray(colours[..., ("RED", "GREEN", "BLUE", "ALPHA").index(channel)])


def face_starts(mesh: Any) -> np.ndarray:
    return read(mesh.polygons, "loop_start", dtype=np.intc)


def by_corner(mesh: Any, by_face: np.ndarray) -> np.ndarray:
    return np.repeat(by_face, np.diff(face_starts(mesh), append=len(mesh.loops)), axis=0)


def empty_attribute(data_type: str) -> np.ndarray:
    _, width, dtype = _LAYOUTS[data_type]
    return np.empty(0 if width == 1 else (0, width), dtype=dtype)


def write_point_attribute(geometry: Any, name: str, data_type: str, values: np.ndarray) -> None:
    field, _, dtype = _LAYOUTS[data_type]
    attribute = geometry.attributes.get(name) or geometry.attributes.new(name, data_type, "POINT")
    attribute.data.foreach_set(field, for_blender(np.ascontiguousarray(values, dtype=dtype).ravel()))


def as_array(value: Any) -> Floats:
    """A mathutils value in float64, which NumPy alone gives only before Blender 5.0."""
    return np.array(value).astype(np.float64)


def one_by_one(rows: Floats) -> Iterator[tuple[float, ...]]:
    """Each row in turn. A list of thousands of lists would set off the garbage collector again and again."""
    return zip(*rows.T.tolist(), strict=True)


class ObjectColumns:
    """Reads one property of many objects. Each property is read once, and then kept."""

    def __init__(self, objects: Sequence[Object]) -> None:
        self.objects = objects
        self._rows = None
        self._kept = dict[str, Floats]()
        # Reading every object in the file at once is some fifty times faster, per object, than a loop.
        if len(objects) > 1 + len(bpy.data.objects) // 30:
            self._in_file = bpy.data.objects.values()
            row_of = dict(zip(self._in_file, count()))
            self._rows = np.array([row_of[obj] for obj in objects])

    def take(self, rows: Ints) -> "ObjectColumns":
        """Some of the objects, to be read afresh."""
        objects = [self.objects[row] for row in rows.tolist()]
        # A script can add or rename objects while a tool is running, which moves the others in the file's list.
        if self._rows is None or bpy.data.objects.values() != self._in_file:
            return ObjectColumns(objects)
        some = copy(self)
        some.objects = objects
        some._rows = self._rows[rows]
        some._kept = {}
        return some

    def floats(self, name: str, width: int) -> Floats:
        if name not in self._kept:
            self._kept[name] = self._read(name, width, np.float32).astype(np.float64)
        return self._kept[name]

    def flags(self, name: str, width: int) -> np.ndarray:
        return self._read(name, width, np.bool_)

    def _read(self, name: str, width: int, dtype: DTypeLike) -> np.ndarray:
        if self._rows is not None:
            return read(bpy.data.objects, name, width, dtype).take(self._rows, axis=0)
        values = np.array([np.array(getattr(obj, name)) for obj in self.objects], dtype=dtype)
        return values.reshape(-1, *((4, 4) if width == 16 else (width,)))
