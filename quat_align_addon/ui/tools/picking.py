"""Which whole prop an object belongs to, and what a drag of the Place tool takes hold of."""

from collections.abc import Iterable
from functools import cache, partial

import bpy
from bpy.types import Collection, Context, Object

from ...scene.reading.objects import Hierarchy, is_scatter, objects_in
from ...scene.scatter.freshness import scene_scatters
from ...scene.supports.ground import VisibleSolids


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
        self._holds_ground = cache(self._find_ground)
        self._is_folder = cache(partial(self._solids.is_folder, self._hierarchy))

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
