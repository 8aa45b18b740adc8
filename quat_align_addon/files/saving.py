"""Write results whole, or not at all."""

import errno
import os
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

import bpy
from bpy.types import Object

from ..scene.report import counted, warn
from .companions import gathering_companions, require_replaceable
from .reading_back import WriteError, blender_writing, naming_failures, read_back


def require_writable(path: Path | None, suffixes: Sequence[str]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f'"{path}" is not a type that can be written: {", ".join(suffixes)}')
    if path.is_dir():
        raise ValueError(f'"{path}" is a folder, not a file')
    if not path.parent.is_dir():
        raise ValueError(f'the folder "{path.parent}" does not exist')
    require_replaceable(path)
    # Only trying tells: on Windows, os.access calls every folder writable. The byte finds a disk with no room.
    probe = _draft_beside(path)
    with naming_failures(path):
        try:
            probe.write_bytes(b"\0")
        except OSError as error:
            if error.errno not in {errno.EACCES, errno.EPERM, errno.EROFS}:
                raise
            raise ValueError(f'the folder "{path.parent}" is read-only: {error.strerror}') from None
        finally:
            if probe.exists():
                probe.unlink()


@contextmanager
def drafts_of(targets: Sequence[Path], backups: bool = False) -> Iterator[dict[Path, Path]]:
    """A draft for each target, which takes its place once all are done and have been read back.

    It sits beside its target, so relative paths hold. With `backups`, a .blend that is replaced is kept as .blend1.
    """
    drafts = {path: _draft_beside(path) for path in targets}
    # A target that is a link may lead to another disk, and only a move within one is atomic.
    staged = {path: path.resolve().with_name(draft.name) for path, draft in drafts.items()}
    with naming_failures(*targets), ExitStack() as stack:
        for draft in (*drafts.values(), *staged.values()):
            stack.callback(draft.unlink, missing_ok=True)
        companions = [stack.enter_context(gathering_companions(*pair)) for pair in drafts.items()]
        yield drafts
        for target, draft in drafts.items():
            read_back(draft)
            if not staged[target].parent.samefile(draft.parent):
                shutil.move(draft, staged[target])
            if target.exists():
                require_replaceable(target)
                _flush(staged[target])
                shutil.copymode(target, staged[target])
        for each in companions:
            stack.enter_context(each.placed())
        for target, draft in staged.items():
            try:
                if backups and target.suffix.lower() == ".blend":
                    _keep_old_versions(target.resolve())
                draft.replace(target.resolve())
            except PermissionError:
                raise ValueError(f'"{target}" is read-only, or open in another program') from None


def _flush(path: Path) -> None:
    """A network disk may say only now that it is full."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _keep_old_versions(path: Path) -> None:
    """As many as Save Versions in Blender's preferences asks for."""
    count = bpy.context.preferences.filepaths.save_version if path.exists() else 0
    versions = [path, *(path.with_name(f"{path.name}{number}") for number in range(1, count + 1))]
    for newer, older in reversed(list(pairwise(versions))):
        if newer.exists():
            newer.replace(older)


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
    try:
        with blender_writing():
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=True)
    except WriteError:
        # Blender deletes what it wrote and names a wrong cause. A copy of the open file tells whether there was room.
        if Path(bpy.data.filepath).is_file():
            shutil.copyfile(bpy.data.filepath, path)
        raise
