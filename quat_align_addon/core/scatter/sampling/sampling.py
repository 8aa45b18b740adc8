"""Progressive sampling: draw candidates in order of time, until as many as were asked for have passed and found room.

The time at which that happens is the layout's horizon. It is stored in place of the instances.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...progress import Progress, stage
from ...settings import require_within_limit
from ...vectors import Bools
from ..layout.layout import Layout
from ..spec import ScatterSpec
from ..tables import Discs
from .candidates import Drawn, earliest
from .drawing import Draw, without_adoption
from .spacing import clear_of, throw_darts

# With no count or density, the footprints cover this share of the ground.
_USUAL_COVER = 0.15
_USUAL_COUNTS = (10, 20_000)
_LARGEST_DRAW = 2_000_000
_PROBES = (500, 100_000)
_JUST_AFTER = 1 + 1e-12  # Another processor may round the last candidate's time upward.


class NothingLeftError(ValueError):
    """The filters leave no place for an instance."""


class Sample(NamedTuple):
    layout: Layout
    passing: Drawn  # All up to its horizon,
    has_room: Bools  # and which of them spacing leaves.
    short: int = 0  # How many more were asked for.


def usual_count(spec: ScatterSpec) -> int:
    """A count that neither crowds nor starves the ground, whatever its size."""
    radii = spec.prop_set.radii(np.arange(1000), spec.settings).astype(np.float64)
    footprint = np.pi * np.mean(radii**2)
    area_for_each = max(footprint, spec.settings.spacing**2 / 2, 1e-12)
    return int(np.clip(_USUAL_COVER * spec.area / area_for_each, *_USUAL_COUNTS))


def sample(spec: ScatterSpec, may_be_empty: bool = False) -> Sample:
    """With `may_be_empty`, limits that leave no area give nothing, and no error."""
    settings = spec.settings
    density = (settings.density or 0) * spec.carrier.scale**2  # On the rest shape.
    draw = Draw(spec)
    wanted = settings.count or 0
    if not draw.area:
        if not may_be_empty:
            raise NothingLeftError(_no_area(spec))
        empty = replace(spec.layout, horizon=density, rounds=(), count=0)
        return Sample(empty, Drawn.none(), np.empty(0, dtype=bool))

    with stage(0.5) as progress:
        if settings.density is not None:
            require_within_limit(round(density * draw.area))
            passing = Draw(without_adoption(spec) if spec.is_spaced else spec).more(density * draw.area)
            wanted = len(passing)
        if spec.is_spaced:
            passing, has_room = _with_spacing(spec, draw, wanted, progress)
        else:
            if settings.density is None:
                passing = _without_spacing(draw, wanted, progress)
            has_room = np.ones(len(passing), dtype=bool)

    # The last round drew more than enough, so the horizon lies just after the last one that is wanted.
    times = passing.time[has_room]
    if len(times) > wanted:
        times = times[earliest(times, wanted)]
    horizon = max(float(times.max(initial=0)) * _JUST_AFTER, density)
    is_due = passing.time < horizon
    if not is_due.all():
        passing = passing.take(is_due)
        has_room = has_room[is_due]
    layout = replace(spec.layout, horizon=horizon, rounds=tuple(draw.rounds), count=len(times))
    return Sample(layout, passing, has_room, wanted - len(times))


def have_room(spec: ScatterSpec, passing: Drawn) -> Bools:
    """Poisson-disk dart throwing, in order of time."""
    if not spec.is_spaced:
        return np.ones(len(passing), dtype=bool)
    return throw_darts(spec.room(passing), passing.time, spec.settings.spacing)


def has_any_room(spec: ScatterSpec) -> bool:
    """Whether a fair number of candidates holds one that passes."""
    draw = Draw(spec)
    return bool(draw.area) and any(len(draw.more(about)) for about in _PROBES)


def _no_area(spec: ScatterSpec) -> str:
    around = spec.surroundings
    goes_by_objects = around.image or around.inside is not None or around.near is not None or around.outside
    if (goes_by_objects or around.has_obstacles) and spec.terrain.areas.any():
        return "the surface has no area within the slope, height, mask, image, inside and near limits"
    is_limited = spec.settings.slope or spec.settings.height or spec.settings.mask
    return f"the surface has no area{' within the slope, height and mask limits' if is_limited else ''}"


def _without_spacing(draw: Draw, wanted: int, progress: Progress) -> Drawn:
    rounds = [Drawn.none()]
    found = 0
    while found < wanted and not _is_hopeless(found, draw.drawn):
        # Four standard deviations more than are missing, at the rate at which they have passed so far.
        needed = (wanted - found + 4 * np.sqrt(wanted)) * (draw.drawn + 1) / (found + 1)
        rounds.append(draw.more(min(needed, _LARGEST_DRAW), wanted - found))
        found += len(rounds[-1])
        progress(found / wanted)
    return Drawn.join(rounds)


def _with_spacing(spec: ScatterSpec, draw: Draw, wanted: int, progress: Progress) -> tuple[Drawn, Bools]:
    """Neither the rounds nor the point of giving up depend on `wanted`, so asking for more never loses any."""
    spacing = spec.settings.spacing
    rounds = [Drawn.none()]
    has_room = [np.empty(0, dtype=bool)]
    placed = Discs.none()
    passed = 0
    while len(placed) < wanted and not _is_hopeless(passed, draw.drawn):
        drawn = draw.more(np.clip(draw.drawn, 512, max(250_000, len(placed) / 2)))
        room = spec.room(drawn)
        is_free = clear_of(room, placed, spacing)
        is_free[is_free] = throw_darts(room.take(is_free), drawn.time[is_free], spacing)
        rounds.append(drawn)
        has_room.append(is_free)
        placed = Discs.join([placed, room.take(is_free)])
        passed += len(drawn)
        progress(len(placed) / wanted)
        # Small jobs can afford to try until hardly any fit, and big ones stop at one in ten.
        if draw.drawn > 20_000 and np.count_nonzero(is_free) < len(drawn) * min(0.1, draw.drawn / 4e7):
            break
    return Drawn.join(rounds), np.concatenate(has_room)


def _is_hopeless(passed: int, drawn: float) -> bool:
    """Whether so few candidates pass that drawing on is hopeless: none in 400,000, or under 1,000 in 20,000,000."""
    return drawn > 400_000 and passed < drawn**2 / 4e11
