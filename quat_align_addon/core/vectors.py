"""Row-wise vector arithmetic on trusted arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

WORLD_UP = np.array([0.0, 0.0, 1.0])
AXIS_NAMES = ("X", "Y", "Z", "-X", "-Y", "-Z")
AXES = np.vstack([np.eye(3), 0.0 - np.eye(3)])

CACHE_ROWS = 12_000


def blocks(count: int, size: int = CACHE_ROWS) -> Iterator[slice]:
    """Slices that cover `count` rows. At the default size NumPy's temporaries stay in cache."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    ax = a[..., 0]
    ay = a[..., 1]
    az = a[..., 2]
    bx = b[..., 0]
    by = b[..., 1]
    bz = b[..., 2]
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Unit vectors, for moderate lengths. Zero stays zero."""
    lengths = length(vectors)[..., None]
    return vectors / np.where(lengths > 0, lengths, 1)


def shortened(vectors: Floats, longest: Floats) -> Floats:
    return vectors / np.maximum(length(vectors) / longest, 1)[..., None]


def reject(vectors: Floats, axis: Floats) -> Floats:
    """What is left of `vectors` without their part along the unit `axis`."""
    return vectors - dot(vectors, axis)[..., None] * axis


def perpendicular(vectors: Floats) -> Floats:
    """A fixed unit perpendicular of each unit vector."""
    x = vectors[..., 0]
    y = vectors[..., 1]
    z = vectors[..., 2]
    around_z = np.abs(x) > np.abs(z)
    return unit(np.stack([np.where(around_z, -y, 0), np.where(around_z, x, -z), np.where(around_z, 0, y)], axis=-1))


def compass(count: int) -> Floats:
    """Directions spread evenly over a plane."""
    angles = (np.arange(count) + 0.5) * (2 * np.pi / count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def angle_between(a: Floats, b: Floats) -> Floats:
    return np.arctan2(length(cross(a, b)), dot(a, b))


def angle_about(axis: Floats, a: Floats, b: Floats) -> Floats:
    """The turn about the unit `axis` that brings `a` nearest to `b`."""
    return np.arctan2(dot(axis, cross(a, b)), dot(reject(a, axis), reject(b, axis)))


def transform(matrices: Floats, vectors: Floats) -> Floats:
    """Each 3 x 3 matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def pull_back(matrices: Floats, vectors: Floats) -> Floats:
    """Each transposed matrix times its vector: measures along a world direction in local coordinates."""
    return np.einsum("...ij,...i->...j", matrices, vectors)


def transform_points(matrix: Floats, points: Floats) -> Floats:
    """All `points` through one 4 x 4 matrix, or through each of several."""
    moved = points @ np.swapaxes(matrix[..., :3, :3], -1, -2).copy()
    moved += matrix[..., None, :3, 3]
    return moved


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest corner around some points."""
    # Column by column is many times faster than reducing along the first axis.
    return np.array([column.min() for column in points.T]), np.array([column.max() for column in points.T])


def morton_codes(points: Floats, depth: int) -> Ints:
    """Each point's cell in an octree around them all, numbered so that near cells mostly have near numbers."""
    low, high = bounds(points)
    cells = ((points - low) * ((2**depth - 1e-6) / max(float((high - low).max()), 1e-30))).astype(np.int64)
    bits = np.arange(depth, dtype=np.int64)
    spread = ((np.arange(2**depth)[:, None] >> bits & 1) << 3 * bits).sum(axis=1)
    x, y, z = spread[cells].T
    return x | y << 1 | z << 2


def expand_runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Spell out the runs `start, start + 1, ...`, as (the run each item is in, the item)."""
    run = np.repeat(np.arange(len(counts)), counts)
    items = (starts - np.cumsum(counts) + counts).take(run)
    items += np.arange(len(run))
    return run, items


def keep_least(least: Floats, groups: Ints, values: Floats) -> None:
    """Lower `least[group]` to the smallest of its values. `np.minimum.at` is slow before NumPy 1.25."""
    while (lower := np.flatnonzero(values < least[groups])).size:
        groups = groups[lower]
        values = values[lower]
        least[groups] = values
        # The last write wins, so alternating the order settles sorted runs in two passes.
        groups = groups[::-1]
        values = values[::-1]


def is_flat(linear: Floats) -> Bools:
    """Whether a matrix has a scale of zero, or is not a number."""
    with np.errstate(invalid="ignore"):
        return ~(np.abs(np.linalg.det(unit(np.swapaxes(linear, -1, -2)))) > 1e-6)
