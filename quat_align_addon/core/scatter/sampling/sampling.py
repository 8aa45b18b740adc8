"""Pick spots on a terrain: the earliest candidates that pass the filters and find room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...parallel import Progress
from ...settings import ScatterSettings, require_within_limit
from ...vectors import Bools, Floats, Ints
from ..filters.density import Density, Surroundings
from ..filters.filters import Filters
from ..layout.edits import Edits
from ..posing.prop_set import PropSet, largest_scales, random_spins
from ..rows.bays import Bays
from ..tables import Discs, ScatterPoints
from ..terrain.binding import Piece
from ..terrain.terrain import Projections, Terrain
from .candidates import Candidates, earliest
from .spacing import clear_of, first_come

Obstacle = Callable[[Discs], Bools]  # Says which footprints are clear of it.

# With no count or density, the footprints cover this share of the ground.
_USUAL_COVER = 0.15
_USUAL_COUNTS = (10, 20_000)
_LARGEST_DRAW = 2_000_000
_ROUNDING = 5e-4
_PROBES = (500, 100_000)


class NothingLeftError(ValueError):
    """The filters leave no place for an instance."""


@dataclass(frozen=True)
class ScatterSpec:
    """All that decides a scatter's instances."""

    terrain: Terrain
    prop_set: PropSet
    settings: ScatterSettings
    obstacles: Sequence[Obstacle] = ()
    mask: Floats | None = None  # As `Filters` takes it.
    pieces: Sequence[Piece] | None = None  # Those of the terrain, if the scatter follows it.
    progress: Progress = lambda share: None
    surroundings: Surroundings = field(default_factory=Surroundings)
    terrain_digest: int = 0
    edits: Edits = field(default_factory=Edits.none)
    bays: Bays = field(default_factory=Bays.none)
    motion: Floats = field(default_factory=lambda: np.eye(4))  # As `Distribution` has it.
    may_be_empty: bool = False  # Whether limits that leave no area give nothing, and no error.
    is_joined: ClassVar[bool] = False

    @cached_property
    def filters(self) -> Filters:
        density = Density(self.terrain, self.settings, self.surroundings, self.prop_set)
        return Filters(self.terrain, self.settings, self.mask, density)

    @property
    def area(self) -> float:
        """Of the triangles that the limits leave, each times its greatest weight in the mask."""
        return Candidates(self.filters).area

    @property
    def is_spaced(self) -> bool:
        return self.settings.is_spaced

    def spins(self, keys: Ints) -> Floats:
        """The turn about up that the settings give each instance, on top of its yaw."""
        return random_spins(keys, self.settings)

    def yaws_at(self, points: Floats) -> Floats:
        """For instances that are painted there."""
        return np.zeros(len(points), dtype=np.float32)

    def normals_at(self, found: Projections, otherwise: Floats) -> Floats:
        """`otherwise` is for points that found no ground."""
        missed = found.triangle == MISS
        normals = self.terrain.normals(np.where(missed, 0, found.triangle), found.u, found.v, self.settings.is_smooth)
        normals[missed] = np.broadcast_to(otherwise, normals.shape)[missed]
        return normals

    def footprints(self, spots: ScatterPoints) -> Discs:
        props, scales = self.prop_set.picks(spots.key, self.settings), largest_scales(spots.key, self.settings)
        self.edits.apply(np.where(spots.painted, spots.id, -1) if self.edits else spots.id, props, scales)
        return Discs(spots.position, self.prop_set.prop_radii[props] * scales)

    def room(self, spots: ScatterPoints) -> Discs:
        """What each instance keeps to itself, on top of the spacing."""
        if self.settings.no_overlap:
            return self.footprints(spots)
        return Discs(spots.position, np.zeros(len(spots), dtype=np.float32))

    def have_room(self, spots: ScatterPoints, among: ScatterPoints) -> Bools:
        if not self.is_spaced:
            return np.ones(len(spots), dtype=bool)
        return clear_of(self.room(spots), self.room(among), self.settings.spacing)

    def unobstructed(self, spots: ScatterPoints) -> Bools:
        clear = np.ones(len(spots), dtype=bool)
        for is_clear in self.obstacles:
            clear[clear] = is_clear(self.footprints(spots.take(clear)))
        return clear


def usual_count(spec: ScatterSpec) -> int:
    """A count that neither crowds nor starves the ground, whatever its size."""
    footprint = np.pi * np.mean(spec.prop_set.radii(np.arange(1000), spec.settings).astype(np.float64) ** 2)
    return int(np.clip(_USUAL_COVER * spec.area / max(footprint, spec.settings.spacing**2 / 2, 1e-12), *_USUAL_COUNTS))


class Sample(NamedTuple):
    spots: ScatterPoints
    wanted: int
    horizon: float  # The time of the last candidate that it needed, which is the density before any filter.


