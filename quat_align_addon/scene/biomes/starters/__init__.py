"""The biomes that come with the add-on. Their props are generated, so it ships no models."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ..biome import Biome
from .layers import autumn_wood, forest, meadow, rocky_slope

STARTERS: Mapping[str, Callable[[], Biome]] = {
    "Forest": forest,
    "Meadow": meadow,
    "Rocky Slope": rocky_slope,
    "Autumn Wood": autumn_wood,
}


def thumbnail_path(name: str) -> Path:
    return Path(__file__).with_name("thumbnails") / f"{name.lower().replace(' ', '_')}.jpg"
