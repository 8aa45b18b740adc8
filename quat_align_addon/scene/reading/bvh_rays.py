"""Rays in any direction, and closest points, on Blender's BVH tree."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.geometry.triangle_soup import MISS, Hits, Nearby, TriangleSoup
from ...core.vectors import Floats, Ints, bounds, dot, keep_least, length, unit


class BvhRays:
    """A `Caster` for any direction. The float32 tree picks the triangle, and float64 places the hit on it."""

    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        used, triangles = np.unique(ground.triangles.ravel(), return_inverse=True)
        vertices = ground.vertices[used]
        low, high = bounds(vertices) if len(vertices) else np.zeros((2, 3))
        self._centre = (low + high) / 2
        self._rounding = 2.0**-21 * float((high - low).max())
        polygons = triangles.reshape(-1, 3).tolist()
        self._tree: BVHTree = BVHTree.FromPolygons((vertices - self._centre).tolist(), polygons, all_triangles=True)

    def cast(self, starts: Floats, directions: Floats) -> tuple[Hits, Hits]:
        behind = self.first_hits(starts, -directions)
        return self.first_hits(starts, directions), Hits(-behind.distance, behind.triangle)

    def nearby(self, low: Floats, high: Floats) -> Nearby:
        return Nearby.unlisted(len(low))

    def first_hits(self, starts: Floats, directions: Floats) -> Hits:
        found = map(self._tree.ray_cast, (starts - self._centre).tolist(), directions.tolist())
        triangles = np.array([MISS if hit[2] is None else hit[2] for hit in found], dtype=np.int64)
        rows = np.flatnonzero(triangles != MISS)
        normals = self.ground.face_normals(triangles[rows])
        corner = self.ground.corners_of(triangles[rows])[0]
        facing = dot(normals, directions[rows])
        distances = np.full(len(starts), np.inf)
        distances[rows] = dot(normals, corner - starts[rows]) / np.where(facing == 0, np.inf, facing)
        return Hits(distances, triangles)

    def closest(self, points: Floats, ups: Floats, noise: Floats) -> tuple[Floats, Ints]:
        """The closest point and its triangle, for a ground that is not empty.

        At an edge the face that looks most at the point wins, then the one nearest to `ups`, so repeats agree.
        """
        rows = []
        triangles = []
        for index, (point, slack) in enumerate(zip((points - self._centre).tolist(), noise.tolist(), strict=True)):
            *_, nearest, distance = self._tree.find_nearest(point)
            ties = self._tree.find_nearest_range(point, distance * (1 + 1e-6) + slack + self._rounding)
            triangles += [nearest, *(tie[2] for tie in ties)]
            rows += [index] * (len(ties) + 1)
        row = np.array(rows)
        triangle = np.array(triangles)

        closest = self.ground.closest_points(triangle, points[row])
        distance = length(points[row] - closest)
        least = np.full(len(points), np.inf)
        keep_least(least, row, distance)
        normals = self.ground.face_normals(triangle)
        faces_point = np.abs(dot(normals, unit(points[row] - closest))) * (least > noise)[row]
        score = np.where(distance <= (least + noise)[row], faces_point + 0.01 * np.abs(dot(normals, ups[row])), -1)
        order = np.lexsort((-score, row))
        best = order[np.unique(row[order], return_index=True)[1]]
        return closest[best], triangle[best]

    def within(self, points: Floats, radii: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a triangle that comes within its radius."""
        found = list(
            map(self._tree.find_nearest_range, (points - self._centre).tolist(), (radii + self._rounding).tolist())
        )
        triangles = np.array([hit[2] for hits in found for hit in hits], dtype=np.int64)
        return np.repeat(np.arange(len(points)), list(map(len, found))), triangles
