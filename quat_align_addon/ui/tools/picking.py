"""Which whole prop an object belongs to, and what a drag of the Place tool takes hold of."""

from collections.abc import Iterable
from functools import cache

import bpy
from bpy.types import Collection, Context, Object

from ...scene.reading.objects import Hierarchy, is_scatter, objects_in
from ...scene.scatter.freshness import scene_scatters
from ...scene.supports.ground import VisibleSolids

# An Empty with more children than this is a folder, wherever they are.
_MAX_PARTS = 500


def object_at(context: Context, x: int, y: int) -> Object | None:
    """What a click there would select. Blender's own picking knows about instances, Local View and locks."""
    objects, selected = context.view_layer.objects, set(context.selected_objects)
    active, objects.active = objects.active, None  # A second click on the active object would take the one behind.
    try:
        bpy.ops.view3d.select(extend=True, location=(x, y))
        found = objects.active
        if found and found not in selected:
            found.select_set(False)
        return found
    finally:
        objects.active = active


class PropFinder:
    """Tells the props of a scene from its ground."""

    def __init__(self, context: Context, surface: Object | Collection | None) -> None:
        terrains = (member for record in scene_scatters().values() for member in record.surface)
        self._solids, self._hierarchy = VisibleSolids(context.evaluated_depsgraph_get()), Hierarchy()
        self._ground = self._solids.ground().union(objects_in(filter(None, [surface, *terrains])))
        # The props of a large selection ask about the same few parents.
        self._holds_ground, self._is_folder = cache(self._find_ground), cache(self._find_folder)

    def props_of(self, objects: Iterable[Object]) -> list[Object]:
        """The root of each object's prop, in order. The ground has none."""
        return list(dict.fromkeys(self._root(obj) for obj in objects if not self._holds_ground(obj)))

    def visible_props(self) -> list[Object]:
        return self.props_of(self._solids.objects)

    def visible_ground(self) -> list[Object]:
        return [obj for obj in self._solids.objects if obj in self._ground]

    def _root(self, obj: Object) -> Object:
        while (parent := obj.parent) and parent.visible_get() and not parent.hide_select:
            if self._holds_ground(parent) or (self._is_folder(parent) and not parent.select_get()):
                break
            obj = parent
        return obj

    def _find_ground(self, obj: Object) -> bool:
        family = (obj, *self._hierarchy.descendants(obj))
        return is_scatter(obj) or not self._ground.isdisjoint(family)

    def _find_folder(self, parent: Object) -> bool:
        """Whether it only keeps separate props together. The parts of one prop touch each other."""
        row_of = self._solids.rows
        if parent in row_of:
            return False
        rows = [row_of[obj] for obj in self._hierarchy.descendants(parent) if obj in row_of]
        if not 1 < len(rows) <= _MAX_PARTS:
            return len(rows) > 1
        low, high = self._solids.low[rows], self._solids.high[rows]
        margin = 0.1 * (high - low).max(axis=1, keepdims=True)
        reaches = ((low - margin)[:, None] <= high + margin).all(axis=2)
        touches = reaches & reaches.T
        joined = touches[0]
        while (grown := touches[joined].any(axis=0)).sum() > joined.sum():
            joined = grown
        return not joined.all()
