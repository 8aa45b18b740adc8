"""How far props are from the parts of obstacles that are low enough for them to hit."""

from typing import Any

import numpy as np

from ...cache import Cache
from ...geometry.hull_stack import CopyIndex, Cylinders
from ...geometry.top_view import TopView
from ...rotation.orientation import align
from ...rotation.quaternions import IDENTITY, to_matrix
from ...settings import ScatterSettings
from ...vectors import WORLD_UP, Floats
from ..posing.prop_set import PropSet
from ..terrain.plumb import tilts_on_planet, ups_at
from ..terrain.terrain import Terrain
from .low_parts import LowParts
from .surroundings import Surroundings

_low_parts: Cache[LowParts] = Cache(budget=32)


class Clearance:
    """A prop counts as the cylinder around it. Meshes are cut once, at the height of the tallest."""

    def __init__(self, around: Surroundings, terrain: Terrain, settings: ScatterSettings, props: PropSet) -> None:
        self._settings = settings
        self._margin = settings.avoid_distance + settings.falloff
        self._lean = np.sin(min(settings.lean, np.pi / 2))
        self._blend = 1.0 if settings.contact == "SETTLE" else settings.blend
        largest = settings.largest_scale
        height, radius = self._leaning(props.heights(settings).max() * largest, props.prop_radii.max() * largest)
        self._centre = around.centre
        tilt = min(self._blend * terrain.steepest, np.pi / 2) if around.centre is None else np.pi / 2
        # Shading can turn a normal further than any face is turned.
        reach = 1.01 * (radius + height * np.sin(min(1.5 * tilt, np.pi / 2))) + self._margin + 1e-4
        self._indexes = [CopyIndex(each, reach) for each in around.copies if len(each.matrices)]
        self._low = None
        if solids := around.solids:

            def headroom(slopes: Floats) -> Floats:
                return (height + radius * np.sin(slopes)) / np.cos(slopes)

            key = solids.checksum, terrain.serial, float(height), float(radius)
            self._low = _low_parts.get(key, lambda: LowParts(solids.placed, terrain, headroom))
        self._view = TopView(self._low.fields if self._low else (), reach)

    def gaps(self, feet: Floats, normals: Floats | None, heights: Floats, radii: Floats) -> Floats:
        """How much wider each prop could be, exact as far as the settings need. With no normals they stand plumb."""
        heights, radii = self._leaning(heights, radii)
        axes = np.tile(WORLD_UP, (len(feet), 1))
        if normals is not None and self._blend == 1 and self._settings.max_tilt is None:
            axes = normals.astype(np.float64)
        elif normals is not None and self._centre is not None and len(feet):
            tilts = tilts_on_planet(ups_at(feet, self._centre), normals, self._blend, self._settings.max_tilt)
            axes = to_matrix(tilts)[:, :, 2]
        elif normals is not None and self._blend and len(feet):
            tilts = align(IDENTITY, normals, blend=self._blend, max_tilt=self._settings.max_tilt)
            axes = to_matrix(tilts)[:, :, 2]
        gaps = np.full(len(feet), np.inf)
        if self._low:
            halves = axes * (heights / 2)[:, None]
            gaps = self._view.distances(feet + halves) - radii - np.hypot(halves[:, 0], halves[:, 1])
            gaps[self._low.are_indoors(feet)] = -np.inf
        for index in self._indexes:
            index.lower(gaps, Cylinders(feet, axes, heights, radii), self._margin)
        return gaps

    def _leaning(self, heights: Any, radii: Any) -> tuple[Any, Any]:
        heights = heights + max(self._settings.offset, 0)
        return heights + radii * self._lean, radii + heights * self._lean
