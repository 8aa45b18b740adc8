"""Tables with one row per scattered instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..vectors import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Table:
    """Arrays of equal length."""

    def __len__(self) -> int:
        return len(next(iter(self.columns().values())))

    def columns(self) -> dict[str, Any]:
        return vars(self)

    def take(self, rows: Ints | Bools | slice) -> Self:
        if isinstance(rows, slice):
            return type(self)(*(column[rows] for column in self.columns().values()))
        indices = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        return type(self)(*(column.take(indices, axis=0) for column in self.columns().values()))

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        tables = [table for table in tables if len(table)] or tables[:1]
        if len(tables) == 1:
            return tables[0]
        return cls(*map(np.concatenate, zip(*(table.columns().values() for table in tables), strict=True)))


@dataclass(frozen=True, eq=False)
class ScatterPoints(Table):
    """Where instances are."""

    position: Floats  # On the ground.
    normal: Floats
    key: Ints  # Every random choice for an instance is a hash of this.
    painted: Bools
    measured: Bools  # Whether the ground under its base is probed.

    @staticmethod
    def at(position: Floats, normal: Floats, key: Ints, painted: bool = False) -> "ScatterPoints":
        vectors = position.astype(np.float32), normal.astype(np.float32)
        return ScatterPoints(*vectors, key.astype(np.int32), np.full(len(key), painted), np.full(len(key), painted))

    @staticmethod
    def none() -> "ScatterPoints":
        return ScatterPoints.at(np.empty((0, 3)), np.empty((0, 3)), np.empty(0, dtype=np.int32))


@dataclass(frozen=True, eq=False)
class InstanceAttributes(Table):
    """What stands at each spot, and how, before it tilts."""

    prop: Ints
    scale: Floats
    rotation: Floats  # Spin, then lean.
    base: Floats  # The base's height over the pivot, its reach downhill, and how far the ground sags under it.
    limits: Floats  # How deep it may sink, how much less a thin prop may as it tilts, and the base's radius.


@dataclass(frozen=True, eq=False)
class Discs(Table):
    """Room that is taken."""

    centre: Floats
    radius: Floats


@dataclass(frozen=True, eq=False)
class EraserDabs(Discs):
    """Dabs of the eraser, each centred on the ground."""

    normal: Floats

    @staticmethod
    def of(table: Floats) -> "EraserDabs":
        """From rows of seven numbers, in the order of the fields."""
        table = table.astype(np.float32).reshape(-1, 7)
        return EraserDabs(table[:, :3], table[:, 3], table[:, 4:])
