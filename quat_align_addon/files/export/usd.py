"""USD. Blender's exporter writes the scene and one of each prop, and the instances are added to that."""

import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Collection

from ...core.progress import stage
from ...core.settings import ExportSettings
from ...scene.compat import WRITES_POINT_INSTANCERS
from ..companions import companions_of
from .addon_settings import AddonNames
from .copies import Copies
from .prototypes import link_prototypes
from .real_copies import holders_for, real_copies
from .usd_textures import export_with_textures


def require_usd(instanced: bool) -> None:
    if not bpy.app.build_options.usd or (WRITES_POINT_INSTANCERS and not _finds_library()):
        raise ValueError("this build of Blender has no USD support. Those from blender.org have")
    if instanced and not WRITES_POINT_INSTANCERS:
        raise ValueError(
            f"writing a USD PointInstancer needs Blender 4.5 or later, and this is {bpy.app.version_string}"
        )


def _finds_library() -> bool:
    utils: Any = bpy.utils
    utils.expose_bundled_modules()  # Blender as a Python module keeps them off the path.
    return find_spec("pxr") is not None


def write_usd(
    path: Path,
    collection: Collection,
    groups: Sequence[Copies],
    settings: ExportSettings,
    options: Mapping[str, Any],
    addon_names: AddonNames,
) -> None:
    """`path` is a draft, whose textures take their places when it does."""
    usual = {
        "use_instancing": settings.instanced and bool(groups),  # For the scene's own collection instances.
        "evaluation_mode": "VIEWPORT",  # That is where the scatters are turned off and the prototypes were read.
        "export_animation": bool(bpy.data.actions),
    }
    if not WRITES_POINT_INSTANCERS:
        _link_real_copies(collection, groups)
        _export(path, path.suffix, collection, {**usual, **options}).replace(path)
        return
    from .usd_layer import finish_layer  # Only now is its library on the path.

    link_prototypes(collection, groups)
    # On Windows, the USD library of Blender 4.5 cannot open a binary file whose path goes beyond ASCII.
    suffix = ".usda" if os.name == "nt" and not str(path.parent.resolve()).isascii() else ".usdc"
    exported = _export(path, suffix, collection, {**usual, **options})
    finish_layer(exported, path, groups, settings.instanced, addon_names)


@stage(0.4)
def _export(path: Path, suffix: str, collection: Collection, options: Mapping[str, Any]) -> Path:
    export: Any = bpy.ops.wm.usd_export
    return export_with_textures(
        lambda draft: export(filepath=str(draft), collection=collection.name, **options),
        f"scene{suffix}",
        companions_of(path),
    )


@stage(0.3)
def _link_real_copies(collection: Collection, groups: Sequence[Copies]) -> None:
    """Blender numbers their names, so the prop's own goes in a property."""
    notes = [(each.name, number) for each in groups for number in each.ids.tolist() for _ in range(1 + each.is_sheared)]
    copies = real_copies(groups)
    for obj, (name, number) in zip(copies, notes, strict=True):
        obj["prop"] = name
        obj["id"] = number
    for obj in (*holders_for(groups, copies), *copies):
        collection.objects.link(obj)
