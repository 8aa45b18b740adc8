"""Segments with a radius in a plane, and a hierarchy of such capsules around them. Points are complex numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..vectors import Floats, Ints

Planar = NDArray[np.complexfloating]

_BITS = 24  # Along each axis of the finest quadtree cell.
_LEAST_GROUP = 2  # Groups that hold no more than this on average save no work.


class Capsules:
    """One with no length is a disc."""

    def __init__(self, starts: Planar, ends: Planar, radii: Floats) -> None:
        self.starts = starts
        self.ends = ends
        self.radii = radii
        self._spans = ends - starts
        self._inverse_spans = self._spans.conj() / np.maximum(np.abs(self._spans) ** 2, 1e-30)

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> "Capsules":
        return Capsules(self.starts.take(rows), self.ends.take(rows), self.radii.take(rows))

    def offsets(self, points: Planar, rows: Ints) -> Planar:
        """To each point, from the nearest place on its capsule's segment."""
        offsets = points - self.starts.take(rows)
        offsets -= np.clip((offsets * self._inverse_spans.take(rows)).real, 0, 1) * self._spans.take(rows)
        return offsets

    def distances(self, points: Planar, rows: Ints) -> Floats:
        return lengths(self.offsets(points, rows)) - self.radii.take(rows)


class Groups(NamedTuple):
    """One level of a hierarchy. A group is no nearer to a point than its hull, and no further than its sample."""

    hulls: Capsules
    samples: Capsules
    firsts: Ints  # Its children, in the next level or among the capsules themselves.
    counts: Ints


def lengths(offsets: Planar) -> Floats:
    return np.sqrt(offsets.real**2 + offsets.imag**2)


def grouped(capsules: Capsules, shares: Planar, cells: int) -> tuple[list[Groups], Capsules]:
    """Levels of a quadtree, from a grid of `cells` down, and the capsules in its order.

    `shares` are their places in the unit square. A hull around a stretch of a path is only as thick as the path bends,
    so a search keeps a few groups at each level, however finely the path is divided.
    """
    codes = _interleaved(shares.real) << 1 | _interleaved(shares.imag)
    order = np.argsort(codes, kind="stable")
    capsules = capsules.take(order)
    codes = codes.take(order)
    runs: list[Ints] = []
    for bits in range(cells.bit_length() - 1, _BITS + 1):
        firsts: Ints = np.flatnonzero(np.diff(codes >> 2 * (_BITS - bits), prepend=-1))
        if runs and len(capsules) <= _LEAST_GROUP * len(firsts):
            break
        if not runs or len(firsts) > 3 * len(runs[-1]):
            runs.append(firsts)
    levels = []
    for firsts, below in zip(runs, [*runs[1:], np.arange(len(capsules))], strict=True):
        sizes = np.diff(firsts, append=len(capsules))
        children = np.searchsorted(below, firsts)
        hulls = _hulls(capsules, firsts, sizes)
        samples = capsules.take(firsts + sizes // 2)
        levels.append(Groups(hulls, samples, children, np.diff(children, append=len(below))))
    return levels, capsules


def are_crowded(count: int, cells: int) -> bool:
    """Whether so many capsules, in so many cells, are worth grouping."""
    return count > _LEAST_GROUP * cells


def _interleaved(shares: Floats) -> Ints:
    """With a zero between each two bits."""
    bits = (shares * 2**_BITS).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):
        bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
    return bits


def _hulls(capsules: Capsules, firsts: Ints, sizes: Ints) -> Capsules:
    """Each lies along a diagonal of its group's box."""
    starts = capsules.starts
    ends = capsules.ends
    group = np.repeat(np.arange(len(firsts)), sizes)
    low, high = (
        pick.reduceat(pick(starts.real, ends.real), firsts) + 1j * pick.reduceat(pick(starts.imag, ends.imag), firsts)
        for pick in (np.minimum, np.maximum)
    )
    middles = (low + high) / 2
    halves = (high - low) / 2
    leanings = sum(((each - middles.take(group)) ** 2).imag for each in (starts, ends))
    halves = np.where(np.add.reduceat(leanings, firsts) < 0, halves.conj(), halves)
    axes = Capsules(middles - halves, middles + halves, np.zeros(len(firsts)))
    widths = np.maximum(axes.distances(starts, group), axes.distances(ends, group)) + capsules.radii
    return Capsules(axes.starts, axes.ends, np.maximum.reduceat(widths, firsts))
