"""The outer side of a terrain's faces, and the parts of a terrain that other parts cover."""

from functools import cached_property

import numpy as np

from ...geometry.triangle_soup import TriangleSoup
from ...geometry.vertical_rays import VerticalRays
from ...hashing import uniform
from ...seating.tolerances import WALKABLE
from ...vectors import Bools, Floats, Ints, bounds, dot, length

# A patch whose area vectors sum to less than this share of its area wraps round a volume, like a rock with a hole.
_WRAPPED = 0.3
# A patch is as good as closed if the square of its rim's length is less than this many times its area.
_NEARLY_CLOSED = 1.0
# An open patch that reaches the ground is a bridge if more than this share of its rim is in the air,
_OPEN_SIDED = 0.1
# and less than this share of it is under the ground.
_CROSSING = 0.15
_SAMPLES = 20_000
_MAX_BOXES = 2000


class Patches:
    """The connected parts of a whole soup, each wound one way."""

    def __init__(self, ground: TriangleSoup, areas: Floats, normals: Floats) -> None:
        self._ground = ground
        self._areas = areas
        self._normals = normals
        self.of_triangle, self._rims = _labels_and_rims(ground)
        self.count = int(self.of_triangle.max(initial=0)) + 1

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self.of_triangle, self._areas * values, self.count)

    @cached_property
    def _rim_edges(self) -> tuple[Floats, Floats, Ints]:
        """The middle, length and patch of each."""
        triangles, corner = np.divmod(self._rims, 3)
        a, b = (self._ground.vertices[self._ground.triangles[triangles, each % 3]] for each in (corner, corner + 1))
        return (a + b) / 2, length(b - a), self.of_triangle[triangles]

    @cached_property
    def _signs_and_solids(self) -> tuple[Floats, Bools]:
        area = np.maximum(self._sum(np.ones(1)), 1e-300)
        net = np.column_stack([self._sum(column) for column in self._normals.T])
        first = self._ground.vertices.take(self._ground.triangles[:, 0], axis=0)
        centres = np.column_stack([self._sum(column) for column in first.T]) / area[:, None]
        volume = self._sum(dot(first - centres[self.of_triangle], self._normals))
        _, lengths, patch = self._rim_edges
        is_closed = np.bincount(patch, lengths, self.count) ** 2 < _NEARLY_CLOSED * area
        is_solid = (length(net) < _WRAPPED * area) & (volume > 0)
        faces_down = (net[:, 2] < -WALKABLE * length(net)) & (length(net) > 1e-3 * area)
        return np.where(np.where(is_closed, volume < 0, faces_down & ~is_solid), -1.0, 1.0), is_solid

    def outer_sides(self) -> Floats:
        """For each triangle, -1 where its outer side is its back, and 1 elsewhere."""
        return self._signs_and_solids[0][self.of_triangle]

    def covering(self, rays: VerticalRays, noise: float) -> tuple[Bools, Ints]:
        """Which patches are solids, and the pairs `upper * count + lower` in which an open one covers the other."""
        totals = np.cumsum(self._areas)
        keys = np.arange(_SAMPLES)
        triangles = np.searchsorted(totals, (keys + 0.5) * (totals[-1] / _SAMPLES))
        u = uniform(keys, 0, "u")
        v = uniform(keys, 0, "v")
        points = self._ground.points_on(triangles, np.abs((u + v > 1) - u), np.abs((u + v > 1) - v))
        pairs, heights, _ = self._over_others(rays, points, self.of_triangle[triangles])
        # One patch over another is that other under it, so each sample speaks for both orders.
        pairs = np.r_[pairs, pairs % self.count * self.count + pairs // self.count]
        heights = np.r_[heights, -heights]

        middles, lengths, patch = self._rim_edges
        rim_pairs, rim_heights, edge = self._over_others(rays, middles, patch)
        known, index = np.unique(np.r_[pairs, rim_pairs], return_inverse=True)
        face = index[: len(pairs)]
        rim = index[len(pairs) :]

        def total(rows: Ints, weights: Floats | Bools) -> Floats:
            return np.bincount(rows, weights, len(known))

        touches = total(face, heights <= noise) + total(rim, rim_heights <= noise) > 0
        crosses = total(face, heights < -noise) > _CROSSING * total(face, np.ones(len(face)))
        is_sealed = total(rim, lengths[edge] * (rim_heights > noise)) <= _OPEN_SIDED * total(rim, lengths[edge])
        return self._signs_and_solids[1], known[touches & (crosses | is_sealed)]

    def _over_others(self, rays: VerticalRays, points: Floats, patch: Ints) -> tuple[Ints, Floats, Ints]:
        """For each other patch on the vertical through each point: the pair, the point's height over it, its row."""
        found = [(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0, dtype=np.int64))]
        for ray, triangle, height, *_ in rays.crossings(points):
            own = patch[ray].astype(np.int64)
            other = self.of_triangle[triangle]
            differs = own != other
            found.append(((own * self.count + other)[differs], (points[ray, 2] - height)[differs], ray[differs]))
        pairs, heights, rows = map(np.concatenate, zip(*found, strict=True))
        return pairs, heights, rows


