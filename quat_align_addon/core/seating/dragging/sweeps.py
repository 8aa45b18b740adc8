"""Oriented boxes against triangles, by the separating axis test: how far they can slide, and how to part them."""

from typing import NamedTuple

import numpy as np

from ...vectors import Floats, Ints, cross, dot, length, reject, unit


class OrientedBoxes(NamedTuple):
    centres: Floats
    axes: Floats  # Three unit rows each.
    halves: Floats

    def shifted(self, shift: Floats) -> "OrientedBoxes":
        return self._replace(centres=self.centres + shift)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        reaches = dot(np.abs(np.swapaxes(self.axes, 1, 2)), self.halves[:, None])
        return (self.centres - reaches).min(axis=0), (self.centres + reaches).max(axis=0)

    def turned(self, rotation: Floats, pivot: Floats) -> "OrientedBoxes":
        return OrientedBoxes((self.centres - pivot) @ rotation.T + pivot, self.axes @ rotation.T, self.halves)


class Stop(NamedTuple):
    share: float  # Of the move that can be made.
    normal: Floats  # Of what is met, in the plane of the slide, and against the move.
    triangle: int


class Overlaps:
    """For each pair of a box and a triangle that could meet, and each of their 13 axes: where the box would overlap."""

    def __init__(self, boxes: OrientedBoxes, corners: Floats, way: Floats, move: Floats) -> None:
        """The boxes slide by at most `move`, across `way`."""
        self._way = way
        box, self._triangles, points = _candidates(boxes, corners, move)
        edges = np.roll(points, -1, axis=1) - points
        own = np.broadcast_to(np.eye(3), points.shape)
        across = cross(own[:, :, None], edges[:, None]).reshape(-1, 9, 3)
        axes = np.concatenate([cross(edges[:, :1], edges[:, 1:2]), own, across], axis=1)
        lengths = length(axes)
        # Parallel edges give no axis, so the triangle's normal is tried once more in its place.
        is_axis = lengths > 1e-6 * length(edges).max(axis=1, keepdims=True, initial=0)
        is_axis[:, :4] = True
        axes = unit(np.where(is_axis[..., None], axes, axes[:, :1]))
        radii = dot(np.abs(axes), boxes.halves[box, None])
        heights = axes @ np.swapaxes(points, 1, 2)
        self._low = heights.min(axis=2, initial=np.inf) - radii
        self._high = heights.max(axis=2, initial=-np.inf) + radii
        self._axes = axes @ boxes.axes[box]

    def first_stop(self, move: Floats, shallow: float) -> Stop | None:
        """What a box is in already stops it only if that is `shallow`, and the move would take it deeper."""
        speeds = self._axes @ move
        is_still = np.abs(speeds) <= 1e-9 * length(move)
        is_within = (self._low < 0) & (self._high > 0)
        ends = np.array([self._low, self._high]) / np.where(is_still, 1, speeds)
        entries = np.where(is_still, np.where(is_within, -np.inf, np.inf), ends.min(axis=0))
        exits = np.where(is_still, np.inf, ends.max(axis=0)).min(axis=1, initial=np.inf)
        rows = np.arange(len(entries))
        last = entries.argmax(axis=1)
        shares = entries[rows, last]
        normals = unit(reject(-np.sign(speeds[rows, last, None]) * self._axes[rows, last], self._way))
        stops = (shares >= 0) & (shares <= 1) & (shares < exits)

        depths, ways_out = self._ways_out()
        goes_deeper = (depths < shallow) & (ways_out @ move < -1e-6 * length(move))
        shares = np.where(goes_deeper, 0, np.where(stops, shares, np.inf))
        if not np.isfinite(shares).any():
            return None
        row = shares.argmin()
        return Stop(float(shares[row]), (ways_out if goes_deeper[row] else normals)[row], int(self._triangles[row]))

    def push(self) -> Floats:
        """The least move out of the triangle that a box is deepest in."""
        depths, ways_out = self._ways_out()
        if not len(rows := np.flatnonzero(np.isfinite(depths))):
            return np.zeros(3)
        row = rows[depths[rows].argmax()]
        return depths[row] * ways_out[row]

    def _ways_out(self) -> tuple[Floats, Floats]:
        """For each pair that overlaps now, the length and direction of the least slide that parts it."""
        level = reject(self._axes, self._way)
        depths = np.minimum(-self._low, self._high) / np.maximum(length(level), 1e-9)
        rows = np.arange(len(depths))
        least = depths.argmin(axis=1)
        signs = np.where(-self._low[rows, least] < self._high[rows, least], -1, 1)
        return np.where(depths[rows, least] > 0, depths[rows, least], np.inf), signs[:, None] * unit(level[rows, least])


def _candidates(boxes: OrientedBoxes, corners: Floats, move: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs whose bounds meet in the box's own space, with the triangle's corners in that space."""
    found = []
    for box, (centre, axes, half) in enumerate(zip(*boxes, strict=True)):
        points = ((corners.reshape(-1, 3) - centre) @ axes.T).reshape(-1, 3, 3)
        a, b, c = np.moveaxis(points, 1, 0)
        travel = axes @ move
        reaches = np.minimum(np.minimum(a, b), c) < half + np.maximum(travel, 0)
        reaches &= np.maximum(np.maximum(a, b), c) > -half + np.minimum(travel, 0)
        rows = np.flatnonzero(reaches.all(axis=1))
        found.append((np.full(len(rows), box), rows, points[rows]))
    box_rows, triangles, local = map(np.concatenate, zip(*found, strict=True))
    return box_rows, triangles, local
