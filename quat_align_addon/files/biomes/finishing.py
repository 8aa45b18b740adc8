"""The second Blender's part in saving a biome: make the copied props stand alone, render them, and write the file."""

import json
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...scene.biomes.biome import Biome
from ...scene.biomes.detaching import detach, make_all_local
from ...scene.biomes.likeness import pixels_of
from ...scene.biomes.privacy import forget_libraries, remove_addon_settings, remove_folders
from ...scene.biomes.stored import PROPS, THUMBNAIL, Header, layers_from, new_header, texture_checksums
from ...scene.biomes.usage import used_by
from ..reading_back import blender_writing, require_room_after
from .thumbnail import render_thumbnail
from .writing import COPY, HOLDER, JOB, RESULT


def main(folder: str) -> None:
    try:
        with blender_writing():
            result: dict[str, Any] = {"left": _finish(Path(folder))}
    except OSError as error:
        result = {"errno": error.errno, "error": error.strerror or str(error).strip()}
    except ValueError as error:
        result = {"error": str(error).strip()}
    Path(folder, RESULT).write_text(json.dumps(result), encoding="utf-8")


def _finish(folder: Path) -> list[str]:
    job = json.loads((folder / JOB).read_text(encoding="utf-8"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / COPY), load_ui=False, use_scripts=False)
    bpy.context.scene.frame_current = job["frame"]
    if missing := [
        each.filepath
        for each in bpy.data.libraries
        if not each.packed_file and not Path(bpy.path.abspath(each.filepath)).exists()
    ]:
        raise ValueError(f'its props need the library "{missing[0]}", which is missing')
    place = make_all_local({obj for obj in bpy.data.objects if [obj.name, bool(obj.library)] in job["place"]})
    place_names = {obj.name for obj in place}
    forget_libraries()
    remove_addon_settings(job["registered"])
    place = {obj for obj in bpy.data.objects if obj.name in place_names and not obj.library}
    holder: Any = bpy.data.meshes[HOLDER]
    members = list(holder["members"])
    roots = members[: len(job["props"])]
    for number, (image, size) in enumerate(zip(holder["painted"], job["painted"], strict=True)):
        _repaint(image, size, np.load(folder / f"{number}.npy"))
    left = detach(members, place)
    props = bpy.data.collections.new(PROPS)
    props["roots"] = roots
    for number, obj in enumerate(members):
        obj.hide_viewport = obj.hide_render = number in job["hidden"]
    render_thumbnail(Biome("Biome", layers_from(job["layers"], roots)), folder / "thumbnail.png")
    for obj in members:
        props.objects.link(obj)
    rendered = bpy.data.images.load(str(folder / "thumbnail.png"))
    pixels_of(rendered)  # Loads it, which would otherwise set the format back.
    rendered.file_format = "JPEG"
    rendered.save(filepath=str(folder / "thumbnail.jpg"), quality=90)
    require_room_after(folder / "thumbnail.jpg")
    thumbnail = bpy.data.images.load(str(folder / "thumbnail.jpg"))
    thumbnail.pack()
    thumbnail.name = THUMBNAIL
    used = used_by(members)
    remove_folders({*used, thumbnail})
    for block in used:
        block.asset_clear()
        block.use_fake_user = False
    textures = sorted(texture_checksums(bpy.data.images))
    blocks = {new_header(Header(job["layers"], job["props"], textures)), props, thumbnail}
    if linked := [block.name for block in used if block.library or block.override_library]:
        raise ValueError(f"{', '.join(linked)} could not be made local")
    bpy.data.libraries.write(job["draft"], blocks, fake_user=True, compress=True)
    return left


def _repaint(image: Image, size: list[int], pixels: np.ndarray) -> None:
    if not all(image.size):
        image.source = "GENERATED"
    if list(image.size) != size:
        image.scale(*size)
    image.pixels.foreach_set(pixels)  # type: ignore[attr-defined]
    image.pack()
