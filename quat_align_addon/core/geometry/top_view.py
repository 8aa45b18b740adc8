"""Signed distance fields in 2D: how far points are from meshes, closed curves, lines and discs, as seen from above."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..hashing import row_digests
from ..parallel import new_lock
from ..vectors import Bools, Floats, Ints, expand_runs
from .region import Region
from .segment_index import Planar, SegmentIndex, cells_of, planar
from .triangle_soup import TriangleSoup
from .vertical_rays import VerticalRays

_CELLS = 128
_MANY_POINTS = 8000  # For fewer, a fine index takes longer to build than it saves.


class DistanceField:
    """An outline, and the test for what it encloses, if anything."""

    def __init__(
        self, starts: Planar, ends: Planar, radii: Floats | float = 0.0, covers: Callable[[Planar], Bools] | None = None
    ) -> None:
        self.starts = starts
        self.ends = ends
        self._covers = covers
        self.radii = np.broadcast_to(np.asarray(radii, dtype=np.float64), starts.shape)
        self._indexes: dict[tuple[float, bool], SegmentIndex] = {}
        self._building = new_lock()  # Threads share a field.
        both = np.concatenate([starts, ends])
        self._origin = complex(both.real.min(), both.imag.min())
        self._width = max(float(np.ptp(both.real)), float(np.ptp(both.imag)), 1e-6) * 1.001

    @cached_property
    def part_boxes(self) -> tuple[Floats, Floats]:
        """One for each segment, or one for all if it encloses anything."""
        low, high = _boxes(self.starts, self.ends, self.radii)
        return (low.min(axis=0)[None], high.max(axis=0)[None]) if self._covers else (low, high)

    @cached_property
    def digests(self) -> Ints:
        """A checksum for each of `part_boxes`."""
        digests = row_digests(self.starts.real, self.starts.imag, self.ends.real, self.ends.imag, self.radii)
        return digests.sum(keepdims=True) if self._covers else digests

    def within(self, region: Region) -> "DistanceField | None":
        touches = region.touches(*self.part_boxes)
        if touches.all():
            return self
        return DistanceField(self.starts[touches], self.ends[touches], self.radii[touches]) if touches.any() else None

    def distances(self, points: Planar, reach: float) -> Floats:
        """Negative inside, and exact up to the reach."""
        is_fine = len(points) >= _MANY_POINTS
        distances = self._index(reach, is_fine).distances(points) if reach else np.full(len(points), np.inf)
        if self._covers and not is_fine:
            np.negative(distances, out=distances, where=self._covers(points))
        elif self._covers:
            with self._building:
                cell_states = self._cell_states
            states = cell_states.take(cells_of((points - self._origin) / self._width, _CELLS))
            if len(unsure := np.flatnonzero(states == 2)):
                states[unsure] = self._covers(points[unsure])
            np.negative(distances, out=distances, where=states.view(np.bool_))
        return distances

    def _index(self, reach: float, is_fine: bool) -> SegmentIndex:
        with self._building:
            key = reach, is_fine or (reach, True) in self._indexes
            if key not in self._indexes:
                self._indexes[key] = SegmentIndex(self.starts, self.ends, self.radii, reach, is_fine)
            return self._indexes[key]

    def boxes(self, margin: float) -> tuple[Floats, Floats]:
        """Between them they hold all that is within the margin of it."""
        starts = self.starts
        ends = self.ends
        pads = self.radii + margin
        if self._covers:
            centres = self._centres[self._cell_states[:-1] > 0]
            starts = centres
            ends = centres
            pads = np.full(len(centres), self._width / _CELLS / 2 + margin)
        return _boxes(starts, ends, pads)

    @property
    def _centres(self) -> Planar:
        steps = (np.arange(_CELLS) + 0.5) * (self._width / _CELLS)
        return (self._origin + steps[:, None] + 1j * steps).ravel()

    @cached_property
    def _cell_states(self) -> np.ndarray:
        """0 outside, 1 inside, and 2 where the outline may pass."""
        assert self._covers
        centres = self._centres
        reach = 0.71 * self._width / _CELLS
        is_crossed = SegmentIndex(self.starts, self.ends, self.radii, reach).distances(centres) < reach
        return np.append(np.where(is_crossed, 2, self._covers(centres)), 0).astype(np.int8)


def _boxes(starts: Planar, ends: Planar, pads: Floats) -> tuple[Floats, Floats]:
    corners = np.array([[each.real, each.imag, np.zeros(len(each))] for each in (starts, ends)])
    padding = np.array([pads, pads, np.full(len(pads), np.inf)])
    return (corners.min(axis=0) - padding).T, (corners.max(axis=0) + padding).T


class TopView:
    """The union of some fields."""

    def __init__(self, fields: Sequence[DistanceField], reach: float) -> None:
        """With no reach, it only tells inside from outside."""
        self._fields = fields
        self._reach = reach

    def distances(self, points: Floats) -> Floats:
        flat = planar(points)
        least = np.full(len(points), np.inf)
        for field in self._fields:
            np.minimum(least, field.distances(flat, self._reach), out=least)
        return least

    def boxes(self, margin: float) -> tuple[Floats, Floats]:
        boxes = [np.empty((2, 0, 3)), *(np.array(field.boxes(margin)) for field in self._fields)]
        low, high = np.concatenate(boxes, axis=1)
        return low, high


def covered_by(soup: TriangleSoup, outer_only: bool = False) -> DistanceField:
    """With `outer_only`, edges that other faces cover are left out, so that depth inside it is measured truly."""
    vertices, welded = np.unique(planar(soup.vertices), return_inverse=True)
    triangles = welded[soup.triangles]
    a, b, c = vertices[triangles].T
    areas = ((b - a).conj() * (c - a)).imag
    has_area = np.abs(areas) > 1e-7 * np.abs(b - a) * np.abs(c - a)
    # With every triangle wound the same way, an edge between two neighbours is walked both ways, and cancels.
    tails = triangles.ravel()
    heads = np.roll(triangles, -1, axis=1).ravel()
    edges, edge = np.unique(np.minimum(tails, heads) * len(vertices) + np.maximum(tails, heads), return_inverse=True)
    walks = np.bincount(edge, np.repeat(np.sign(areas) * has_area, 3) * np.sign(heads - tails))
    is_outline = (walks != 0) | (np.bincount(edge, np.repeat(~has_area, 3)) > 0)
    starts, ends = (vertices[each] for each in np.divmod(edges[is_outline], len(vertices)))
    if not has_area.any():
        return DistanceField(starts, ends)
    covers = VerticalRays(soup.take(np.flatnonzero(has_area))).cover
    return DistanceField(*(_uncovered(starts, ends, covers) if outer_only else (starts, ends)), covers=covers)


def _uncovered(starts: Planar, ends: Planar, covers: Callable[[Planar], Bools]) -> tuple[Planar, Planar]:
    step = max(np.ptp(np.r_[starts, ends].real), np.ptp(np.r_[starts, ends].imag)) / _CELLS
    counts = np.ceil(np.abs(ends - starts) / step).astype(np.int64)
    edge, number = expand_runs(np.zeros_like(counts), counts)
    spans = (ends - starts)[edge] / counts[edge]
    starts = starts[edge] + number * spans
    aside = 0.01j * step * spans / np.abs(spans)
    is_inner = np.all([covers(starts + along * spans + side * aside) for along in (0, 1) for side in (-1, 1)], axis=0)
    return starts[~is_inner], (starts + spans)[~is_inner]
