"""Write results whole, or not at all."""

import os
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
from bpy.types import Object

from ..scene.report import counted, warn
from .companions import gathering_companions


def require_writable(path: Path | None, suffixes: Sequence[str]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f'"{path}" is not a type that can be written: {", ".join(suffixes)}')
    if path.is_dir():
        raise ValueError(f'"{path}" is a folder, not a file')
    if not path.parent.is_dir():
        raise ValueError(f'the folder "{path.parent}" does not exist')
    # Only trying tells: on Windows, os.access calls every folder writable.
    probe = _draft_beside(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise ValueError(f'the folder "{path.parent}" is read-only: {error.strerror}') from None


@contextmanager
def drafts_of(targets: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """A draft for each target, which takes its place once all are done. It sits beside it, so relative paths hold."""
    drafts = {path: _draft_beside(path) for path in targets}
    # A target that is a link may lead to another disk, and only a move within one is atomic.
    staged = {path: path.resolve().with_name(draft.name) for path, draft in drafts.items()}
    with ExitStack() as stack:
        for draft in (*drafts.values(), *staged.values()):
            stack.callback(draft.unlink, missing_ok=True)
        companions = [stack.enter_context(gathering_companions(*pair)) for pair in drafts.items()]
        yield drafts
        for target, draft in drafts.items():
            if not staged[target].parent.samefile(draft.parent):
                shutil.move(draft, staged[target])
            # On Windows the mode is only a read-only mark, with which the draft could not be deleted.
            if target.exists() and os.name != "nt":
                shutil.copymode(target, staged[target])
        for each in companions:
            stack.enter_context(each.placed())
        for target, draft in staged.items():
            try:
                draft.replace(target.resolve())
            except PermissionError:
                raise ValueError(f'"{target}" is read-only, or open in another program') from None


def _draft_beside(path: Path) -> Path:
    """Blender works relative paths out from how folders are spelled, so links in them must stay as they were given."""
    folder = path.parent.resolve() if ".." in path.parts else path.parent.absolute()
    home = Path(bpy.data.filepath).parent
    if bpy.data.filepath and home.resolve() == folder.resolve():
        folder = home
    return folder / f".quat-align-{os.getpid()}{path.suffix.lower()}"


def warn_of_losses(suffix: str, stored: Collection[Object] = ()) -> None:
    """`stored` objects are hidden on purpose, and show as instances."""
    for image in bpy.data.images:
        file = Path(bpy.path.abspath(image.filepath, library=image.library))
        if image.users and image.source == "FILE" and not image.packed_file and not file.exists():
            warn(f'the texture "{image.filepath}" is missing')
    hidden = sum(not obj.visible_get() for obj in bpy.context.scene.objects if obj not in stored)
    if hidden and suffix != ".blend":
        warn(f"the {suffix} file leaves out {counted(hidden, 'hidden object')}")


def save_scene(path: Path) -> None:
    with explaining_failure(path):
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=True)


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    """For one of Blender's operators that writes this file."""
    try:
        yield
    except RuntimeError as error:
        cause = str(error).strip().splitlines()[0]
        raise ValueError(f"Blender could not write the {path.suffix.lower()} file: {cause}") from None
