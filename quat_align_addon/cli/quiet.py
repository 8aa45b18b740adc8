"""Keep what Blender and its importers print away from the report."""

import ctypes
import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import NoReturn


@contextmanager
def quietly(verbose: bool) -> Iterator[None]:
    """Works on the file descriptors, since much of it comes from C."""
    _flush()
    # A Windows console's own streams fail once their descriptor leads elsewhere. One on a plain file does not.
    plain = io.TextIOWrapper(io.FileIO(2, "w", closefd=False), "utf-8", "backslashreplace", write_through=True)
    stream = sys.__stderr__ if verbose else plain
    originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with Path(os.devnull).open("wb") as nowhere:
        for descriptor in originals:
            os.dup2(originals[2] if verbose else nowhere.fileno(), descriptor)
        try:
            with redirect_stdout(stream), redirect_stderr(stream):
                yield
        finally:
            _flush()
            for descriptor, original in originals.items():
                os.dup2(original, descriptor)
                os.close(original)


def exit_at_once(status: int) -> NoReturn:
    """As the process ends, Blender's module can print after the report, and 4.2 crashes if it has written a glTF."""
    bpy = sys.modules.get("bpy")
    # Where Blender could not make a folder of its own, this is the system's, which must stay.
    if bpy and Path(bpy.app.tempdir).name.startswith("blender_"):
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
    _flush()
    os._exit(status)


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__)):
        # A closed pipe, or a console that is out of reach for now, must not change the exit status.
        with suppress(OSError, ValueError):
            stream.flush()
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
