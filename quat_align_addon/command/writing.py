"""Write results whole, or not at all."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import bpy

from .. import api
from ..scene.compat import having_instances
from ..scene.objects import instance_count, is_scatter

SCENE_TYPES = (".blend", ".glb", ".fbx")


def require_writable(path: Path | None, suffixes: Sequence[str]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f'"{path}" is not a type that can be written: {", ".join(suffixes)}')
    if path.is_dir():
        raise ValueError(f'"{path}" is a folder, not a file')
    if not path.parent.is_dir():
        raise ValueError(f'the folder "{path.parent}" does not exist')
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f'the folder "{path.parent}" is read-only')


@contextmanager
def drafts_of(targets: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """A draft for each target, which takes its place once all are done. It sits beside it, so relative paths hold."""
    drafts = {path: path.resolve().with_name(f".quat-align-{os.getpid()}{path.suffix.lower()}") for path in targets}
    try:
        yield drafts
        for target, draft in drafts.items():
            draft.replace(target.resolve())
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def make_all_real() -> None:
    """For formats that cannot hold instances made by nodes or particles."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    visible = [obj for obj in bpy.context.view_layer.objects if obj.visible_get() and not obj.library]
    scatters = [obj for obj in visible if is_scatter(obj) and instance_count(obj)]
    others = [obj for obj in visible if not is_scatter(obj)]
    for obj in scatters + having_instances(depsgraph, others):
        api.make_real(obj)


def save_scene(path: Path) -> None:
    try:
        if path.suffix == ".blend":
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=True)
        elif path.suffix == ".glb":
            bpy.ops.export_scene.gltf(filepath=str(path), export_apply=True, use_active_scene=True)
        else:
            bpy.ops.export_scene.fbx(filepath=str(path))
    except RuntimeError as error:
        raise ValueError(
            f"Blender could not write the {path.suffix} file: {str(error).strip().splitlines()[0]}"
        ) from None
