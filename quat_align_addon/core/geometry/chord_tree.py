"""A bounding volume hierarchy over the edges of a path from above. Finer edges do not make a query slower."""

from typing import NamedTuple

import numpy as np

from ..vectors import Bools, Floats, Ints, keep_least
from .segment_index import Planar

_BATCH = 8192


class _Level(NamedTuple):
    """The chords of stretches of 1, 2, 4... segments."""

    starts: Planar
    ends: Planar
    bulges: Floats  # No part of the stretch is further from its chord.
    gaps: Floats  # The widest between two of its segments.
    pads: Floats

    def distances(self, points: Planar, nodes: Ints) -> Floats:
        return _distances(points, self.starts.take(nodes), self.ends.take(nodes))

    def slack(self, nodes: Ints) -> Floats:
        """No part of the chord is further from its stretch."""
        return self.bulges.take(nodes) + self.gaps.take(nodes)

    def halved(self) -> "_Level":
        a = np.arange(0, len(self.starts), 2)
        b = np.minimum(a + 1, len(self.starts) - 1)
        starts, ends = self.starts[a], self.ends[b]
        first = _distances(self.ends[a], starts, ends) + self.bulges[a]
        second = _distances(self.starts[b], starts, ends) + self.bulges[b]
        gaps = np.maximum(np.abs(self.starts[b] - self.ends[a]) * (a != b), np.maximum(self.gaps[a], self.gaps[b]))
        return _Level(starts, ends, np.maximum(first, second), gaps, np.maximum(self.pads[a], self.pads[b]))


class ChordTree:
    """Takes segments in order along a path. A segment's pad widens the reach of `pairs_within` for it."""

    def __init__(self, starts: Planar, ends: Planar, pads: Floats | None = None) -> None:
        none = np.zeros(len(starts))
        self._levels = [_Level(starts, ends, none, none, none if pads is None else pads)]
        while len(self._levels[-1].starts) > 1:
            self._levels.append(self._levels[-1].halved())

    def bends(self, tolerance: float) -> Ints:
        """The corners of a coarser path that stays within the tolerance of this one, counting both ends."""
        count = len(self._levels[0].starts)
        is_kept = np.ones(count + 1, dtype=bool)
        for depth, level in enumerate(self._levels[1:]):
            middles = (2 * np.flatnonzero(level.bulges < tolerance) + 1) << depth
            is_kept[middles[middles < count]] = False
        return np.flatnonzero(is_kept)

    def nearest(self, points: Planar) -> tuple[Ints, Floats]:
        """The nearest segment to each point, and the distance to it. The later segment wins a tie."""
        segments = np.zeros(len(points), dtype=np.int64)
        least = np.full(len(points), np.inf)
        for first in range(0, len(points), _BATCH):
            point: Ints = np.arange(first, min(first + _BATCH, len(points)))
            node: Ints = np.zeros_like(point)
            for level in self._levels[-2::-1] or self._levels:
                point, node = _children(point, node, level)
                distances = level.distances(points.take(point), node)
                keep_least(least, point, (distances + level.slack(node)) * (1 + 1e-9) + 1e-9)
                kept = distances - level.bulges.take(node) <= least.take(point)
                point = point[kept]
                node = node[kept]
            segments[point] = node
            least[point] = distances[kept]
        return segments, least

    def pairs_within(self, other: "ChordTree", reach: float, opposed_reach: float) -> tuple[Ints, Ints, Bools]:
        """Pairs of a segment of its own and one of the other's, and which of its own lie wholly within reach.

        Those are in no pair. `opposed_reach` is for segments that run against each other.
        """
        own: Ints = np.zeros(1, dtype=np.int64)
        theirs = own
        is_within = np.zeros(1, dtype=bool)
        for depth in reversed(range(max(len(self._levels), len(other._levels)))):
            a = self._levels[min(depth, len(self._levels) - 1)]
            b = other._levels[min(depth, len(other._levels) - 1)]
            theirs, own = _children(theirs, own, a)
            own, theirs = _children(own, theirs, b)
            is_within = np.repeat(is_within, 2)[: len(a.starts)]
            p = a.starts.take(own)
            q = a.ends.take(own)
            r = b.starts.take(theirs)
            s = b.ends.take(theirs)
            to_p = _distances(p, r, s)
            to_q = _distances(q, r, s)
            bulges = a.bulges.take(own)
            is_within[own[np.maximum(to_p, to_q) + bulges + b.slack(theirs) < reach]] = True
            least = np.minimum(np.minimum(to_p, to_q), np.minimum(_distances(r, p, q), _distances(s, p, q)))
            least[_straddles(p, q, r, s) & _straddles(r, s, p, q)] = 0
            reaches = np.where(((q - p) * (s - r).conj()).real < 0, opposed_reach, reach) + b.pads.take(theirs)
            kept = (least - bulges - b.bulges.take(theirs) < reaches) & ~is_within.take(own)
            own = own[kept]
            theirs = theirs[kept]
        return own, theirs, is_within


def _children(partners: Ints, nodes: Ints, level: _Level) -> tuple[Ints, Ints]:
    children = (2 * nodes[:, None] + (0, 1)).ravel()
    exists = children < len(level.starts)
    return np.repeat(partners, 2)[exists], children[exists]


def _distances(points: Planar, starts: Planar, ends: Planar) -> Floats:
    offsets = points - starts
    spans = ends - starts
    shares = (offsets.real * spans.real + offsets.imag * spans.imag) / (spans.real**2 + spans.imag**2 + 1e-300)
    offsets -= np.clip(shares, 0, 1) * spans
    return np.sqrt(offsets.real**2 + offsets.imag**2)


def _straddles(p: Planar, q: Planar, starts: Planar, ends: Planar) -> Bools:
    across = (ends - starts).conj()
    return ((p - starts) * across).imag * ((q - starts) * across).imag < 0
