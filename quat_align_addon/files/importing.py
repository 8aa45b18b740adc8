"""Open scenes and import props, through Blender's importers."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Collection, Object

from ..scene.reading.objects import GEOMETRY_TYPES
from ..scene.report import warn

_SIGNATURES = {
    ".blend": (b"BLENDER", b"\x1f\x8b", b"\x28\xb5\x2f\xfd"),
    ".glb": (b"glTF",),
    ".gltf": (b"{",),
    ".fbx": (b"Kaydara FBX Binary",),
    ".obj": (b"",),
}


def is_model_file(name: str) -> bool:
    return Path(name).suffix.lower() in _SIGNATURES


def files_matching(path: Path) -> list[Path]:
    """Only the file's own name is a wildcard, and an exact name wins."""
    return [path] if path.exists() else sorted(path.parent.glob(path.name)) or [path]


def open_scene(path: Path) -> None:
    _require_whole(path)
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False
    if path.suffix.lower() == ".blend":
        _attempt(path, lambda name: bpy.ops.wm.open_mainfile(filepath=name, load_ui=False, use_scripts=False))
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    else:
        bpy.ops.wm.read_homefile(use_empty=True)
        _import(path)


def import_prop(path: Path, home: Collection) -> Object:
    """A file is one prop, however many objects it holds. Its cameras, lights and hidden objects are left behind."""
    _require_whole(path)
    old_collections = set(bpy.data.collections)
    objects = _import(path)
    bpy.context.view_layer.update()
    staging = [obj for obj in objects if obj.type in {"CAMERA", "LIGHT"} or not (obj.visible_get() or obj.children)]
    objects = [obj for obj in objects if obj not in staging]
    for obj in objects:
        for collection in obj.users_collection:
            collection.objects.unlink(obj)
        home.objects.link(obj)
    emptied = [each for each in set(bpy.data.collections) - old_collections if not each.all_objects]
    bpy.data.batch_remove([*staging, *emptied])
    roots = [obj for obj in objects if not obj.parent]
    if len(roots) == 1:
        return roots[0]
    holder = bpy.data.objects.new(path.stem, None)
    home.objects.link(holder)
    for root in roots:
        root.parent = holder
    return holder


def _import(path: Path) -> list[Object]:
    before = set(bpy.data.objects)
    importers: dict[str, Any] = {".blend": _append, ".obj": bpy.ops.wm.obj_import, ".fbx": bpy.ops.import_scene.fbx}
    _attempt(path, lambda name: importers.get(path.suffix.lower(), bpy.ops.import_scene.gltf)(filepath=name))
    objects = [obj for obj in bpy.context.scene.objects if obj not in before]
    if not any(obj.type in GEOMETRY_TYPES or obj.instance_collection for obj in objects):
        raise ValueError(f'"{path}" holds no geometry, so it may be cut off or not a {path.suffix} file')
    return objects


def _append(filepath: str) -> None:
    """What shows in the file's first scene, or every object of a file that has no scene."""
    with bpy.data.libraries.load(filepath) as (available, wanted):
        wanted.scenes, wanted.objects = available.scenes[:1], [] if available.scenes else available.objects
        if len(available.scenes) > 1:
            warn(f'"{filepath}" has several scenes, and the prop comes from "{available.scenes[0]}"')
    objects = list(wanted.objects)
    for scene in wanted.scenes:
        layer = scene.view_layers[0]
        layer.update()
        objects += [obj for obj in layer.objects if obj.visible_get(view_layer=layer)]
    for obj in objects:
        bpy.context.scene.collection.objects.link(obj)
    bpy.data.batch_remove(wanted.scenes)


def _attempt(path: Path, read: Callable[[str], object]) -> None:
    try:
        read(str(path.absolute()))
    except (RuntimeError, OSError) as error:
        lines = [line for line in str(error).strip().splitlines() if not line.startswith("Location:")]
        raise ValueError(f'"{path}" is damaged or cut off: {lines[-1].removeprefix("Error: ")}') from None


def _require_whole(path: Path) -> None:
    """Importers explain a wrong or short file badly, and some do not notice it at all."""
    suffix = path.suffix.lower()
    if not path.is_file():
        raise ValueError(f'"{path}" is a folder, not a file' if path.is_dir() else f'"{path}" does not exist')
    if suffix not in _SIGNATURES:
        raise ValueError(f'"{path}" is not a type that can be read: {", ".join(_SIGNATURES)}')
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(size - 4096, 0))
        tail = file.read()
    if not size:
        raise ValueError(f'"{path}" is empty')
    if not head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(_SIGNATURES[suffix]) or (suffix == ".obj" and b"\0" in head):
        raise ValueError(f'"{path}" is not a {"binary " * (suffix == ".fbx")}{suffix} file, whatever its name says')
    if _is_cut_off(path, suffix, size, head, tail):
        raise ValueError(f'"{path}" is cut off or damaged: it ends too soon')


def _is_cut_off(path: Path, suffix: str, size: int, head: bytes, tail: bytes) -> bool:
    if suffix == ".glb":
        return size < max(int.from_bytes(head[8:12], "little"), 20)
    if suffix == ".gltf":
        try:
            json.loads(path.read_bytes())
        except ValueError:
            return True
    if suffix == ".obj":
        # OBJ has no end mark, but a whole one does not stop among its vertices or inside a face.
        keyword, *items = (tail.strip().splitlines() or [b"#"])[-1].split()
        uneven = len({item.count(b"/") for item in items}) > 1 or tail.endswith(b"/")
        return (
            keyword in {b"vn", b"vt"}
            or (keyword == b"v" and not tail.endswith(b"\n"))
            or (keyword == b"f" and (len(items) < 3 or uneven))
        )
    return suffix == ".blend" and head.startswith(b"BLENDER") and b"ENDB" not in tail[-64:]
