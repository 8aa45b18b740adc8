"""Which surface the cursor points at, and where on a surface a held prop must be to stay under the cursor."""

from typing import NamedTuple

import numpy as np

from ...geometry.triangle_boxes import TriangleBoxes
from ...vectors import WORLD_UP, Bools, Floats, Ints, compass, cross, length, perpendicular
from ..rules import ways_out
from ..tolerances import CONTACT, EXACT, TANGLED, TRUE, WALKABLE

# A ray that meets a plane more obliquely than this sine would turn a small move of the mouse into a leap.
_GRAZING = 0.1
_STEPS = 4


class Ray(NamedTuple):
    start: Floats
    direction: Floats


class Sight(NamedTuple):
    """What the viewport leaves out."""

    planes: Floats = np.empty((0, 4))  # It shows only what is on the positive side of each.
    is_culled: Bools | None = None  # For each piece of the ground, whether its faces are hidden from behind.


class Spot(NamedTuple):
    point: Floats
    triangle: int
    normal: Floats  # On the side where the prop is.

    @property
    def way(self) -> Floats:
        return ways_out(self.normal)

    @property
    def is_floor(self) -> bool:
        return bool(self.normal[2] > WALKABLE)


class Extent(NamedTuple):
    """Of the prop that is dragged."""

    size: float
    height: float
    base_radius: float


