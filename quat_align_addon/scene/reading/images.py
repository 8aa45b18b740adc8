"""The brightness of an image's pixels."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image

from ...core.vectors import Floats
from .arrays import luminance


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


def read_brightness(image: Image) -> Floats:
    """From 0 to 1, bottom row first. It goes by the values in the file, so 50% grey is a half at any bit depth."""
    if image.source == "TILED":
        raise ValueError(f'the image "{image.name}" has UDIM tiles, which a mask cannot use')
    if not all(image.size):
        raise ValueError(f'the image "{image.name}" is missing or unreadable: {bpy.path.abspath(image.filepath)}')
    space: Any = image.colorspace_settings
    # Blender turns a float or 16-bit file into linear light as it loads, and leaves an 8-bit one as it is.
    is_converted = image.is_float and image.source == "FILE" and not space.is_data and space.name != "Linear Rec.709"
    if is_converted and space.name != "sRGB" and not image.is_dirty:
        raw: Any = image.copy()
        try:
            raw.colorspace_settings.is_data = True
            return read_brightness(raw)
        finally:
            bpy.data.images.remove(raw)
    pixels = np.empty((image.size[1], image.size[0], image.channels), dtype=np.float32)
    image.pixels.foreach_get(pixels.ravel())  # type: ignore[attr-defined]
    values = luminance(pixels) if image.channels >= 3 else pixels[..., 0]
    alpha = pixels[..., 3] if image.channels == 4 and image.alpha_mode in {"STRAIGHT", "PREMUL"} else 1
    if is_converted and space.name == "sRGB":
        values = _encoded(values / np.maximum(alpha, 1e-6)) * alpha
    elif not image.is_float or space.is_data:
        values = values * alpha
    return np.clip(np.nan_to_num(values), 0, 1).astype(np.float32, copy=False)


def _encoded(linear: Floats) -> Floats:
    return np.where(linear > 0.0031308, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055, 12.92 * linear)
