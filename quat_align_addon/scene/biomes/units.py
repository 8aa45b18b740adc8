"""Keep a biome at its real size in a scene with another Unit Scale."""

from dataclasses import replace
from typing import Any

from ...core.settings import ScatterSettings
from ..reading.space import scene_unit
from .biome import Layer

_LENGTHS = [name for name, option in ScatterSettings.options().items() if option.unit == "length"]


def in_scene_units(layer: Layer) -> Layer:
    """Its props stay as they are, and its Scale makes up for them."""
    factor = float(f"{(layer.unit or scene_unit()) / scene_unit():.6g}")  # Blender holds 0.01 as a float32.
    if factor == 1:
        return layer
    settings = layer.settings

    def scaled(value: Any) -> Any:
        return tuple(map(scaled, value)) if isinstance(value, tuple) else value and value * factor

    values = {name: scaled(getattr(settings, name)) for name in (*_LENGTHS, "scale")}
    settings = replace(settings, density=(settings.density or 0) / factor**2, **values)
    return replace(layer, settings=settings, rise=layer.rise * factor)
