"""A path's offset curve, as seen from above: each edge moved aside, less what is then too near the path."""

from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, expand_runs
from .box_pairs import overlapping_pairs
from .chord_tree import ChordTree
from .line import Line
from .segment_index import Planar, planar

# An outside corner whose mitre would reach further than this many offsets is squared off.
_MITRE_LIMIT = 4
# These are shares of the offset.
_WOBBLES = (1e-4, 4e-4, 2e-3, 8e-3, 3e-2)  # The first covers float32. The others are for a dense, jittery trace.
_ROUNDING = 1e-9
_TOUCHING = 2e-5  # Stretches that run against each other this closely are one on top of the other, but for float32.
_JOINED = 3e-4  # Rounding moves a cut this far along edges that are almost in line.


class Parallel(NamedTuple):
    """The straight pieces of a parallel line, in the order of the path."""

    origins: Planar  # The start of the piece's edge, moved aside.
    directions: Planar
    lows: Floats  # From the origin. A mitre reaches beyond its edge.
    highs: Floats
    edge_starts: Floats  # Along the path.
    edge_ends: Floats
    edge_lengths: Floats  # 0 for the piece that squares off a corner.

    def take(self, which: np.ndarray) -> "Parallel":
        return Parallel(*(each[which] for each in self))

    @property
    def starts(self) -> Planar:
        return self.origins + self.lows * self.directions

    @property
    def ends(self) -> Planar:
        return self.origins + self.highs * self.directions

    def on_path(self, places: Floats) -> Floats:
        """How far along the path a place on each piece is."""
        shares = np.clip(places, 0, self.edge_lengths) / np.maximum(self.edge_lengths, 1e-300)
        return self.edge_starts + shares * (self.edge_ends - self.edge_starts)

    def without_mitres(self) -> "Parallel":
        """Only what is straight across from an edge."""
        cut = self._replace(lows=np.maximum(self.lows, 0), highs=np.minimum(self.highs, self.edge_lengths))
        return cut.take(cut.highs > cut.lows)


def offset_lines(line: Line, side: float) -> list[Line]:
    """The parallel line at `side` to the right, at the path's height, in as many parts as are left of it."""
    if not side:
        return [line]
    pieces = parallel(line, side)
    if not len(pieces.lows):
        return []
    pieces = _split_at(pieces, line.distances)
    starts, ends = pieces.starts, pieces.ends
    start_heights, end_heights = (
        np.interp(pieces.on_path(each), line.distances, line.points[:, 2]) for each in (pieces.lows, pieces.highs)
    )
    lines = []
    for chain, is_closed in _chains(starts, ends, _JOINED * abs(side)):
        flat = np.r_[starts[chain], ends[chain[-1]]]
        # The two sides of a trimmed corner come from different heights of the path.
        heights = np.r_[start_heights[chain], end_heights[chain[-1]]]
        heights[1:-1] = (heights[1:-1] + end_heights[chain[:-1]]) / 2
        if is_closed:
            flat[-1] = flat[0]
            heights[[0, -1]] = heights[[0, -1]].mean()
        found = Line.through(np.column_stack([flat.real, flat.imag, heights]), line.is_smooth)
        if found and found.length > 4 * _JOINED * min(abs(side), line.length):
            lines.append(found)
    return lines


