"""An endless, repeatable sequence of candidate spots on a terrain.

Each triangle gets its own candidates, one in every 1 / area units of time, so by time t the density is t. A
candidate's time and place are hashes of the seed, its triangle and its number there. Nothing else moves it: a larger
count only waits longer, and a filter only turns candidates away.
"""

import numpy as np

from ..hashing import scramble, uniform
from ..settings import ScatterSettings
from ..vectors import Bools, Floats, Ints, blocks, expand_runs
from .tables import ScatterPoints
from .terrain import Terrain

# Lets a face at just the limit of a range pass, whatever float32 made of it.
_SLOPE_SLACK = 1e-5
_HEIGHT_SLACK = 1e-6


class Candidates:
    def __init__(self, terrain: Terrain, settings: ScatterSettings) -> None:
        self._terrain, self._settings = terrain, settings
        ground = terrain.ground
        everywhere = np.arange(len(ground.triangles))
        rates = ground.areas_and_normals[0] * _slope_passes(terrain, everywhere, settings)
        if settings.height:
            heights = ground.vertices[:, 2].take(ground.triangles)
            rates *= _overlaps(heights.min(axis=1), heights.max(axis=1), settings.height)
        if settings.mask:
            rates *= _corner_weights(terrain, everywhere).max(axis=1)
        self._triangles = np.flatnonzero((rates > 0) & (rates < np.inf))
        self._rates = rates[self._triangles]
        self._seeds = scramble(self._triangles, settings.seed).view(np.int64)
        self._counts = np.zeros(len(self._triangles), dtype=np.int64)
        self.area = float(self._rates.sum())  # Candidates per unit of time.
        self.drawn = 0.0  # How many have been drawn, on average.

    def draw(self, about: float) -> tuple[ScatterPoints, Floats]:
        """Of about this many more candidates, those that pass the filters, and their times."""
        self.drawn += about
        counts = np.empty_like(self._counts)
        for rows in blocks(len(counts)):
            due = self._rates[rows] * (self.drawn / self.area)
            whole = due.astype(np.int64)
            counts[rows] = whole + (uniform(self._seeds[rows] + whole, 0, "time") < due - whole)
        live, number = expand_runs(self._counts, counts - self._counts)
        self._counts = counts
        drawn = [
            (ScatterPoints.none(), np.empty(0)),
            *(self._spots(live[rows], number[rows]) for rows in blocks(len(live))),
        ]
        return ScatterPoints.join([spots for spots, _ in drawn]), np.concatenate([times for _, times in drawn])

    def _spots(self, live: Ints, number: Ints) -> tuple[ScatterPoints, Floats]:
        terrain, settings = self._terrain, self._settings
        triangles, keys = self._triangles[live], self._seeds[live] + number
        times = (number + uniform(keys, 0, "time")) / self._rates[live]
        u, v = uniform(keys, 0, "u"), uniform(keys, 0, "v")
        folded = u + v > 1
        u, v = np.abs(folded - u), np.abs(folded - v)
        positions = terrain.ground.points_on(triangles, u, v)
        spots = ScatterPoints.at(positions, terrain.normals(triangles, u, v, settings.normal != "FACE"), keys)
        if not (settings.height or settings.mask or terrain.cover):
            return spots, times
        passes = _height_passes(positions, settings)
        if settings.mask:
            # The triangle's rate already holds its greatest weight.
            corners = _corner_weights(terrain, triangles)
            passes &= uniform(keys, 0, "mask") * corners.max(axis=1) < _between(corners, u, v)
        if terrain.cover:
            passes &= ~terrain.cover.hides(positions, triangles)
        return spots.take(passes), times[passes]


def passes_filters(terrain: Terrain, spots: ScatterPoints, triangles: Ints, settings: ScatterSettings) -> Bools:
    """The same filters, for spots that came some other way."""
    passes = _slope_passes(terrain, triangles, settings) & _height_passes(spots.position, settings)
    if settings.mask:
        weights = _between(_corner_weights(terrain, triangles), *terrain.ground.barycentric(triangles, spots.position))
        passes &= uniform(spots.key, 0, "mask") < weights
    if terrain.cover:
        passes &= ~terrain.cover.hides(spots.position, triangles)
    return passes


def _slope_passes(terrain: Terrain, triangles: Ints, settings: ScatterSettings) -> Bools:
    if not settings.slope:
        return np.ones(len(triangles), dtype=bool)
    x, y, z = terrain.face_normals.take(triangles, axis=0).T
    slopes = np.arctan2(np.sqrt(x * x + y * y), z)
    return (slopes >= settings.slope[0] - _SLOPE_SLACK) & (slopes <= settings.slope[1] + _SLOPE_SLACK)


def _height_passes(positions: Floats, settings: ScatterSettings) -> Bools:
    heights = positions[:, 2].astype(np.float64)
    return _overlaps(heights, heights, settings.height or (-np.inf, np.inf))


def _overlaps(low: Floats, high: Floats, limits: tuple[float, float]) -> Bools:
    return (high >= limits[0] - _HEIGHT_SLACK) & (low <= limits[1] + _HEIGHT_SLACK)


def _corner_weights(terrain: Terrain, triangles: Ints) -> Floats:
    return np.clip(np.nan_to_num(terrain.ground.corner_weights(triangles)), 0, 1)


def _between(corners: Floats, u: Floats, v: Floats) -> Floats:
    a, b, c = corners.T
    return a + u * (b - a) + v * (c - a)
