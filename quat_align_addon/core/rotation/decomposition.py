"""Matrices as position, quaternion and scale, which is how other programs take instances."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..parallel import for_blocks
from ..vectors import Bools, Floats, cross, dot, length, unit
from .quaternions import from_matrix

# Axes that are farther from square than this cosine are sheared.
_SHEAR = 1e-4
_AXIS_ORDERS = np.array(list(permutations(range(3))))


class Transforms(NamedTuple):
    position: Floats
    rotation: Floats  # (w, x, y, z)
    scale: Floats  # X is negative for a mirror.


def decomposed(matrices: Floats) -> Transforms:
    """For matrices that are not flat. Shear is dropped, keeping the Z axis."""
    parts = Transforms(*(np.empty((len(matrices), width), dtype=np.float32) for width in (3, 4, 3)))

    def split(rows: slice) -> None:
        axes = np.ascontiguousarray(matrices[rows, :3, :3].transpose(2, 0, 1))
        z = unit(axes[2])
        x = unit(cross(axes[1], z))
        parts.position[rows] = matrices[rows, :3, 3]
        parts.rotation[rows] = from_matrix(np.stack([x, cross(z, x), z], axis=-1))
        parts.scale[rows] = length(axes).T
        parts.scale[rows, 0] *= np.sign(dot(x, axes[0]))

    for_blocks(split, len(matrices), 16_000)
    return parts


def flat_and_sheared(matrices: Floats) -> tuple[Bools, Bools]:
    flags = np.empty((2, len(matrices)), dtype=bool)

    def measure(rows: slice) -> None:
        with np.errstate(invalid="ignore"):
            x, y, z = unit(np.ascontiguousarray(matrices[rows, :3, :3].transpose(2, 0, 1)))
            flags[0, rows] = ~(np.abs(dot(cross(x, y), z)) > 1e-6) | ~np.isfinite(matrices[rows, :3, 3].sum(axis=1))
            flags[1, rows] = np.maximum(np.maximum(np.abs(dot(x, y)), np.abs(dot(y, z))), np.abs(dot(z, x))) > _SHEAR

    for_blocks(measure, len(matrices), 16_000)
    return flags[0], flags[1]


def has_shear(matrices: Floats) -> Bools:
    is_flat, is_sheared = flat_and_sheared(matrices)
    return is_sheared & ~is_flat


def split_shear(matrices: Floats) -> tuple[Floats, Floats]:
    """Each as `outer @ inner`, neither of them sheared. The inner one only turns, and as little as it can."""
    axes = np.linalg.svd(matrices[:, :3, :3].astype(np.float64))[2]
    order = _AXIS_ORDERS[np.abs(axes[:, _AXIS_ORDERS, range(3)]).sum(axis=2).argmax(axis=1)]
    axes = np.take_along_axis(axes, order[:, :, None], axis=1)
    inner = np.tile(np.eye(4), (len(matrices), 1, 1))
    inner[:, :3, :3] = axes * np.where(axes.diagonal(axis1=1, axis2=2) < 0, -1, 1)[:, :, None]
    return matrices @ inner.swapaxes(1, 2), inner


def shared_shear(matrices: Floats) -> Floats | None:
    """A matrix that, applied to the mesh, leaves none of these sheared. A stretched prop's turned parts have one."""
    left, _, right = np.linalg.svd(matrices[0, :3, :3])
    stretch = np.eye(4)
    stretch[:3, :3] = (left @ right).T @ matrices[0, :3, :3]
    return None if flat_and_sheared(matrices @ np.linalg.inv(stretch))[1].any() else stretch
