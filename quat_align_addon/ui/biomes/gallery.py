"""The biomes that the sidebar shows. Their folders are read at start-up, after a load or a save, and on request."""

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import bpy.utils.previews
import numpy as np

from ...scene.biomes import library
from ...scene.biomes.library import Entry
from ...scene.biomes.starters import thumbnail_path
from .. import session
from ..viewports import redraw_viewports
from ..watch.timer import run_soon


class Tile(NamedTuple):
    entry: Entry
    icon: int  # Zero if the file has no thumbnail that can be read.

    @property
    def biome(self) -> str:
        """What Apply Biome takes. Two folders can hold the same name, so a saved biome goes by its path."""
        return str(self.entry.path or self.entry.name)


@dataclass
class Gallery:
    tiles: list[Tile] = field(default_factory=list)
    is_shared_missing: bool = False


_previews: list[Any] = []  # Blender's store of the pictures, which must be freed by hand.


def shown() -> Gallery:
    return session.state(Gallery)


def read() -> None:
    _free_previews()
    _previews.append(previews := bpy.utils.previews.new())
    gallery = shown()
    shared = library.shared_folder()
    gallery.tiles = [Tile(entry, _icon(previews, entry)) for entry in library.available()]
    gallery.is_shared_missing = shared is not None and not os.access(shared, os.R_OK)
    redraw_viewports()


def read_soon() -> None:
    """Once Blender is idle, so that a slow drive holds up no script, and a run with no window reads nothing."""
    run_soon(read)


def _icon(previews: Any, entry: Entry) -> int:
    if entry.path is None:
        return int(previews.load(entry.name, str(thumbnail_path(entry.name)), "IMAGE").icon_id)
    if (pixels := library.read_thumbnail(entry.path)) is None:
        return 0
    preview = previews.new(f"{entry.origin} {entry.path}")
    preview.image_size = pixels.shape[1::-1]
    preview.image_pixels_float.foreach_set(np.ravel(pixels).astype(np.float32))
    return int(preview.icon_id)


def _free_previews() -> None:
    while _previews:
        bpy.utils.previews.remove(_previews.pop())


def register() -> None:
    read_soon()


def unregister() -> None:
    _free_previews()
