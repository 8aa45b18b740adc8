"""Height limits as shares of a terrain's range, so that a tree line suits a hill of any size."""

from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.option import FLOAT32_MAX
from ...core.scatter.terrain.plumb import plumb_of
from ..reading.evaluation import evaluating
from ..reading.space import centre_point
from ..reading.visibility import terrain_objects
from ..scatter.store.record import Members
from ..scatter.terrains import TerrainReader

Range = tuple[float, float]

_FLAT = 1e-6  # As a share of the terrain's coordinates: a few steps of a float32.


class TerrainExtent(NamedTuple):
    area: float
    low: float
    rise: float  # Zero if the terrain is flat. It then has no high ground and no low, and limits do not apply.

    def shares(self, heights: Range | None) -> Range | None:
        if heights is None or not self.rise:
            return None
        return (heights[0] - self.low) / self.rise, (heights[1] - self.low) / self.rise

    def heights(self, shares: Range | None) -> Range | None:
        if shares is None or not self.rise:
            return None
        low, high = (min(max(self.low + share * self.rise, -FLOAT32_MAX), FLOAT32_MAX) for share in shares)
        return low, high


def extent_of(surface: Members, props: set[Object], centre: Object | None = None) -> TerrainExtent:
    grounds = terrain_objects(surface, without=props)
    with evaluating(grounds) as depsgraph:
        terrain = TerrainReader(depsgraph, grounds, None).terrain
    vertices = terrain.ground.vertices
    heights = plumb_of(terrain, centre_point(centre)).heights(vertices)
    low = float(heights.min())
    high = float(heights.max())
    is_flat = high - low <= _FLAT * np.abs(vertices).max()
    return TerrainExtent(terrain.area, low, 0.0 if is_flat else high - low)
