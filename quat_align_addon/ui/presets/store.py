"""The built-in presets, and the file that holds an artist's own.

Blender's own presets set one property at a time, which would resample a scatter for each.
"""

import json
from math import pi, radians, tau
from pathlib import Path
from typing import Any

import bpy

from ...scene.user_data import ADDON, config_folder

Preset = dict[str, Any]

_SOFT = {"slope_falloff": radians(10), "edge_scale": 0.55}
BUILT_IN: dict[str, dict[str, Preset]] = {
    "ALIGN": {
        "Default": {"start": "UPRIGHT", "contact": "AUTO", "mount": "AUTO"},
        "Trees": {"blend": 0.15, "start": "UPRIGHT", "contact": "EMBED"},
        "Rocks": {"start": "UPRIGHT", "spin": tau, "contact": "EMBED"},
        "Buildings": {"start": "UPRIGHT", "normal": "FOOTPRINT", "contact": "EMBED", "max_tilt": radians(3)},
        "Wall Decor": {"search": "NEAREST", "normal": "FACE", "mount": "AUTO"},
        "Debris": {"contact": "SETTLE", "spin": tau, "stack": True},
    },
    "SCATTER": {
        "Default": {},
        "Trees": {"blend": 0.15, "scale": (0.75, 1.25), "lean": radians(3), "slope": (0, radians(35))},
        "Rocks": {"scale": (0.5, 1.5), "lean": radians(10)},
        "Buildings": {"normal": "FOOTPRINT", "max_tilt": radians(3), "no_overlap": True, "slope": (0, radians(15))},
        "Debris": {"contact": "SETTLE", "lean": pi, "scale": (0.5, 1.3), "no_overlap": True},
        "Grass": {
            **_SOFT,
            "blend": 0.5,
            "scale": (0.6, 1.3),
            "lean": radians(10),
            "slope": (0, radians(45)),
            "clumping": 0.6,
            "clump_size": 2.0,
            "falloff": 0.5,
        },
        "Forest": {
            **_SOFT,
            "blend": 0.1,
            "scale": (0.7, 1.3),
            "lean": radians(3),
            "slope": (0, radians(38)),
            "clumping": 0.9,
            "clump_size": 20.0,
            "falloff": 5.0,
        },
        "Fence": {"join": "RACKED"},
        "Wall": {"join": "STEPPED"},
    },
}


def joins(preset: Preset) -> bool:
    """Whether it is for rows alone."""
    return bool(preset.get("join", "NONE") != "NONE")


def find(kind: str, name: str) -> Preset:
    """An artist's own goes first, since it may have been saved before a built-in one took its name."""
    try:
        presets = BUILT_IN[kind] | saved(kind)
    except ValueError:
        if name not in (presets := BUILT_IN[kind]):
            raise
    if name not in presets:
        raise ValueError(f'there is no preset named "{name}"')
    return presets[name]


def saved(kind: str) -> dict[str, Preset]:
    path = _path(kind) if _path(kind).exists() else _shared_path(kind)
    try:
        return _presets_in(path.read_bytes()) if path.exists() else {}
    except OSError as error:
        cause = error.strerror
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        cause = f"line {line} is not {error.encoding.upper()} text"
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: {error.msg.removesuffix(' at')}"
    except ValueError as error:
        cause = str(error)
    raise ValueError(f"the presets in {path} cannot be read: {cause}")


def _presets_in(data: bytes) -> dict[str, Preset]:
    presets = json.loads(data)  # Given bytes, it reads UTF-8, UTF-16 and UTF-32, with a byte-order mark or without.
    if not isinstance(presets, dict):
        raise ValueError("the named presets must be between { and }")
    for name, values in presets.items():
        if not isinstance(values, dict):
            raise ValueError(f'the settings of "{name}" must be between {{ and }}')
    return presets


def save(kind: str, presets: dict[str, Preset]) -> None:
    path = _path(kind)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_text(json.dumps(presets, indent=2, sort_keys=True), encoding="utf-8")
        path.with_suffix(".new").replace(path)
    except OSError as error:
        raise ValueError(f"the presets cannot be saved in {path}: {error.strerror}") from None


def _path(kind: str) -> Path:
    try:
        return Path(bpy.utils.extension_path_user(ADDON)) / _shared_path(kind).name
    except ValueError:  # A script imported the add-on, so it is no extension and has no folder.
        return _shared_path(kind)


def _shared_path(kind: str) -> Path:
    """Where release 1.0 saved them. They are read from there until one is saved or removed."""
    return config_folder() / f"{kind.lower()}_presets.json"
