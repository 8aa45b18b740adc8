"""Deformation transfer by barycentric coordinates: where each place on a terrain's rest shape is now, and back.

A place keeps its barycentric coordinates. If its triangle is still there, that is all. If not, the rest shape is first
warped to lie near the terrain, by the vertices of its cage or by its object's motion, and the place is then projected.
`scene/nodes/follow_sites.py` does the same between one refresh and the next.
"""

from functools import cached_property

import numpy as np

from ...cache import Cache
from ...geometry.region import Region
from ...geometry.rigid_fit import is_rigid, rounding_of
from ...geometry.triangle_soup import MISS, barycentric
from ...seating.tolerances import WALKABLE
from ...vectors import Floats, Ints, cross, length, transform, transform_points, unit
from .headings import Edges, swivels, yaws
from .projector import Projections
from .rest_shape import RestShape
from .surface import Cage, Surface
from .terrain import Terrain

_carriers: Cache["Carrier"] = Cache(budget=3_000_000, size=lambda carrier: len(carrier.rest.areas))


def carrier_between(rest: RestShape, surface: Surface) -> "Carrier":
    if rest.is_same_as(surface):
        return Carrier(rest, surface)
    key = rest.key, surface.terrain.serial, surface.names
    return _carriers.get(key, lambda: Carrier(rest, surface))


