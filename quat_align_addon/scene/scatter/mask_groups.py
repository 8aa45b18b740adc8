"""Give a scatter a vertex group to paint."""

from typing import Any

from bpy.types import Object

from ..reading.objects import instance_count, is_read_only, objects_in
from .arguments import with_options
from .editing import Step, update
from .inputs import read_spec
from .store.record import editable


def paintable_mask(scatter: Object) -> tuple[Object, str]:
    """A terrain and the group on it that masks the scatter, which is made if need be."""
    obj, record = editable(scatter)
    meshes = (each for each in objects_in(filter(None, record.surface)) if each.type == "MESH")
    grounds: list[Any] = [each for each in meshes if not (is_read_only(each) or getattr(each.data, "library", None))]
    if not (shown := [each for each in grounds if each.visible_get()]):
        raise ValueError("to paint a mask, the terrain must be a visible mesh of this file")
    settings = record.scatter_settings
    if owner := next((each for each in shown if (settings.mask or "") in each.vertex_groups), None):
        return owner, settings.mask or ""

    # At a fixed count, the first dab would get every instance.
    changes: dict[str, Any] = {}
    if not (settings.density or record.row):
        area = read_spec(record, obj).area
        changes["density"] = (instance_count(obj) or 1000) / max(area, 1e-9)
    name = f"{obj.name[:50]} Mask"
    made = [(each, each.vertex_groups.new(name=name)) for each in grounds if name not in each.vertex_groups]
    for ground, _ in made:
        ground.data.update_tag()
    try:
        update(obj, with_options(record, {"mask": name, **changes}), Step.RESAMPLE, is_refresh=True, warns=False)
    except ValueError:
        for ground, group in made:
            ground.vertex_groups.remove(group)
        raise
    return shown[0], name
