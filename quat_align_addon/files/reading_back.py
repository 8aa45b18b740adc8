"""Tell whether a file that was just written is whole. On a full disk, some of Blender's writers stop without a word."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .checking import ends_of

_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk is full, as far as your quota goes",
    errno.EFBIG: "the disk is full, or takes no file of that size (File too large)",
}
# The last bytes of a whole file, by its first.
_ENDINGS = {
    b"\x28\xb5\x2f\xfd": b"\xb1\xea\x92\x8f",  # A compressed .blend ends with Zstandard's seek table.
    b"Kaydara FBX": b"\x75\x8f\x29\x0b",
    b"\x89PNG": b"IEND\xae\x42\x60\x82",
}
_USD_SECTION = 32  # Bytes for each entry in the table of contents that ends a .usdc.


class WriteError(ValueError):
    """The message is the cause. `naming_failures` adds the file that the artist asked for."""


def read_back(path: Path) -> None:
    if not path.is_file():
        raise WriteError("Blender wrote nothing")
    require_room_after(path)
    if not _has_its_end(path):
        raise WriteError("it came out cut off")


def require_room_after(path: Path) -> None:
    """A file that stopped for want of room cannot take another byte, whatever its format. That raises OSError."""
    size = path.stat().st_size
    with path.open("ab", buffering=0) as file:
        file.write(b"\0")
        file.truncate(size)


def _has_its_end(path: Path) -> bool:
    size = path.stat().st_size
    head, tail = ends_of(path)
    if head.startswith(b"BLENDER"):
        return b"ENDB" in tail[-32:]
    if head.startswith(b"glTF"):
        return size == int.from_bytes(head[8:12], "little")
    if head.startswith(b"#usda"):
        return tail.rstrip().endswith(b"\n}")
    if head.startswith(b"PXR-USDC"):
        contents = tail[int.from_bytes(head[16:24], "little") - size :]
        return len(contents) == 8 + _USD_SECTION * int.from_bytes(contents[:8], "little")
    table_ending = b"\n"
    return tail.endswith(next((end for start, end in _ENDINGS.items() if head.startswith(start)), table_ending))


@contextmanager
def blender_writing() -> Iterator[None]:
    """For Blender's writers, whose errors hold the system's words for the cause, but not its number."""
    try:
        yield
    except (RuntimeError, OSError) as error:
        for number in _NO_ROOM:
            if os.strerror(number) in str(error):
                raise OSError(number, os.strerror(number)) from None
        raise WriteError(cause_in(str(error))) from None


def cause_in(error: str) -> str:
    """Of an operator's error, which may hold a whole traceback."""
    lines = [line for line in error.strip().splitlines() if not line.startswith("Location:")]
    return lines[-1].strip().removeprefix("Error: ") if lines else "no cause given"


@contextmanager
def naming_failures(*targets: Path) -> Iterator[None]:
    names = " and ".join(f'"{path}"' for path in targets)
    try:
        yield
    except OSError as error:
        cause = _NO_ROOM.get(error.errno) or error.strerror or error
        raise ValueError(f"{names} could not be written: {cause}") from None
    except WriteError as error:
        raise ValueError(f"{names} could not be written: {error}") from None
