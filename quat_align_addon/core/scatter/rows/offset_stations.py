"""Stations along a path's offset curve, for a row that is moved to one side."""

import numpy as np

from ...geometry.box_pairs import overlapping_pairs
from ...geometry.chord_tree import ChordTree
from ...geometry.line import CORNER, SLACK, Line
from ...geometry.offsets import parallel, uncovered
from ...geometry.segment_index import Planar, planar
from ...vectors import Bools, Floats, Ints

# A station keeps its spot if that has this share of the offset, as on the joint of a gentle bend.
_CLEAR = 0.99
# These are shares of the step.
_CROWDED = 0.5
_CROWDED_AWAY_FROM_CORNERS = 0.2
_WORTH_MOVING = 2 / 3  # A station goes to a corner only if it has this much room there.
_CLOSED_UP = 0.75  # Neighbours come this close to make room for the stations that a corner has lost.
_ROUNDS = 24


class OffsetCurve:
    """The path moved aside, measured along what is left of it. A place is a distance along that."""

    def __init__(self, line: Line, side: float) -> None:
        self._line = line
        self._side = side
        pieces = parallel(line, side).without_mitres()
        self._pieces = pieces
        self._firsts = np.r_[0, np.cumsum(pieces.highs - pieces.lows)]
        self._on_path = np.column_stack([pieces.on_path(pieces.lows), pieces.on_path(pieces.highs)])
        self.length = float(self._firsts[-1])
        # After these pieces the curve goes on from somewhere else.
        self._is_cut = np.abs(np.roll(pieces.starts, -1) - pieces.ends) > (1 - _CLEAR) * abs(side)

    def place(self, distances: Floats, keep_count: bool) -> tuple[Floats, Floats, Bools]:
        """Points and bearings for evenly spaced stations of the path, and which of them have room.

        Each goes straight across, or else to the corner that took its spot.
        """
        centres, bearings = self._line.at(distances)
        if not len(distances):
            return centres, bearings, np.zeros(0, dtype=bool)
        points = centres.copy()
        points[:, :2] += self._side * np.column_stack([np.sin(bearings), -np.cos(bearings)])
        places = np.interp(distances, self._on_path.ravel(), np.repeat(self._firsts, 2)[1:-1])
        is_moved = ~self._is_clear(points, bearings, distances)
        is_astray = np.zeros(len(points), dtype=bool)
        if is_moved.any():
            points[is_moved], bearings[is_moved], is_astray[is_moved] = self._nearest_end(distances[is_moved])
        if len(points) == 1:
            return points, bearings, np.ones(1, dtype=bool)

        step = float(distances[1] - distances[0])
        is_at_corner = self._is_near_corner(places, step)
        # All of a row inside a ring is closer than its step, and none of it is crowded.
        usual = min(step, float(np.median(np.abs(np.diff(planar(points))))))
        rooms = np.where(is_at_corner, _CROWDED * step, _CROWDED_AWAY_FROM_CORNERS * usual)
        rooms[is_moved] = _WORTH_MOVING * step
        kept = _thinned(planar(points), planar(centres), rooms, is_moved, ~is_astray | is_astray.all())
        if keep_count and not kept.all():
            return self._closed_up(points, bearings, planar(centres), places, is_moved | ~kept, step)
        return points, bearings, kept

    def _is_clear(self, points: Floats, bearings: Floats, distances: Floats) -> Bools:
        line = self._line
        corners = planar(self._line.points)
        piece = np.maximum(np.searchsorted(self._on_path[:, 0], distances, "right") - 1, 0)
        # Straight across from a piece there is no need to measure, unless the spot slants over its end.
        slants = np.exp(1j * bearings) * self._pieces.directions[piece].conj()
        shifts = np.abs(self._side * slants.imag)
        low, high = self._on_path[piece].T
        is_clear = (low + shifts <= distances) & (distances <= high - shifts) & (slants.real > 0)
        unsure = np.flatnonzero(~is_clear)
        # On a smooth path a spot is square to the curve, and so a little nearer to its chords.
        own = np.cos(bearings[unsure] - line._replace(is_smooth=False).at(distances[unsure])[1])
        found = ChordTree(corners[:-1], corners[1:]).nearest(planar(points[unsure]))[1]
        is_clear[unsure] = found >= _CLEAR * abs(self._side) * own
        return is_clear

    def _nearest_end(self, distances: Floats) -> tuple[Floats, Floats, Bools]:
        """Points and bearings on the nearest piece, and whether the curve stops there rather than turns a corner."""
        pieces = self._pieces
        is_cut = self._is_cut
        piece = np.searchsorted((self._on_path[:-1, 1] + self._on_path[1:, 0]) / 2, distances, "right")
        low, high = self._on_path[piece].T
        shares = np.clip((distances - low) / np.maximum(high - low, 1e-300), 0, 1)
        is_astray = ((distances < low) & is_cut[piece - 1]) | ((distances > high) & is_cut[piece])
        return *self._on_pieces(piece, shares * (pieces.highs - pieces.lows)[piece]), is_astray

    def _on_pieces(self, piece: Ints, along: Floats) -> tuple[Floats, Floats]:
        pieces = self._pieces.take(piece)
        flat = pieces.starts + along * pieces.directions
        points, bearings = self._line.at(pieces.on_path(pieces.lows + along))
        points[:, 0] = flat.real
        points[:, 1] = flat.imag
        is_own = self._line.is_smooth & ((np.exp(1j * bearings) / pieces.directions).real > np.cos(CORNER))
        return points, np.where(is_own, bearings, np.angle(pieces.directions))

    def _is_near_corner(self, places: Floats, step: float) -> Bools:
        directions = self._pieces.directions
        is_sharp = np.angle(directions / np.roll(directions, 1)) * -np.sign(self._side) > CORNER
        is_skipped = self._on_path[:, 0] - np.roll(self._on_path[:, 1], 1) > SLACK * abs(self._side)
        is_sharp |= np.roll(self._is_cut, 1) & is_skipped
        is_sharp[0] &= self._line.is_closed
        corners = self._firsts[np.r_[is_sharp, is_sharp[0]]]
        return np.searchsorted(corners, places + step) > np.searchsorted(corners, places - step)

    def _closed_up(
        self, points: Floats, bearings: Floats, centres: Planar, places: Floats, is_lost: Bools, step: float
    ) -> tuple[Floats, Floats, Bools]:
        """Slides as few stations along the curve as will make room for those that had none."""
        is_closed = self._line.is_closed
        count = len(places)
        is_tight = is_lost | np.roll(is_lost, -1)
        gaps = np.diff(places, append=places[0] + self.length)
        gaps = np.where(is_tight, _CLOSED_UP * step, np.minimum(gaps, _CLOSED_UP * step))
        gaps[-1] *= is_closed
        best = (points, bearings, np.zeros(count, dtype=bool))
        barred = np.empty((2, 0))
        for _ in range(_ROUNDS):
            _, lows, highs = uncovered(np.zeros(1), np.array([self.length]), np.zeros(barred.shape[1], int), *barred)
            if not len(lows):
                break
            firsts = np.r_[0, np.cumsum(highs - lows)]
            wanted = np.interp(places, np.column_stack([lows, highs]).ravel(), np.repeat(firsts, 2)[1:-1])
            # Where the curve is too short for that, all share it evenly.
            even = firsts[-1] / (count - (not is_closed))
            fitting = gaps if gaps.sum() <= firsts[-1] else even * np.r_[np.ones(count - 1), is_closed]
            spread = _spread(wanted, fitting, firsts[-1], is_closed)
            part = np.searchsorted(firsts[1:-1], spread, "right")
            found = lows[part] + spread - firsts[part]
            is_slid = is_lost | (np.abs(found - places) > 1e-9 * self.length)
            piece = np.searchsorted(self._firsts[1:-1], found[is_slid], "right")
            moved = points.copy()
            turned = bearings.copy()
            moved[is_slid], turned[is_slid] = self._on_pieces(piece, found[is_slid] - self._firsts[piece])
            room = _CROWDED * min(step, even / _CLOSED_UP)
            kept = _thinned(planar(moved), centres, room * is_slid, is_slid, np.ones(count, dtype=bool))
            if kept.sum() > best[2].sum():
                best = moved, turned, kept
            if kept.all():
                break
            # Apart along the curve but together in space, as across an acute corner.
            barred = np.c_[barred, found[~kept] + np.array([[-room], [room]]) / 3]
        return best


