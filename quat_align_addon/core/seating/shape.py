"""What contact needs to know about a prop's geometry, in the prop's own space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.octree import Octree, build_octree
from ..vectors import AXES, Floats, Ints, blocks, bounds, length
from .rules import BASE_BAND

_OUTLINE_CORNERS = 48
# Rings of (share of the way out to the outline, points) that cover the base about evenly.
_RINGS = ((1.0, 24), (0.8, 20), (0.55, 12), (0.25, 8))


class Shape:
    """A prop's geometry. A prop with none is one point at its origin."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self.vertices = vertices.astype(np.float64) if len(vertices) else np.zeros((1, 3))
        self.triangles = triangles
        self.low, self.high = bounds(self.vertices)

    @cached_property
    def octree(self) -> Octree:
        return build_octree(self.vertices, self.triangles)

    def extremes(self, directions: Floats) -> Floats:
        """The vertex farthest along each direction."""
        farthest = np.empty(len(directions), dtype=np.int64)
        for rows in blocks(len(directions), 500_000 // len(self.vertices)):
            farthest[rows] = (directions[rows] @ self.vertices.T).argmax(axis=1)
        return self.vertices[farthest]


@dataclass(frozen=True, eq=False)
class UprightShape:
    """A shape standing on one of the six `AXES`."""

    shape: Shape
    up: int

    @cached_property
    def _across(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.up % 3]

    @cached_property
    def _base_vertices(self) -> Floats:
        """The lowest vertices, flattened onto the plane that the shape stands on."""
        heights = self.shape.vertices @ AXES[self.up]
        heights -= heights.min()
        low = heights <= BASE_BAND * heights.max()
        return self.shape.vertices[low] - heights[low, None] * AXES[self.up]

    @cached_property
    def base_centre(self) -> Floats:
        low, high = bounds(self._base_vertices)
        return (low + high) / 2

    def pivot(self, keep_distant_origin: bool) -> Floats:
        """The origin, or the centre of the base where the origin is off to one side, or far above or below."""
        size = (self.shape.high - self.shape.low).max()
        outside = np.maximum(self.shape.low, -self.shape.high)
        distant = outside.max() > size and not keep_distant_origin
        return self.base_centre if distant or outside[self._across].max() > 1e-5 * size else np.zeros(3)

    @cached_property
    def outline(self) -> Floats:
        """Corners of the convex outline of the base, in order. They repeat, so that every shape has as many."""
        low, high = bounds(self._base_vertices[:, self._across])
        angles = (np.arange(_OUTLINE_CORNERS) + 0.5) * (2 * np.pi / _OUTLINE_CORNERS)
        directions = np.column_stack([np.cos(angles), np.sin(angles)]) / np.maximum(high - low, 1e-12)
        return self._base_vertices[(directions @ self._base_vertices[:, self._across].T).argmax(axis=1)]

    @cached_property
    def base_samples(self) -> Floats:
        """Points spread over the base."""
        loop = np.vstack([self.outline, self.outline[:1]])
        travelled = np.r_[0, np.cumsum(length(np.diff(loop, axis=0)))]
        centre = self.outline.mean(axis=0)
        rings = []
        for share, count in _RINGS:
            stops = np.linspace(0, travelled[-1], count, endpoint=False)
            rim = np.column_stack([np.interp(stops, travelled, column) for column in loop.T])
            rings.append(centre + share * (rim - centre))
        return np.vstack(rings)
