"""Which candidates a scatter turns away, by where they are."""

from functools import cached_property

import numpy as np

from ...geometry.triangle_soup import MISS
from ...hashing import uniform
from ...parallel import in_parallel
from ...settings import ScatterSettings
from ...vectors import Bools, Floats, Ints, blocks
from ..tables import ScatterPoints
from ..terrain.terrain import Terrain
from .density import Density, Places

# Lets a face at just the limit of a range pass, whatever float32 made of it.
_SLOPE_SLACK = 1e-5
_HEIGHT_SLACK = 1e-6


class Filters:
    def __init__(self, terrain: Terrain, settings: ScatterSettings, mask: Floats | None, density: Density) -> None:
        """`mask` holds a weight from 0 to 1 for each of the three corners, as rows, of every triangle."""
        self.terrain, self.settings, self._mask, self._density = terrain, settings, mask, density
        self.thins_points = bool(settings.height or mask is not None or terrain.cover or density)

    @cached_property
    def rates(self) -> tuple[Ints | None, Floats]:
        """The triangles that can have any candidates, or None for all; and how many each has in a unit of time."""
        terrain, settings = self.terrain, self.settings
        if not (settings.slope or settings.height or self._mask is not None or self._density.is_bounded):
            return None, terrain.areas
        heights = terrain.height_ranges if settings.height else None

        def passing(rows: slice) -> Bools:
            passes = (terrain.areas[rows] > 0) & self._slope_passes(terrain.slopes[rows])
            if heights is not None:
                passes &= self._height_passes(*heights[:, rows])
            return passes if self._mask is None else passes & (self._mask[:, rows].max(axis=0) > 0)

        every = list(blocks(len(terrain.areas), 100_000))
        passes = in_parallel(passing, every)
        ends = np.cumsum([0, *map(np.count_nonzero, passes)])
        triangles, rates = np.empty(ends[-1], dtype=np.int32), np.empty(ends[-1])

        def measure(index: int) -> None:
            rows, own, live = every[index], slice(ends[index], ends[index + 1]), np.flatnonzero(passes[index])
            triangles[own], rates[own] = live + rows.start, terrain.areas[rows].take(live)
            if self._mask is not None:
                rates[own] *= self._mask[:, rows].max(axis=0).take(live)

        in_parallel(measure, range(len(every)))
        live = self._density.live_triangles(triangles) if self._density.is_bounded else slice(None)
        return triangles[live], rates[live]

    def kept_candidates(self, places: Places) -> Ints:
        """The rows that pass, of those drawn at `rates`, with their positions and keys at full precision."""
        passes = self._height_passes(places.position[:, 2], places.position[:, 2])
        if self._mask is not None:
            # The triangle's rate already holds its greatest weight.
            corners = self._mask.take(places.triangle, axis=1)
            passes &= uniform(places.key, 0, "mask") * corners.max(axis=0) < _between(corners, places.u, places.v)
        return self._thinned(places, passes)

    def keeps(self, spots: ScatterPoints) -> Bools:
        """The same filters, for spots that came some other way."""
        places, heights = self._places_of(spots), spots.position[:, 2].astype(np.float64)
        passes = self._slope_passes(self.terrain.slopes[spots.triangle]) & self._height_passes(heights, heights)
        if self._mask is not None:
            passes &= uniform(spots.key, 0, "mask") < self._weights(places)
        return np.bincount(self._thinned(places, passes), minlength=len(spots)) > 0

    def admits(self, spots: ScatterPoints) -> Bools:
        """Whether any instance could be at each spot, leaving chance aside."""
        heights = spots.position[:, 2].astype(np.float64)
        is_within = self._slope_passes(self.terrain.slopes[spots.triangle]) & self._height_passes(heights, heights)
        return (spots.triangle != MISS) & is_within & (self.shares(spots) > 0)

    def shares(self, spots: ScatterPoints, motion: Floats | None = None) -> Floats:
        """Of full density. A spot that has lost its ground counts as full. `motion` is as `Density` takes it."""
        rows, shares = np.flatnonzero(spots.triangle != MISS), np.ones(len(spots))
        places = self._places_of(spots.take(rows))
        shares[rows] = self._density.shares(places, motion) * (1 if self._mask is None else self._weights(places))
        return np.clip(shares, 0, 1)

    def _places_of(self, spots: ScatterPoints) -> Places:
        u, v = self.terrain.ground.barycentric(spots.triangle, spots.position)
        return Places(spots.position, spots.key, spots.triangle, u, v)

    def _weights(self, places: Places) -> Floats:
        assert self._mask is not None
        return _between(self._mask.take(places.triangle, axis=1), places.u, places.v)

    def _thinned(self, places: Places, passes: Bools) -> Ints:
        rows = np.flatnonzero(passes)
        if self._density:
            rows = rows[self._density.kept(places if len(rows) == len(places) else places.take(rows))]
        if cover := self.terrain.cover:
            rows = rows[~cover.hides(places.position[rows].astype(np.float32), places.triangle[rows].astype(np.int32))]
        return rows

    def _slope_passes(self, slopes: Floats) -> Bools:
        low, high = self.settings.slope or (0, np.pi)
        return (slopes >= low - _SLOPE_SLACK) & (slopes <= high + _SLOPE_SLACK)

    def _height_passes(self, lowest: Floats, highest: Floats) -> Bools:
        low, high = self.settings.height or (-np.inf, np.inf)
        return (highest >= low - _HEIGHT_SLACK) & (lowest <= high + _HEIGHT_SLACK)


def _between(corners: Floats, u: Floats, v: Floats) -> Floats:
    a, b, c = corners
    return a + u * (b - a) + v * (c - a)
