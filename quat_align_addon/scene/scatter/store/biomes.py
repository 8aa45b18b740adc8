"""What an applied biome stores: its settings on its collection, and on each layer what those have done to it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import bpy
from bpy.types import Collection, Object

from ....core.settings import BiomeSettings
from ...reading.objects import SCATTER_KEY
from .record import Members

BIOME_LISTS = ("avoid", "inside", "outside")
_KEY = "quat_align_layers"


@dataclass(frozen=True)
class Direction:
    """What a biome asks of all its layers."""

    settings: BiomeSettings = field(default_factory=BiomeSettings)
    avoid: Members = field(default_factory=list)
    inside: Members = field(default_factory=list)
    outside: Members = field(default_factory=list)
    centre: Object | None = None

    def options(self) -> dict[str, Any]:
        return asdict(self.settings) | {name: getattr(self, name) for name in (*BIOME_LISTS, "centre")}


class Multiplied(NamedTuple):
    own: Sequence[float]
    written: Sequence[float]  # If the layer has another value, the artist has edited it since.


class Effects(NamedTuple):
    added: dict[str, Members]  # To each of the layer's lists.
    multiplied: dict[str, Multiplied]  # By option.


def biome_collections() -> list[Collection]:
    return [each for each in bpy.data.collections if is_biome(each)]


def is_biome(collection: Collection) -> bool:
    return bool(collection.get(_KEY))


def read_direction(collection: Collection) -> Direction:
    if not (stored := collection.get(_KEY)):
        return Direction()
    try:
        lists = {name: list(filter(None, stored[name])) for name in BIOME_LISTS}
        return Direction(BiomeSettings.pick(json.loads(stored["settings"])), **lists, centre=stored.get("centre"))
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the settings of the biome "{collection.name}" are damaged') from None


def write_direction(collection: Collection, direction: Direction) -> None:
    lists = {name: getattr(direction, name) for name in BIOME_LISTS}
    collection[_KEY] = {"settings": json.dumps(asdict(direction.settings)), "centre": direction.centre, **lists}


def read_effects(layer: Object) -> Effects:
    stored = layer[SCATTER_KEY].get("in_biome", {})
    added = {name: list(filter(None, members)) for name, members in stored.get("added", {}).items()}
    return Effects(
        added, {name: Multiplied(*each) for name, each in json.loads(stored.get("multiplied", "{}")).items()}
    )


def write_effects(layer: Object, effects: Effects) -> None:
    layer[SCATTER_KEY]["in_biome"] = {"added": effects.added, "multiplied": json.dumps(effects.multiplied)}
