"""A convex decomposition of a shape into level slices, and how far cylinders are from many copies of it."""

import copy as copying
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..cache import Cache
from ..hashing import digest, row_digests
from ..vectors import Bools, Floats, Ints, bounds, dot, expand_runs, is_flat, keep_least, length, transform
from .mesh import components
from .region import transform_boxes

SIDES = 16
BEARINGS = np.exp(2j * np.pi * np.arange(SIDES) / SIDES)
_FACINGS = np.vstack([np.column_stack([BEARINGS.real, BEARINGS.imag, np.zeros(SIDES)]), (0, 0, -1), (0, 0, 1)])
# Slices are thinnest at the foot, where most props meet them.
_LEVELS = np.linspace(0, 1, 33) ** 2
_CELLS = 32  # Parts of a slice that are nearer than one of these across count as one.
_MAX_GRID = 1024
_PAIRS_AT_ONCE = 20_000

_stacks: Cache[Floats] = Cache(budget=256)


class Cylinders(NamedTuple):
    foot: Floats
    axis: Floats  # Of unit length.
    height: Floats
    radius: Floats


def hull_stack(vertices: Floats, triangles: Ints) -> Floats:
    """For each separate part of each slice, from the lowest: how far it reaches along each facing.

    A hull has no inside, so a hollow trunk is solid, while the legs of an arch stay apart.
    """
    if not len(triangles):
        return (vertices @ _FACINGS.T).max(axis=0, keepdims=True)
    corners = vertices[triangles]
    lowest = corners[..., 2].min(axis=1)
    highest = corners[..., 2].max(axis=1)
    hulls = []
    for bottom, top in pairwise(lowest.min() + (highest.max() - lowest.min()) * _LEVELS):
        if len(some := corners[(highest >= bottom - 1e-9) & (lowest <= top + 1e-9)]):
            points = _between(some, bottom, top)
            part = _parts(points[..., :2].min(axis=0), points[..., :2].max(axis=0))
            order = np.argsort(part)
            reaches = (_FACINGS @ points[:, order].transpose(0, 2, 1)).max(axis=0)
            hulls.append(np.maximum.reduceat(reaches, np.flatnonzero(np.diff(part[order], prepend=-1)), axis=1).T)
    stack = np.vstack(hulls)
    return stack[np.argsort(-stack[:, SIDES], kind="stable")]


def _between(corners: Floats, bottom: float, top: float) -> Floats:
    """(6, n, 3): the ends of what is left of each edge between two heights. One that is lost repeats another's."""
    starts = corners.transpose(1, 0, 2)
    spans = np.roll(starts, -1, axis=0) - starts
    rises = np.where(spans[..., 2] == 0, 1e-30, spans[..., 2])
    shares = np.clip((np.array([bottom - 1e-9, top + 1e-9])[:, None, None] - starts[..., 2]) / rises, 0, 1)
    points = (starts + shares[..., None] * spans).reshape(6, -1, 3)
    misses = np.abs(points[..., 2] - np.clip(points[..., 2], bottom, top))
    return np.where(misses[..., None] > 1e-8, points[misses.argmin(axis=0), np.arange(len(corners))], points)


