"""Which objects of the scene are ground, and which could be props."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.mesh import components
from ...core.geometry.region import transform_boxes
from ...core.seating.ground import are_ground, is_sky, is_trim, may_be_trim, upright_sides, widest_surround
from ...core.seating.tolerances import NEAR
from ...core.vectors import WORLD_UP, Floats, Ints
from ..reading.arrays import ObjectColumns
from ..reading.objects import GEOMETRY_TYPES, Hierarchy, is_scatter, may_instance, shown_collection
from ..reading.placed_meshes import PlacedMeshes
from ..reading.revisions import read_once
from ..reading.space import scene_unit
from ..reading.visibility import ground_objects

# An Empty with more children than this is a folder, wherever they are.
_MAX_PARTS = 500


def ground_among(depsgraph: Depsgraph, objects: Iterable[Object], offered: Object | None = None) -> set[Object]:
    """Those of the objects that are ground, judged among all the visible solids. `offered` is the active object."""
    solids = read_once((), "visible solids", lambda: VisibleSolids(depsgraph))
    return solids.ground(offered).intersection(objects)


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
    """The visible objects that show faces, or those among some that do, with their world boxes."""

    def __init__(self, depsgraph: Depsgraph, visible: list[Object] | None = None) -> None:
        visible = ground_objects(None) if visible is None else visible
        low, high, sides = _boxes(depsgraph, visible)
        shown = np.flatnonzero(np.isfinite(low + high).all(axis=1) & (high > low).any(axis=1))
        self.objects = [visible[row] for row in shown.tolist()]
        self.low = low[shown]
        self.high = high[shown]
        self._sides = sides[shown]
        self.rows = {obj: row for row, obj in enumerate(self.objects)}
        self._depsgraph = depsgraph
        self._metres = scene_unit()
        self._is_under_sky = np.ones(len(shown), dtype=bool)
        while (row := widest_surround(self.low, self.high, self._is_under_sky)) is not None and self._is_sky(row):
            self._is_under_sky[row] = False
        self.skies = {self.objects[row] for row in np.flatnonzero(~self._is_under_sky).tolist()}

    def ground(self, offered: Object | None = None) -> set[Object]:
        """All that stays where it is while props move, so also the sky."""
        return self.skies | self._ground_among(np.flatnonzero(self._is_under_sky), offered)

    def widest(self, objects: set[Object]) -> Object | None:
        """Seen from above. Of tiles that are alike, one of the lowest."""
        rows = np.array(sorted(self.rows[obj] for obj in objects), dtype=np.int64)
        areas = self._sides[rows, :2].prod(axis=1)
        rows = rows[areas >= (1 - NEAR) * areas.max(initial=0)]
        return self.objects[rows[self.low[rows, 2].argmin()]] if len(rows) else None

    def area(self) -> float:
        """Of the box around all that is under the sky, seen from above."""
        low = self.low[self._is_under_sky]
        high = self.high[self._is_under_sky]
        return float((high.max(axis=0) - low.min(axis=0))[:2].prod()) if len(low) > 1 else np.inf

    def is_folder(self, hierarchy: Hierarchy, parent: Object) -> bool:
        """Whether it only keeps separate props together. The parts of one prop touch each other."""
        if parent in self.rows:
            return False
        rows = [self.rows[obj] for obj in hierarchy.descendants(parent) if obj in self.rows]
        if not 1 < len(rows) <= _MAX_PARTS:
            return len(rows) > 1
        margins = NEAR * (self.high - self.low)[rows].max(axis=1, keepdims=True)
        reaches = ((self.low[rows] - margins)[:, None] <= self.high[rows] + margins).all(axis=2)
        return bool(components(len(rows), *np.nonzero(np.triu(reaches & reaches.T, 1))).any())

    def _ground_among(self, rows: Ints, offered: Object | None = None) -> set[Object]:
        objects = [self.objects[row] for row in rows.tolist()]
        numbers = {obj: number for number, obj in enumerate(objects)}
        is_offered = np.arange(len(rows)) == (numbers.get(offered, -1) if offered else -1)
        parents = np.array([_parent_among(obj, numbers) for obj in objects], dtype=np.int64)
        rows = rows[are_ground(self.low[rows], self.high[rows], self._sides[rows], self._metres, is_offered, parents)]
        doubtful = [self.objects[row] for row in rows[may_be_trim(self.low[rows], self.high[rows])].tolist()]
        return {self.objects[row] for row in rows.tolist()}.difference(filter(self._is_trim, doubtful))

    def _is_sky(self, surround: int) -> bool:
        others = np.setdiff1d(np.flatnonzero(self._is_under_sky), [surround])
        # A sea may reach out past the sky.
        others = others[(self.high - self.low)[others, :2].max(axis=1) <= self._sides[surround, :2].max() * (1 + NEAR)]
        if not (widest := self.widest(self._ground_among(others))):
            return False
        inner = self.rows[widest]
        width = self._sides[inner, :2].max()
        middle = (self.low[inner] + self.high[inner]) / 2
        faces = PlacedMeshes(self._depsgraph, [self.objects[surround]]).ground()
        heights = middle[2] + faces.meetings(slice(None), middle, WORLD_UP)
        to_roof = heights[heights > self.high[inner, 2]].min(initial=np.inf) - middle[2]
        to_floor = self.low[inner, 2] - heights[heights <= self.high[inner, 2]].max(initial=-np.inf)
        return is_sky(float(width), self._metres, to_roof, to_floor)

    def _is_trim(self, obj: Object) -> bool:
        faces = PlacedMeshes(self._depsgraph, [obj]).ground()
        return not len(faces.triangles) or is_trim(faces.vertices[faces.triangles])


def _parent_among(obj: Object, numbers: dict[Object, int]) -> int:
    parent = obj.parent
    while parent and parent not in numbers:
        parent = parent.parent
    return numbers[parent] if parent else -1


def _boxes(depsgraph: Depsgraph, objects: list[Object]) -> tuple[Floats, Floats, Floats]:
    """World boxes, and `upright_sides`. Not a number for an object that shows nothing."""
    columns = ObjectColumns(objects)
    corners = columns.floats("bound_box", 24).reshape(-1, 8, 3)
    with np.errstate(invalid="ignore"):
        worlds = columns.floats("matrix_world", 16)
        low, high = transform_boxes(worlds, corners[:, 0], corners[:, 6])
        sides = upright_sides(worlds[:, :3, :3], corners[:, 6] - corners[:, 0])
    # Blender's own box leaves out instances, and does not tell whether a curve has faces.
    measured = np.flatnonzero([obj.type != "MESH" or may_instance(obj) for obj in objects])
    low[measured] = high[measured] = np.nan
    rows = [row for row in measured.tolist() if objects[row].type in GEOMETRY_TYPES or may_instance(objects[row])]
    if rows:
        for source, matrices, owners in PlacedMeshes(depsgraph, [objects[row] for row in rows]).in_fixed_order():
            least, most = transform_boxes(matrices, *source.box)
            np.fmin.at(low, np.take(rows, owners), least)
            np.fmax.at(high, np.take(rows, owners), most)
    sides[measured] = (high - low)[measured]
    return low, high, sides
