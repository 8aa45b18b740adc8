"""The biomes that can be asked for by name: the starters, the user's and those in a shared folder."""

from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

import bpy
import numpy as np
from numpy.typing import NDArray

from ..user_data import config_folder, saved_preference
from .likeness import pixels_of
from .starters import STARTERS
from .stored import THUMBNAIL, peeking

Origin = Literal["STARTER", "USER", "SHARED"]


class Entry(NamedTuple):
    name: str
    path: Path | None  # A starter has none.
    origin: Origin


def user_folder() -> Path:
    return config_folder() / "biomes"


def shared_folder() -> Path | None:
    folder = saved_preference("biome_folder", "")
    return Path(bpy.path.abspath(folder)).expanduser() if folder else None


def available() -> list[Entry]:
    return [
        *(Entry(name, None, "STARTER") for name in STARTERS),
        *_saved_in(user_folder(), "USER"),
        *_saved_in(shared_folder(), "SHARED"),
    ]


def _saved_in(folder: Path | None, origin: Origin) -> list[Entry]:
    try:
        paths = (
            [path for path in folder.iterdir() if path.suffix.lower() == ".blend" and path.is_file()] if folder else []
        )
    except OSError:  # It was never made, or its drive is away.
        return []
    paths.sort(key=lambda path: path.stem.casefold())
    return [Entry(path.stem, path, origin) for path in paths if not path.name.startswith(".")]


def find(biome: object) -> Entry:
    """A path, or text that ends in .blend, is a file. Other text is a name: the first of `available` that has it."""
    if not isinstance(biome, str | PathLike):
        raise ValueError(f"biome must be a file's path or a biome's name, not {biome!r}")
    path = Path(bpy.path.abspath(str(biome))).absolute()
    if isinstance(biome, str) and path.suffix.lower() != ".blend":
        entries = available()
        alike = [entry for entry in entries if entry.name.casefold() == biome.casefold()]
        if alike:
            return next((entry for entry in alike if entry.name == biome), alike[0])
        if not path.is_file():
            raise ValueError(f'there is no biome named "{biome}". Try: {", ".join(each.name for each in entries)}')
    if not path.is_file():
        raise ValueError(f'the biome "{path}" {"is a folder, not a file" if path.is_dir() else "does not exist"}')
    return Entry(path.stem, path, "USER")


def read_thumbnail(path: Path) -> NDArray[np.float32] | None:
    """Rows from the bottom up, columns and RGBA from 0 to 1, as previews take them. None if the file has none."""
    try:
        with peeking(path, "images", THUMBNAIL) as image:
            if image is None or not image.packed_file or not all(image.size):
                return None
            return pixels_of(image).reshape(image.size[1], image.size[0], -1)
    except ValueError:
        return None
