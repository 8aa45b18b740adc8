"""Files that belong with a result, such as its textures, and take their places only if it does."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from uuid import uuid4

_WRITE_BITS = 0o222


def require_replaceable(path: Path) -> None:
    """Version control marks a locked file as read-only. A rename would replace it all the same, and so would root."""
    if path.exists() and not (path.stat().st_mode & _WRITE_BITS and os.access(path, os.W_OK)):
        raise ValueError(f'"{path}" is read-only. Check it out or unlock it first, or choose another name')


class Companions:
    def __init__(self, target: Path, draft: Path) -> None:
        self.target = target
        self.folder = draft.parent
        self.moves: dict[Path, Path] = {}  # From the scratch folder to the place of each.
        self._scratch = self.folder / f".quat-align-{uuid4().hex[:8]}"

    def new_folder(self) -> Path:
        """An empty one that lasts until the result is in place."""
        # Not from `tempfile`, whose owner-only rights would go with the files when they are moved out, on Windows.
        folder = self._scratch / uuid4().hex[:8]
        folder.mkdir(parents=True)
        return folder

    @contextmanager
    def placed(self) -> Iterator[None]:
        """An error, here or in the block, puts back what was there."""
        for place in self.moves.values():
            require_replaceable(place)
        with ExitStack() as undo:
            for source, place in self.moves.items():
                try:
                    if not place.parent.is_dir():
                        place.parent.mkdir()
                        undo.callback(place.parent.rmdir)
                    if place.exists():
                        undo.callback(shutil.move, shutil.move(place, self.new_folder()), place)
                    undo.callback(place.unlink, missing_ok=True)
                    shutil.move(source, place)
                except OSError as error:
                    raise ValueError(f'"{place}" could not be written: {error.strerror}') from None
            yield
            undo.pop_all()

    def discard(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)


_OF_DRAFT: dict[Path, Companions] = {}


@contextmanager
def gathering_companions(target: Path, draft: Path) -> Iterator[Companions]:
    companions = Companions(target, draft)
    _OF_DRAFT[draft] = companions
    try:
        yield companions
    finally:
        _OF_DRAFT.pop(draft, None)
        companions.discard()


def companions_of(draft: Path) -> Companions:
    """For a path from `saving.drafts_of`."""
    return _OF_DRAFT[draft]
