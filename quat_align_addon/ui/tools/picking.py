"""What a click takes hold of."""

import bpy
from bpy.types import Collection, Context, Object

from ...scene.reading.objects import objects_in
from ...scene.scatter.freshness import scene_scatters
from ...scene.supports.whole_props import PropFinder


def object_at(context: Context, x: int, y: int) -> Object | None:
    """What a click there would select. Blender's own picking knows about instances, Local View and locks."""
    objects = context.view_layer.objects
    selected = set(context.selected_objects)
    active = objects.active
    objects.active = None  # A second click on the active object would take the one behind.
    try:
        bpy.ops.view3d.select(extend=True, location=(x, y))
        found = objects.active
        if found and found not in selected:
            found.select_set(False)
        return found
    finally:
        objects.active = active


def prop_finder(context: Context, surface: Object | Collection | None) -> PropFinder:
    terrains = (member for record in scene_scatters().values() for member in record.surface)
    grounds = objects_in(filter(None, [surface, *terrains]))
    return PropFinder(context.evaluated_depsgraph_get(), grounds, set(context.selected_objects))
