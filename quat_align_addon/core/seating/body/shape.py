"""What contact needs to know about a prop's geometry, in the prop's own space."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...geometry.convex_hull import hull_triangles
from ...geometry.octree import Octree, build_octree
from ...geometry.wireframe import Wireframe, build_wireframe
from ...vectors import AXES, Floats, Ints, blocks, bounds, compass, cross, dot, length, unit
from ..rules import BASE_BAND, FOOT_BAND, ROOT_BAND, ROUNDED
from ..tolerances import CONTACT
from .mass import Mass

_OUTLINE_CORNERS = 48
_SURFACE_SAMPLES = 40
_MAX_HULL_CORNERS = 300
_LAYERS = 5
_COMPACT = 0.4  # The share of its box that a compact shape fills.
_MAX_WIREFRAME = 3000  # Triangles.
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

    @cached_property
    def wireframe(self) -> Wireframe:
        return build_wireframe(self.vertices, self.triangles)

    @property
    def wireframe_size(self) -> int:
        """How many vertices it has, or 0 for a shape that is too dense to go through them all."""
        is_dense = len(self.triangles) > _MAX_WIREFRAME or len(self.vertices) > 3 * _MAX_WIREFRAME
        return 0 if is_dense else len(self.wireframe.vertices)

    @cached_property
    def mass(self) -> Mass:
        return Mass(self.vertices, self.triangles)

    @cached_property
    def surface_samples(self) -> Floats:
        """Points spread over its faces by area. They lie just under those, and so not in what is flush with them."""
        if not len(self.triangles):
            return np.resize(self.vertices, (_SURFACE_SAMPLES, 3))
        a, b, c = self.vertices[self.triangles.T]
        normals = cross(b - a, c - a)
        areas = np.cumsum(length(normals))
        rows = np.searchsorted(areas, (np.arange(_SURFACE_SAMPLES) + 0.5) / _SURFACE_SAMPLES * areas[-1])
        weights = np.random.default_rng(0).dirichlet(np.ones(3), _SURFACE_SAMPLES)
        points = np.einsum("nk,knc->nc", weights, np.array([a[rows], b[rows], c[rows]]))
        return points - CONTACT / 2 * (self.high - self.low).max() * unit(normals[rows])

    @property
    def is_compact(self) -> bool:
        """As a rock or a crate is, and a tree is not."""
        return self.mass.volume > _COMPACT * float((self.high - self.low).prod())

    @cached_property
    def is_convex(self) -> bool:
        """Whether no corner is past the plane of a face by more than `CONTACT`. Some hundreds of faces are tried."""
        a, b, c = self.vertices[self.triangles[:: len(self.triangles) // 500 + 1].T]
        normals = unit(cross(b - a, c - a))
        heights = self.mass.corners @ normals.T - dot(a, normals)
        worst = np.minimum(heights.max(axis=0), -heights.min(axis=0)).max(initial=0)
        # An open box has every face on its hull, and only a closed one fills it.
        is_closed = (
            length(cross(*np.diff(self.vertices[self.triangles.T], axis=0)).sum(axis=0))
            < CONTACT * length(self.high - self.low) ** 2
        )
        return bool(is_closed and worst <= CONTACT * (self.high - self.low).max())

    @cached_property
    def hull(self) -> "Shape":
        """Its convex hull, with the same mass. A flat or a dense shape stands for its own."""
        corners = self.mass.corners
        if len(corners) > _MAX_HULL_CORNERS or (triangles := hull_triangles(corners)) is None:
            return self
        hull = Shape(corners, triangles)
        hull.mass = self.mass
        return hull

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
    def hull(self) -> "UprightShape":
        return UprightShape(self.shape.hull, self.up)

    @cached_property
    def _across(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.up % 3]

    @cached_property
    def _heights(self) -> Floats:
        return self.shape.vertices @ AXES[self.up]

    @cached_property
    def base_centre(self) -> Floats:
        """The middle of the lowest vertices, level with the lowest of all."""
        heights = self._heights - self._heights.min()
        in_band = heights <= BASE_BAND * heights.max()
        low, high = bounds(self.shape.vertices[in_band] - heights[in_band, None] * AXES[self.up])
        return (low + high) / 2

    @cached_property
    def base_half(self) -> Floats:
        """Half the sides of the box around the lowest vertices."""
        heights = self._heights - self._heights.min()
        return np.ptp(self.shape.vertices[heights <= BASE_BAND * heights.max()], axis=0) / 2

    @cached_property
    def base_corners(self) -> Floats:
        """Nine of the lowest vertices: the very lowest, and the outermost all round."""
        heights = self._heights - self._heights.min()
        base = self.shape.vertices[heights <= BASE_BAND * heights.max()]
        directions = compass(8) / np.maximum(self.base_half[self._across], 1e-12)
        outermost = base[(directions @ base[:, self._across].T).argmax(axis=1)]
        return np.vstack([self.shape.vertices[heights.argmin()], outermost])

    @cached_property
    def is_planted(self) -> bool:
        """Whether it is balanced on a stem, as a tree or a street lamp is. The ground holds that on any slope."""
        half = (self.shape.high - self.shape.low) / 2
        across = self._across
        is_over_stem = np.abs(self.shape.mass.centre - self.base_centre) <= self.base_half + 0.05 * half
        is_narrow = self.base_half[across].max() < half[across].min() / 2
        return bool(is_narrow and is_over_stem[across].all() and not self.shape.is_compact)

    @cached_property
    def ground_line(self) -> float:
        """The height at which EMBED has level ground meet the shape."""
        bottom = float(self._heights.min())
        height = float(np.ptp(self._heights))
        has_roots = 0 < -bottom <= ROOT_BAND * height and not self.pivot(True).any()
        return max(bottom + self._bedding(bottom, height), 0 if has_roots else bottom)

    @cached_property
    def height(self) -> float:
        """From the ground line to the top."""
        return float(self._heights.max()) - self.ground_line

    def _bedding(self, bottom: float, height: float) -> float:
        """How deep a rounded shape must lie so as not to balance on a point. A flat foot needs no depth."""
        foot, base = (
            np.ptp(self._slice(bottom, bottom + band * height)[:, self._across] @ compass(16).T, axis=0)
            for band in (FOOT_BAND, BASE_BAND)
        )
        is_rounded = ((foot < ROUNDED * base) & (base > 0.1 * base.max())).any()
        return min(BASE_BAND * height, base.max() / 2) if is_rounded else 0.0

    def _slice(self, low: float, high: float) -> Floats:
        """The vertices between two heights, and the points where edges cross those heights."""
        vertices = self.shape.vertices
        heights = self._heights
        points = [vertices[(heights >= low) & (heights <= high)]]
        starts = self.shape.triangles.ravel()
        ends = np.roll(self.shape.triangles, 1, axis=1).ravel()
        for level in {low, high}:
            is_over = heights > level
            crossing = np.flatnonzero(is_over[starts] != is_over[ends])
            a, b = starts[crossing], ends[crossing]
            shares = (level - heights[a]) / (heights[b] - heights[a])
            points.append(vertices[a] + shares[:, None] * (vertices[b] - vertices[a]))
        return np.vstack(points)

    @cached_property
    def layers(self) -> Floats:
        """The low and high corner of the box around each of a few layers. The base is in none, to clear a rug."""
        levels = self._heights.min() + np.ptp(self._heights) * np.linspace(BASE_BAND, 1, _LAYERS + 1)
        slices = (self._slice(low, high) for low, high in pairwise(levels.tolist()))
        return np.array([bounds(points) for points in slices if len(points)] or [(self.shape.low, self.shape.high)])

    @cached_property
    def _base_vertices(self) -> Floats:
        """The base, flattened onto the ground line. Where that line cuts the shape, the base is the cut."""
        heights = self._heights
        line = self.ground_line
        points = self._slice(line, line) if line > heights.min() else self.shape.vertices[:0]
        if not len(points):
            points = self.shape.vertices[heights <= line + BASE_BAND * np.ptp(heights)]
        return points + np.outer(line - points @ AXES[self.up], AXES[self.up])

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
        directions = compass(_OUTLINE_CORNERS) / np.maximum(high - low, 1e-12)
        return self._base_vertices[(directions @ self._base_vertices[:, self._across].T).argmax(axis=1)]

    @cached_property
    def outline_corners(self) -> Floats:
        """Each of them once."""
        return np.unique(self.outline, axis=0)

    @cached_property
    def is_rounded(self) -> bool:
        return self._bedding(float(self._heights.min()), float(np.ptp(self._heights))) > 0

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
