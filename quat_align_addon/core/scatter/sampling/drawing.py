"""Draw a layout's candidates, the seed's and the adopted alike, and keep those that pass every filter."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...geometry.region import Region
from ...geometry.triangle_soup import MISS
from ...settings import require_within_limit
from ...vectors import Floats
from ..edits import are_among
from ..layout.layout import Layout
from ..layout.rest_spots import carried_spots
from ..spec import ScatterSpec
from ..tables import ScatterPoints
from .candidates import NUMBER_BITS, Candidates, Drawn
from .ids import free_ids

_ADOPTED_RANK = (2**27 - 1) << NUMBER_BITS  # After that of any triangle.
_RANK_BITS = 27 + NUMBER_BITS


class Draw:
    """It goes on in rounds, each from where the last one stopped."""

    def __init__(self, spec: ScatterSpec, region: Region | None = None) -> None:
        self._spec = spec
        self._region = region
        self._candidates = Candidates(spec.filters, region)
        self.area = self._candidates.area
        self.drawn = 0.0  # How many so far, on average.
        self.rounds: list[float] = []

    def more(self, about: float, at_most: int | None = None) -> Drawn:
        """Of about this many more candidates. `at_most` says that only so many of the earliest are of any use."""
        self.drawn += about
        return self.until(self.drawn / self.area, at_most)

    def until(self, end: float, at_most: int | None = None) -> Drawn:
        spec = self._spec
        layout = spec.layout
        start = self.rounds[-1] if self.rounds else 0.0
        self.rounds.append(end)
        are_all_kept = not (spec.surroundings.discs or len(layout.replaced))
        drawn = self._candidates.between(start, end, at_most if are_all_kept else None)
        if not are_all_kept:
            drawn = drawn.take(~are_among(drawn.key, layout.replaced) & spec.unobstructed(drawn))
        if not len(layout.adopted):
            return drawn
        # On other triangles, a candidate may have the number of an adopted spot.
        rows = np.flatnonzero(are_among(drawn.id, layout.adopted.id))
        drawn = drawn.with_rows(rows, {"id": free_ids(drawn.key[rows], layout.adopted.id)})
        times = self._adopted.time
        return Drawn.join([drawn, self._adopted.take((times >= start) & (times < end))])

    @cached_property
    def _adopted(self) -> Drawn:
        spec = self._spec
        adopted = spec.layout.adopted
        spots = carried_spots(spec, adopted.spots())
        rows = np.arange(len(spots), dtype=np.int64)
        if self._region:
            rows = rows[self._region.holds(spots.position)]
        spots = spots.take(rows)
        passes = adopted_shares(spec, spots) > adopted.threshold[rows]
        is_lost = spots.triangle == MISS
        passes = np.where(is_lost, not spec.settings.follow, passes & spec.unobstructed(spots))
        return Drawn(**spots.columns(), time=adopted.time[rows], rank=_ADOPTED_RANK + rows).take(passes)


def adopted_shares(spec: ScatterSpec, spots: ScatterPoints) -> Floats:
    filters = spec.unclumped_filters
    return filters.shares(spots) * filters.are_within_limits(spots)


def passing_candidates(spec: ScatterSpec, region: Region | None = None) -> Drawn:
    """All up to the layout's horizon, in its order."""
    horizon = spec.layout.horizon
    if not horizon:
        return Drawn.none()
    draw = Draw(spec, region)
    # Spacing may have turned away ten candidates for each that it kept.
    require_within_limit(round(horizon * draw.area / (10 if spec.is_spaced else 1)))
    return in_drawn_order(draw.until(horizon), spec.layout.rounds)


def in_drawn_order(drawn: Drawn, rounds: tuple[float, ...]) -> Drawn:
    """By round, and then by rank."""
    places = np.searchsorted(rounds[:-1], drawn.time, "right").astype(np.int64) << _RANK_BITS | drawn.rank
    return drawn if (np.diff(places) > 0).all() else drawn.take(np.argsort(places, kind="stable"))


def without_adoption(spec: ScatterSpec) -> ScatterSpec:
    none = Layout()
    return spec.with_layout(replace(spec.layout, adopted=none.adopted, replaced=none.replaced))
