"""Which way is up on a terrain, and so its slopes and heights: along Z, or away from the centre of a planet."""

from functools import cached_property

import numpy as np

from ...cache import Cache
from ...rotation.from_to import from_to
from ...rotation.orientation import align
from ...rotation.quaternions import IDENTITY, conjugate, multiply, rotate
from ...vectors import WORLD_UP, Floats, cross, dot, length, unit
from .terrain import Terrain


class Plumb:
    """Along Z."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain

    @property
    def slopes(self) -> Floats:
        """Of each triangle."""
        return self._terrain.slopes

    @property
    def height_ranges(self) -> Floats:
        """Bounds on the height of each triangle, as two rows."""
        return self._terrain.height_ranges

    def heights(self, points: Floats) -> Floats:
        return points[:, 2].astype(np.float64)


class _RadialPlumb(Plumb):
    def __init__(self, terrain: Terrain, centre: Floats) -> None:
        super().__init__(terrain)
        self._centre = centre

    @cached_property
    def _corners(self) -> Floats:
        ground = self._terrain.ground
        return ground.vertices[ground.triangles.T] - self._centre

    @cached_property
    def slopes(self) -> Floats:
        normals = self._terrain.face_normals(np.arange(len(self._terrain.areas)))
        ups = unit(self._corners.mean(axis=0))
        return np.arctan2(length(cross(ups, normals)), dot(ups, normals))

    @cached_property
    def height_ranges(self) -> Floats:
        corners = self._corners
        heights = length(corners)
        # The middle of a triangle is nearer to the centre than its corners are.
        width = length(corners - np.roll(corners, 1, axis=0)).max(axis=0)
        return np.array([heights.min(axis=0) - width, heights.max(axis=0)])

    def heights(self, points: Floats) -> Floats:
        return length(points - self._centre)


_planets: Cache[Plumb] = Cache(budget=2)


def plumb_of(terrain: Terrain, centre: Floats | None) -> Plumb:
    if centre is None:
        return Plumb(terrain)
    return _planets.get((terrain.serial, centre.tobytes()), lambda: _RadialPlumb(terrain, centre))


def ups_at(points: Floats, centre: Floats | None) -> Floats:
    return np.broadcast_to(WORLD_UP, points.shape) if centre is None else unit(points - centre)


def tilts_on_planet(ups: Floats, normals: Floats, blend: float, max_tilt: float | None) -> Floats:
    """From standing along Z to standing there. At a full Blend that is the shortest arc, as on any other terrain."""
    frames = from_to(WORLD_UP, ups)
    local = align(IDENTITY, rotate(conjugate(frames), normals), blend=blend, max_tilt=max_tilt)
    upright = multiply(from_to(normals, ups), from_to(WORLD_UP, normals))
    return multiply(multiply(frames, multiply(local, conjugate(frames))), upright)
