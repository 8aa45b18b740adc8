"""Keep what Blender and its importers print away from the report."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path


@contextmanager
def quietly(verbose: bool) -> Iterator[None]:
    """Works on the file descriptors, since much of it comes from C."""
    _flush()
    originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with Path(os.devnull).open("wb") as nowhere:
        for descriptor in originals:
            os.dup2(originals[2] if verbose else nowhere.fileno(), descriptor)
        try:
            with redirect_stdout(sys.__stderr__), redirect_stderr(sys.__stderr__):
                yield
        finally:
            _flush()
            for descriptor, original in originals.items():
                os.dup2(original, descriptor)
                os.close(original)


def close_standard_output() -> None:
    """Blender's module can print as the process exits, which would follow the report."""
    _flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__)):
        stream.flush()
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
