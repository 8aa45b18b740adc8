"""The meshes of a rest shape, in a data-block that all scatters with that shape share.

It is an empty node group with the arrays as a custom property. Append would make an object for a mesh.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import NodeTree

from ....core.cache import Cache
from ....core.scatter.terrain.rest_shape import RestMesh, RestShape
from .tables import read_array, stored_array

_KEY = "quat_align_rest"
_NAME = ".Quat Align Rest Shape"  # The dot keeps it out of Blender's lists.

_meshes: Cache[Sequence[RestMesh]] = Cache(
    budget=3_000_000, size=lambda every: sum(len(each.triangles) for each in every)
)


def block_for(rest: RestShape) -> NodeTree:
    """It is made unless the file has it."""
    for block in _blocks_with(rest.checksum):
        if not block.library:
            return block
    meshes = _meshes.put(rest.checksum, rest.load())
    groups: Any = bpy.data.node_groups
    made: NodeTree = groups.new(_NAME, "GeometryNodeTree")
    made[_KEY] = {
        "checksum": rest.checksum,
        "meshes": [
            {"vertices": stored_array(mesh.vertices.astype(np.float32)), "triangles": stored_array(mesh.triangles)}
            for mesh in meshes
        ],
    }
    return made


def checksum_of(block: NodeTree) -> int:
    return int(block[_KEY]["checksum"])


def meshes_of(checksum: int) -> Sequence[RestMesh]:
    """By checksum and not by pointer, which undo would leave dangling."""
    return _meshes.get(checksum, partial(_read, checksum))


def _blocks_with(checksum: int) -> list[NodeTree]:
    return [each for each in bpy.data.node_groups if each.get(_KEY) and checksum_of(each) == checksum]


def _read(checksum: int) -> list[RestMesh]:
    try:
        return [
            RestMesh(read_array(mesh["vertices"], np.float32, 3), read_array(mesh["triangles"], np.int32, 3))
            for mesh in _blocks_with(checksum)[0][_KEY]["meshes"]
        ]
    except (IndexError, KeyError, ValueError):
        raise ValueError(
            "the stored shape of this scatter's terrain is damaged. Give the scatter another Seed"
        ) from None


def remove_if_unused(block: NodeTree | None) -> None:
    if block and not block.users and not block.library:
        bpy.data.node_groups.remove(block)
