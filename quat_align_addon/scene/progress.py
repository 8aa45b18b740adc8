"""Show that long work is moving."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from ..core.parallel import Progress


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Gives a function that takes the share done, and shows it at the mouse cursor."""
    manager = bpy.context.window_manager
    manager.progress_begin(0, 1)
    try:
        yield lambda share: manager.progress_update(min(share, 1))
    finally:
        manager.progress_end()
