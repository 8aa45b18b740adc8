"""Evaluate a layout in a scene, incrementally. What it shows is a function of those two alone.

Candidates are filtered, then spaced, then merged with the artist's hand work, and then posed. A showing of an earlier
state may be given. Only its dirty regions are then worked out again, and the result is the same as without it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.triangle_soup import MISS
from ...progress import stage
from ...vectors import Bools
from ..edits import are_among
from ..posing.instance_attributes import PosedInstances, posed
from ..posing.reuse import reusable_rows
from ..rows.bays import Bays, carried_along
from ..rows.fences import FenceSpec, sample_fence
from ..rows.panel_ends import MeasuredEnds, measured_ends
from ..rows.rows import RowSpec, sample_row
from ..sampling.candidates import Drawn, earliest
from ..sampling.drawing import in_drawn_order, passing_candidates
from ..sampling.sampling import NothingLeftError, Sample, have_room
from ..sampling.spacing import outside_dabs
from ..spec import ScatterSpec
from ..tables import ScatterPoints
from .changes import ChangedBoxes, doubtful_candidates, reach, reshaped_ground
from .rest_spots import carried_spots


@dataclass(frozen=True, eq=False)
class Showing:
    spec: ScatterSpec
    passing: Drawn  # The candidates that pass the filters. A row has none.
    has_room: Bools
    sampled: ScatterPoints  # Those that have room, or a row's stations, before any hand work.
    posed: PosedInstances
    ends: MeasuredEnds | None = None
    missed: int = 0  # Stations of a row that have no ground, and so no instance.

    @property
    def spots(self) -> ScatterPoints:
        return self.posed.spots

    @property
    def lost(self) -> int:
        """How many instances have no ground, and stay where they were. Only a scatter that does not follow has any."""
        return int(np.count_nonzero(self.spots.triangle == MISS))


def show(
    spec: ScatterSpec, earlier: Showing | None = None, sample: Sample | None = None, needs_spots: bool = False
) -> Showing:
    """`sample` is what has just found this layout. With `needs_spots`, a row with none raises `NothingLeftError`."""
    if isinstance(spec, RowSpec):
        return _shown_row(spec, earlier, needs_spots)
    ground = reshaped_ground(earlier.spec, spec) if earlier else None
    with stage(0.5):
        passing, has_room = (sample.passing, sample.has_room) if sample else _judged(spec, earlier, ground)
    if earlier and passing is earlier.passing and spec.layout.key == earlier.spec.layout.key:
        is_undisturbed = spec.terrain is earlier.spec.terrain
        if is_undisturbed and not (len(spec.layout.placed) and spec.settings.edge_scale != 1):
            return replace(earlier, spec=spec)
    drawn = passing if has_room.all() else passing.take(has_room)
    sampled = replace(drawn.spots(), measured=earliest(drawn.time, spec.settings.measured))
    spots = _with_hand_work(spec, sampled, carried_spots(spec, spec.layout.placed))
    return Showing(spec, passing, has_room, sampled, _posed(spec, spots, earlier, ground))


def hidden_by_hand_work(spec: ScatterSpec, sampled: ScatterPoints, placed: ScatterPoints) -> Bools:
    """Whether each is under a dab of the eraser, or has no room beside a spot that the artist placed."""
    is_hidden = ~spec.have_room(sampled, placed) if len(placed) else np.zeros(len(sampled), dtype=bool)
    if len(spec.layout.erased) and len(sampled):
        at_rest = spec.carrier.pulled_back(sampled.position, sampled.normal, sampled.triangle)[0]
        is_hidden |= ~outside_dabs(at_rest.astype(np.float32), spec.layout.erased)
    return is_hidden


def _judged(spec: ScatterSpec, earlier: Showing | None, ground: ChangedBoxes | None) -> tuple[Drawn, Bools]:
    doubtful = None
    if earlier and ground and _has_same_candidates(earlier.spec, spec):
        doubtful = doubtful_candidates(earlier.spec, spec, ground)
    if not (earlier and doubtful):
        passing = passing_candidates(spec)
        return passing, have_room(spec, passing)
    region = doubtful.region(reach(spec))
    if region is None:
        return earlier.passing, earlier.has_room
    local = replace(spec, surroundings=spec.surroundings.within(region.grown(reach(spec))))
    is_doubtful = region.holds(earlier.passing.position)
    again = passing_candidates(local, region)
    if again.is_same_as(earlier.passing.take(is_doubtful)):
        return earlier.passing, earlier.has_room
    passing = in_drawn_order(Drawn.join([earlier.passing.take(~is_doubtful), again]), spec.layout.rounds)
    return passing, have_room(spec, passing)


def _has_same_candidates(before: ScatterSpec, after: ScatterSpec) -> bool:
    is_alike = before.settings == after.settings and before.prop_set is after.prop_set
    return is_alike and before.layout.candidates_key == after.layout.candidates_key


def _with_hand_work(spec: ScatterSpec, sampled: ScatterPoints, placed: ScatterPoints) -> ScatterPoints:
    """It acts after sampling, so that it never makes another instance appear or move."""
    layout = spec.layout
    if not layout.has_hand_work:
        return sampled
    if spec.settings.follow:
        placed = placed.take(placed.triangle != MISS)
    is_hidden = hidden_by_hand_work(spec, sampled, placed) & ~are_among(sampled.id, layout.spared)
    if around := ChangedBoxes(placed.position, placed.position).region(2 * reach(spec)):
        placed = replace(spec, surroundings=spec.surroundings.within(around)).with_shares(placed)
    return ScatterPoints.join([sampled.take(~is_hidden & ~layout.edits.holds(sampled.id)), placed])


def _posed(
    spec: ScatterSpec, spots: ScatterPoints, earlier: Showing | None, ground: ChangedBoxes | None
) -> PosedInstances:
    if not (earlier and ground):
        return posed(spec, spots)
    # A base is probed no farther out than its prop reaches.
    disturbed = ground.region(2 * spec.prop_set.reach * spec.settings.largest_scale)
    rows = reusable_rows(earlier.spec, earlier.posed, spec, spots, disturbed)
    return posed(spec, spots, earlier.posed, rows)


def _shown_row(spec: RowSpec, earlier: Showing | None, needs_spots: bool) -> Showing:
    sampled = ScatterPoints.none()
    bays = Bays.none()
    missed = 0
    try:
        if isinstance(spec, FenceSpec):
            sampled, bays, missed = sample_fence(spec)
        else:
            sampled, missed = sample_row(spec)
    except NothingLeftError:
        if needs_spots:
            raise
    placed = carried_spots(spec, spec.layout.placed)
    if len(spec.layout.bays):
        # A panel that was swapped for a gate, and not moved, goes where its bay has gone.
        own = spec.layout.bays.around(placed)
        placed = carried_along(placed, own, bays)
        placed = spec.seated(placed, spec.terrain.in_line_with(placed.position))
        bays = Bays.join([bays, own.take(~are_among(own.id, bays.id))])
    sampled = spec.with_shares(sampled)
    spots = _with_hand_work(spec, sampled, placed)
    spec = replace(spec, bays=bays)
    ground = reshaped_ground(earlier.spec, spec) if earlier and not spec.is_joined else None
    result = _posed(spec, spots, earlier, ground)
    ends = measured_ends(spec, result.spots, result.attributes)
    return Showing(spec, Drawn.none(), np.empty(0, dtype=bool), sampled, result, ends, missed)
