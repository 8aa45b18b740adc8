"""A set of scatters, without anything that ties them to one place."""

from collections.abc import Callable
from dataclasses import dataclass

from bpy.types import Material, Object

from ...core.settings import ScatterSettings


@dataclass(frozen=True)
class Layer:
    """Its settings have a density, and no count or height. It names earlier layers by their place in the biome."""

    name: str
    props: list[Object]
    settings: ScatterSettings
    height_shares: tuple[float, float] | None = None  # Of the terrain's range: 0 is its lowest point, 1 its highest.
    avoid: tuple[int, ...] = ()
    near: tuple[int, ...] = ()
    grows_on: tuple[int, ...] = ()  # Layers whose instances are its surface,
    on_terrain: bool = True  # with or without the terrain.
    rise: float = 0.0  # The range that `height_shares` were taken from, if there was one.
    unit: float | None = None  # The Unit Scale that its lengths are in. Release 1.2 did not note it.


@dataclass(frozen=True)
class Biome:
    name: str
    layers: list[Layer]  # Each comes after those that it depends on.
    ground: Callable[[], Material] | None = None  # Makes the material that suits its terrain.
