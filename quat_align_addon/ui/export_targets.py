"""What each engine reads."""

from typing import Any, NamedTuple

import bpy

from ..scene.reading.stand_ins import gives_collision, is_godot_collider, unreal_prefix
from ..scene.report import warn


class _Target(NamedTuple):
    tooltip: str
    values: dict[str, Any]
    has_cells: bool = False
    better_route: str = ""  # For more instances than its engine bears as nodes.


# Twice the 10,000 that Godot 3.6 was timed with. The other engines were not measured.
MOST_NODES = 20_000
_PLAIN = {"file_format": "GLB", "instanced": False, "colliders": True, "lods": True}
_INSTANCED = {"file_format": "GLB", "instanced": True, "colliders": False, "lods": True}
TARGETS = {
    "GODOT": _Target(
        "A .glb with a node for each instance, in cells, and colliders",
        _PLAIN | {"axes": "GLTF"},
        has_cells=True,
        better_route="Export a table, and fill a MultiMesh from it",
    ),
    "UNITY": _Target(
        "An instanced .glb, for the glTFast package",
        _INSTANCED | {"axes": "UNITY"},
        better_route="Export a table, and draw the instances from it",
    ),
    "UNREAL": _Target(
        "A .glb with a node for each instance, and colliders. For large scatters, instanced USD",
        _PLAIN | {"axes": "UNREAL"},
        has_cells=True,
        better_route="Export instanced USD, from Blender 4.5 or later",
    ),
    "WEB": _Target(
        "An instanced .glb in cells, for three.js and Babylon.js",
        _INSTANCED | {"axes": "GLTF", "lods": False},
        has_cells=True,
    ),
    "CUSTOM": _Target("Keep the format and options as they are", {}),
}
_COLLIDER_NAMES = {
    "GODOT": (is_godot_collider, "with -colonly or -convcolonly"),
    "UNREAL": (unreal_prefix, "with UCX_"),
}


def warn_of_foreign_colliders(target: str) -> None:
    if target in _COLLIDER_NAMES:
        is_known, names = _COLLIDER_NAMES[target]
        if others := [obj.name for obj in bpy.data.objects if gives_collision(obj) and not is_known(obj.name)]:
            warn(f'{target.title()} will draw colliders such as "{others[0]}" as plain meshes. Name them {names}')
