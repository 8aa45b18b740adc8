"""Branch and bound over pairs of box trees: the least distance, or the shortest drop, between meshes.

Thousands of pairs are searched at once. Each pass follows only the most promising branches of each group, and puts
the rest off to a wider pass. Most of those are then out of the running, or no longer needed.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, blocks, expand_runs, keep_least
from .box_trees import Placed
from .triangle_pairs import ClosestFeatures, closest_features, drops, plane_gaps

_FIRST_WIDTH = 3
_WIDENING = 12
_MOST_BRANCHES = 60_000  # In one step of a pass, to keep its arrays small.
_TRIANGLES_AT_ONCE = 1500  # So that their features stay in cache.

Boxes = tuple[Floats, Floats]  # Middles and half sides.


class Measure(ABC):
    @abstractmethod
    def bound(self, pairs: Ints, own: Boxes, other: Boxes) -> Floats:
        """No triangles in these boxes measure less."""

    @abstractmethod
    def exact(self, pairs: Ints, own: Floats, other: Floats, limits: Floats) -> Floats:
        """Of these triangles. One that is over its limit may be given as infinite."""


class Distance(Measure):
    def bound(self, pairs: Ints, own: Boxes, other: Boxes) -> Floats:
        gaps = np.maximum(np.abs(other[0] - own[0]) - own[1] - other[1], 0)
        return np.sqrt((gaps * gaps).sum(axis=0))

    def exact(self, pairs: Ints, own: Floats, other: Floats, limits: Floats) -> Floats:
        found = np.full(len(pairs), np.inf)
        near = np.flatnonzero(np.maximum(plane_gaps(own, other), plane_gaps(other, own)) <= limits)
        for block in blocks(len(near), _TRIANGLES_AT_ONCE):
            rows = near[block]
            features = self.features(pairs[rows], own.take(rows, axis=2), other.take(rows, axis=2))
            found[rows] = features.distances.min(axis=0)
        return found

    def features(self, pairs: Ints, own: Floats, other: Floats) -> ClosestFeatures:
        return closest_features(own, other)


class Drop(Measure):
    """How far the first mesh can come straight down."""

    def bound(self, pairs: Ints, own: Boxes, other: Boxes) -> Floats:
        apart = own[0] - other[0]
        halves = own[1] + other[1]
        is_over = (np.abs(apart[:2]) <= halves[:2]).all(axis=0) & (apart[2] >= -halves[2])
        return np.where(is_over, np.maximum(apart[2] - halves[2], 0), np.inf)

    def exact(self, pairs: Ints, own: Floats, other: Floats, limits: Floats) -> Floats:
        return drops(own, other)


class Branches(NamedTuple):
    pair: Ints
    node: Ints
    other_node: Ints

    def take(self, rows: Ints) -> "Branches":
        return Branches(self.pair[rows], self.node[rows], self.other_node[rows])


class Search:
    """For each group of pairs, the least measure within its limit, and the pair of leaves that has it.

    Pair `n` is row `n` of `own` with row `n` of `other`. A group's search ends once it has found what is `enough`.
    It passes over whatever could not improve on its best by more than its `precision`.
    """

    def __init__(
        self,
        own: Placed,
        other: Placed,
        groups: Ints,
        measure: Measure,
        limits: Floats,
        precision: Floats,
        enough: Floats | float = 0.0,
    ) -> None:
        self._own = own
        self._other = other
        self._groups = groups
        self._measure = measure
        self._precision = precision
        self._enough = np.broadcast_to(enough, limits.shape)
        self._limits = limits.astype(np.float64)  # Only what measures less is still of interest.
        self.values = np.full(len(limits), np.inf)
        self.best = Branches(*np.full((3, len(limits)), -1))
        waiting = Branches(np.arange(len(groups)), own.roots, other.roots)
        width = _FIRST_WIDTH
        while len(waiting.pair):
            waiting = self._pass(waiting, width)
            width = min(width * _WIDENING, _MOST_BRANCHES)

    def closest_points(self, groups: Ints) -> tuple[Floats, Floats, Floats]:
        """For groups that found something: the point on each mesh, and the normal of the other's face there."""
        pairs, nodes, other_nodes = self.best.take(groups)
        assert isinstance(self._measure, Distance)
        features = self._measure.features(
            pairs, self._own.triangles(pairs, nodes), self._other.triangles(pairs, other_nodes)
        )
        rows = features.distances.argmin(axis=0)
        columns = np.arange(len(groups))
        normals = self._other.normals(pairs, other_nodes)
        return features.points[rows, :, columns], features.other_points[rows, :, columns], normals

    def _pass(self, branches: Branches, width: int) -> Branches:
        """Follow up to so many branches of each group down to the leaves. Returns those that were put off."""
        children = self._own.trees.children
        put_off: list[Branches] = []
        put_off_bounds: list[Floats] = []
        while len(branches.pair):
            own = self._own.boxes(branches.pair, branches.node)
            other = self._other.boxes(branches.pair, branches.other_node)
            bounds = self._measure.bound(branches.pair, own, other)
            rows = self._in_the_running(branches, bounds)
            # Among boxes that overlap, the more centred are the more likely to hold a contact.
            promise = bounds[rows] + 1e-3 * np.abs(own[0][:, rows] - other[0][:, rows]).sum(axis=0)
            rows, others = self._most_promising(rows, self._groups[branches.pair[rows]], promise, width)
            put_off.append(branches.take(others))
            put_off_bounds.append(bounds[others])

            is_inner = children[branches.node[rows]] > 0
            is_other_inner = children[branches.other_node[rows]] > 0
            self._measure_leaves(branches.take(rows[~is_inner & ~is_other_inner]))
            is_larger = own[1][:, rows].sum(axis=0) > other[1][:, rows].sum(axis=0)
            splits_own = is_inner & (is_larger | ~is_other_inner)
            branches = self._split(branches.take(rows[splits_own]), branches.take(rows[is_other_inner & ~splits_own]))
        waiting = Branches(*map(np.concatenate, zip(*put_off, strict=True)))
        return waiting.take(self._in_the_running(waiting, np.concatenate(put_off_bounds)))

    def _in_the_running(self, branches: Branches, bounds: Floats) -> Ints:
        return np.flatnonzero((bounds <= self._limits[self._groups[branches.pair]]) & (bounds < np.inf))

    @staticmethod
    def _most_promising(rows: Ints, groups: Ints, promise: Floats, width: int) -> tuple[Ints, Ints]:
        """The best of each group, and the rest."""
        counts = np.bincount(groups)
        if len(rows) > _MOST_BRANCHES:
            width = min(width, max(_MOST_BRANCHES // int(np.count_nonzero(counts)), _FIRST_WIDTH))
        if counts.max(initial=0) <= width:
            return rows, rows[:0]
        order = np.argsort(groups + promise / (2 * promise.max() + 1e-300))
        is_chosen = np.arange(len(rows)) - (np.cumsum(counts) - counts)[groups[order]] < width
        return rows[order[is_chosen]], rows[order[~is_chosen]]

    def _split(self, by_own: Branches, by_other: Branches) -> Branches:
        trees = self._own.trees
        own_rows, nodes = expand_runs(trees.first[by_own.node], trees.children[by_own.node])
        other_rows, other_nodes = expand_runs(trees.first[by_other.other_node], trees.children[by_other.other_node])
        return Branches(
            np.concatenate([by_own.pair[own_rows], by_other.pair[other_rows]]),
            np.concatenate([nodes, by_other.node[other_rows]]),
            np.concatenate([by_own.other_node[own_rows], other_nodes]),
        )

    def _measure_leaves(self, leaves: Branches) -> None:
        if not len(leaves.pair):
            return
        groups = self._groups[leaves.pair]
        limits = self._limits[groups]
        own = self._own.triangles(leaves.pair, leaves.node)
        other = self._other.triangles(leaves.pair, leaves.other_node)
        values = self._measure.exact(leaves.pair, own, other, limits)
        rows = np.flatnonzero((values <= limits) & (values < np.inf))
        keep_least(self.values, groups[rows], values[rows])
        rows = rows[values[rows] == self.values[groups[rows]]]
        improved = groups[rows]
        for column, found in zip(self.best, leaves.take(rows), strict=True):
            column[improved] = found
        is_done = values[rows] <= self._enough[improved]
        self._limits[improved] = np.where(is_done, -1, values[rows] - self._precision[improved])
