"""Which candidates a scatter turns away, by where they are."""

from functools import cached_property

import numpy as np

from ..hashing import uniform
from ..parallel import for_blocks
from ..settings import ScatterSettings
from ..vectors import Bools, Floats, Ints
from .tables import ScatterPoints
from .terrain import Terrain

# Lets a face at just the limit of a range pass, whatever float32 made of it.
_SLOPE_SLACK = 1e-5
_HEIGHT_SLACK = 1e-6


class Filters:
    def __init__(self, terrain: Terrain, settings: ScatterSettings, mask: Floats | None = None) -> None:
        """`mask` holds a weight from 0 to 1 for each of the three corners, as rows, of every triangle."""
        self.terrain, self.settings, self._mask = terrain, settings, mask
        self.thins_points = bool(settings.height or mask is not None or terrain.cover)

    @cached_property
    def rates(self) -> tuple[Ints | None, Floats]:
        """The triangles that can have any candidates, or None for all; and how many each has in a unit of time."""
        terrain, settings = self.terrain, self.settings
        if not (settings.slope or settings.height or self._mask is not None):
            return None, terrain.areas
        heights = terrain.height_ranges if settings.height else None

        def measure(rows: slice) -> tuple[Ints, Floats]:
            rates = terrain.areas[rows] * self._slope_passes(terrain.slopes[rows])
            if heights is not None:
                rates *= self._height_passes(*heights[:, rows])
            if self._mask is not None:
                rates *= self._mask[:, rows].max(axis=0)
            live = np.flatnonzero(rates > 0)
            return (live + rows.start).astype(np.int32), rates[live]

        triangles, rates = zip(*for_blocks(measure, len(terrain.areas), 100_000), strict=True)
        return np.concatenate(triangles), np.concatenate(rates)

    def keeps_candidates(self, spots: ScatterPoints, positions: Floats, keys: Ints, u: Floats, v: Floats) -> Bools:
        """For those drawn at `rates`, with their positions and keys at full precision."""
        passes = self._height_passes(positions[:, 2], positions[:, 2])
        if self._mask is not None:
            # The triangle's rate already holds its greatest weight.
            corners = self._mask.take(spots.triangle, axis=1)
            passes &= uniform(keys, 0, "mask") * corners.max(axis=0) < _between(corners, u, v)
        return passes & self._is_uncovered(spots)

    def keeps(self, spots: ScatterPoints) -> Bools:
        """The same filters, for spots that came some other way."""
        heights = spots.position[:, 2].astype(np.float64)
        passes = self._slope_passes(self.terrain.slopes[spots.triangle]) & self._height_passes(heights, heights)
        if self._mask is not None:
            shares = self.terrain.ground.barycentric(spots.triangle, spots.position)
            passes &= uniform(spots.key, 0, "mask") < _between(self._mask.take(spots.triangle, axis=1), *shares)
        return passes & self._is_uncovered(spots)

    def _is_uncovered(self, spots: ScatterPoints) -> Bools | bool:
        return ~cover.hides(spots.position, spots.triangle) if (cover := self.terrain.cover) else True

    def _slope_passes(self, slopes: Floats) -> Bools:
        low, high = self.settings.slope or (0, np.pi)
        return (slopes >= low - _SLOPE_SLACK) & (slopes <= high + _SLOPE_SLACK)

    def _height_passes(self, lowest: Floats, highest: Floats) -> Bools:
        low, high = self.settings.height or (-np.inf, np.inf)
        return (highest >= low - _HEIGHT_SLACK) & (lowest <= high + _HEIGHT_SLACK)


def _between(corners: Floats, u: Floats, v: Floats) -> Floats:
    a, b, c = corners
    return a + u * (b - a) + v * (c - a)
