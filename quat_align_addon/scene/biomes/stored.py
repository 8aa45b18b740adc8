"""What a biome's file says about itself, which is read without loading its props. docs/format.md has the format."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Image, Object

from ...core.settings import ScatterSettings
from .biome import Layer

FORMAT = 1
BIOME_KEY = "quat_align_biome"
# The names of a mesh, a collection and an image.
HEADER = "Quat Align Biome"
PROPS = "Quat Align Biome Props"
THUMBNAIL = "Quat Align Biome Thumbnail"

_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_BLEND = re.compile(rb"BLENDER(?:[-_][vV](\d{3})|\d\d-\d\d[vV](\d{4}))")


class Header(NamedTuple):
    layers: list[dict[str, Any]]  # Each names its props by their place in `props`.
    props: list[tuple[str, str]]  # Each root's name in the file, and the likeness of the prop that it was saved from.
    textures: list[int] | None = None  # The checksum of each packed file.


def texture_checksums(blocks: Iterable[ID]) -> set[int]:
    """Blender trusts the bytes of a packed image, and can crash on damaged ones."""
    images = (block for block in blocks if isinstance(block, Image))
    return {zlib.crc32(each.packed_file.data) for image in images for each in image.packed_files}  # type: ignore[arg-type]


def stored_layers(layers: Sequence[Layer], roots: Sequence[Object]) -> list[dict[str, Any]]:
    return [
        vars(layer) | {"props": [roots.index(root) for root in layer.props], "settings": asdict(layer.settings)}
        for layer in layers
    ]


def layers_from(stored: Sequence[dict[str, Any]], roots: Sequence[Any]) -> list[Layer]:
    """Raises KeyError, TypeError or ValueError unless they are sound."""

    def places(values: Sequence[int], count: int) -> tuple[int, ...]:
        if not all(type(value) is int and 0 <= value < count for value in values):
            raise ValueError
        return tuple(values)

    layers: list[Layer] = []
    for each in stored:
        name = each["name"]
        settings = ScatterSettings.pick(dict(each["settings"]))
        props = [roots[place] for place in places(each["props"], len(roots))]
        shares = each["height_shares"] and (float(each["height_shares"][0]), float(each["height_shares"][-1]))
        if not (isinstance(name, str) and name and props) or settings.density is None:
            raise ValueError
        if shares is not None and not (shares and shares[0] <= shares[1]):
            raise ValueError
        avoid = places(each["avoid"], len(layers))
        near = places(each["near"], len(layers))
        grows_on = places(each["grows_on"], len(layers))
        on_terrain = bool(each["on_terrain"])
        rise = abs(float(each.get("rise", 0)))
        unit = abs(float(each.get("unit") or 0)) or None
        layers.append(Layer(name, props, settings, shares, avoid, near, grows_on, on_terrain, rise, unit))
    if not layers:
        raise ValueError
    return layers


def new_header(header: Header) -> Any:
    mesh = bpy.data.meshes.new(HEADER)
    mesh[BIOME_KEY] = {"format": FORMAT, "contents": json.dumps(header._asdict())}
    return mesh


def read_header(path: Path) -> Header:
    with peeking(path, "meshes", HEADER) as mesh:
        if mesh is None:
            raise ValueError(f'"{path}" is not a biome. Make one with Save Biome')
        try:
            if (number := mesh[BIOME_KEY]["format"]) <= FORMAT:
                contents = json.loads(mesh[BIOME_KEY]["contents"])
                props = [(str(name), str(key)) for name, key in contents["props"]]
                textures = contents.get("textures")
                header = Header(contents["layers"], props, textures and list(map(int, textures)))
                layers_from(header.layers, header.props)
                return header
        except (KeyError, TypeError, ValueError):
            raise damaged(path) from None
    raise ValueError(
        f'the biome "{path}" has format {number}, from a newer Quat Align. '
        f"This one reads format {FORMAT}, so update the add-on"
    )


def damaged(path: Path) -> ValueError:
    return ValueError(f'the biome "{path}" is damaged')


@contextmanager
def peeking(path: Path, kind: str, name: str) -> Iterator[Any]:
    """One data-block of a file, or None, apart from the data of the open file."""
    with bpy.data.temp_data() as data:  # type: ignore[attr-defined]
        yield load_block(data, path, kind, name)


def load_block(data: Any, path: Path, kind: str, name: str) -> Any:
    try:
        with data.libraries.load(str(path)) as (offered, wanted):
            setattr(wanted, kind, [name] if name in getattr(offered, kind) else [])
    except (OSError, RuntimeError):
        if (version := _saved_by(path)) > bpy.app.version[:2]:
            raise ValueError(
                f'"{path}" was saved by Blender {version[0]}.{version[1]}, which is newer than this one, and cannot '
                "be read here. Update Blender, or save the biome from an older one"
            ) from None
        raise ValueError(f'"{path}" cannot be read. It is damaged, or is not a .blend file') from None
    return next(iter(getattr(wanted, kind)), None)


def _saved_by(path: Path) -> tuple[int, int]:
    """Zeros if the file does not say."""
    try:
        import zstandard  # type: ignore[import-not-found]  # Blender ships it.
    except ImportError:
        return 0, 0
    try:
        with path.open("rb") as file:
            is_compressed = file.read(4) == _ZSTANDARD
            file.seek(0)
            found = _BLEND.match((zstandard.ZstdDecompressor().stream_reader(file) if is_compressed else file).read(17))
    except (OSError, zstandard.ZstdError):
        return 0, 0
    return divmod(int(found[1] or found[2]), 100) if found else (0, 0)