def _parts(low: Floats, high: Floats) -> Ints:
    """A number for each rectangle, shared by those that touch."""
    origin = low.min(axis=0)
    side = _CELLS + 1
    scale = (_CELLS - 0.5) / np.maximum(high.max(axis=0) - origin, 1e-9)
    x0, y0 = ((low - origin) * scale).astype(np.int64).T
    x1, y1 = ((high - origin) * scale).astype(np.int64).T + 1
    steps = np.bincount(np.r_[x0 * side + y0, x1 * side + y1], minlength=side * side)
    steps -= np.bincount(np.r_[x0 * side + y1, x1 * side + y0], minlength=side * side)
    is_taken = steps.reshape(side, side).cumsum(axis=0).cumsum(axis=1).ravel() > 0
    cells = np.tile(np.flatnonzero(is_taken), 2)
    others = cells + np.repeat((1, side), len(cells) // 2)
    return components(side * side, cells[is_taken[others]], others[is_taken[others]])[x0 * side + y0]


class ShapeCopies:
    """One shape at many placements."""

    def __init__(self, vertices: Floats, triangles: Ints, matrices: Floats) -> None:
        self.vertices = vertices
        self._triangles = triangles
        self._shape_digest = digest(vertices, triangles)
        self.matrices = matrices[~is_flat(matrices[:, :3, :3])]
        self.boxes = transform_boxes(self.matrices, *bounds(vertices))

    def take(self, rows: Bools) -> "ShapeCopies":
        some = copying.copy(self)
        some.matrices = self.matrices[rows]
        some.boxes = self.boxes[0][rows], self.boxes[1][rows]
        vars(some).pop("digests", None)
        return some

    @cached_property
    def digests(self) -> Ints:
        """A checksum for each copy."""
        return row_digests(self.matrices.reshape(-1, 16)) + self._shape_digest

    @property
    def hulls(self) -> Floats:
        return _stacks.get(self._shape_digest, lambda: hull_stack(self.vertices.astype(np.float64), self._triangles))


class CopyIndex:
    def __init__(self, copies: ShapeCopies, reach: float) -> None:
        """For what is within this reach of a cylinder's foot, as seen from above."""
        hulls = copies.hulls
        matrices = copies.matrices
        self._hulls = hulls.astype(np.float32)
        self._bottoms = -hulls[:, SIDES]
        self._tops = np.maximum.accumulate(hulls[:, SIDES + 1])
        # The middle of each hull from above, and how far it reaches from there.
        middles = (hulls[:, [0, SIDES // 4]] - hulls[:, [SIDES // 2, 3 * SIDES // 4]]) / 2
        self._middles = middles[:, 0] + 1j * middles[:, 1]
        self._radii = (hulls[:, :SIDES] - middles @ _FACINGS[:SIDES, :2].T).max(axis=1) / np.cos(np.pi / SIDES)
        self._origins = matrices[:, :3, 3]
        self._inverses = np.linalg.inv(matrices[:, :3, :3])
        squares = self._inverses @ self._inverses.transpose(0, 2, 1)
        self._stretches = np.sqrt(np.abs(squares).sum(axis=2).max(axis=1))  # No length grows by more in its space.
        low, high = copies.boxes
        self._ceilings = high[:, 2] + reach
        self._file(low[:, :2] - reach, high[:, :2] + reach)

    def _file(self, low: Floats, high: Floats) -> None:
        self._corner = low.min(axis=0)
        extent = high.max(axis=0) - low.min(axis=0)
        self._cell = max(float((high - low).mean()) / 6, float(extent.max()) / _MAX_GRID, 1e-6)
        self._shape = (extent / self._cell).astype(np.int64) + 1
        (x0, y0), (x1, y1) = (((each - self._corner) / self._cell).astype(np.int64).T for each in (low, high))
        copy, x = expand_runs(x0, x1 - x0 + 1)
        row, y = expand_runs(y0[copy], (y1 - y0 + 1)[copy])
        cells = x[row] * self._shape[1] + y
        self._counts = np.bincount(cells, minlength=self._shape.prod() + 1)  # The last is for points off the grid.
        self._firsts = np.cumsum(self._counts) - self._counts
        self._listed = copy[row][np.argsort(cells)]

    def lower(self, gaps: Floats, cylinders: Cylinders, margin: float) -> None:
        """Bring each gap down to how much wider its cylinder could be, if that is within the margin."""
        x, y = np.floor((cylinders.foot[:, :2] - self._corner) / self._cell).astype(np.int64).T
        is_on_grid = (x >= 0) & (x < self._shape[0]) & (y >= 0) & (y < self._shape[1])
        cells = np.where(is_on_grid, x * self._shape[1] + y, -1)
        for rows, places in _runs(self._firsts[cells], self._counts[cells]):
            is_open = gaps[rows] > 0
            self._lower(gaps, cylinders, margin, rows[is_open], self._listed[places[is_open]])

    def _lower(self, gaps: Floats, cylinders: Cylinders, margin: float, rows: Ints, copy: Ints) -> None:
        foot, axis, height, radius = (each.take(rows, axis=0) for each in cylinders)
        inverses = self._inverses.take(copy, axis=0)
        start = transform(inverses, foot - self._origins.take(copy, axis=0))
        up = transform(inverses, axis)
        span = up * height[:, None]
        wide = radius + margin
        stretch = self._stretches[copy]

        # Only the slices that it spans can be near, and of those only the hulls whose circles are.
        steepest = length(inverses[:, 2])
        across = np.sqrt(np.maximum(steepest**2 - up[:, 2] ** 2, 0))
        below = wide * np.where(up[:, 2] > 0, steepest, across)
        above = wide * np.where(up[:, 2] < 0, steepest, across)
        first = np.searchsorted(self._tops, start[:, 2] + np.minimum(span[:, 2], 0) - below)
        last = np.searchsorted(self._bottoms, start[:, 2] + np.maximum(span[:, 2], 0) + above, "right")
        middle = start + span / 2
        flat = middle[:, 0] + 1j * middle[:, 1]
        reach = np.hypot(span[:, 0], span[:, 1]) / 2 + wide * stretch
        for pair, hull in _runs(first, np.maximum(last - first, 0) * (foot[:, 2] < self._ceilings[copy])):
            near = np.flatnonzero(np.abs(flat[pair] - self._middles[hull]) < reach[pair] + self._radii[hull])
            if len(near):
                pairs, place = np.unique(pair[near], return_inverse=True)
                nearest, rates = _along_facings(inverses[pairs], start[pairs], up[pairs], height[pairs])
                widths = ((nearest[place] - self._hulls[hull[near]]) / rates[place]).max(axis=1)
                keep_least(gaps, rows[pair[near]], widths - radius[pair[near]])


def _along_facings(inverses: Floats, start: Floats, up: Floats, height: Floats) -> tuple[Floats, Floats]:
    """How far back each axis reaches along each facing, and how much farther for each unit of radius."""
    rises = up @ _FACINGS.T
    normals = _FACINGS @ inverses
    # What faces up is measured straight to the foot, so that standing just over a flat stone is not clear of it.
    rates = np.sqrt(np.maximum(dot(normals, normals) - np.minimum(rises, 0) ** 2, 1e-18))
    nearest = start @ _FACINGS.T + np.minimum(rises, 0) * height[:, None]
    return nearest.astype(np.float32), rates.astype(np.float32)


def _runs(starts: Ints, counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """As `expand_runs`, in batches that stay in the cache."""
    ends = np.cumsum(counts)
    cuts = np.searchsorted(ends, np.arange(_PAIRS_AT_ONCE, ends[-1] if len(ends) else 0, _PAIRS_AT_ONCE))
    for first, last in pairwise(np.unique([0, *cuts, len(counts)])):
        run, position = expand_runs(starts[first:last], counts[first:last])
        yield run + first, position
