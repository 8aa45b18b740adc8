"""Rejection sampling: which candidates a scatter turns away, by where they are."""

from functools import cached_property

import numpy as np

from ...geometry.triangle_soup import MISS
from ...hashing import uniform
from ...parallel import for_blocks
from ...settings import ScatterSettings
from ...vectors import Bools, Floats, Ints
from ..tables import ScatterPoints
from ..terrain.carrier import Carrier
from ..terrain.plumb import plumb_of
from .density import Density, Places
from .surroundings import Surroundings

# Lets a face at just the limit of a range pass, whatever float32 made of it.
_SLOPE_SLACK = 1e-5
_HEIGHT_SLACK = 1e-6
_TRIANGLES_AT_ONCE = 100_000


class Filters:
    def __init__(self, carrier: Carrier, settings: ScatterSettings, around: Surroundings, density: Density) -> None:
        self.carrier = carrier
        self.terrain = carrier.terrain
        self.settings = settings
        self._plumb = plumb_of(carrier.terrain, around.centre)
        mask = _weights_at_corners(around, settings.invert_mask)
        self._mask = mask
        # The greatest weight in each triangle of the rest shape.
        self._peaks = None if self._mask is None else carrier.greatest(self._mask)
        self._density = density
        self.thins_points = bool(
            settings.height or mask is not None or self.terrain.cover or density or not carrier.is_exact
        )

    @cached_property
    def rates(self) -> tuple[Ints | None, Floats]:
        """The rest triangles that can have any candidates, or None for all; and how many each has in a unit of time."""
        areas = self.carrier.rest.areas
        if not (self.settings.slope or self.settings.height or self._mask is not None or self._density.is_bounded):
            return None, areas
        return self.rates_among(np.arange(len(areas), dtype=np.int32))

    def rates_among(self, triangles: Ints) -> tuple[Ints, Floats]:
        if self.settings.height and self.carrier.is_exact:
            _ = self._plumb.height_ranges  # Before any thread needs them.
        passes = for_blocks(lambda rows: self._may_pass(triangles[rows]), len(triangles), _TRIANGLES_AT_ONCE)
        triangles = triangles[np.concatenate([np.empty(0, dtype=bool), *passes])]
        if self._density.is_bounded:
            triangles = triangles[self._density.live_triangles(triangles)]
        return triangles, self.rates_of(triangles)

    def rates_of(self, triangles: Ints) -> Floats:
        areas = self.carrier.rest.areas.take(triangles)
        return areas if self._peaks is None else areas * self._peaks.take(triangles)

    def _may_pass(self, triangles: Ints) -> Bools:
        passes = self.carrier.rest.areas.take(triangles) > 0
        if self._peaks is not None:
            passes &= self._peaks.take(triangles) > 0
        if self.carrier.is_exact:
            passes &= self._slope_passes(self._plumb.slopes.take(triangles))
            if self.settings.height:
                passes &= self._height_passes(*self._plumb.height_ranges.take(triangles, axis=1))
        return passes

    def judged(self, places: Places, rest_triangles: Ints) -> tuple[Ints, Floats]:
        """The rows that pass, of candidates that were drawn at `rates`, and their shares of full density."""
        heights = self._plumb.heights(places.position)
        passes = self._height_passes(heights, heights)
        if not self.carrier.is_exact:
            passes &= (places.triangle != MISS) & self._slope_passes(self._plumb.slopes.take(places.triangle))
        if self._peaks is None:
            return self._thinned(places, passes)
        # The triangle's rate already holds its greatest weight.
        weights = self._weights(places)
        passes &= uniform(places.key, 0, "mask") * self._peaks.take(rest_triangles) < weights
        rows, shares = self._thinned(places, passes)
        return rows, shares * weights[rows]

    def keeps(self, spots: ScatterPoints) -> Bools:
        """The same filters, for spots that came some other way."""
        places = self._places_of(spots)
        passes = self.are_within_limits(spots)
        if self._mask is not None:
            passes &= uniform(spots.key, 0, "mask") < self._weights(places)
        return np.bincount(self._thinned(places, passes)[0], minlength=len(spots)) > 0

    def are_within_limits(self, spots: ScatterPoints) -> Bools:
        heights = self._plumb.heights(spots.position)
        return self._slope_passes(self._plumb.slopes[spots.triangle]) & self._height_passes(heights, heights)

    def shares(self, spots: ScatterPoints) -> Floats:
        """Of full density. A spot that has lost its ground counts as full."""
        rows = np.flatnonzero(spots.triangle != MISS)
        places = self._places_of(spots.take(rows))
        shares = np.ones(len(spots))
        shares[rows] = self._density.shares(places) * (1 if self._mask is None else self._weights(places))
        return np.clip(shares, 0, 1)

    def _places_of(self, spots: ScatterPoints) -> Places:
        u, v = self.terrain.ground.barycentric(spots.triangle, spots.position)
        at_rest = spots.position
        if self.settings.clumping:
            at_rest = self.carrier.pulled_back(spots.position, spots.normal, spots.triangle)[0]
        return Places(spots.position, spots.key, spots.triangle, u, v, at_rest)

    def _weights(self, places: Places) -> Floats:
        assert self._mask is not None
        a, b, c = self._mask.take(places.triangle, axis=1)
        return a + places.u * (b - a) + places.v * (c - a)

    def _thinned(self, places: Places, passes: Bools) -> tuple[Ints, Floats]:
        rows = np.flatnonzero(passes)
        shares: Floats = np.ones(len(rows))
        if self._density:
            kept, shares = self._density.kept(places if len(rows) == len(places) else places.take(rows))
            rows = rows[kept]
        if cover := self.terrain.cover:
            shows = ~cover.hides(places.position[rows].astype(np.float32), places.triangle[rows].astype(np.int32))
            return rows[shows], shares[shows]
        return rows, shares

    def _slope_passes(self, slopes: Floats) -> Bools:
        low, high = self.settings.slope or (0, np.pi)
        return (slopes >= low - _SLOPE_SLACK) & (slopes <= high + _SLOPE_SLACK)

    def _height_passes(self, lowest: Floats, highest: Floats) -> Bools:
        low, high = self.settings.height or (-np.inf, np.inf)
        return (highest >= low - _HEIGHT_SLACK) & (lowest <= high + _HEIGHT_SLACK)


def _weights_at_corners(around: Surroundings, is_inverted: bool) -> Floats | None:
    mask = 1 - around.mask if around.mask is not None and is_inverted else around.mask
    if around.allowed is None:
        return mask
    return (np.ones((3, 1), dtype=np.float32) if mask is None else mask) * around.allowed
