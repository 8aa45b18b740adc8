"""NumPy tables as groups of custom properties, with an array for each column."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ....core.scatter.tables import Table
from ...reading.arrays import for_blender

SomeTable = TypeVar("SomeTable", bound=Table)


def stored_array(values: Any) -> Any:
    """Flat, and of a type that Blender copies in bulk."""
    values = np.asarray(values)
    if not values.size:
        return []
    return for_blender(np.ascontiguousarray(values, dtype=None if values.dtype.kind == "f" else np.int32).ravel())


def read_array(stored: Any, dtype: Any, *row: int) -> np.ndarray:
    """A copy. `np.reshape` or `np.asarray` would give a view of Blender's memory, which the next write frees."""
    return np.array(stored if len(stored) else (), dtype=dtype).reshape(-1, *row)


def stored_table(table: Table) -> dict[str, Any]:
    return {name: stored_array(values) for name, values in table.columns().items()} if len(table) else {}


def read_table(stored: Any, empty: SomeTable) -> SomeTable:
    """`empty` gives the columns, with their types."""
    if not stored:
        return empty
    columns = {name: read_array(stored[name], like.dtype, *like.shape[1:]) for name, like in empty.columns().items()}
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError("the columns differ in length")
    return replace(empty, **columns)
