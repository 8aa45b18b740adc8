"""The meshes of a rest shape, in a data-block that all scatters with that shape share.

It is a mesh of loose points, since Blender shares those between undo steps and does not copy them. Their positions are
rows of three 32-bit numbers: the first mesh's vertices, the bits of its triangles, then those of the next mesh.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh

from ....core.cache import Cache
from ....core.scatter.terrain.rest_shape import RestMesh, RestShape
from ...reading.arrays import read_attribute, write_point_attribute

_KEY = "quat_align_rest"
_NAME = ".Quat Align Rest Shape"  # The dot keeps it out of Blender's lists.

_meshes: Cache[Sequence[RestMesh]] = Cache(
    budget=3_000_000, size=lambda every: sum(len(each.triangles) for each in every)
)


def block_for(rest: RestShape, likely: Mesh | None) -> Mesh:
    """It is made unless the file has it."""
    for block in (likely, *(each for each in bpy.data.meshes if each.name.startswith(_NAME))):
        if block and not block.library and block.get(_KEY) and checksum_of(block) == rest.checksum:
            return block
    meshes = _meshes.put(rest.checksum, rest.load())
    arrays = [each for mesh in meshes for each in (mesh.vertices.astype(np.float32), mesh.triangles.astype(np.int32))]
    made: Any = bpy.data.meshes.new(_NAME)
    made.vertices.add(sum(map(len, arrays)))
    write_point_attribute(made, "position", "FLOAT_VECTOR", np.concatenate([each.view(np.float32) for each in arrays]))
    made[_KEY] = {"checksum": rest.checksum, "rows": list(map(len, arrays))}
    return made


def checksum_of(block: Mesh) -> int:
    return int(block[_KEY]["checksum"])


def meshes_of(checksum: int) -> Sequence[RestMesh]:
    """By checksum and not by pointer, which undo would leave dangling."""
    return _meshes.get(checksum, partial(_read, checksum))


def _read(checksum: int) -> list[RestMesh]:
    blocks = (each for each in bpy.data.meshes if each.get(_KEY) and checksum_of(each) == checksum)
    block = next(blocks, None)
    if block is None or len(block.vertices) != sum(block[_KEY]["rows"]):
        raise ValueError("the stored shape of this scatter's terrain is damaged. Give the scatter another Seed")
    arrays = np.split(read_attribute(block, "position"), np.cumsum(block[_KEY]["rows"])[:-1])
    return [RestMesh(vertices, bits.view(np.int32)) for vertices, bits in zip(arrays[::2], arrays[1::2], strict=True)]


def remove_if_unused(block: Mesh | None) -> None:
    if block and not block.users and not block.library:
        bpy.data.meshes.remove(block)
