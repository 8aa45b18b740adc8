"""Poisson-disk sampling by dart throwing, which keeps instances apart.

Two discs clash when, seen from above, they are nearer than the spacing or than their radii allow, unless one is over
twice that far above the other. Measuring from above keeps the spacing true as instances sink, tilt and are reseated.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ...geometry.cell_table import CellTable
from ...parallel import in_parallel
from ...vectors import Bools, Floats, Ints, blocks
from ..tables import Discs

_VERTICAL_REACH = 2
_STRIDE_Y = 0x9E3779B1
_STRIDE_Z = 0x85EBCA77
_NEIGHBOURS = np.array([0, _STRIDE_Y, _STRIDE_Z, _STRIDE_Y + _STRIDE_Z])
_PAIRS_PER_BLOCK = 120_000


def clear_of(discs: Discs, others: Discs, spacing: float) -> Bools:
    """Which discs clash with none of the others."""
    clear = np.ones(len(discs), dtype=bool)
    for rows, _ in _clashes(discs, others, spacing):
        clear[rows] = False
    return clear


def throw_darts(discs: Discs, times: Floats, spacing: float) -> Bools:
    """Which discs stay if they arrive one by one, and each leaves when it clashes with one that stayed."""
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for a, b in _clashes(discs, discs, spacing):
        in_order = (times[a] < times[b]) | ((times[a] == times[b]) & (a < b))
        pairs.append(np.stack([a[in_order], b[in_order]]))
    early, late = np.concatenate(pairs, axis=1)

    # Each round settles the discs that have no earlier rival left.
    stays = np.ones(len(discs), dtype=bool)
    while len(early):
        challenged = np.zeros(len(discs), dtype=bool)
        challenged[late] = True
        stays[late[~challenged[early]]] = False
        undecided = stays[early] & stays[late]
        early = early[undecided]
        late = late[undecided]
    return stays


def outside_dabs(points: Floats, dabs: Discs) -> Bools:
    outside = np.ones(len(points), dtype=bool)
    for rows, dab in _clashes(Discs(points, np.zeros(len(points), dtype=np.float32)), dabs, 0):
        outside[rows[np.linalg.norm(points[rows] - dabs.centre[dab], axis=1) <= dabs.radius[dab]]] = False
    return outside


def _clashes(a: Discs, b: Discs, spacing: float) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (row of a, row of b). A pair may come more than once."""
    classes = _size_classes(a, spacing), _size_classes(b, spacing)
    if len(classes[0]) == len(classes[1]) == 1:
        yield from _clashes_of_like_size(a, b, spacing)
        return
    for rows_a, rows_b in product(*classes):
        for in_a, in_b in _clashes_of_like_size(a.take(rows_a), b.take(rows_b), spacing):
            yield rows_a[in_a], rows_b[in_b]


def _size_classes(discs: Discs, spacing: float) -> list[Ints]:
    """Pebbles among boulders would crowd the boulders' cells, so each size gets cells of its own."""
    if not len(discs):
        return []
    size = np.maximum(discs.radius, np.float32(max(spacing / 2, 1e-6)))
    if size.min() == size.max():
        return [np.arange(len(size))]
    size_class = np.minimum(np.log2(size.max() / size) / 1.5, 4).astype(np.int64)
    return [np.flatnonzero(size_class == each) for each in np.flatnonzero(np.bincount(size_class))]


def _clashes_of_like_size(a: Discs, b: Discs, spacing: float) -> Iterator[tuple[Ints, Ints]]:
    radii = float(a.radius.max() + b.radius.max())
    if not max(spacing, radii):
        return
    # With cells twice the reach, a disc's rivals lie in the 2 x 2 x 2 cells nearest to it.
    cell = 2 * max(spacing, radii, 1e-6) * np.array([1.001, 1.001, 1.001 * _VERTICAL_REACH])
    table = CellTable(_keys(b.centre, cell, 0))
    # NumPy gathers from single columns several times as fast as it gathers rows.
    filed = [each.take(table.items) for each in (*b.centre.T, b.radius)]

    def clashes_in(block: slice) -> tuple[Ints, Ints]:
        row, item = table.pairs(_keys(a.centre[block], cell, -0.5)[:, None] + _NEIGHBOURS)
        own = np.ascontiguousarray(a.centre[block].T)
        x = own[0].take(row) - filed[0].take(item)
        y = own[1].take(row) - filed[1].take(item)
        least: Any = spacing
        if radii > spacing:
            least = np.maximum(a.radius[block].take(row) + filed[3].take(item), spacing)
        near = np.flatnonzero(x * x + y * y < least * least * (1 + 1e-6))
        row = row.take(near)
        item = item.take(near)
        least = least.take(near) if radii > spacing else least
        clash = np.abs(own[2].take(row) - filed[2].take(item)) < _VERTICAL_REACH * least
        return row[clash] + block.start, table.items[item[clash]]

    # A few blocks at a time, since a crowd can have more pairs than memory holds.
    every = list(blocks(len(a), int(_PAIRS_PER_BLOCK / (4 * table.crowding)) + 16))
    for some in blocks(len(every), 32):
        yield from in_parallel(clashes_in, every[some])


def _keys(points: Floats, cell: Floats, shift: float) -> Ints:
    x, y, z = (np.floor(points[:, axis].astype(np.float64) / cell[axis] + shift).astype(np.int64) for axis in range(3))
    return x + y * _STRIDE_Y + z * _STRIDE_Z