class Carrier:
    def __init__(self, rest: RestShape, surface: Surface) -> None:
        self.terrain = surface.terrain
        self.motions = rest.motions(surface)
        self.is_still = rest.is_same_as(surface)
        self.rest: Terrain = self.terrain if self.is_still else rest.terrain
        self.warped = self.terrain  # The rest shape's triangles, with their vertices where they are now.
        self._twins: Ints | None = None  # The triangle that each one is now, or MISS. None if each has its own number.
        self._ground_of_piece = rest.ground
        if not self.is_still:
            self._match(rest, surface)

    @property
    def is_exact(self) -> bool:
        """Whether the terrain has the very triangles that it had."""
        return self._twins is None

    @property
    def motion(self) -> Floats:
        """That of the terrain's first object."""
        return self.motions[self._ground_of_piece[0]]

    @property
    def heading(self) -> float:
        """The turn about up of that motion."""
        return float(np.arctan2(self.motion[1, 0], self.motion[0, 0]))

    @cached_property
    def scale(self) -> float:
        """How much longer that motion makes things, as seen from above."""
        return float(np.sqrt(length(cross(self.motion[:3, 0], self.motion[:3, 1])))) or 1.0

    @cached_property
    def has_only_moved(self) -> bool:
        """Whether the whole terrain is its rest shape, shifted and turned."""
        if self.is_still:
            return True
        if len(self.terrain.areas) != len(self.rest.areas) or not is_rigid(self.motion):
            return False
        if self._twins is not None and (self._twins == MISS).any():
            return False
        vertices = self.warped.ground.vertices
        rounding = rounding_of(vertices)
        some = slice(None, None, 101)  # These spare a look at the others, as a rule.
        misses = (transform_points(self.motion, self.rest.ground.vertices[at]) - vertices[at] for at in (some, ...))
        return all(np.abs(each).max() <= rounding for each in misses)

    def carried(self, triangles: Ints, u: Floats, v: Floats) -> Projections:
        """A place that has no ground any more gets the triangle MISS."""
        points = self.warped.points(triangles, u, v)
        if self._twins is None:
            return Projections(points, triangles, u, v)
        found = Projections(points, self._twins[triangles].astype(np.int64), u.copy(), v.copy())
        rows = np.flatnonzero(found.triangle == MISS)
        if len(rows):
            projected = self.terrain.projector.project(points[rows], self.warped.face_normals(triangles[rows]))
            for column, values in zip(found, projected, strict=True):
                column[rows] = values
        return found

    def carried_points(self, points: Floats, normals: Floats, triangles: Ints) -> Projections:
        """For what `pulled_back` gave."""
        points = points.astype(np.float64)
        found = Projections(np.empty_like(points), np.full(len(points), MISS), *np.zeros((2, len(points))))
        on = np.flatnonzero(triangles != MISS)
        off = np.flatnonzero(triangles == MISS)
        u, v = self.rest.ground.barycentric(triangles[on], points[on])
        moved = transform_points(self.motion, points[off])
        turned = unit(normals[off] @ np.linalg.pinv(self.motion[:3, :3]))
        for rows, part in ((on, self.carried(triangles[on], u, v)), (off, self.terrain.nearest(moved, turned))):
            for column, values in zip(found, part, strict=True):
                column[rows] = values
        return found

    def pulled_back(self, points: Floats, normals: Floats, triangles: Ints | None = None) -> tuple[Floats, Ints]:
        """The places on the rest shape, and their triangles. Ground that is new has MISS, and goes by `motion`."""
        if self.is_still and triangles is not None:
            return points, triangles
        points = points.astype(np.float64)
        if self._twins is None and triangles is not None:
            u, v = self.warped.ground.barycentric(triangles, points)
        else:
            _, triangles, u, v = self.warped.nearest(points, normals)
        on_rest = self.rest.ground.points_on(triangles, u, v)
        unmoved = transform_points(np.linalg.pinv(self.motion), points)
        return np.where(triangles[:, None] == MISS, unmoved, on_rest), triangles

    def turns(self, triangles: Ints, normals: Floats, follows: bool) -> tuple[Floats, Floats]:
        """The yaw of an instance on each of these rest triangles, and the part of it that only tilting calls for.

        One that `follows` turns with its triangle, and any other with its terrain's object.
        """
        turns = np.zeros((2, len(triangles)), dtype=np.float32)
        if self.is_still or not len(triangles):
            return turns[0], turns[1]
        turns[0, triangles == MISS] = self.heading
        before = np.array(self.rest.ground.corners_of(triangles)[1:])
        if follows:
            after = np.array(self.warped.ground.corners_of(triangles)[1:])
        else:
            left, _, right = np.linalg.svd(self.motions[:, :3, :3])
            rotations = left @ right  # Scaling it turns nothing.
            if np.allclose(rotations, np.eye(3), rtol=0, atol=1e-9):
                return turns[0], turns[1]
            after = transform(rotations[self._ground_of_piece[self.rest.ground.pieces[triangles]]], before)
        rows = np.flatnonzero((np.abs(after - before) > 1e-9).any(axis=(0, 2)) & (triangles != MISS))
        if len(rows):
            edges = Edges(*before[:, rows]), Edges(*after[:, rows])
            total = yaws(*edges, self.rest.face_normals(triangles[rows]), normals[rows].astype(np.float64))
            turns[:, rows] = total, (total - swivels(*edges)) * follows
        return turns[0], turns[1]

    def triangles_reaching(self, region: Region) -> Ints:
        """Those of the rest shape whose places may be in a region, and some more."""
        grid = self.warped.grid
        cells = grid.cells_under(*region.boxes)
        if cells is None:
            return np.arange(len(self.rest.areas), dtype=np.int32)
        triangles = grid.triangles_in(grid.mark(cells))
        if self._twins is not None:  # On a wall, a place is projected sideways.
            triangles = np.union1d(triangles, np.flatnonzero(np.abs(np.cos(self.warped.slopes)) < WALKABLE + 1e-3))
        return triangles.astype(np.int32)

    def greatest(self, corner_values: Floats) -> Floats:
        """For values at the corners of the terrain's triangles: the greatest over each triangle of the rest shape."""
        if self._twins is None:
            return corner_values.max(axis=0)
        _, triangles, u, v = self._rest_vertices_on_terrain
        a, b, c = corner_values.take(triangles, axis=1)
        at_vertices = np.where(triangles == MISS, 0, a + u * (b - a) + v * (c - a)).astype(np.float32)
        greatest = at_vertices[self.rest.ground.triangles.T].max(axis=0)
        # A finer terrain has corners within the rest shape's triangles too.
        under = self._rest_triangles_under_corners.ravel()
        values = corner_values.ravel()
        higher = np.flatnonzero((under != MISS) & (values > greatest[under] + 1e-6))
        higher = higher[np.argsort(values[higher])]
        greatest[under[higher]] = values[higher]
        return np.where(self._twins == MISS, greatest, corner_values.max(axis=0)[self._twins])

    @cached_property
    def _rest_vertices_on_terrain(self) -> Projections:
        return self.terrain.projector.project(self.warped.ground.vertices, _vertex_normals(self.warped))

    @cached_property
    def _rest_triangles_under_corners(self) -> Ints:
        soup = self.terrain.ground
        return self.warped.projector.project(soup.vertices, _vertex_normals(self.terrain)).triangle[soup.triangles.T]

    def _match(self, rest: RestShape, surface: Surface) -> None:
        old = self.rest.ground
        new = self.terrain.ground
        partners = _partners(rest, surface)
        is_alike = [row is not None and surface.pieces[row].topology == rest.topology[own] for own, row in partners]
        has_same_pieces = all(is_alike) and all(own == row for own, row in partners)
        if has_same_pieces and len(old.vertices) == len(new.vertices) and np.array_equal(old.triangles, new.triangles):
            return
        vertices = np.empty_like(old.vertices)
        self._twins = np.full(len(old.triangles), MISS, dtype=np.int32)
        old_spans = old.piece_spans()
        new_spans = new.piece_spans()
        for own, row in partners:
            old_vertices, old_triangles = old_spans[own]
            vertices[old_vertices] = transform_points(self.motions[rest.ground[own]], old.vertices[old_vertices])
            if row is None:
                continue
            new_vertices, new_triangles = new_spans[row]
            now = new.vertices[new_vertices]
            cage = surface.pieces[row].cage
            corners = old.triangles[old_triangles] - old_vertices.start
            if is_alike[own] and len(now) == len(vertices[old_vertices]):
                vertices[old_vertices] = now
                # Sculpting can split a quad along its other diagonal.
                is_same = (new.triangles[new_triangles] - new_vertices.start == corners).all(axis=1)
                self._twins[old_triangles][is_same] = np.flatnonzero(is_same) + new_triangles.start
            elif cage and cage.topology == rest.cage_topology[own]:
                _bend_with_cage(vertices[old_vertices], corners, cage, now)
        self.warped = Terrain(old.with_vertices(vertices))


