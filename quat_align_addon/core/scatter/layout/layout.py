"""Let a scatter answer to a changed filter in just the places where it changed.

Candidates are tied to the terrain's triangles. While those are the same, drawing again up to the same time shows which
spots now fail and which now pass. Once the terrain has changed, it gives other spots, and the scatter is rebased: its
instances are carried over, each with a threshold that its place's share of density must stay above, and the new
candidates that would pass are withheld, since their ground is already covered. One is let in once it has failed and
passes again.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...hashing import uniform
from ...vectors import Bools, Floats, Ints
from ..sampling.sampling import ScatterSpec, sample_until
from ..tables import ScatterPoints, Table
from .edits import rows_of

# The threshold of an instance that the terrain has carried past a limit of slope or height, or out of its clump.
_EXEMPT = -1.0
_SAME_AREA = 1e-5


@dataclass(frozen=True, eq=False)
class Carried(Table):
    id: Ints
    threshold: Floats

    @staticmethod
    def none() -> "Carried":
        return Carried(np.empty(0, dtype=np.int32), np.empty(0, dtype=np.float32))


@dataclass(frozen=True)
class Layout:
    horizon: float = 0.0  # As `sample` gave it, or 0 if that is not known.
    terrain_digest: int = 0  # These three are of the terrain whose candidates it goes by.
    triangles: int = 0
    area: float = 0.0
    carried: Carried = field(default_factory=Carried.none)
    withheld: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int32))  # Keys.

    @staticmethod
    def on(spec: ScatterSpec, horizon: float) -> "Layout":
        return Layout(horizon, spec.terrain_digest, len(spec.terrain.areas), spec.terrain.area)

    def is_behind(self, spec: ScatterSpec) -> bool:
        """Whether the terrain now gives other candidates. One that only moved, with its instances, gives the same."""
        if self.terrain_digest == spec.terrain_digest:
            return False
        now = Layout.on(spec, self.horizon)
        is_alike = now.triangles == self.triangles and abs(now.area - self.area) <= _SAME_AREA * self.area
        return not is_alike or goes_by_ground(spec)


def goes_by_ground(spec: ScatterSpec) -> bool:
    return bool(spec.settings.slope or spec.settings.height or spec.settings.clumping)


def rebased(spec: ScatterSpec, spots: ScatterPoints, horizon: float) -> Layout:
    """`spots` are seated on the terrain as it is now."""
    sampled = spots.take(~spots.painted)
    shares = spec.filters.shares(sampled)
    thresholds = np.where(shares > 0, uniform(sampled.key, 0, "thinning") * shares, _EXEMPT)
    carried = Carried(sampled.id, thresholds.astype(np.float32))
    return replace(Layout.on(spec, horizon), carried=carried, withheld=sample_until(spec, horizon)[0].key)


def changes(spec: ScatterSpec, spots: ScatterPoints, layout: Layout) -> tuple[Bools, ScatterPoints, Layout]:
    """Which spots stay, which candidates may join them, and the layout after that."""
    passing, has_room = sample_until(spec, layout.horizon)
    is_carried = np.isin(spots.id, layout.carried.id) & ~spots.painted
    stays = spots.painted | np.isin(spots.key, passing.key)
    carried = layout.carried.take(rows_of(spots.id[is_carried], layout.carried.id))
    stays[is_carried] = still_pass = _still_pass(spec, spots.take(is_carried), carried.threshold)
    withheld = layout.withheld[np.isin(layout.withheld, passing.key)]
    is_new = has_room & ~np.isin(passing.key, np.r_[withheld, spots.key[~is_carried & ~spots.painted]])
    after = replace(Layout.on(spec, layout.horizon), carried=carried.take(still_pass), withheld=withheld)
    return stays, passing.take(is_new), after


def _still_pass(spec: ScatterSpec, spots: ScatterPoints, thresholds: Floats) -> Bools:
    passes = (spec.filters.shares(spots) > thresholds) & spec.unobstructed(spots)
    if len(exempt := np.flatnonzero(thresholds == _EXEMPT)):
        by_scene = replace(spec, settings=replace(spec.settings, slope=None, height=None, clumping=0.0))
        passes[exempt] &= by_scene.filters.shares(spots.take(exempt)) > 0
    return passes
