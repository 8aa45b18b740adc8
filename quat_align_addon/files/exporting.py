"""Write a scene's instances, with or without the rest of it, for other programs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ..scene.dispatch import make_any_real
from ..scene.reading.instanced import having_instances
from ..scene.reading.objects import instance_count, is_scatter

EXPORT_TYPES = (".glb", ".fbx", ".usd", ".usda", ".usdc", ".csv", ".json")


def write_export(path: Path, objects: Sequence[Object] | None, instanced: bool, options: Mapping[str, Any]) -> None:
    """`options` go to Blender's own exporter, over the usual ones."""
    make_all_real()
    if path.suffix == ".glb":
        usual = {"export_cameras": True, "export_lights": True, "export_extras": True, "export_attributes": True}
        bpy.ops.export_scene.gltf(
            filepath=str(path), export_apply=True, use_active_scene=True, use_visible=True, **{**usual, **options}
        )
    else:
        _export_fbx(path, options)


def make_all_real() -> None:
    """For formats that cannot hold instances made by nodes or particles."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    visible = [obj for obj in bpy.context.view_layer.objects if obj.visible_get() and not obj.library]
    scatters = [obj for obj in visible if is_scatter(obj) and instance_count(obj)]
    others = [obj for obj in visible if not is_scatter(obj)]
    for obj in scatters + having_instances(depsgraph, others):
        make_any_real(obj)


def _export_fbx(path: Path, options: Mapping[str, Any]) -> None:
    """Textures are linked by relative paths, unless some exist only inside the scene."""
    packed = [image for image in bpy.data.images if image.packed_file]
    for image in packed:
        # The exporter tells embedded images apart by their paths.
        image.filepath_raw = image.filepath_raw or f"//{bpy.path.clean_name(image.name)}.{image.file_format.lower()}"
    mode: Any = "COPY" if packed else "RELATIVE"
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_visible=True,
        path_mode=mode,
        embed_textures=bool(packed),
        **{"use_custom_props": True, "add_leaf_bones": False, **options},
    )
