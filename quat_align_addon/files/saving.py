"""Write results whole, or not at all."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import bpy

from ..scene.report import counted, warn
from .exporting import write_export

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
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target.resolve())
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def warn_of_losses(suffix: str) -> None:
    for image in bpy.data.images:
        file = Path(bpy.path.abspath(image.filepath, library=image.library))
        if image.users and image.source == "FILE" and not image.packed_file and not file.exists():
            warn(f'the texture "{image.filepath}" is missing')
    hidden = sum(not obj.visible_get() for obj in bpy.context.scene.objects)
    if hidden and suffix != ".blend":
        warn(f"the {suffix} file leaves out {counted(hidden, 'hidden object')}")


def save_scene(path: Path) -> None:
    try:
        if path.suffix == ".blend":
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=True)
        else:
            write_export(path, None, False, {})
    except RuntimeError as error:
        raise ValueError(
            f"Blender could not write the {path.suffix} file: {str(error).strip().splitlines()[0]}"
        ) from None
