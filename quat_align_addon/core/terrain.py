"""A ground to scatter on: which side of each face is outside, and how to get back onto it."""

from functools import cached_property

import numpy as np

from .columns import Columns
from .ground import MISS, Ground
from .vectors import Floats, Ints, blocks, keep_least

# On faces whose normal rises less than this, about 70 degrees of slope, props sink along the normal, not straight down.
WALKABLE = 0.35
# A face whose normal rises less than this is a wall, which no vertical line finds reliably.
WALL = 0.02


class Terrain:
    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self._columns: dict[int, Columns] = {}

    @cached_property
    def face_normals(self) -> Floats:
        """Out of a closed mesh, and upward on an open one, however the faces are wound."""
        normals = self.ground.areas_and_normals[1]
        overhanging = normals[:, 2] < -1e-3
        if not overhanging.any():
            return normals
        outward = self.ground.outward(np.arange(len(normals)))
        return normals * np.where(outward == 0, np.where(overhanging, -1, 1), outward)[:, None]

    def normals(self, triangles: Ints, u: Floats, v: Floats, smooth: bool) -> Floats:
        faces = self.face_normals.take(triangles, axis=0)
        return self.ground.shading_normals(triangles, u, v, faces) if smooth else faces

    def normals_at(self, triangles: Ints, points: Floats, smooth: bool) -> Floats:
        normals = np.empty((len(points), 3), dtype=np.float32)
        for rows in blocks(len(points)):
            normals[rows] = self.normals(
                triangles[rows], *self.ground.barycentric(triangles[rows], points[rows]), smooth
            )
        return normals

    def settle(self, points: Floats, normals: Floats, steep: float = WALKABLE) -> tuple[Floats, Ints]:
        """Slide each point along a world axis to the nearest face that looks the way its normal does.

        The axis is Z, unless the normal rises less than `steep`. A point that finds no face stays, with MISS.
        """
        points, triangles = points.astype(np.float64), np.full(len(points), MISS)
        axes = np.where(np.abs(normals[:, 2]) >= steep, 2, np.abs(normals[:, 1]) > np.abs(normals[:, 0]))
        for axis in np.flatnonzero(np.bincount(axes)).tolist():
            rows = slice(None) if (axes == axis).all() else np.flatnonzero(axes == axis)
            rolled = points[rows] if axis == 2 else np.roll(points[rows], 2 - axis, axis=1)
            points[rows, axis], triangles[rows] = self._nearest_crossings(axis, rolled, normals[rows, axis])
        return points, triangles

    def columns(self, axis: int = 2) -> Columns:
        """Rays along one world axis."""
        if axis not in self._columns:
            self._columns[axis] = Columns(self.ground.with_up_axis(axis))
        return self._columns[axis]

    def _nearest_crossings(self, axis: int, points: Floats, facing: Floats) -> tuple[Floats, Ints]:
        least, triangles, heights = np.full(len(points), np.inf), np.full(len(points), MISS), points[:, 2].copy()
        for ray, triangle, height in self.columns(axis).crossings(points):
            agrees = self.face_normals.take(3 * triangle + axis) * facing[ray] > 0
            gap = np.where(agrees, np.abs(height - points[ray, 2]), np.inf)
            keep_least(least, ray, gap)
            nearest = np.flatnonzero(agrees & (gap == least[ray]))
            triangles[ray[nearest]], heights[ray[nearest]] = triangle[nearest], height[nearest]
        return heights, triangles
