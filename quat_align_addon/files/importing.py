"""Open scenes and import props, through Blender's importers."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from bpy.types import Collection, Object

from ..scene.reading.objects import GEOMETRY_TYPES
from ..scene.report import warn
from . import fbx, gltf
from .checking import blend_version, require_whole
from .obj import readable_obj
from .reading_back import cause_in
from .source import Source


def empty_scene() -> None:
    """Not the user's startup file, whose units and frame rate would end up in the result."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def files_matching(path: Path) -> list[Path]:
    """Only the file's own name is a wildcard, and an exact name wins."""
    return [path] if path.exists() else sorted(path.parent.glob(path.name)) or [path]


def open_scene(path: Path) -> Source:
    require_whole(path)
    suffix = path.suffix.lower()
    source = Source()
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False
    if suffix == ".blend":
        # The interface holds the workspaces, and says which scene and view layer are open.
        _attempt(path, lambda name: bpy.ops.wm.open_mainfile(filepath=name, load_ui=True, use_scripts=False))
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        return source
    empty_scene()
    if suffix in {".glb", ".gltf"}:
        source.document = gltf.read_document(path)
        _attempt(path, lambda _: _start_clock(gltf.frame_rate(source.document or {})))
    _import(path, is_scene=True)
    if suffix == ".fbx":
        source.takes = fbx.read_takes(path)
        fbx.stash_takes(source.takes)
        bpy.context.scene.frame_current = bpy.context.scene.frame_start
    # Importers leave animated objects in their rest pose, which is not what exporters write.
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return source


def _start_clock(rate: int) -> None:
    scene = bpy.context.scene
    scene.render.fps = rate
    scene.frame_start = 0
    scene.frame_current = 0


def import_prop(path: Path, home: Collection) -> Object:
    """A file is one prop, however many objects it holds. Its cameras, lights and hidden objects are left behind."""
    require_whole(path)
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


def _import(path: Path, is_scene: bool = False) -> list[Object]:
    before = set(bpy.data.objects)
    render = bpy.context.scene.render
    rate = render.fps, render.fps_base
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        _attempt(path, lambda name: _run_importer(path, name, Path(scratch), is_scene))
    if not is_scene:
        # FBX and USD files bring a frame rate, and a prop must not set the level's.
        render.fps, render.fps_base = rate
    objects = [obj for obj in bpy.context.scene.objects if obj not in before]
    if not any(obj.type in GEOMETRY_TYPES or obj.instance_collection for obj in objects):
        raise ValueError(f'"{path}" holds no geometry, so it may be cut off or not a {path.suffix} file')
    return objects


def _run_importer(path: Path, name: str, scratch: Path, is_scene: bool) -> None:
    operators: Any = bpy.ops
    match path.suffix.lower():
        case ".blend":
            _append(name)
        case ".obj":
            file, by_groups = readable_obj(path, scratch)
            operators.wm.obj_import(filepath=str(file.absolute()), use_split_groups=by_groups and is_scene)
            if by_groups and is_scene:
                _collect_as(path.stem)
        case ".glb" | ".gltf" as suffix:
            file = gltf.readable_gltf(path, scratch) if suffix == ".gltf" else path
            operators.import_scene.gltf(filepath=str(file.absolute()), disable_bone_shape=True)
        case ".fbx":
            operators.import_scene.fbx(filepath=name, anim_offset=0)
        case ".stl":
            operators.wm.stl_import(filepath=name)
        case ".ply":
            operators.wm.ply_import(filepath=name)
        case _:
            operators.wm.usd_import(filepath=name, set_frame_range=is_scene, create_world_material=is_scene)


def _collect_as(name: str) -> None:
    """So that the file's own name still means all of it."""
    everything = bpy.context.scene.collection
    collection = bpy.data.collections.new(name)
    for obj in list(everything.all_objects):
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    everything.children.link(collection)


def _append(filepath: str) -> None:
    """What shows in the file's first scene, or every object of a file that has no scene."""
    with bpy.data.libraries.load(filepath) as (available, wanted):
        wanted.scenes = available.scenes[:1]
        wanted.objects = [] if available.scenes else available.objects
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
    version = blend_version(path) if path.suffix.lower() == ".blend" else None
    newer = ""
    if version and version > tuple(bpy.app.version)[:2]:
        newer = f'"{path}" is from a newer Blender ({version[0]}.{version[1]}) than this one ({bpy.app.version_string})'
    try:
        read(str(path.absolute()))
    except (RuntimeError, OSError, LookupError) as error:
        if newer:
            raise ValueError(f"{newer}, which cannot read it") from None
        raise ValueError(_explanation(path, str(error))) from None
    if newer:
        warn(f"{newer}: expect loss of data")


def _explanation(path: Path, error: str) -> str:
    cause = cause_in(error)
    if "draco" in cause.lower().replace(path.name.lower(), ""):
        return f'"{path}" is compressed with Draco, and this build of Blender lacks the library that reads it'
    if cause.startswith("Extension "):
        return f'"{path}" needs what this Blender cannot read: {cause}'
    return f'"{path}" is damaged or cut off: {cause}'
