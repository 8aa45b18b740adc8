"""Keep the shear that a scene's own objects get from their parents. Blender's exporters drop it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import Collection, Object
from mathutils import Matrix

from ...core.rotation.decomposition import has_shear, split_shear
from ...scene.instances.duplicates import shear_empty
from ...scene.reading.arrays import ObjectColumns


@contextmanager
def keeping_shear(objects: Sequence[Object], collection: Collection) -> Iterator[None]:
    """Puts an Empty, which the caller removes, over each object whose transform in the file would be sheared."""
    written = set(objects)
    before = []
    try:
        for obj, outer in shears(objects).items():
            parent = obj.parent
            inverse = obj.matrix_parent_inverse.copy()
            if parent not in written and _may_move(parent):
                continue
            empty = shear_empty(obj.name)
            collection.objects.link(empty)
            empty.parent = parent if parent in written else None
            empty.matrix_basis = Matrix(outer)
            before.append((obj, parent, inverse))
            obj.parent = empty
            above = inverse if parent in written else parent.matrix_world @ inverse
            obj.matrix_parent_inverse = Matrix(outer).inverted_safe() @ above
        yield
    finally:
        for obj, parent, inverse in before:
            obj.parent = parent
            obj.matrix_parent_inverse = inverse


def shears(objects: Sequence[Object]) -> dict[Object, list[list[float]]]:
    """Those whose transform in the file would be sheared, each with the matrix of the Empty that it needs."""
    written = set(objects)
    children = [obj for obj in objects if _rides_on_parent(obj)]
    # Without its parent, an object is written in world space.
    matrices = np.where(
        np.array([obj.parent in written for obj in children], dtype=bool)[:, None, None],
        *(ObjectColumns(children).floats(name, 16) for name in ("matrix_local", "matrix_world")),
    )
    rows = np.flatnonzero(has_shear(matrices))
    return dict(zip((children[row] for row in rows), split_shear(matrices[rows])[0].tolist(), strict=True))


def _rides_on_parent(obj: Object) -> bool:
    """A skinned mesh must stay directly under its armature."""
    return bool(obj.parent and obj.parent_type == "OBJECT" and obj.parent.type != "ARMATURE" and not obj.constraints)


def _may_move(obj: Object | None) -> bool:
    return obj is not None and bool(obj.animation_data or obj.constraints or _may_move(obj.parent))
