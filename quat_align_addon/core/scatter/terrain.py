"""A ground to scatter on: which side of each face is outside, and how to get back onto it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.triangle_soup import MISS, TriangleSoup
from ..geometry.vertical_rays import VerticalRays
from ..seating.rules import WALKABLE
from ..vectors import Floats, Ints, keep_least
from .sides import Cover, Patches, overlaps_from_above

# A face whose normal rises less than this is a wall, which no vertical line finds reliably.
WALL = 0.02


class Projections(NamedTuple):
    point: Floats
    triangle: Ints
    u: Floats  # How far along the triangle's two edges.
    v: Floats


class Terrain:
    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        self._rays: dict[int, VerticalRays] = {}

    @cached_property
    def face_normals(self) -> Floats:
        """Out of a mesh that wraps round a volume, and upward on a sheet, however the faces are wound."""
        normals = self.ground.areas_and_normals[1]
        return normals * self._patches.outer_sides()[:, None] if self._overhangs else normals

    @cached_property
    def _overhangs(self) -> bool:
        return bool((self.ground.areas_and_normals[1][:, 2] < -1e-3).any())

    @cached_property
    def _patches(self) -> Patches:
        return Patches(self.ground, *self.ground.areas_and_normals)

    @cached_property
    def cover(self) -> Cover | None:
        """None where no part of the terrain can cover another, as on one heightfield or on tiles side by side."""
        areas, normals = self.ground.areas_and_normals
        if not (self._overhangs or overlaps_from_above(self.ground, areas * normals[:, 2])) or self._patches.count < 2:
            return None
        return Cover(self._patches, self.rays(), self.face_normals) or None

    def normals(self, triangles: Ints, u: Floats, v: Floats, smooth: bool) -> Floats:
        faces = self.face_normals.take(triangles, axis=0)
        return self.ground.shading_normals(triangles, u, v, faces) if smooth else faces

    def project(self, points: Floats, normals: Floats, steep: float = WALKABLE) -> Projections:
        """Slide each point along a world axis to the nearest face that looks the way its normal does.

        The axis is Z, unless the normal rises less than `steep`. A point that finds no face stays, with MISS.
        """
        projections = Projections(points.astype(np.float64), np.full(len(points), MISS), *np.zeros((2, len(points))))
        axes = np.where(np.abs(normals[:, 2]) >= steep, 2, np.abs(normals[:, 1]) > np.abs(normals[:, 0]))
        for axis in np.flatnonzero(np.bincount(axes)).tolist():
            self._slide(projections, np.flatnonzero(axes == axis), axis, normals[:, axis].copy())
        return projections

    def rays(self, axis: int = 2) -> VerticalRays:
        """Rays along one world axis."""
        if axis not in self._rays:
            self._rays[axis] = VerticalRays(self.ground.with_up_axis(axis))
        return self._rays[axis]

    def _slide(self, projections: Projections, rows: Ints, axis: int, facing: Floats) -> None:
        points = projections.point.take(rows, axis=0)
        rolled = points if axis == 2 else np.roll(points, 2 - axis, axis=1)
        least, starts = np.full(len(rows), np.inf), points[:, axis]
        for ray, triangle, height, u, v in self.rays(axis).crossings(rolled):
            row = rows[ray]
            agrees = self.face_normals.take(3 * triangle + axis) * facing[row] > 0
            gap = np.where(agrees, np.abs(height - starts[ray]), np.inf)
            keep_least(least, ray, gap)
            is_nearest = agrees & (gap == least[ray])
            nearest = slice(None) if is_nearest.all() else np.flatnonzero(is_nearest)
            won = row[nearest]
            projections.point[:, axis][won], projections.triangle[won] = height[nearest], triangle[nearest]
            projections.u[won], projections.v[won] = u[nearest], v[nearest]