def parallel(line: Line, side: float) -> Parallel:
    """What is left of the edges at `side` to the right, which is not 0."""
    edges = _moved_edges(line, side)
    count = len(edges.lows)
    reach = abs(side)
    rounding = _ROUNDING * reach + 1e-14 * float(np.abs(edges.origins).max())

    # Trimming by neighbours first leaves little of a tight bend, where everything is near everything else.
    pieces = edges
    index = np.arange(count)
    for shift in (1, -1):
        low, high = _blocked(pieces, edges.take(np.roll(index, shift)), side, rounding)
        for start, end in zip(low, high, strict=True):
            lows = np.where(start <= pieces.lows, np.maximum(end, pieces.lows), pieces.lows)
            highs = np.where(end >= pieces.highs, np.minimum(start, pieces.highs), pieces.highs)
            pieces = pieces._replace(lows=lows, highs=highs)
    pieces = pieces.take(pieces.highs > pieces.lows)
    if not len(pieces.lows):
        return pieces

    corners = edges.origins + 1j * side * edges.directions
    mitres = np.hypot(reach, np.maximum(-edges.lows, edges.highs - edges.edge_lengths)) - reach
    path = ChordTree(corners, corners + edges.edge_lengths * edges.directions, mitres)
    piece, edge, is_gone = ChordTree(pieces.starts, pieces.ends).pairs_within(
        path, reach - rounding, reach * (1 + _TOUCHING)
    )
    low, high = _blocked(pieces.take(piece), edges.take(edge), side, rounding)
    pieces = pieces._replace(highs=np.where(is_gone, pieces.lows, pieces.highs))
    piece, lows, highs = uncovered(pieces.lows, pieces.highs, np.tile(piece, len(low)), low.ravel(), high.ravel())
    pieces = pieces.take(piece)._replace(lows=lows, highs=highs)
    # Where an offset closes up exactly, rounding leaves specks.
    return pieces.take(highs - lows > 100 * rounding)


