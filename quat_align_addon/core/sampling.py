"""Pick spots on a terrain: the earliest arrivals that pass the filters and find room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrivals import Arrivals
from .kit import Kit
from .rows import Discs, Spots
from .settings import ScatterSettings, require_within_limit
from .spacing import clear_of, first_come
from .terrain import Terrain
from .vectors import Bools, Floats

Progress = Callable[[float], None]
Obstacle = Callable[[Discs], Bools]  # Says which footprints are clear of it.

# With no count or density, the footprints cover this share of the ground.
_USUAL_COVER = 0.15
_USUAL_COUNTS = (10, 20_000)
_LARGEST_DRAW = 2_000_000


@dataclass(frozen=True)
class Recipe:
    """All that decides a scatter's instances."""

    terrain: Terrain
    kit: Kit
    settings: ScatterSettings
    obstacles: Sequence[Obstacle] = ()
    progress: Progress = lambda share: None

    @property
    def is_spaced(self) -> bool:
        return self.settings.spacing > 0 or self.settings.no_overlap

    def footprints(self, spots: Spots) -> Discs:
        return Discs(spots.position, self.kit.radii(spots.key, self.settings))

    def room(self, spots: Spots) -> Discs:
        """What each instance keeps to itself, on top of the spacing."""
        if self.settings.no_overlap:
            return self.footprints(spots)
        return Discs(spots.position, np.zeros(len(spots), dtype=np.float32))

    def have_room(self, spots: Spots, among: Spots) -> Bools:
        if not self.is_spaced:
            return np.ones(len(spots), dtype=bool)
        return clear_of(self.room(spots), self.room(among), self.settings.spacing)

    def unobstructed(self, spots: Spots) -> Bools:
        clear = np.ones(len(spots), dtype=bool)
        for is_clear in self.obstacles:
            clear[clear] = is_clear(self.footprints(spots.take(clear)))
        return clear


def usual_count(recipe: Recipe) -> int:
    """A count that neither crowds nor starves the ground, whatever its size."""
    footprint = np.pi * np.mean(recipe.kit.radii(np.arange(1000), recipe.settings).astype(np.float64) ** 2)
    area = Arrivals(recipe.terrain, recipe.settings).area
    return int(np.clip(_USUAL_COVER * area / max(footprint, recipe.settings.spacing**2 / 2, 1e-12), *_USUAL_COUNTS))


def sample(recipe: Recipe) -> tuple[Spots, int]:
    """The spots, and how many were asked for."""
    settings, arrivals = recipe.settings, Arrivals(recipe.terrain, recipe.settings)
    if not arrivals.area:
        filtered = settings.slope or settings.height or settings.mask
        raise ValueError(f"the surface has no area{' within the slope, height and mask limits' if filtered else ''}")
    if settings.density is None:
        wanted = settings.count or 0
    else:
        require_within_limit(round(settings.density * arrivals.area))
        spots, times = _draw(recipe, arrivals, settings.density * arrivals.area)
        wanted, arrivals = len(spots), Arrivals(recipe.terrain, settings)
    if recipe.is_spaced:
        spots, times = _with_spacing(recipe, arrivals, wanted)
    elif settings.density is None:
        spots, times = _without_spacing(recipe, arrivals, wanted)
    return replace(spots, measured=_earliest(times, settings.measured)).take(_earliest(times, wanted)), wanted


def _draw(recipe: Recipe, arrivals: Arrivals, about: float) -> tuple[Spots, Floats]:
    spots, times = arrivals.draw(about)
    if not recipe.obstacles:
        return spots, times
    clear = recipe.unobstructed(spots)
    return spots.take(clear), times[clear]


def _without_spacing(recipe: Recipe, arrivals: Arrivals, wanted: int) -> tuple[Spots, Floats]:
    all_spots, found = [Spots.none()], 0
    all_times: list[Floats] = [np.empty(0)]
    while found < wanted and not _is_barren(found, arrivals.drawn):
        needed = (wanted - found + 4 * np.sqrt(wanted)) * (arrivals.drawn + 1) / (found + 1)
        spots, times = _draw(recipe, arrivals, min(needed, _LARGEST_DRAW))
        all_spots.append(spots)
        all_times.append(times)
        found += len(spots)
        recipe.progress(found / wanted)
    return Spots.join(all_spots), np.concatenate(all_times)


def _with_spacing(recipe: Recipe, arrivals: Arrivals, wanted: int) -> tuple[Spots, Floats]:
    """Neither the draws nor the point of giving up depend on `wanted`, so asking for more never loses any."""
    placed, placed_times, passed = Spots.none(), np.empty(0), 0
    while len(placed) < wanted and not _is_barren(passed, arrivals.drawn):
        about = np.clip(arrivals.drawn, 512, max(250_000, len(placed) / 2))
        spots, times = _draw(recipe, arrivals, about)
        free = np.flatnonzero(recipe.have_room(spots, placed))
        free = free[first_come(recipe.room(spots.take(free)), times[free], recipe.settings.spacing)]
        placed, placed_times = Spots.join([placed, spots.take(free)]), np.concatenate([placed_times, times[free]])
        passed += len(spots)
        recipe.progress(len(placed) / wanted)
        # Small jobs can afford to try until hardly any fit, and big ones stop at one in ten.
        if arrivals.drawn > 20_000 and len(free) < len(spots) * min(0.1, arrivals.drawn / 4e7):
            break
    return placed, placed_times


def _is_barren(passed: int, drawn: float) -> bool:
    """Whether so few candidates pass that drawing on is hopeless: none in 400,000, or under 1,000 in 20,000,000."""
    return drawn > 400_000 and passed < drawn**2 / 4e11


def _earliest(times: Floats, count: int) -> Bools:
    chosen = np.full(len(times), count >= len(times))
    if 0 < count < len(times):
        last = np.partition(times, count - 1)[count - 1]
        chosen = times < last
        chosen[np.flatnonzero(times == last)[: count - np.count_nonzero(chosen)]] = True
    return chosen