def sample(spec: ScatterSpec) -> Sample:
    settings, candidates = spec.settings, Candidates(spec.filters)
    if not candidates.area:
        if spec.may_be_empty:
            return Sample(ScatterPoints.none(), 0, settings.density or 0)
        if spec.surroundings != Surroundings() and spec.terrain.areas.any():
            raise NothingLeftError(
                "the surface has no area within the slope, height, mask, image, inside and near limits"
            )
        filtered = settings.slope or settings.height or settings.mask
        raise NothingLeftError(
            f"the surface has no area{' within the slope, height and mask limits' if filtered else ''}"
        )
    if settings.density is None:
        wanted = settings.count or 0
    else:
        require_within_limit(round(settings.density * candidates.area))
        spots, times = _draw(spec, candidates, settings.density * candidates.area)
        wanted, candidates = len(spots), Candidates(spec.filters)
    if spec.is_spaced:
        spots, times = _with_spacing(spec, candidates, wanted)
    elif settings.density is None:
        spots, times = _without_spacing(spec, candidates, wanted)
    spots = replace(spots, measured=earliest(times, settings.measured))
    if len(spots) > wanted:
        spots, times = spots.take(chosen := earliest(times, wanted)), times[chosen]
    return Sample(spots, wanted, max(float(times.max(initial=0)), settings.density or 0))


def sample_until(spec: ScatterSpec, horizon: float) -> tuple[ScatterPoints, Bools]:
    """The candidates up to a time that pass the filters, and which of them find room."""
    candidates = Candidates(spec.filters)
    if not horizon * candidates.area:
        return ScatterPoints.none(), np.empty(0, dtype=bool)
    require_within_limit(round(horizon * candidates.area))
    spots, times = _draw(spec, candidates, 1.001 * horizon * candidates.area)
    # Once the terrain has moved, rounding can put the last instance just past the horizon. It passes, but none joins.
    is_due = times <= horizon * (1 + _ROUNDING)
    spots, times = spots.take(is_due), times[is_due]
    spots = replace(spots, measured=earliest(times, spec.settings.measured))
    if spec.is_spaced:
        return spots, first_come(spec.room(spots), times, spec.settings.spacing) & (times <= horizon)
    return spots, times <= horizon


def has_any_room(spec: ScatterSpec) -> bool:
    """Whether a fair number of candidates holds one that passes."""
    candidates = Candidates(spec.filters)
    return bool(candidates.area) and any(len(_draw(spec, candidates, about)[0]) for about in _PROBES)


def _draw(
    spec: ScatterSpec, candidates: Candidates, about: float, at_most: int | None = None
) -> tuple[ScatterPoints, Floats]:
    if not spec.obstacles:
        return candidates.draw(about, at_most)
    spots, times = candidates.draw(about)
    clear = spec.unobstructed(spots)
    return spots.take(clear), times[clear]


def _without_spacing(spec: ScatterSpec, candidates: Candidates, wanted: int) -> tuple[ScatterPoints, Floats]:
    all_spots, found = [ScatterPoints.none()], 0
    all_times: list[Floats] = [np.empty(0)]
    while found < wanted and not _is_hopeless(found, candidates.drawn):
        needed = (wanted - found + 4 * np.sqrt(wanted)) * (candidates.drawn + 1) / (found + 1)
        spots, times = _draw(spec, candidates, min(needed, _LARGEST_DRAW), wanted - found)
        all_spots.append(spots)
        all_times.append(times)
        found += len(spots)
        spec.progress(found / wanted)
    return ScatterPoints.join(all_spots), np.concatenate(all_times)


def _with_spacing(spec: ScatterSpec, candidates: Candidates, wanted: int) -> tuple[ScatterPoints, Floats]:
    """Neither the draws nor the point of giving up depend on `wanted`, so asking for more never loses any."""
    all_spots, passed = [ScatterPoints.none()], 0
    all_times: list[Floats] = [np.empty(0)]
    placed = spec.room(all_spots[0])
    while len(placed) < wanted and not _is_hopeless(passed, candidates.drawn):
        about = np.clip(candidates.drawn, 512, max(250_000, len(placed) / 2))
        spots, times = _draw(spec, candidates, about)
        free = np.flatnonzero(clear_of(room := spec.room(spots), placed, spec.settings.spacing))
        free = free[first_come(room.take(free), times[free], spec.settings.spacing)]
        all_spots.append(spots.take(free))
        all_times.append(times[free])
        placed = Discs.join([placed, room.take(free)])
        passed += len(spots)
        spec.progress(len(placed) / wanted)
        # Small jobs can afford to try until hardly any fit, and big ones stop at one in ten.
        if candidates.drawn > 20_000 and len(free) < len(spots) * min(0.1, candidates.drawn / 4e7):
            break
    return ScatterPoints.join(all_spots), np.concatenate(all_times)


def _is_hopeless(passed: int, drawn: float) -> bool:
    """Whether so few candidates pass that drawing on is hopeless: none in 400,000, or under 1,000 in 20,000,000."""
    return drawn > 400_000 and passed < drawn**2 / 4e11
