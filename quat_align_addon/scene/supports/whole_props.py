"""Which whole prop an object belongs to."""

from collections.abc import Collection, Iterable
from functools import cache, partial

from bpy.types import Depsgraph, Object

from ..reading.objects import Hierarchy, is_scatter
from .ground import VisibleSolids


class PropFinder:
    """Tells the props of a scene from its ground."""

    def __init__(self, depsgraph: Depsgraph, grounds: Iterable[Object] = (), taken: Collection[Object] = ()) -> None:
        """`grounds` are ground whatever their shape. An Empty that groups separate props is one only if `taken`."""
        self.solids = VisibleSolids(depsgraph)
        self.hierarchy = Hierarchy()
        self._ground = self.solids.ground().union(grounds)
        self._taken = taken
        # The props of a large selection ask about the same few parents.
        self._holds_ground = cache(self._find_ground)
        self._is_folder = cache(partial(self.solids.is_folder, self.hierarchy))

    def props_of(self, objects: Iterable[Object]) -> list[Object]:
        """The root of each object's prop, in order. The ground has none."""
        return list(dict.fromkeys(self._root(obj) for obj in objects if not self._holds_ground(obj)))

    def visible_props(self) -> list[Object]:
        return self.props_of(self.solids.objects)

    def visible_ground(self) -> list[Object]:
        return [obj for obj in self.solids.objects if obj in self._ground]

    def _root(self, obj: Object) -> Object:
        while (parent := obj.parent) and parent.visible_get() and not parent.hide_select:
            if self._holds_ground(parent) or (self._is_folder(parent) and parent not in self._taken):
                break
            obj = parent
        return obj

    def _find_ground(self, obj: Object) -> bool:
        family = (obj, *self.hierarchy.descendants(obj))
        return is_scatter(obj) or not self._ground.isdisjoint(family)