class Surfaces:
    def __init__(self, triangles: TriangleBoxes, extent: Extent) -> None:
        self._triangles = triangles
        self.extent = extent

    def seen(self, ray: Ray, sight: Sight) -> Spot | None:
        """The first face along the ray that the viewport shows."""
        ground = self._triangles.ground
        distances, triangles = self._triangles.hits(*ray)
        points = ray.start + distances[:, None] * ray.direction
        is_seen = (points @ sight.planes[:, :3].T + sight.planes[:, 3] >= 0).all(axis=1)
        if sight.is_culled is not None:
            is_seen &= ~sight.is_culled[ground.pieces[triangles]] | (ground.face_normals(triangles) @ ray.direction < 0)
        rows = np.flatnonzero(is_seen)
        return self._spot(points[rows[0]], triangles[rows[0]], ray.direction) if len(rows) else None

    def along(self, start: Floats, direction: Floats, reach: float) -> Spot | None:
        """The first face within reach, if the direction is its way in."""
        distances, triangles = self._triangles.hits(start, direction, reach)
        if not len(distances):
            return None
        spot = self._spot(start + distances[0] * direction, triangles[0], direction)
        return spot if -spot.normal @ direction > WALKABLE else None

    def _spot(self, point: Floats, triangle: int, direction: Floats) -> Spot:
        normal = self._triangles.ground.face_normals(np.array([triangle]))[0]
        return Spot(point, int(triangle), -normal if normal @ direction > 0 else normal)

    def continued(self, spot: Spot, point: Floats) -> Spot | None:
        """The same surface at another point, if it goes on that far. A floor may have a rug, and a hill any shape."""
        pieces = self._triangles.ground.pieces
        step = TANGLED * self.extent.size + 1e-6 * (1 + float(length(point)))
        found = self.along(point + step * spot.way, -spot.way, 2 * step)
        if found or not spot.is_floor or spot.normal[2] > TRUE:
            return found
        reach = step + float(length(point - spot.point))
        found = self.along(point + reach * WORLD_UP, -WORLD_UP, 2 * reach)
        is_hill = found and (found.normal[2] < TRUE or pieces[found.triangle] == pieces[spot.triangle])
        return found if is_hill else None

    def underfoot(self, spot: Spot, reach: float) -> Ints:
        """The triangles that a prop at this spot is seated on. It does not climb what is beside it or over it."""
        ground = self._triangles.ground
        step = TANGLED * self.extent.size
        # On a level floor only a slice need be looked at, which spares the books on the shelves around.
        top = spot.point + np.array([reach, reach, step if spot.normal[2] > TRUE else reach])
        near = self._triangles.within(spot.point - reach, top)
        a, b, c = (ground.vertices[ground.triangles[near].T] - spot.point) @ spot.normal
        lowest = np.minimum(np.minimum(a, b), c)
        if spot.normal[2] > TRUE:
            return near[self._are_floor(near, spot.point[2], lowest)]
        is_hill = (ground.pieces[near] == ground.pieces[spot.triangle]) & spot.is_floor
        return near[(lowest < step) | is_hill]

    def _are_floor(self, triangles: Ints, floor: float, lowest: Floats) -> Bools:
        """The floor itself, a slope that starts from it, or a rug. The ledges of a skirting board are none of these."""
        ground = self._triangles.ground
        size = self.extent.size
        is_rug = self._triangles.piece_tops[ground.pieces[triangles]] < floor + TANGLED * size
        return is_rug | ((lowest <= EXACT * size) & (np.abs(ground.face_normals(triangles)[:, 2]) > WALKABLE))

    def is_bare(self, spot: Spot, low: Floats, high: Floats) -> bool:
        """Whether the spot is on a level floor, with no rug or step on it within this box."""
        if spot.normal[2] <= TRUE:
            return False
        ground = self._triangles.ground
        floor = spot.point[2]
        size = self.extent.size
        near = self._triangles.within(np.r_[low[:2], floor - EXACT * size], np.r_[high[:2], floor + TANGLED * size])
        heights = ground.vertices[ground.triangles[near], 2] - floor
        return bool((np.abs(heights[self._are_floor(near, floor, heights.min(axis=1))]) <= EXACT * size).all())

    def last_toward(self, spot: Spot, point: Floats) -> Spot:
        """As far toward the point as the surface goes, by bisection."""
        if found := self.continued(spot, point):
            return found
        for _ in range(2 * _STEPS):
            middle = (spot.point + point) / 2
            if found := self.continued(spot, middle):
                spot = found
            else:
                point = middle
        return spot

    def under_cursor(self, spot: Spot, ray: Ray, grip: Floats) -> tuple[Floats, Spot | None]:
        """The point of this surface from which `grip` leads onto the ray, by Newton's method. Also its spot, if any."""
        found: Spot | None = spot
        for _ in range(_STEPS):
            point = _on_plane(spot, ray, grip)
            found = self.continued(spot, point)
            if not found or length(found.point - point) <= CONTACT * self.extent.size:
                break
            spot = found
        return (found.point if found else point), found

    def floor_meant_by(self, wall: Spot) -> Spot | None:
        """A cursor on the edge of a shelf, or low on the wall behind it, means the shelf."""
        size, height, radius = self.extent
        if wall.normal[2] < -WALKABLE:
            return None
        level = wall.normal * (1, 1, 0)
        rise = size / 4
        top = self.along(wall.point - radius / 2 * level + rise * WORLD_UP, -WORLD_UP, rise)
        if top and self.can_bear(top):
            return top
        return self.along(wall.point + (radius / 2 + CONTACT * size) * level, -WORLD_UP, height + size / 2)

    def can_bear(self, spot: Spot) -> bool:
        """Whether it is broad enough for the prop. A table does not climb a stool."""
        across = perpendicular(spot.normal)
        offsets = self.extent.base_radius / 2 * compass(4) @ np.array([across, cross(spot.normal, across)])
        return sum(self.continued(spot, spot.point + offset) is not None for offset in offsets) >= 3


def points_away(spot: Spot, ray: Ray, grip: Floats) -> bool:
    """Whether the ray plainly never meets the plane in which the held point slides."""
    side = np.sign((spot.point + grip - ray.start) @ spot.normal)
    return bool(side * ray.direction @ spot.normal <= -_least_facing(grip))


def _least_facing(grip: Floats) -> float:
    """A prop that is held by its foot is simply where the cursor points, however far that is."""
    return _GRAZING if grip.any() else 0.0


def _on_plane(spot: Spot, ray: Ray, grip: Floats) -> Floats:
    held = spot.point + grip
    facing = ray.direction @ spot.normal
    depth = (held - ray.start) @ ray.direction
    if abs(facing) > _least_facing(grip) and (distance := (held - ray.start) @ spot.normal / facing) > 0:
        depth = distance
    move = ray.start + depth * ray.direction - held
    return spot.point + move - (move @ spot.normal) / (spot.way @ spot.normal) * spot.way
