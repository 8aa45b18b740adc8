"""Tables with one row per scattered instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ..parallel import in_parallel
from ..vectors import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Table:
    """Arrays of equal length."""

    def __len__(self) -> int:
        return len(next(iter(self.columns().values())))

    def columns(self) -> dict[str, np.ndarray]:
        return vars(self)

    def take(self, rows: Ints | Bools | slice) -> Self:
        if isinstance(rows, slice):
            return type(self)(*(column[rows] for column in self.columns().values()))
        indices = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        return type(self)(*(column.take(indices, axis=0) for column in self.columns().values()))

    def resized(self, count: int) -> Self:
        """With columns like these, for `put` to fill."""
        return type(self)(*(np.empty((count, *each.shape[1:]), each.dtype) for each in self.columns().values()))

    def put(self, rows: Ints | slice, other: Self) -> None:
        for column, values in zip(self.columns().values(), other.columns().values(), strict=True):
            column[rows] = values

    def with_rows(self, rows: Ints, columns: Mapping[str, np.ndarray]) -> Self:
        changed = {name: self.columns()[name].copy() for name in columns}
        for name, values in columns.items():
            changed[name][rows] = values
        return replace(self, **changed)

    def same_rows(self, other: Self) -> Bools:
        is_same = np.ones(len(self), dtype=bool)
        for own, others in zip(self.columns().values(), other.columns().values(), strict=True):
            for agrees in np.atleast_2d((own == others).T):
                is_same &= agrees
        return is_same

    def is_same_as(self, other: Self) -> bool:
        own = self.columns()
        others = other.columns()
        return own.keys() == others.keys() and all(np.array_equal(own[name], others[name]) for name in own)

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        tables = [table for table in tables if len(table)] or tables[:1]
        if len(tables) == 1:
            return tables[0]
        columns = zip(*(table.columns().values() for table in tables), strict=True)
        return type(tables[0])(*(in_parallel if sum(map(len, tables)) > 250_000 else map)(np.concatenate, columns))


@dataclass(frozen=True, eq=False)
class ScatterPoints(Table):
    """Where instances are."""

    position: Floats  # On the ground.
    normal: Floats
    key: Ints  # Every random choice for an instance is a hash of this.
    painted: Bools
    measured: Bools  # Whether it sinks by the ground under its own base, though an estimate would do.
    id: Ints  # Its own, for as long as it lasts.
    triangle: Ints  # Or MISS.
    yaw: Floats  # A turn about up that comes from the place, and not by chance.
    bend: Floats  # The part of that which makes up for a tilt, and which an upright instance goes without.
    share: Floats  # Of full density, at its place.

    @staticmethod
    def at(
        position: Floats, normal: Floats, key: Ints, ids: Ints, triangle: Ints, painted: bool = False
    ) -> "ScatterPoints":
        count = len(key)
        return ScatterPoints(
            position=position.astype(np.float32, copy=False),
            normal=normal.astype(np.float32, copy=False),
            key=key.astype(np.int32),
            painted=np.full(count, painted),
            measured=np.full(count, painted),
            id=ids.astype(np.int32),
            triangle=triangle.astype(np.int32),
            yaw=np.zeros(count, dtype=np.float32),
            bend=np.zeros(count, dtype=np.float32),
            share=np.ones(count, dtype=np.float32),
        )

    def spots(self) -> "ScatterPoints":
        """Without the columns that a subclass adds."""
        return ScatterPoints(*(getattr(self, column.name) for column in fields(ScatterPoints)))

    @staticmethod
    def none() -> "ScatterPoints":
        nothing = np.empty(0, dtype=np.int32)
        return ScatterPoints.at(np.empty((0, 3)), np.empty((0, 3)), nothing, nothing, nothing)


@dataclass(frozen=True, eq=False)
class InstanceAttributes(Table):
    """What stands at each spot, and how, before it tilts."""

    prop: Ints
    scale: Floats
    rotation: Floats  # Spin, then lean.
    base: Floats  # The base's height over the pivot, its reach downhill, and how far the ground sags under it.
    limits: Floats  # How deep it may sink, how much less a thin prop may as it tilts, and the base's radius.
    shade: Floats  # Where it is between the two colours of a tint.


@dataclass(frozen=True, eq=False)
class BoundAttributes(InstanceAttributes):
    """With the place on its terrain by which each instance follows it. Vertex numbers are floats, three to a row."""

    ground: Ints  # Which of the terrain's objects it is on.
    vertices: Floats  # Of its triangle, within the piece.
    weights: Floats  # How far along the two edges; then the outer side, doubled for a smooth normal, or 0 if unbound.
    edge_u: Floats  # Those two edges, in the world.
    edge_v: Floats
    anchors: Floats  # Three vertices of the face that it lies on before any subdivision,
    anchor_weights: Floats  # and how far it lies along their two edges and their normal.
    flat_face: Ints  # The flat-shaded face whose normal it has, counted from 1, or else 0.


@dataclass(frozen=True, eq=False)
class Discs(Table):
    """Room that is taken."""

    centre: Floats
    radius: Floats

    @staticmethod
    def none() -> "Discs":
        return Discs(np.empty((0, 3), dtype=np.float32), np.empty(0, dtype=np.float32))

    def boxes(self) -> tuple[Floats, Floats]:
        return self.centre - self.radius[:, None], self.centre + self.radius[:, None]


@dataclass(frozen=True, eq=False)
class EraserDabs(Discs):
    """Dabs of the eraser, each centred on the ground."""

    normal: Floats

    @staticmethod
    def none() -> "EraserDabs":
        return EraserDabs.of(np.empty(0))

    @staticmethod
    def of(table: Floats) -> "EraserDabs":
        """From rows of seven numbers, in the order of the fields."""
        table = table.astype(np.float32).reshape(-1, 7)
        return EraserDabs(table[:, :3], table[:, 3], table[:, 4:])
