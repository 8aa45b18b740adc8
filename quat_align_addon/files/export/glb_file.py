"""A .glb that Blender's exporter wrote, opened so that it can be changed and added to."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.vectors import Floats

Node = dict[str, Any]
_COMPONENT_TYPES = {"<f4": 5126, "<u2": 5123}
_MAX_BYTES = 2**32 - 1


class GlbFile:
    def __init__(self, path: Path) -> None:
        data = bytearray(path.read_bytes())
        (size,) = struct.unpack_from("<I", data, 12)
        self.document: dict[str, Any] = json.loads(data[20 : 20 + size])
        self._chunks = [memoryview(data)[28 + size :]]
        self._size = len(self._chunks[0])

    def add(self, kind: str, items: list[dict[str, Any]]) -> range:
        held = self.document.setdefault(kind, [])
        held += items
        return range(len(held) - len(items), len(held))

    def add_accessor(self, values: NDArray[Any], dtype: str = "<f4", with_bounds: bool = False) -> int:
        """A row must be a multiple of four bytes long."""
        values = np.ascontiguousarray(values, dtype=dtype)
        data = values.data.cast("B")
        (view,) = self.add("bufferViews", [{"buffer": 0, "byteOffset": self._size, "byteLength": len(data)}])
        self._chunks.append(data)
        self._size += len(data)
        accessor = {
            "bufferView": view,
            "componentType": _COMPONENT_TYPES[dtype],
            "count": len(values),
            "type": f"VEC{values.shape[1]}",
        }
        if with_bounds:
            columns = np.ascontiguousarray(values.T)
            accessor |= {"min": columns.min(axis=1).tolist(), "max": columns.max(axis=1).tolist()}
        return self.add("accessors", [accessor])[0]

    def floats(self, view: int) -> Floats:
        """One of the exporter's buffer views, to change in place. It gives each accessor a view of its own."""
        held = self.document["bufferViews"][view]
        return np.frombuffer(self._chunks[0], "<f4", held["byteLength"] // 4, held.get("byteOffset", 0))

    def take_nodes(self, mark: str) -> dict[Any, Node]:
        """Removes the nodes with this extra, and returns them by its value. None is animated, or leaves a child."""
        document = self.document
        nodes = self.document.get("nodes", [])
        taken = {}
        number = dict[int, int]()
        for row, node in enumerate(nodes):
            if mark in node.get("extras", ()):
                taken[node["extras"].pop(mark)] = node
                if not node["extras"]:
                    del node["extras"]
            else:
                number[row] = len(number)
        targets = [channel["target"] for each in document.get("animations", ()) for channel in each["channels"]]
        for holder in (*nodes, *document["scenes"], *document.get("skins", ()), *targets):
            for key in {"children", "nodes", "joints"} & holder.keys():
                holder[key] = [number[old] for old in holder[key] if old in number]
            for key in {"skeleton", "node"} & holder.keys():
                holder[key] = number[holder[key]]
        document["nodes"] = [nodes[old] for old in number]
        return taken

    def save(self, path: Path) -> None:
        if self._size:
            self.document["buffers"] = [{"byteLength": self._size}]
        text = json.dumps(
            {key: value for key, value in self.document.items() if value != []}, separators=(",", ":")
        ).encode()
        text += b" " * (-len(text) % 4)
        total = 20 + len(text) + (8 + self._size if self._size else 0)
        if total > _MAX_BYTES:
            raise ValueError(f"the file would hold {total:,} bytes, and a .glb can hold {_MAX_BYTES:,}")
        with path.open("wb") as file:
            file.write(struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON") + text)
            if self._size:
                file.writelines([struct.pack("<I4s", self._size, b"BIN\0"), *self._chunks])
