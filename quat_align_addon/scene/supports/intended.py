"""Mark as Intended: remember that an object is where the artist wants it, for as long as it stays there."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.seating.tolerances import EXACT
from ...core.vectors import Bools, Floats, bounds, transform_points
from ..reading.evaluation import evaluating
from ..reading.objects import is_read_only
from ..reading.props import read_bodies

INTENDED_KEY = "quat_align_intended"
_MATRIX = 12  # The first numbers of a mark are the top three rows of a world matrix.


def mark(objects: Sequence[Object], intended: bool) -> None:
    if linked := [obj for obj in objects if is_read_only(obj)]:
        raise ValueError(f'"{linked[0].name}" is linked from a library, so a mark on it could not be saved')
    if not intended:
        for obj in objects:
            obj.pop(INTENDED_KEY, None)
    elif objects:
        with evaluating(objects) as depsgraph:
            places, _ = _places(depsgraph, objects)
        for obj, place in zip(objects, places.tolist(), strict=True):
            obj[INTENDED_KEY] = place


def are_intended(depsgraph: Depsgraph, objects: Sequence[Object]) -> Bools:
    """Either half of a mark will do: editing a mesh keeps its matrix, and Object > Apply keeps its vertices' places."""
    found = np.zeros(len(objects), dtype=bool)
    rows = [row for row, obj in enumerate(objects) if obj.get(INTENDED_KEY) is not None]
    if not rows:
        return found
    places, sizes = _places(depsgraph, [objects[row] for row in rows])
    for row, place, size in zip(rows, places, sizes, strict=True):
        marked = np.array(objects[row][INTENDED_KEY])
        if marked.shape == place.shape:
            is_same = np.isclose(place, marked, rtol=1e-6, atol=EXACT * min(size, 1) + 1e-6)
            found[row] = is_same[:_MATRIX].all() or is_same[_MATRIX:].all() or _is_animated(objects[row])
    return found


def _is_animated(obj: Object) -> bool:
    """A pick-up that spins or bobs is somewhere else at every frame, though nobody has moved it."""
    animation = obj.animation_data
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))


def _places(depsgraph: Depsgraph, objects: Sequence[Object]) -> tuple[Floats, Floats]:
    """For each object, its matrix and then the mean and the bounds of its vertices in the world; and its size."""
    bodies = read_bodies(depsgraph, [[obj] for obj in objects], "Z")
    places = []
    for row, obj in enumerate(objects):
        vertices = transform_points(bodies.matrices[row], bodies.shape_of(row).vertices)
        matrix = np.array(obj.evaluated_get(depsgraph).matrix_world)[:3]
        places.append(np.concatenate([matrix.ravel(), vertices.mean(axis=0), *bounds(vertices)]))
    return np.array(places), bodies.size
