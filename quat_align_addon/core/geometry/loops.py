"""The union of closed loops. Those that overlap are joined, and one wholly inside another is a hole in it."""

from collections.abc import Sequence

import numpy as np

from ..vectors import Bools, Floats, Ints, expand_runs
from .box_pairs import overlapping_pairs
from .segment_index import Planar
from .top_view import DistanceField

_MIN_BANDS = 1024
_ASIDE = 1e-6  # Of the whole width: lines that are nearer than this lie on each other.


def segments_of(loops: Sequence[Planar]) -> tuple[Planar, Planar]:
    return np.concatenate(loops), np.concatenate([np.roll(loop, -1) for loop in loops])


def enclosed_by(loops: Sequence[Planar]) -> DistanceField:
    """Its outline leaves out the stretches that another loop covers, so that depth inside it is measured truly."""
    index = _LoopIndex(loops)
    count = len(loops)
    if count == 1:
        return DistanceField(
            *segments_of(loops), covers=lambda at: np.bincount(index.around(at)[0], minlength=len(at)) > 0
        )
    starts, ends, segment = _split_at_crossings(*segments_of(loops))
    aside = 1j * _ASIDE * max(np.ptp(starts.real), np.ptp(starts.imag)) * np.exp(1j * np.angle(ends - starts))
    beside = np.concatenate([(starts + ends) / 2 + side * aside for side in (1, -1)])

    # A loop is inside another if every point just within its own line is, and not the other way round too.
    row, loop = index.around(beside)
    owner = np.tile(index.owners[segment], 2)[row]
    is_within = np.isin(row, row[loop == owner])
    pairs, shared = np.unique((owner * count + loop)[is_within], return_counts=True)
    pairs = pairs[shared == np.bincount(owner[loop == owner], minlength=count)[pairs // count]]
    nested = pairs[~np.isin(pairs % count * count + pairs // count, pairs)]
    inner, outer = np.divmod(nested, count)
    depths = np.zeros(count, dtype=np.int64)
    for _ in range(np.bincount(inner).max(initial=0)):
        np.maximum.at(depths, inner, depths[outer] + 1)
    is_hole = depths % 2 == 1

    def covers(points: Planar) -> Bools:
        row, loop = index.around(points)
        is_ground = ~is_hole[loop]
        holes = np.flatnonzero(is_hole[loop])
        first = np.searchsorted(row, row[holes])
        last = np.searchsorted(row, row[holes], "right")
        hole, other = expand_runs(first, last - first)
        is_ground[other[np.isin(loop[holes[hole]] * count + loop[other], nested)]] = False
        return np.bincount(row[is_ground], minlength=len(points)) > 0

    is_edge = np.not_equal(*covers(beside).reshape(2, -1))
    return DistanceField(*((starts[is_edge], ends[is_edge]) if is_edge.any() else segments_of(loops)), covers=covers)


class _LoopIndex:
    def __init__(self, loops: Sequence[Planar]) -> None:
        self._starts, self._ends = starts, ends = segments_of(loops)
        self.owners = np.repeat(np.arange(len(loops)), list(map(len, loops)))
        self._count = len(loops)
        low = np.minimum(starts.imag, ends.imag)
        high = np.maximum(starts.imag, ends.imag)
        self._bottom = low.min()
        self._height = max(high.max() - low.min(), 1e-9)
        # As thin as an average segment is tall, so that a band lists no more for a finely divided loop.
        self._bands = max(_MIN_BANDS, int(len(starts) * self._height / max((high - low).sum(), self._height)))
        segments, bands = expand_runs(self._band(low), self._band(high) - self._band(low) + 1)
        self._counts = np.bincount(bands, minlength=self._bands)
        self._listed = segments[np.argsort(bands, kind="stable")]
        self._firsts = np.cumsum(self._counts) - self._counts

    def _band(self, y: Floats) -> Ints:
        return np.clip((y - self._bottom) * (self._bands / self._height), 0, self._bands - 1).astype(np.int64)

    def around(self, points: Planar) -> tuple[Ints, Ints]:
        """Each pair of a point and a loop that goes round it, in order."""
        band = self._band(points.imag)
        row, position = expand_runs(self._firsts[band], self._counts[band])
        segment = self._listed[position]
        a = self._starts[segment] - points[row]
        b = self._ends[segment] - points[row]
        crosses = ((a.imag > 0) != (b.imag > 0)) & (((a.conj() * b).imag > 0) == (b.imag > 0))
        pairs = row[crosses] * self._count + self.owners[segment[crosses]]
        firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
        return np.divmod(pairs[firsts[np.diff(firsts, append=len(pairs)) % 2 == 1]], self._count)


def _split_at_crossings(starts: Planar, ends: Planar) -> tuple[Planar, Planar, Ints]:
    """Pieces that no other segment crosses or ends on, and the segment of each."""
    corners = np.array([[each.real, each.imag] for each in (starts, ends)]).transpose(0, 2, 1)
    spans = ends - starts
    a, b = overlapping_pairs(corners.min(axis=0), corners.max(axis=0))
    a, b = np.r_[a, b], np.r_[b, a]
    turns = (spans[a].conj() * spans[b]).imag
    offsets = starts[b] - starts[a]
    along, other = ((offsets.conj() * spans[each]).imag / np.where(turns == 0, np.nan, turns) for each in (b, a))
    meets = (along > _ASIDE) & (along < 1 - _ASIDE) & (other > -_ASIDE) & (other < 1 + _ASIDE)
    every = np.flatnonzero(spans != 0) if spans.any() else np.arange(len(spans))
    segment = np.r_[every, every, a[meets]]
    share = np.r_[np.zeros(len(every)), np.ones(len(every)), along[meets]]
    order = np.lexsort((share, segment))
    segment = segment[order]
    share = share[order]
    points = np.where(share == 1, ends[segment], starts[segment] + share * spans[segment])
    pieces = np.flatnonzero(np.diff(share) > _ASIDE)
    return points[pieces], points[pieces + 1], segment[pieces]
