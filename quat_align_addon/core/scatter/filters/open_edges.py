"""Whether a base would overhang an open edge of the terrain. Those near one are probed round their rim."""

import numpy as np

from ...cache import Cache
from ...geometry.segment_index import planar
from ...geometry.top_view import DistanceField, TopView
from ...geometry.triangle_soup import MISS
from ...rotation.orientation import from_to_matrix
from ...vectors import WORLD_UP, Bools, Floats, Ints, length
from ..terrain.terrain import Terrain

_PROBES = 12
_TURNS = np.arange(_PROBES) * (2 * np.pi / _PROBES)
# The corners of the polygon that is drawn round the unit circle.
_RIM = np.column_stack([np.cos(_TURNS), np.sin(_TURNS), np.zeros(_PROBES)]) / np.cos(np.pi / _PROBES)
_DROP = 2  # Ground that is this many radii below a probe is another level.

_borders: Cache[list[DistanceField]] = Cache(budget=4)


class OpenEdges:
    def __init__(self, terrain: Terrain, widest: float) -> None:
        """No base has a greater radius than `widest`."""
        self._terrain = terrain
        self._view = TopView(_borders.get(terrain.serial, lambda: _border_of(terrain)), 1.1 * widest + 1e-4)

    def are_clear(self, points: Floats, triangles: Ints, radii: Floats) -> Bools:
        clear = np.ones(len(points), dtype=bool)
        near = np.flatnonzero(self._view.distances(points) < radii)
        if not len(near):
            return clear
        # Probes and not the distance decide, since the seam between two tiles is no open edge.
        normals = self._terrain.face_normals(triangles[near])
        rims = _RIM @ from_to_matrix(WORLD_UP, normals).swapaxes(1, 2)
        probes = (points[near, None] + rims * radii[near, None, None]).reshape(-1, 3)
        found = self._terrain.nearest(probes, np.repeat(normals, _PROBES, axis=0))
        is_held = (found.triangle != MISS) & (length(found.point - probes) <= _DROP * np.repeat(radii[near], _PROBES))
        clear[near] = is_held.reshape(-1, _PROBES).all(axis=1)
        return clear


def _border_of(terrain: Terrain) -> list[DistanceField]:
    """Every edge that has one face, and a few more."""
    vertices = terrain.ground.vertices
    a, b, c = terrain.ground.triangles.T
    is_open = terrain.ground.are_on_open_edges()
    starts = np.concatenate([a, b, c])
    ends = np.concatenate([b, c, a])
    rows = np.flatnonzero(is_open[starts] & is_open[ends])
    return [DistanceField(planar(vertices[starts[rows]]), planar(vertices[ends[rows]]))] if len(rows) else []
