"""Notice that the ground under a prop has changed, and tell how it has moved."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.hashing import digest
from ...core.vectors import Floats, length, transform_points
from ..reading.arrays import as_array
from ..reading.meshes import own_faces, read_parts
from ..reading.objects import is_deleted
from ..reading.seats import as_rows, from_rows

State = Sequence[float]  # The top three rows of its matrix, two of its vertices in its own space, and a checksum.


def ground_states(depsgraph: Depsgraph, grounds: Iterable[Object | None]) -> dict[Object, State]:
    """Of those that still exist, and have faces."""
    objects = [obj for obj in set(grounds) if obj and not is_deleted(obj)]
    states: dict[Object, State] = {}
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


def motion_between(before: State, after: State) -> Floats:
    """As a 4 x 4 matrix. Object > Apply changes a matrix too, but leaves the vertices where they were in the world."""
    old, new = from_rows(np.array([before[:12], after[:12]]))
    old_points, new_points = np.array([before[12:18], after[12:18]]).reshape(2, 2, 3)
    now = transform_points(new, new_points)
    if_applied, if_moved = (length(now - transform_points(matrix, old_points)).sum() for matrix in (old, new))
    return np.eye(4) if if_applied <= if_moved else new @ np.linalg.pinv(old)
