"""A measure of distance that heeds only some parts of a prop, and only some faces of what it may touch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...geometry.tree_search import Boxes, Distance
from ...geometry.triangle_pairs import ClosestFeatures, closest_features, normals_of
from ...vectors import Bools, Floats, Ints

Faces = Callable[[Floats], Bools]  # Picks faces by how much their unit normals rise.


class HalfSpaces(NamedTuple):
    """For each pair, the points that are at least `start` along `direction`."""

    direction: Floats
    start: Floats


class Touch(Distance):
    def __init__(self, within: HalfSpaces | None, faces: Faces | None, windings: Floats) -> None:
        self._within = within
        self._faces = faces
        self._windings = windings

    def bound(self, pairs: Ints, own: Boxes, other: Boxes) -> Floats:
        bounds = super().bound(pairs, own, other)
        if self._within:
            directions = self._within.direction[pairs].T
            farthest = (own[0] * directions + own[1] * np.abs(directions)).sum(axis=0)
            bounds[farthest < self._within.start[pairs]] = np.inf
        return bounds

    def exact(self, pairs: Ints, own: Floats, other: Floats, limits: Floats) -> Floats:
        if self._faces:
            is_heeded = self._faces(normals_of(other)[2] * self._windings[pairs])
            limits = np.where(is_heeded, limits, -np.inf)
        return super().exact(pairs, own, other, limits)

    def features(self, pairs: Ints, own: Floats, other: Floats) -> ClosestFeatures:
        found = closest_features(own, other)
        if self._within:
            along = (found.points * self._within.direction[pairs].T).sum(axis=1)
            found.distances[along < self._within.start[pairs]] = np.inf
        return found
