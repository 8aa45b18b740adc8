"""What a scatter's custom property holds besides its settings: eraser dabs, hand edits, bays and the layout."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from bpy.types import Mesh, Object

from ...core.scatter.layout.edits import Edits
from ...core.scatter.layout.layout import Carried, Layout
from ...core.scatter.posing.applied_transforms import Landmarks, applied_since, terrain_landmarks
from ...core.scatter.rows.bays import Bays
from ...core.scatter.tables import EraserDabs, Table
from ...core.vectors import Floats
from ..reading.arrays import as_array, read_attribute
from ..reading.objects import SCATTER_KEY
from .store.record import FORMAT, Digests

SomeTable = TypeVar("SomeTable", bound=Table)
_MAX_MARKED = 300  # Objects of a terrain that get landmarks, which take time at every edit.


def read_dabs(obj: Object) -> EraserDabs:
    return EraserDabs.of(np.array(obj[SCATTER_KEY].get("erased", ())))


def write_dabs(obj: Object, erased: EraserDabs) -> None:
    obj[SCATTER_KEY]["erased"] = np.column_stack(list(erased.columns().values())).ravel().tolist()


def read_edits(obj: Object) -> Edits:
    stored, none = obj[SCATTER_KEY], Edits.none()
    return Edits(_table(obj, stored.get("edits"), none.choices), _table(obj, stored.get("homes"), none.homes))


def write_edits(obj: Object, edits: Edits) -> None:
    stored = obj[SCATTER_KEY]
    stored["format"], stored["edits"], stored["homes"] = FORMAT, _columns(edits.choices), _columns(edits.homes)


def edit_count(obj: Object) -> int:
    """Of instances that were edited or removed by hand."""
    return len(obj[SCATTER_KEY].get("edits", {}).get("id", ()))


def read_bays(obj: Object) -> Bays:
    return _table(obj, obj[SCATTER_KEY].get("bays"), Bays.none())


def write_bays(obj: Object, bays: Bays) -> None:
    obj[SCATTER_KEY]["bays"] = _columns(bays)


def read_layout(obj: Object) -> Layout:
    stored = obj[SCATTER_KEY]
    if not (layout := stored.get("layout")):  # Formats 1 and 2 have none.
        return Layout(terrain_digest=Digests(*stored["digests"]).sampled_on if "digests" in stored else 0)
    carried, withheld = _table(obj, layout["carried"], Carried.none()), np.array(layout["withheld"], dtype=np.int32)
    return Layout(layout["horizon"], layout["terrain"], layout["triangles"], layout["area"], carried, withheld)


def write_layout(obj: Object, layout: Layout) -> None:
    obj[SCATTER_KEY]["layout"] = {
        "horizon": layout.horizon,
        "terrain": layout.terrain_digest,
        "triangles": layout.triangles,
        "area": layout.area,
        "carried": _columns(layout.carried),
        "withheld": layout.withheld.tolist(),
    }


def read_motion(obj: Object) -> Floats:
    return np.reshape(obj[SCATTER_KEY].get("motion", np.eye(4)), (4, 4))


def write_motion(obj: Object, motion: Floats) -> None:
    obj[SCATTER_KEY]["motion"] = motion.ravel().tolist()


def write_ground_matrices(obj: Object, grounds: Sequence[Object]) -> None:
    matrices, before, stored = [as_array(each.matrix_world) for each in grounds], _landmarks(obj), []
    for ground, matrix in zip(grounds[:_MAX_MARKED], matrices, strict=False):
        if not (isinstance(ground.data, Mesh) and ground.data.vertices):
            continue
        then, points = before.get(ground, (None, None))
        if then and np.array_equal(then.points, points):  # That spares reading every vertex.
            marks: Landmarks | None = then
        else:
            marks = terrain_landmarks(read_attribute(ground.data, "position"), matrix)
        if marks:
            values = np.r_[marks.points.ravel(), matrix.ravel()].tolist()
            stored.append({"ground": ground, "vertices": marks.indices.tolist(), "values": values})
    obj[SCATTER_KEY]["ground_matrices"] = np.ravel(matrices).tolist()
    obj[SCATTER_KEY]["ground_landmarks"] = stored


def _landmarks(obj: Object) -> dict[Object, tuple[Landmarks, Floats]]:
    """For each mesh of the terrain: those that were stored, and where their vertices are now."""
    found: dict[Object, tuple[Landmarks, Floats]] = {}
    for each in obj[SCATTER_KEY].get("ground_landmarks", ()):
        ground, indices, values = each.get("ground"), list(each["vertices"]), np.array(each["values"])
        if ground and len(ground.data.vertices) > max(indices):
            then = Landmarks(np.array(indices), values[:-16].reshape(-1, 3), values[-16:].reshape(4, 4))
            found[ground] = then, np.array([ground.data.vertices[index].co for index in indices], dtype=np.float64)
    return found


def unapplied_matrices(obj: Object, grounds: Sequence[Object]) -> Floats:
    """The matrices that they would have, had no transform been applied to them since the points were written."""
    applied = {each: applied_since(*marks, as_array(each.matrix_world)) for each, marks in _landmarks(obj).items()}
    return np.array([as_array(each.matrix_world) @ applied.get(each, np.eye(4)) for each in grounds])


def ground_motion(obj: Object, grounds: Sequence[Object]) -> Floats | None:
    """How the terrain has moved since the points were written. None if its objects went different ways."""
    then, now = np.reshape(obj[SCATTER_KEY].get("ground_matrices", ()), (-1, 4, 4)), unapplied_matrices(obj, grounds)
    if then.shape != now.shape:
        return None
    motion = now[0] @ np.linalg.pinv(then[0])
    return motion if np.allclose(motion @ then, now, atol=1e-4) else None


def _columns(table: Table) -> dict[str, list[float]]:
    return {name: values.ravel().tolist() for name, values in table.columns().items()} if len(table) else {}


def _table(obj: Object, stored: Any, empty: SomeTable) -> SomeTable:
    if not stored:
        return empty
    try:
        columns = {
            name: np.array(stored[name][:], dtype=like.dtype).reshape(-1, *like.shape[1:])
            for name, like in empty.columns().items()
        }
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the hand edits or the layout of the scatter "{obj.name}" are damaged') from None
    return replace(empty, **columns)