class Cover:
    """Tells which points of a terrain are inside, or under, another part of it."""

    def __init__(self, patches: Patches, rays: VerticalRays, normals: Floats) -> None:
        self._patches = patches
        self._rays = rays
        self._normals = normals
        self._noise = 1e-5 * float(np.abs(rays.ground.vertices).max())
        self._is_solid, self._pairs = patches.covering(rays, self._noise)

    def __bool__(self) -> bool:
        return bool(self._is_solid.any() or len(self._pairs))

    def hides(self, points: Floats, triangles: Ints) -> Bools:
        # A step outward decides between faces that touch, such as a box's and the floor's.
        points = points + self._noise * self._normals[triangles]
        patch_of = self._patches.of_triangle
        count = self._patches.count
        depth = np.zeros(len(points))
        for ray, triangle, height, *_ in self._rays.crossings(points):
            upper = patch_of[triangle].astype(np.int64)
            lower = patch_of[triangles[ray]]
            covers = self._is_solid[upper] | np.isin(upper * count + lower, self._pairs)
            counted = np.flatnonzero(covers & (upper != lower) & (height > points[ray, 2]))
            # From inside, a ray passes out through one face more than it passes in.
            depth += np.bincount(ray[counted], np.sign(self._normals[triangle[counted], 2]), len(points))
        return depth > 0


def _labels_and_rims(ground: TriangleSoup) -> tuple[Ints, Ints]:
    labels = []
    rims = []
    patches = 0
    first = 0
    for mesh, matrix in zip(ground.meshes, ground.matrices, strict=True):
        own, rim = mesh.patches
        if np.linalg.det(matrix[:3, :3]) < 0:  # The soup holds a mirrored piece's corners in reverse.
            rim = rim - rim % 3 + (1 - rim) % 3
        labels.append(own + patches)
        rims.append(rim + 3 * first)
        patches = patches + own.max() + 1
        first = first + len(own)
    return np.concatenate(labels), np.concatenate(rims)


def overlaps_from_above(ground: TriangleSoup, areas: Floats, slopes: Floats) -> bool:
    """Whether the boxes of two pieces overlap from above, or a piece has more area from above than fits its box."""
    vertices, triangles = ground.first_of_pieces()
    plan_areas = np.cos(slopes)
    plan_areas *= areas
    boxes = np.array([bounds(each[:, :2]) for each in np.split(ground.vertices, vertices[1:])])
    low, high = boxes[:, 0], boxes[:, 1]
    rooms = np.prod(high - low, axis=1)
    if (
        len(boxes) > _MAX_BOXES
        or (np.array([each.sum(dtype=float) for each in np.split(plan_areas, triangles[1:])]) > 1.0001 * rooms).any()
    ):
        return True
    shared = np.prod(np.maximum(np.minimum(high[:, None], high) - np.maximum(low[:, None], low), 0), axis=2)
    return bool((np.triu(shared, 1) > 1e-3 * np.minimum(rooms[:, None], rooms)).any())
