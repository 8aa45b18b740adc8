"""What a viewport leaves out, so that a drag hits only what the artist sees."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.seating.dragging.surfaces import Sight
from ...core.vectors import Bools
from ...scene.reading.arrays import as_array


def unseen_objects(context: Any) -> set[Object]:
    """Those that Local View, Local Collections or the viewport's own switches hide."""
    space = context.space_data
    return {
        obj for obj in context.view_layer.objects if obj and obj.visible_get() and not obj.visible_get(viewport=space)
    }


def culled(context: Any, objects: Sequence[Object]) -> Bools:
    """Whether the faces of each are hidden from behind."""
    shading = context.space_data.shading
    if shading.type in {"SOLID", "WIREFRAME"}:
        return np.full(len(objects), shading.type == "SOLID" and shading.show_backface_culling)
    if shading.type == "RENDERED" and context.engine == "CYCLES":
        return np.zeros(len(objects), dtype=bool)
    by_object = {obj: _has_culled_materials(obj) for obj in set(objects)}
    return np.array([by_object[obj] for obj in objects], dtype=bool)


def _has_culled_materials(obj: Object) -> bool:
    slots = obj.material_slots
    return len(slots) > 0 and all(slot.material and slot.material.use_backface_culling for slot in slots)


def sight_of(context: Any, is_culled: Bools) -> Sight:
    """With the view's near and far planes, and those of a clipping region."""
    view = context.region_data
    projection = as_array(view.perspective_matrix)
    planes = [projection[3] + projection[2], projection[3] - projection[2]]
    if view.use_clip_planes:
        planes += [as_array(plane) for plane in view.clip_planes[:4]]
    return Sight(np.array(planes), is_culled)
