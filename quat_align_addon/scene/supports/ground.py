"""Which objects of the scene are ground, and which could be props."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.region import transform_boxes
from ...core.seating.ground import are_ground, is_trim, may_be_trim
from ...core.vectors import Floats
from ..reading.arrays import ObjectColumns
from ..reading.objects import GEOMETRY_TYPES, Hierarchy, is_scatter, may_instance, shown_collection
from ..reading.placed_meshes import PlacedMeshes
from ..reading.visibility import ground_objects


def ground_among(depsgraph: Depsgraph, objects: Iterable[Object], offered: Object | None = None) -> set[Object]:
    """Those of the objects that are ground, judged among all the visible solids. `offered` is the active object."""
    return VisibleSolids(depsgraph).ground(offered).intersection(objects)


def named_as_ground(objects: Sequence[Object], named: Sequence[Object]) -> Sequence[Object]:
    """One object named as the surface stays put. In a list or a collection, the props are simply left out of it."""
    return named if set(named) <= set(objects) or len(named) == 1 else ()


def showing_geometry(objects: Sequence[Object]) -> list[Object]:
    """Without the lights, cameras and Empties that have no geometry under them."""
    families = Hierarchy().descendants_of(objects)
    return [obj for obj in objects if any(map(_has_geometry, (obj, *families[obj])))]


def _has_geometry(obj: Object) -> bool:
    return obj.type in GEOMETRY_TYPES or is_scatter(obj) or shown_collection(obj) is not None


class VisibleSolids:
    """The visible objects that show faces, with their world boxes."""

    def __init__(self, depsgraph: Depsgraph) -> None:
        visible = ground_objects(None)
        low, high = _world_boxes(depsgraph, visible)
        shown = np.flatnonzero(np.isfinite(low + high).all(axis=1) & (high > low).any(axis=1))
        self.objects, self.low, self.high = [visible[row] for row in shown.tolist()], low[shown], high[shown]
        self.rows = {obj: row for row, obj in enumerate(self.objects)}
        self._depsgraph, self._metres = depsgraph, depsgraph.scene.unit_settings.scale_length

    def ground(self, offered: Object | None = None) -> set[Object]:
        is_offered = np.arange(len(self.objects)) == (self.rows.get(offered, -1) if offered else -1)
        parents = np.array([self._solid_parent(obj) for obj in self.objects], dtype=np.int64)
        rows = np.flatnonzero(are_ground(self.low, self.high, self._metres, is_offered, parents))
        doubtful = [self.objects[row] for row in rows[may_be_trim(self.low[rows], self.high[rows])].tolist()]
        return {self.objects[row] for row in rows.tolist()}.difference(filter(self._is_trim, doubtful))

    def _is_trim(self, obj: Object) -> bool:
        faces = PlacedMeshes(self._depsgraph, [obj]).ground()
        return not len(faces.triangles) or is_trim(faces.vertices[faces.triangles])

    def _solid_parent(self, obj: Object) -> int:
        parent = obj.parent
        while parent and parent not in self.rows:
            parent = parent.parent
        return self.rows[parent] if parent else -1


def _world_boxes(depsgraph: Depsgraph, objects: list[Object]) -> tuple[Floats, Floats]:
    """Not a number for an object that shows nothing."""
    columns = ObjectColumns(objects)
    corners = columns.floats("bound_box", 24).reshape(-1, 8, 3)
    with np.errstate(invalid="ignore"):
        low, high = transform_boxes(columns.floats("matrix_world", 16), corners[:, 0], corners[:, 6])
    # Blender's own box leaves out instances, and does not tell whether a curve has faces.
    measured = np.flatnonzero([obj.type != "MESH" or may_instance(obj) for obj in objects])
    low[measured] = high[measured] = np.nan
    rows = [row for row in measured.tolist() if objects[row].type in GEOMETRY_TYPES or may_instance(objects[row])]
    if rows:
        for source, matrices, owners in PlacedMeshes(depsgraph, [objects[row] for row in rows]).in_fixed_order():
            least, most = transform_boxes(matrices, *source.box)
            np.fmin.at(low, np.take(rows, owners), least)
            np.fmax.at(high, np.take(rows, owners), most)
    return low, high