def _spread(places: Floats, gaps: Floats, length: float, is_closed: bool) -> Floats:
    """Ordered places, pushed equally both ways until each has its gap to the next."""
    count = len(places)
    if is_closed:
        places = np.r_[places - length, places, places + length]
        gaps = np.tile(gaps, 3)
    least = np.cumsum(gaps) - gaps
    spare = places - least
    if len(tight := np.flatnonzero(np.diff(spare) < -1e-9 * length)):
        back = np.minimum.accumulate(spare[::-1])[::-1]
        on = np.maximum.accumulate(spare)
        nearest = tight[np.searchsorted((tight[:-1] + tight[1:]) / 2, np.arange(len(spare)))]
        spare = np.clip((back + on)[nearest] / 2, back, on)
    if is_closed:
        return (spare + least)[count : 2 * count] % length
    return np.clip(spare, 0, length - least[-1]) + least


def _thinned(spots: Planar, centres: Planar, rooms: Floats, is_moved: Bools, kept: Bools) -> Bools:
    """Drops one of each two that the offset has brought within the room of either. Moved ones give way."""
    kept = kept.copy()
    rooms = rooms * (1 - 1e-6)
    order = np.flatnonzero(kept)
    order = order[np.argsort(is_moved[order], kind="stable")]
    # Any number may have been moved to the same corner.
    moved = order[is_moved[order]]
    kept[moved[1:][np.diff(spots[moved]) == 0]] = False
    order = order[kept[order]]
    if len(order) < 2:
        return kept
    flat = np.column_stack([spots.real, spots.imag])[order]
    half = rooms.max() / 2
    first, second = np.sort(overlapping_pairs(flat - half, flat + half), axis=0)
    by_turn = np.argsort(second, kind="stable")
    a = order[first[by_turn]]
    b = order[second[by_turn]]
    # Where the path itself comes back beside itself, its stations are close on any side.
    on_path = np.where(is_moved[a] | is_moved[b], np.inf, np.abs(centres[a] - centres[b]) * (1 - 1e-6))
    room = np.maximum(rooms[a], rooms[b])
    is_crowded = np.abs(spots[a] - spots[b]) < np.clip(on_path, room / 10, room)
    for winner, loser in zip(a[is_crowded].tolist(), b[is_crowded].tolist(), strict=True):
        if kept[winner]:
            kept[loser] = False
    return kept
