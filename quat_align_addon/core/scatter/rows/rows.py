"""Spots in a row: stations along a path as seen from above, dropped onto the terrain."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...geometry.line import Line
from ...geometry.nearest import nearest_bearings
from ...geometry.offsets import offset_lines
from ...geometry.triangle_soup import MISS
from ...hashing import uniform
from ...settings import RowSettings
from ...vectors import WORLD_UP, Floats, Ints, transform_points
from ..sampling.sampling import NothingLeftError
from ..sampling.spacing import throw_darts
from ..spec import ScatterSpec
from ..tables import ScatterPoints
from .bays import yaws_along
from .stations import stations

NO_GROUND = "the surface is nowhere under or over the row"
NOTHING_LEFT = "the filters and the objects to avoid leave nothing of the row"


@dataclass(frozen=True, eq=False)
class RowSpec(ScatterSpec):
    path: Sequence[Line] = ()
    row: RowSettings = field(default_factory=RowSettings)

    @cached_property
    def lines(self) -> Sequence[Line]:
        """Its path, moved as the row has been."""
        if np.array_equal(self.layout.shift, np.eye(4)):
            return self.path
        moved = (Line.through(transform_points(self.layout.shift, line.points), line.is_smooth) for line in self.path)
        return list(filter(None, moved)) or self.path

    @property
    def lines_without_room(self) -> int:
        """How many the side offset leaves nothing of. If that is the only one, sampling refuses instead."""
        return sum(not offset_lines(line, self.row.side) for line in self.lines) if len(self.lines) > 1 else 0

    def spins(self, keys: Ints) -> Floats:
        return super().spins(keys) + np.float32(self.row.turn)

    def yaws_at(self, points: Floats) -> Floats:
        return yaws_along(nearest_bearings(self.lines, points))


def usual_row_count(spec: RowSpec) -> int:
    """Leaves about a prop's width between neighbours."""
    step = 4 * float(spec.prop_set.prop_radii.max()) * spec.settings.scale[1]
    return int(np.clip(sum(line.length for line in spec.lines) / max(step, 1e-12), 2, 20_000))


def sample_row(spec: RowSpec) -> tuple[ScatterPoints, int]:
    """The spots, and how many stations had no ground."""
    settings = spec.settings
    points, bearings, keys, ids = stations(spec.lines, spec.row, settings.count or 0, settings.seed)
    if not len(points):
        return ScatterPoints.none(), 0
    spots = replace(dropped(spec, points, keys, ids), yaw=yaws_along(bearings))
    spots = spots.take(spots.triangle != MISS)
    if (missed := len(points) - len(spots)) == len(points):
        raise NothingLeftError(NO_GROUND)
    spots = spots.take(spec.filters.keeps(spots))
    spots = spots.take(spec.unobstructed(spots))
    if settings.no_overlap and len(spots):
        spots = spots.take(throw_darts(spec.room(spots), uniform(spots.key, 0, "turn"), 0))
    if not len(spots):
        raise NothingLeftError(NOTHING_LEFT)
    measured = np.zeros(len(spots), dtype=bool)
    measured[np.argsort(uniform(spots.key, 0, "measured"))[: settings.measured]] = True
    return replace(spots, measured=measured), missed


def dropped(spec: ScatterSpec, points: Floats, keys: Ints, ids: Ints) -> ScatterPoints:
    """On the upward-facing ground nearest to each point's height. One with none stays, and its triangle is MISS."""
    if not len(points):
        return ScatterPoints.none()
    found = spec.terrain.in_line_with(points)
    return ScatterPoints.at(found.point, spec.normals_at(found, otherwise=WORLD_UP), keys, ids, found.triangle)
