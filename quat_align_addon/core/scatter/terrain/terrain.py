"""A ground to scatter on: which side of each face is outside, and how to get back onto it."""

from functools import cached_property
from itertools import count

import numpy as np

from ...geometry.triangle_grid import TriangleGrid
from ...geometry.triangle_soup import TriangleSoup
from ...parallel import for_blocks
from ...seating.tolerances import WALKABLE
from ...vectors import WORLD_UP, Bools, Floats, Ints, bounds, cross, unit
from .projector import Projections, Projector
from .roughness import Roughness
from .sides import Cover, Patches, overlaps_from_above

# A face whose normal rises less than this is a wall, which no vertical line finds reliably.
OFF_VERTICAL = 0.02
# With fewer triangles than this for each point, the whole terrain is indexed.
_TRIANGLES_FOR_EACH = 30

_serials = count()


class Terrain:
    """What it measures is kept, so one terrain serves every edit until its triangles change."""

    def __init__(self, ground: TriangleSoup) -> None:
        self.ground = ground
        self.serial = next(_serials)  # It stands for this terrain in the keys of caches, without keeping it alive.
        self.areas = np.empty(len(ground.triangles))
        self.slopes = np.empty(len(ground.triangles), dtype=np.float32)
        for_blocks(self._measure, len(ground.triangles))
        self.overhangs = bool(self.slopes.max(initial=0) > np.pi / 2 + 1e-3)
        # Outer is out of a mesh that wraps round a volume, and upward on a sheet, however the faces are wound.
        self._sides = self._patches.outer_sides().astype(np.int8) if self.overhangs else None
        if self._sides is not None:
            self.slopes = np.where(self._sides < 0, np.float32(np.pi) - self.slopes, self.slopes)
        self.projector = Projector(ground, self.slopes, self._sides)
        self._local: tuple[Bools, Projector] | None = None

    def _measure(self, rows: slice) -> None:
        (ax, ay, az), (bx, by, bz) = (edges.T for edges in self.ground.corners_of(rows)[1:])
        x = ay * bz - az * by
        y = az * bx - ax * bz
        z = ax * by - ay * bx
        across = x * x + y * y
        self.areas[rows] = np.nan_to_num(np.sqrt(across + z * z) / 2, posinf=0)
        self.slopes[rows] = np.arctan2(np.sqrt(across), z, dtype=np.float32)

    @cached_property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def steepest(self) -> float:
        return float(self.slopes.max(initial=0))

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        return bounds(self.ground.vertices)

    @cached_property
    def height_ranges(self) -> Floats:
        """The lowest and the highest point of each triangle."""
        ranges = np.empty((2, len(self.areas)))
        heights = self.ground.vertices[:, 2].copy()

        def measure(rows: slice) -> None:
            corners = heights.take(self.ground.triangles[rows].T)
            ranges[:, rows] = corners.min(axis=0), corners.max(axis=0)

        for_blocks(measure, len(self.areas))
        return ranges

    @cached_property
    def _patches(self) -> Patches:
        return Patches(self.ground, *self.ground.areas_and_normals)

    @cached_property
    def cover(self) -> Cover | None:
        """None where no part of the terrain can cover another, as on one heightfield or on tiles side by side."""
        may_cover = self.overhangs or overlaps_from_above(self.ground, self.areas, self.slopes)
        if not may_cover or self._patches.count < 2:
            return None
        return Cover(self._patches, self.projector.rays(2), self.face_normals(np.arange(len(self.areas)))) or None

    def sides(self, triangles: Ints) -> Ints:
        """-1 where the outer side is the back of the face, and 1 elsewhere."""
        return np.ones(len(triangles), dtype=np.int8) if self._sides is None else self._sides[triangles]

    def face_normals(self, triangles: Ints) -> Floats:
        return self._outward(triangles, *self.ground.corners_of(triangles)[1:])

    def _outward(self, triangles: Ints, edge_u: Floats, edge_v: Floats) -> Floats:
        normals = unit(cross(edge_u, edge_v))
        return normals if self._sides is None else normals * self._sides[triangles, None]

    def normals(self, triangles: Ints, u: Floats, v: Floats, smooth: bool) -> Floats:
        faces = self.face_normals(triangles)
        return self.ground.shading_normals(triangles, u, v, faces) if smooth else faces

    def points(self, triangles: Ints, u: Floats, v: Floats) -> Floats:
        """For triangles in order."""
        distinct, row = _distinct(triangles)
        return _interpolated(*self.ground.corners_of(distinct), row, u, v)

    def points_and_normals(self, triangles: Ints, u: Floats, v: Floats, smooth: bool) -> tuple[Floats, Floats]:
        """For triangles in order. Each is measured once, however many points it has."""
        distinct, row = _distinct(triangles)
        first, edge_u, edge_v = self.ground.corners_of(distinct)
        points = _interpolated(first, edge_u, edge_v, row, u, v)
        faces = self._outward(distinct, edge_u, edge_v)
        if not smooth:
            return points, faces.take(row, axis=0)
        a, b, c = self.ground.corner_normals(distinct, faces)
        return points, unit(_interpolated(a, b - a, c - a, row, u.astype(np.float32), v.astype(np.float32)))

    @cached_property
    def grid(self) -> TriangleGrid:
        return TriangleGrid(self.ground)

    @cached_property
    def roughness(self) -> Roughness:
        return Roughness(self.ground)

    def projector_near(self, centres: Floats, radii: Floats) -> Projector:
        """One that need only serve within a radius of each centre, which on a big terrain is far less to index."""
        if len(self.areas) < _TRIANGLES_FOR_EACH * (len(centres) + 2000) or self.projector.is_indexed:
            return self.projector
        if (cells := self.grid.cells_under(centres - radii[:, None], centres + radii[:, None])) is None:
            return self.projector
        if self._local is None or not self._local[0][cells].all():
            # With room to spare, dragging Scale does not index again at every step.
            roomy = self.grid.cells_under(centres - 1.5 * radii[:, None], centres + 1.5 * radii[:, None])
            marked = self.grid.mark(cells if roomy is None else roomy)
            nearby = self.grid.triangles_in(marked)
            self._local = marked, Projector(self.ground, self.slopes, self._sides, nearby)
        return self._local[1]

    def in_line_with(self, points: Floats) -> Projections:
        """The nearest face that looks upward, straight below or above each point."""
        return self.nearest(points, np.tile(WORLD_UP, (len(points), 1)))

    def nearest(self, points: Floats, normals: Floats, steep: float = WALKABLE) -> Projections:
        """As `Projector.project`."""
        is_vertical = len(points) and (np.abs(normals[:, 2]) >= steep).all()
        projector = self.projector_near(points, np.zeros(len(points))) if is_vertical else self.projector
        return projector.project(points, normals, steep)


def _distinct(triangles: Ints) -> tuple[Ints, Ints]:
    is_new = np.diff(triangles, prepend=-1) != 0
    return triangles[is_new], np.cumsum(is_new) - 1


def _interpolated(first: Floats, edge_u: Floats, edge_v: Floats, row: Ints, u: Floats, v: Floats) -> Floats:
    points = np.empty((len(row), 3), dtype=first.dtype)
    for axis in range(3):
        a = first[:, axis].take(row)
        b = edge_u[:, axis].take(row)
        c = edge_v[:, axis].take(row)
        points[:, axis] = a + u * b + v * c
    return points
