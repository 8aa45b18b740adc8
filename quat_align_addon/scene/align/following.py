"""Notice that the ground under a prop has changed, and tell how it has moved."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Vector

from ...core.hashing import digest
from ...core.seating.tolerances import CONTACT, NEAR
from ...core.vectors import Floats, length, transform_points
from ..reading.arrays import as_array
from ..reading.meshes import own_faces, read_parts
from ..reading.objects import is_deleted
from ..reading.placed_meshes import PlacedMeshes
from ..reading.seats import as_rows, from_rows, read_seats

GroundState = Sequence[float]  # The top three rows of its matrix, two of its vertices in its own space, and a checksum.


def ground_states(depsgraph: Depsgraph, grounds: Iterable[Object | None]) -> dict[Object, GroundState]:
    """Of those that still exist, and have faces."""
    objects = [obj for obj in set(grounds) if obj and not is_deleted(obj)]
    states: dict[Object, GroundState] = {}
    for obj, parts in zip(objects, read_parts(depsgraph, objects), strict=True):
        if solid := own_faces(parts) or [part for part in parts if part.source.face_count]:
            arrays = [array for source, matrices in solid for array in (source.vertices, matrices) if array is not None]
            matrix = as_rows(as_array(obj.matrix_world)[None])[0]
            states[obj] = [
                *matrix.tolist(),
                *solid[0].source.vertices[[0, -1]].ravel().tolist(),
                float(digest(*arrays)),
            ]
    return states


def motion_between(before: GroundState, after: GroundState) -> Floats:
    """As a 4 x 4 matrix. Object > Apply changes a matrix too, but leaves the vertices where they were in the world."""
    old, new = from_rows(np.array([before[:12], after[:12]]))
    old_points, new_points = np.array([before[12:18], after[12:18]]).reshape(2, 2, 3)
    now = transform_points(new, new_points)
    if_applied = length(now - transform_points(old, old_points)).sum()
    if_moved = length(now - transform_points(new, old_points)).sum()
    return np.eye(4) if if_applied <= if_moved else new @ np.linalg.pinv(old)


def with_tiles(depsgraph: Depsgraph, ground: Object, others: Sequence[Object]) -> PlacedMeshes:
    """A ground, and what lies beside it. Whatever is over or under it is left out."""
    pieces = PlacedMeshes(depsgraph, [ground, *(obj for obj in others if obj != ground)])
    is_own = pieces.owners == 0
    low = np.maximum(pieces.low, pieces.low[is_own].min(axis=0, initial=np.inf))
    high = np.minimum(pieces.high, pieces.high[is_own].max(axis=0, initial=-np.inf))
    shared = np.maximum(high - low, 0)[:, :2].prod(axis=1)
    areas = (pieces.high - pieces.low)[:, :2].prod(axis=1)
    return pieces.only(np.flatnonzero(is_own | (shared <= NEAR * np.minimum(areas, areas[is_own].sum()))).tolist())


def is_undisturbed(obj: Object, ground: Object) -> bool:
    """Whether a prop has been adjusted by hand, but is still at its site, and the ground still passes through that."""
    seats = read_seats([obj])
    world = as_array(obj.matrix_world)
    size = max(obj.dimensions[:])
    if ground.type != "MESH" or seats.are_kept(world[None])[0] or length(world[:3, 3] - seats.world[0, :3, 3]) > size:
        return False
    site = Vector(seats.site[0].tolist())
    is_found, point, *_ = ground.closest_point_on_mesh(ground.matrix_world.inverted_safe() @ site)
    return is_found and (ground.matrix_world @ point - site).length <= CONTACT * size
