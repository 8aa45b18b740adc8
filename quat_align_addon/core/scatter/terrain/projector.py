"""Project points onto a terrain, by ray casts along the world axis that is nearest to each one's normal."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS, TriangleSoup
from ...geometry.vertical_rays import Crossings, VerticalRays
from ...parallel import new_lock
from ...seating.tolerances import WALKABLE
from ...vectors import Floats, Ints, keep_least


class Projections(NamedTuple):
    point: Floats
    triangle: Ints
    u: Floats  # How far along the triangle's two edges.
    v: Floats


def ray_axes(normals: Floats, steep: float = WALKABLE) -> Ints:
    """The world axis to cast along for each normal. It is Z, unless the normal rises less than `steep`."""
    x, y, z = np.abs(normals).T
    return np.where(z >= steep, 2, y > x)


class Projector:
    """Slides points onto a terrain, or onto some of its triangles."""

    def __init__(self, ground: TriangleSoup, slopes: Floats, sides: Ints | None, triangles: Ints | None = None) -> None:
        """`slopes` are those of the outer sides. `sides` is -1 where that is a face's back, or None if it never is."""
        self._whole = ground
        self._slopes = slopes
        self._sides = sides
        self._triangles = triangles
        self._ground = ground if triangles is None else ground.take(triangles)
        self._rays: dict[int, VerticalRays] = {}
        self._lock = new_lock()

    @property
    def is_indexed(self) -> bool:
        return 2 in self._rays

    def own_numbers(self, triangles: Ints) -> Ints:
        """The terrain's triangles, as its rays number them. MISS for one that it does not hold."""
        if self._triangles is None:
            return triangles
        first = np.searchsorted(self._triangles, triangles, "left")
        after = np.searchsorted(self._triangles, triangles, "right")
        return np.where(after > first, first, MISS)

    def rays(self, axis: int) -> VerticalRays:
        """Rays along one world axis."""
        with self._lock:
            if axis not in self._rays:
                self._rays[axis] = VerticalRays(self._ground.with_up_axis(axis))
            return self._rays[axis]

    def project(self, points: Floats, normals: Floats, steep: float = WALKABLE) -> Projections:
        """Slide each point along its `ray_axes` to the nearest face that looks the way its normal does.

        A point that finds no face stays, with MISS.
        """
        count = len(points)
        found = Projections(points.astype(np.float64), np.full(count, MISS), np.zeros(count), np.zeros(count))
        axes = ray_axes(normals, steep)
        for axis in np.flatnonzero(np.bincount(axes)).tolist():
            rows = np.flatnonzero(axes == axis)
            rolled = np.roll(found.point.take(rows, axis=0), 2 - axis, axis=1)
            for ray, triangle, height, u, v in self._nearest_crossings(axis, rolled, normals[:, axis].take(rows)):
                won = rows.take(ray)
                found.point[:, axis][won] = height
                found.triangle[won] = self._terrains_numbers(triangle)
                found.u[won] = u
                found.v[won] = v
        return found

    def heights(self, axis: int, points: Sequence[Floats], facing: Floats, likely: Ints) -> tuple[Floats, Ints]:
        """Where `project` would take a few points round each of some spots, and onto which triangles. NaN is a miss.

        The points go by coordinate, point and spot, and are rolled so that `axis` comes last. A point that lies over
        its `likely` triangle needs no search. Triangles have the projector's own numbers.
        """
        heights = self.rays(axis).heights_on(likely, points[0], points[1])
        triangles = np.broadcast_to(likely, heights.shape).copy()
        lost = np.flatnonzero(np.isnan(heights))
        starts = np.array([coordinate.take(lost) for coordinate in points]).T
        for ray, triangle, height, *_ in self._nearest_crossings(axis, starts, facing.take(lost, mode="wrap")):
            won = lost.take(ray)
            heights.ravel()[won] = height
            triangles.ravel()[won] = triangle
        return heights, triangles

    def likely_triangles(self, axis: int, triangles: Ints, facing: Floats) -> Ints:
        """For `heights`, from the terrain's triangle under each spot. MISS where that looks the other way."""
        return self.own_numbers(np.where(self._facing(triangles, axis) * facing > 0, triangles, MISS))

    def _nearest_crossings(self, axis: int, points: Floats, facing: Floats) -> Iterator[Crossings]:
        """The nearest hit so far of each ray, in batches, on faces that look along `axis` as `facing` does.

        The points are rolled so that `axis` comes last, and the triangles have its own numbers.
        """
        least = np.full(len(points), np.inf)
        starts = points[:, 2]
        for hits in self.rays(axis).crossings(points):
            agrees = self._facing(self._terrains_numbers(hits.triangle), axis) * facing.take(hits.ray) > 0
            gaps = np.where(agrees, np.abs(hits.height - starts[hits.ray]), np.inf)
            keep_least(least, hits.ray, gaps)
            is_nearest = agrees & (gaps == least.take(hits.ray))
            yield hits if is_nearest.all() else Crossings(*(column[is_nearest] for column in hits))

    def _terrains_numbers(self, triangles: Ints) -> Ints:
        return triangles if self._triangles is None else self._triangles.take(triangles)

    def _facing(self, triangles: Ints, axis: int) -> Floats:
        """Positive where the outer side looks along the axis."""
        if axis == 2:
            return np.pi / 2 - self._slopes.take(triangles)
        of_fronts = self._whole.face_normals(triangles)[:, axis]
        return of_fronts if self._sides is None else of_fronts * self._sides.take(triangles)
