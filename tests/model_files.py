"""Model files, written and read by Blender itself."""

import json
from pathlib import Path

import bpy

WRITERS = {
    "blend": lambda path, **options: bpy.ops.wm.save_as_mainfile(filepath=path, compress=False, **options),
    "glb": lambda path, **options: bpy.ops.export_scene.gltf(filepath=path, **options),
    "gltf": lambda path, **options: bpy.ops.export_scene.gltf(filepath=path, export_format="GLTF_SEPARATE", **options),
    "obj": lambda path, **options: bpy.ops.wm.obj_export(filepath=path, **options),
    "fbx": lambda path, **options: bpy.ops.export_scene.fbx(filepath=path, **options),
}


def save(name, **options):
    WRITERS[name.rpartition(".")[2]](str(Path(name).absolute()), **options)


def load(name):
    bpy.ops.wm.read_homefile(use_empty=True)
    readers = {".blend": bpy.ops.wm.open_mainfile, ".glb": bpy.ops.import_scene.gltf, ".fbx": bpy.ops.import_scene.fbx}
    readers[Path(name).suffix.lower()](filepath=str(Path(name).absolute()))
    return bpy.data.objects


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def gltf_json(name):
    content = Path(name).read_bytes()
    return json.loads(content[20 : 20 + int.from_bytes(content[12:16], "little")])
