"""The brightness of an image's pixels, or one of their channels."""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Image

from ...core.cache import Cache
from ...core.hashing import digest
from ...core.parallel import for_blocks
from ...core.vectors import Floats
from .arrays import channel_of, luminance
from .revisions import read_once

_State = tuple[object, ...]


class Channel(NamedTuple):
    values: Floats  # From 0 to 1, bottom row first.
    digest: int


_channels: Cache[Channel] = Cache(budget=4 * 4096**2, size=lambda channel: channel.values.size)


def checked_image(given: object) -> Image | None:
    if given is not None and not isinstance(given, Image):
        raise ValueError(f"image must be an image, such as bpy.data.images[0], not {given!r}")
    try:
        return given and given.original
    except ReferenceError:
        raise ValueError("image has been deleted") from None


def find_image(name: str) -> Image:
    """By its name in the file, or else by its path."""
    if name in bpy.data.images:
        return bpy.data.images[name]
    if not (path := Path(bpy.path.abspath(name))).is_file():
        raise ValueError(f'there is no image or image file named "{name}"')
    try:
        return bpy.data.images.load(str(path.resolve()), check_existing=True)
    except RuntimeError:
        raise ValueError(f'the image file "{name}" cannot be read') from None


def read_channel(image: Image, channel: str) -> Channel:
    """It goes by the values in the file, so 50% grey is a half at any bit depth."""
    if image.source == "TILED":
        raise ValueError(f'the image "{image.name}" has UDIM tiles, which a mask cannot use')
    if not all(image.size):
        raise ValueError(f'the image "{image.name}" is missing or unreadable: {bpy.path.abspath(image.filepath)}')

    def convert() -> Channel:
        values = _brightness(image) if channel == "BRIGHTNESS" else _single_channel(image, channel)
        values = np.clip(np.nan_to_num(values), 0, 1).astype(np.float32, copy=False)
        values.flags.writeable = False
        return Channel(values, digest(values))

    state = read_once([image], "image", lambda: _state(image))
    return _channels.get((state, channel), convert)


def _state(image: Image) -> _State:
    """All that its channels are worked out from.

    That takes a checksum of the pixels: Blender keeps no sign of a script that sets them and saves a copy.
    """
    space: Any = image.colorspace_settings
    stored: object = None  # Some channels are read from the file itself.
    if image.packed_file:
        stored = zlib.crc32(image.packed_file.data)  # type: ignore[arg-type]
    elif image.source == "FILE":
        with suppress(OSError):
            found = Path(path := bpy.path.abspath(image.filepath, library=image.library)).stat()
            stored = path, found.st_mtime_ns, found.st_size
    pixels = _pixels(image)
    checksums = for_blocks(lambda rows: digest(pixels[rows]), len(pixels), 256)
    kind = image.source, image.depth, image.is_float, image.is_dirty, image.alpha_mode, space.name
    return *kind, stored, pixels.shape, tuple(checksums)


def is_transparent(image: Image) -> bool:
    return image.channels == 4 and image.alpha_mode in {"STRAIGHT", "PREMUL"} and not _pixels(image)[..., 3].all()


def _single_channel(image: Image, channel: str) -> Floats:
    space: Any = image.colorspace_settings
    is_file = image.source == "FILE"
    # As it loads them, Blender multiplies float pixels by their alpha, which loses the colour where that is 0.
    is_changed = image.alpha_mode == "NONE" or (not space.is_data and (image.is_float or image.alpha_mode == "PREMUL"))
    if is_file and is_changed and not image.is_dirty:
        raw: Any = image.copy()
        try:
            raw.colorspace_settings.is_data = True
            raw.alpha_mode = "CHANNEL_PACKED"
            return _stored_channel(raw, channel, image.name)
        finally:
            bpy.data.images.remove(raw)
    values = _stored_channel(image, channel, image.name)
    if is_file and image.is_float and not space.is_data and channel != "ALPHA":  # Painted on, and not yet saved.
        if image.alpha_mode == "STRAIGHT" and image.channels == 4:
            alpha = _pixels(image)[..., 3]
            values = values / np.where(alpha > 0, alpha, 1)
        return _encoded(values) if space.name == "sRGB" else values
    return values


def _stored_channel(image: Image, channel: str, name: str) -> Floats:
    pixels = _pixels(image)
    bits = image.depth // (4 if image.is_float else 1)  # As if each channel had 8.
    if channel == "ALPHA" and (image.channels < 4 or (bits in {8, 24} and (pixels[..., 3] == 1).all())):
        raise ValueError(f'the image "{name}" has no alpha channel. Choose another Channel')
    return channel_of(pixels, channel) if image.channels >= 3 else pixels[..., 0]


def _pixels(image: Image) -> Floats:
    pixels = np.empty((image.size[1], image.size[0], image.channels), dtype=np.float32)
    image.pixels.foreach_get(pixels.ravel())  # type: ignore[attr-defined]
    return pixels


def _brightness(image: Image) -> Floats:
    space: Any = image.colorspace_settings
    # Blender turns a float or 16-bit file into linear light as it loads, and leaves an 8-bit one as it is.
    is_converted = image.is_float and image.source == "FILE" and not space.is_data and space.name != "Linear Rec.709"
    if is_converted and space.name != "sRGB" and not image.is_dirty:
        raw: Any = image.copy()
        try:
            raw.colorspace_settings.is_data = True
            return _brightness(raw)
        finally:
            bpy.data.images.remove(raw)
    pixels = _pixels(image)
    values = luminance(pixels) if image.channels >= 3 else pixels[..., 0]
    alpha = pixels[..., 3] if image.channels == 4 and image.alpha_mode in {"STRAIGHT", "PREMUL"} else 1
    if is_converted and space.name == "sRGB":
        values = _encoded(values / np.maximum(alpha, 1e-6)) * alpha
    elif not image.is_float or space.is_data:
        values = values * alpha
    return values


def _encoded(linear: Floats) -> Floats:
    return np.where(linear > 0.0031308, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055, 12.92 * linear)