def _partners(rest: RestShape, surface: Surface) -> list[tuple[int, int | None]]:
    """Each piece of the rest shape, with the piece that it is now, if any."""
    grounds = rest.grounds_in(surface)
    old_counts = np.bincount(rest.ground)
    placed: dict[tuple[int, int, bytes], int] = {}

    def place(ground: int, topology: int, matrix: Floats, owner: Floats) -> tuple[int, int, bytes]:
        """An object's instances are told apart by where they are within it."""
        return ground, topology, (np.round(np.linalg.pinv(owner) @ matrix, 3) + 0.0).tobytes()

    def partner(own: int) -> int | None:
        ground = grounds[rest.ground[own]]
        if ground is None:
            return None
        if old_counts[rest.ground[own]] == len(surface.pieces_of(ground)) == 1:
            return surface.pieces_of(ground)[0]
        if not placed:
            for row, (piece, matrix) in enumerate(zip(surface.pieces, surface.terrain.ground.matrices, strict=True)):
                placed[place(piece.ground, piece.topology, matrix, surface.matrices[piece.ground])] = row
        return placed.get(place(ground, int(rest.topology[own]), rest.matrices[own], rest.poses[rest.ground[own]]))

    return [(own, partner(own)) for own in range(len(rest.ground))]


def _bend_with_cage(vertices: Floats, triangles: Ints, cage: Cage, now: Floats) -> None:
    """Move a piece's vertices as its cage's have moved. It may be at another level of subdivision `now`."""
    count = int(cage.vertex_of.max()) + 1
    shifts = now[:count] - vertices[:count]
    # Subdivision gives quads of two triangles each, in the order of the cage's corners.
    quads_per_corner = len(triangles) // (2 * len(cage.vertex_of))
    if quads_per_corner:
        triangle_of = np.zeros(len(vertices), dtype=np.int64)
        triangle_of[triangles] = np.arange(len(triangles))[:, None]
        anchors = cage.anchors(triangle_of[count:] // (2 * quads_per_corner)).T
        a, b, c = vertices[anchors]
        u, v = barycentric(a, b - a, c - a, vertices[count:])
        a, b, c = shifts[anchors]
        vertices[count:] += a + u[:, None] * (b - a) + v[:, None] * (c - a)
    vertices[:count] += shifts


def _vertex_normals(terrain: Terrain) -> Floats:
    """That of any one of its triangles, which is enough to tell a projection which way to look."""
    soup = terrain.ground
    triangle_of = np.zeros(len(soup.vertices), dtype=np.int64)
    triangle_of[soup.triangles] = np.arange(len(soup.triangles))[:, None]
    return terrain.face_normals(triangle_of)