def uncovered(lows: Floats, highs: Floats, owners: Ints, starts: Floats, ends: Floats) -> tuple[Ints, Floats, Floats]:
    """What is left of some intervals when covers are taken from their owners, as (the interval, low, high)."""
    starts = np.maximum(starts, lows[owners])
    ends = np.minimum(ends, highs[owners])
    is_cover = starts < ends
    every = np.arange(len(lows))
    owners = np.r_[owners[is_cover], every, owners[is_cover], every]
    places = np.r_[starts[is_cover], highs, ends[is_cover], lows]
    order = np.lexsort((places, owners))
    owners = owners[order]
    places = places[order]
    opens = np.flatnonzero(np.cumsum(np.where(order < len(order) // 2, 1, -1)) == -1)
    opens = opens[places[opens + 1] > places[opens]]
    return owners[opens], places[opens], places[opens + 1]


def _without_wobbles(line: Line, reach: float) -> tuple[Planar, Floats]:
    """The corners that matter at this offset, and the distance to each."""
    corners = planar(line.points)
    if line.is_closed:
        corners[-1] = corners[0]
    tree = ChordTree(corners[:-1], corners[1:])
    for wobble in _WOBBLES:
        bends = tree.bends(wobble * min(reach, line.length))
        bends = bends[np.r_[True, np.diff(corners[bends]) != 0]]
        spans = np.diff(corners[bends])
        # A turn swings its parallel past this many edges, and each of them has to be tried.
        swept = reach * np.abs(np.angle(spans[1:] / spans[:-1])) / np.maximum(np.abs(spans[1:]), np.abs(spans[:-1]))
        if np.minimum(swept, len(spans)).sum() < 100_000 + 2 * len(spans):
            break
    return corners[bends], line.distances[bends]


def _moved_edges(line: Line, side: float) -> Parallel:
    """Untrimmed, and lengthened to meet at outside corners."""
    corners, distances = _without_wobbles(line, abs(side))
    spans = np.diff(corners)
    lengths = np.abs(spans)
    outward = np.angle(spans / np.roll(spans, 1)) * np.sign(side)
    outward[0] *= line.is_closed
    # A path that doubles straight back has an outside on both sides.
    outward = np.where(outward < 1e-6 - np.pi, np.pi, np.maximum(outward, 0))
    is_squared = np.cos(outward / 2) < 1 / _MITRE_LIMIT
    edge = np.repeat(np.arange(len(spans)), 1 + is_squared)
    is_extra = np.r_[edge[:-1] == edge[1:], False]
    turns = (outward / (1 + is_squared))[edge]
    directions = (spans / lengths)[edge] * np.exp(-1j * np.sign(side) * turns * is_extra)
    mitres = abs(side) * np.tan(turns / 2)
    lengths = lengths[edge] * ~is_extra
    origins = corners[edge] - 1j * side * directions
    highs = lengths + np.roll(mitres, -1)
    return Parallel(origins, directions, -mitres, highs, distances[edge], distances[edge + ~is_extra], lengths)


def _split_at(pieces: Parallel, distances: Floats) -> Parallel:
    """With a joint across from each point of the path that was passed over as straight, since it has a height."""
    margin = 1e-9 * distances[-1]
    firsts = np.searchsorted(distances, pieces.on_path(pieces.lows) + margin)
    counts = np.maximum(np.searchsorted(distances, pieces.on_path(pieces.highs) - margin) - firsts, 0)
    piece, point = expand_runs(firsts - 1, counts + 1)
    pieces = pieces.take(piece)
    is_first = np.r_[True, np.diff(piece) > 0]
    shares = (distances[point] - pieces.edge_starts) / np.maximum(pieces.edge_ends - pieces.edge_starts, margin)
    lows = np.where(is_first, pieces.lows, shares * pieces.edge_lengths)
    return pieces._replace(lows=lows, highs=np.where(np.roll(is_first, -1), pieces.highs, np.roll(lows, -1)))


def _blocked(pieces: Parallel, edges: Parallel, side: float, rounding: float) -> tuple[Floats, Floats]:
    """Two intervals along each piece: where it is too near its edge of the path, and where it is within the mitres."""
    reach = abs(side)
    lengths = edges.edge_lengths
    # The edge runs from 0 along the real axis, with its parallel at +reach.
    start = (pieces.origins - edges.origins) * edges.directions.conj() - 1j * side
    way = pieces.directions * edges.directions.conj()
    if side > 0:
        start = start.conj()
        way = way.conj()

    def within(*sides: tuple[Planar | complex, Floats | float]) -> tuple[Floats, Floats]:
        low = np.full(len(way), -np.inf)
        high = np.full(len(way), np.inf)
        for normal, limit in sides:
            rate = (way * np.conj(normal)).real
            room = limit - (start * np.conj(normal)).real
            crossing = room / np.where(np.abs(rate) < 1e-100, 1e-100, rate)
            is_entering = rate <= -1e-100
            low = np.where(is_entering, np.maximum(low, crossing), low)
            high = np.where(is_entering, high, np.minimum(high, crossing))
        return low, high

    radius = reach - rounding
    low, high = within((1j, radius), (-1j, radius), (-1, 0), (1, lengths))
    low, high = np.where(low < high, low, np.inf), np.where(low < high, high, -np.inf)
    for end in (0, lengths):
        centre = (end - start) * way.conj()
        half = np.sqrt(np.maximum(radius**2 - centre.imag**2, 0))
        low = np.where(half > 0, np.minimum(low, centre.real - half), low)
        high = np.where(half > 0, np.maximum(high, centre.real + half), high)
    mitre_low, mitre_high = within(
        (1j, np.where(way.real < -0.999, reach * (1 + _TOUCHING), radius)),
        (-1j, 0),
        (-1 + 1j * edges.lows / reach, rounding),
        (1 - 1j * (edges.highs - lengths) / reach, lengths + rounding),
    )
    return np.array([low, mitre_low]), np.array([high, mitre_high])


def _chains(starts: Planar, ends: Planar, tolerance: float) -> list[tuple[Ints, bool]]:
    """Pieces that follow on from each other, and whether they close."""
    firsts = np.flatnonzero(np.r_[True, np.abs(starts[1:] - ends[:-1]) > tolerance])
    stops = np.r_[firsts[1:], len(starts)]
    count = len(firsts)
    tips = np.r_[ends[stops - 1], starts[firsts]]
    flat = np.column_stack([tips.real, tips.imag])
    a, b = np.sort(overlapping_pairs(flat - tolerance / 2, flat + tolerance / 2), axis=0)
    following: dict[int, int] = {}
    followers: set[int] = set()
    for pair in np.argsort(np.abs(tips[a] - tips[b]), kind="stable"):
        run = int(a[pair])
        after = int(b[pair]) - count
        if run < count and after >= 0 and run not in following and after not in followers:
            following[run] = after
            followers.add(after)
    chains = []
    seen = set()
    for first in sorted(range(count), key=followers.__contains__):
        runs = []
        run = first
        while run >= 0 and run not in seen:
            seen.add(run)
            runs.append(np.arange(firsts[run], stops[run]))
            run = following.get(run, -1)
        if runs:
            chains.append((np.concatenate(runs), run == first))
    return sorted(chains, key=lambda chain: int(chain[0][0]))
