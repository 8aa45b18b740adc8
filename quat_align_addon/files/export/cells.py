"""Split instances into square cells, so that an engine can leave out those that are not in view."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.settings import MAX_REAL
from ...core.vectors import Floats, Ints
from ...scene.reading.objects import is_scatter
from .copies import Copies, by_instancer


def in_cells(groups: Sequence[Copies], size: float) -> list[Copies]:
    """The cells are those of one grid through the world's origin, so different scatters and exports share them."""
    found: list[Copies] = []
    for members in by_instancer(groups).values():
        for each, places in zip(members, _places(members, size), strict=True):
            for cell, rows in rows_by_cell(places, size, each.instancer.name):
                found.append(each._replace(matrices=each.matrices.take(rows, axis=0), ids=each.ids[rows], cell=cell))
    return found


def _places(groups: Sequence[Copies], size: float) -> list[Floats]:
    """The X and Y of each copy, as two rows. Every part of an instance is where its first part is."""
    own = [np.ascontiguousarray(each.matrices[:, :2, 3].T) for each in groups]
    ids = np.concatenate([each.ids for each in groups])
    if np.diff(np.sort(ids)).all():
        return own
    places = np.concatenate(own, axis=1)
    _, first, instance = np.unique(ids, return_index=True, return_inverse=True)
    shared = places[:, first[instance]]
    if not is_scatter(groups[0].instancer):
        # There one id can stand for a whole forest, such as a scatter inside a collection instance.
        is_wide = np.isin(instance, instance[np.abs(places - shared).max(axis=0) > size])
        shared = np.where(is_wide, places, shared)
    return np.split(shared, np.cumsum([len(each.ids) for each in groups])[:-1], axis=1)


def rows_by_cell(places: Floats, size: float, name: str) -> Iterator[tuple[tuple[int, int], Ints]]:
    """The column and row of each cell that holds any of these X and Y, and which of them it holds."""
    columns, rows = np.floor(places / size)
    keys = (columns - columns.min()) * (np.ptp(rows) + 1) + (rows - rows.min())
    # NumPy sorts 16-bit numbers in linear time.
    order = np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(starts) > MAX_REAL or not keys.max() < 2**53:
        raise ValueError(f'a cell size of {size:g} splits "{name}" into too many cells. Use a larger one')
    for members in np.split(order, starts[1:]):
        yield (int(columns[members[0]]), int(rows[members[0]])), members
