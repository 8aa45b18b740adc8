"""The textures folder beside a USD file, which other exports and the artist's own images may share."""

import hashlib
import json
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import bpy
from bpy.types import Image

from ...scene.reading.overrides import Setting, overriding
from ..companions import Companions
from ..reading_back import read_back, require_room_after

_FOLDER = "textures"  # Blender's exporter allows no other.
# For each texture that an export made: a digest of it, and the files that use it.
_RECORD = ".quat-align.json"
_TILE = re.compile("<UDIM>|<UVTILE>")


def export_with_textures(export: Callable[[Path], object], name: str, companions: Companions) -> Path:
    """Returns the file, in a scratch folder. A texture replaces only one that this same file alone was using.

    Any other of its name stays, and the new one gets a number. Only an export tells which images it writes, and with
    what bytes, so a clash takes another.
    """
    folder = companions.folder / _FOLDER
    user = companions.target.name
    record = _read_record(folder)
    refused = set[str]()
    while True:
        path = companions.new_folder() / name
        with overriding(_distinct_paths(refused, companions)):
            export(path)
        textures = sorted(path.parent.glob(f"{_FOLDER}/*"))
        for texture in textures:
            require_room_after(texture)
        read_back(path)
        written = {each: _digest(each) for each in textures}
        changed = [each for each, digest in written.items() if _digest(folder / each.name) != digest]
        clashes = {
            each.name
            for each in changed
            if (folder / each.name).exists() and record.get(each.name) != [_digest(folder / each.name), user]
        }
        if clashes <= refused:
            break
        refused |= clashes
    record = {name: [each for each in entry if each != user] for name, entry in record.items()}
    for each, digest in written.items():
        if each in changed and each.name not in clashes:
            companions.moves[each] = folder / each.name
            record[each.name] = [digest]
        if each.name in record:
            record[each.name].append(user)
    if written and record != _read_record(folder):
        (notes := path.with_name(_RECORD)).write_text(json.dumps(record, sort_keys=True), encoding="utf-8")
        companions.moves[notes] = folder / _RECORD
    return path


def _read_record(folder: Path) -> dict[str, list[str]]:
    """If it is lost, every texture counts as someone else's."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        entries = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        return {name: [digest, *map(str, users)] for name, (digest, *users) in entries.items()}
    return {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _distinct_paths(refused: set[str], companions: Companions) -> list[Setting]:
    """The exporter names a texture after the image's file, so two bark.png from two folders would become one."""
    owners: dict[str, object] = {}
    settings = []
    for image in bpy.data.images:
        if not image.users or image.source not in {"FILE", "GENERATED", "TILED"}:
            continue
        source = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
        # The exporter saves these under the image's path, but refers to them by its name.
        is_unsaved = image.is_dirty or image.source == "GENERATED"
        if is_unsaved and (image.library or image.override_library):
            continue
        on_disk = not (image.packed_file or is_unsaved)
        usual = Path(source.name if image.filepath_raw else f"{_plain_name(image)}.png")
        owner = source.resolve() if on_disk else image
        for number in count(1):
            stem = usual.stem if number == 1 else _numbered(usual.stem, number)
            # The exporter may choose another format for what it saves from memory.
            is_refused = any(_pattern(stem).fullmatch(Path(each).stem) for each in refused)
            is_refused |= is_unsaved and bpy.data.images.get(f"{stem}{usual.suffix}", image) != image
            if not is_refused and owners.setdefault(f"{stem}{usual.suffix}".casefold(), owner) == owner:
                break
        if number > 1 or not image.filepath_raw:
            settings += _renamed(image, source if on_disk else None, usual, stem, companions.new_folder())
        if is_unsaved and image.source != "TILED":
            settings.append(Setting(image, "name", f"{stem}{usual.suffix}"))
    return settings


def _renamed(image: Image, source: Path | None, usual: Path, stem: str, folder: Path) -> list[Setting]:
    """Its files are copied into the folder, with that stem in place of the usual one."""
    whole = folder / f"{stem}{usual.suffix}"

    def moved(name: str) -> Path:
        return folder / f"{_head(stem)}{name[len(_head(usual.stem)) :]}" if image.source == "TILED" else whole

    for file in source.parent.glob("*") if source and image.filepath_raw else ():
        if _pattern(usual.name).fullmatch(file.name):
            shutil.copyfile(file, moved(file.name))
    packed = [Setting(each, "filepath", str(moved(bpy.path.basename(each.filepath)))) for each in image.packed_files]
    return [Setting(image, "filepath_raw", str(whole)), *packed]


def _plain_name(image: Image) -> str:
    return str(bpy.path.clean_name(re.sub(r"\.(png|jpe?g|exr|hdr|tga|tiff?)$", "", image.name, flags=re.IGNORECASE)))


def _head(stem: str) -> str:
    """What comes before the number of a tile."""
    return re.split(rf"[._]?(?:{_TILE.pattern})", stem)[0]


def _numbered(stem: str, number: int) -> str:
    return f"{_head(stem)}-{number}{stem[len(_head(stem)) :]}"


def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(r"(?:\d{4}|u\d+_v\d+)".join(map(re.escape, _TILE.split(name))))
