"""FBX, through Blender's exporter. The format has no instancing but objects that share a mesh."""

import gc
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Collection

from ...core.progress import stage
from ...scene.reading.overrides import Setting, overriding
from .copies import Copies
from .real_copies import holders_for, real_copies


def write_fbx(path: Path, collection: Collection, groups: Sequence[Copies], options: Mapping[str, Any]) -> None:
    """Textures are linked by relative paths, unless some exist only inside the scene."""
    packed = [image for image in bpy.data.images if image.packed_file]
    # The exporter tells embedded images apart by their paths.
    paths = (
        Setting(image, "filepath_raw", f"//{bpy.path.clean_name(image.name)}.{image.file_format.lower()}")
        for image in packed
        if not image.filepath_raw
    )
    usual = {"use_custom_props": True, "add_leaf_bones": False, "bake_anim": bool(bpy.data.actions)}
    textures = {"path_mode": "COPY" if packed else "RELATIVE", "embed_textures": bool(packed)}
    export: Any = bpy.ops.export_scene.fbx
    # The exporter of Blender 4.5 prints a mistaken warning for every object that shares a mesh with a material.
    with overriding(paths), redirect_stdout(io.StringIO()), _without_collector():
        with stage(0.3):
            whole = _with_copies(collection, groups)
        export(filepath=str(path), collection=whole.name, **{**usual, **textures, **options})


def _with_copies(collection: Collection, groups: Sequence[Copies]) -> Collection:
    """In no scene: Blender's time to evaluate objects that share a mesh grows with the square of their number."""
    whole = bpy.data.collections.new(collection.name)
    copies = real_copies(groups)
    # Nothing else will work these out.
    for obj in copies:
        if obj.parent:
            obj.matrix_world = obj.parent.matrix_world @ obj.matrix_basis
    for obj in (*collection.objects, *holders_for(groups, copies), *copies):
        whole.objects.link(obj)
    return whole


@contextmanager
def _without_collector() -> Iterator[None]:
    """The exporter holds the whole file as small objects, which Python's collector would search again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
