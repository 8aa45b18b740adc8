"""Divide a path into whole panels, with a joint at every corner."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.line import CORNER, Line
from ...settings import require_within_limit
from ...vectors import Floats, Ints, expand_runs
from ..sampling.ids import station_ids, station_keys

# A bend of a straight-edged path is a corner too if it turns this much, between legs of this many panels.
_BEND = np.radians(5)
_LEG = 2
# Corners that are nearer than this share of a panel count as one.
_SAME_CORNER = 0.1
# A run ends on another panel than chance gave only if that fits better by this share of the shortest.
_BETTER_FIT = 0.05


class PanelKinds(NamedTuple):
    lengths: Floats  # Of each prop that is a panel. NaN for one that is never picked.
    pick: Callable[[Ints], tuple[Ints, Floats]]  # The prop for each key, and the factor on its length.
    least_factor: float


class Joints(NamedTuple):
    """Each panel runs between two joints."""

    points: Floats  # At the path's height.
    bearings: Floats
    keys: Ints
    ids: Ints
    panel_joints: Ints  # (n, 2)
    panel_props: Ints
    panel_keys: Ints
    panel_ids: Ints


def joints_along(lines: Sequence[Line], kinds: PanelKinds, seed: int) -> Joints:
    shortest = float(np.nanmin(kinds.lengths)) * kinds.least_factor
    limits = [_run_limits(line, shortest) for line in lines]
    run_counts = np.array([len(each) - 1 for each in limits])
    line_of = np.repeat(np.arange(len(lines)), run_counts)
    is_closed = np.array([line.is_closed for line in lines])
    starts = np.concatenate([each[:-1] for each in limits])
    lengths = np.concatenate(list(map(np.diff, limits)))
    # It takes three panels to enclose anything.
    fewest = np.where(is_closed, -(-3 // run_counts), 1)[line_of]
    run, number, props, shares = _fill(lengths, fewest, kinds, shortest, seed)

    # A joint starts each panel, and one more ends each line.
    lasts = np.flatnonzero(np.r_[np.diff(line_of[run]) > 0, True])
    distances = np.insert(starts[run] + shares * lengths[run], lasts + 1, [each[-1] for each in limits])
    firsts = np.r_[0, lasts[:-1] + 1] + np.arange(len(lines))
    placed = [
        line.at(some % line.length if line.is_closed else some)
        for line, some in zip(lines, np.split(distances, firsts[1:]), strict=True)
    ]
    points, bearings = (np.concatenate(each) for each in zip(*placed, strict=True))
    # Lines that close, or meet end to end, share the joint there.
    same = np.arange(len(points))
    ends = np.column_stack([firsts, lasts + 1 + np.arange(len(lines))])
    rounded = np.round(points[ends.ravel()] / shortest * 1000) + 0.0
    first, inverse = np.unique(rounded, axis=0, return_index=True, return_inverse=True)[1:]
    same[ends.ravel()] = ends.ravel()[first[inverse.ravel()]]
    same[ends[is_closed, 1]] = same[ends[is_closed, 0]]
    panel_joints = same[(np.arange(len(run)) + line_of[run])[:, None] + np.arange(2)]

    # Posts take the even numbers of a run, and panels the odd.
    runs = np.r_[np.insert(run, lasts + 1, run[lasts]), run]
    numbers = np.r_[np.insert(2 * number, lasts + 1, 2 * number[lasts] + 2), 2 * number + 1]
    (keys, panel_keys), (ids, panel_ids) = (
        np.split(each, [len(points)]) for each in (_keys(runs, numbers, seed), station_ids(runs, numbers))
    )
    return Joints(points, bearings, keys, ids, panel_joints, props, panel_keys, panel_ids)


def _keys(runs: Ints, numbers: Ints, seed: int) -> Ints:
    return station_keys(runs, numbers, seed).astype(np.int32)


def _run_limits(line: Line, shortest: float) -> Floats:
    """Distances along it. A closed line starts at its first corner, and goes on past its own end."""
    turns = np.abs(line.turns)
    bends = line.distances[:-1][turns > _BEND]
    is_corner = turns[turns > _BEND] > CORNER
    if len(bends) and not line.is_smooth:
        before, after = (bends[-1] - line.length, bends[0] + line.length) if line.is_closed else (0, line.length)
        legs = np.diff(bends, prepend=before, append=after)
        is_corner |= np.minimum(legs[:-1], legs[1:]) >= _LEG * shortest
    corners = bends[is_corner].tolist()
    gap = _SAME_CORNER * shortest
    limits = corners[:1] if line.is_closed and corners else [0.0]
    end = limits[0] + line.length
    for corner in corners:
        if limits[-1] + gap <= corner <= end - gap:
            limits.append(corner)
    return np.array([*limits, end])


def _fill(
    lengths: Floats, fewest: Ints, kinds: PanelKinds, shortest: float, seed: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """For each panel: its run, its number there, its prop, and the share of the run that lies before it."""
    require_within_limit(int(lengths.sum() / np.nanmax(kinds.lengths) / kinds.least_factor))
    counts = np.maximum(lengths // shortest + 2, fewest).astype(np.int64)
    run, number = expand_runs(np.zeros_like(counts), counts)
    props, factors = kinds.pick(_keys(run, 2 * number + 1, seed))
    spans = kinds.lengths[props] * factors
    firsts = np.cumsum(counts) - counts
    before = np.cumsum(spans) - spans
    before -= before[firsts][run]

    # The last panel is the first that does not fit, or the one before it, and may be of any kind.
    fitting = np.bincount(run, before + spans <= lengths[run]).astype(np.int64)
    lasts = firsts[:, None] + np.maximum(fitting[:, None] - np.arange(2), fewest[:, None] - 1)
    totals = before[lasts][..., None] + kinds.lengths * factors[lasts][..., None]
    is_swapped = np.arange(len(kinds.lengths)) != props[lasts][..., None]
    misfits = np.abs(totals - lengths[:, None, None]) + is_swapped * _BETTER_FIT * shortest
    choice, prop = np.divmod(np.nanargmin(misfits.reshape(len(lengths), -1), axis=1), len(kinds.lengths))
    runs = np.arange(len(lengths))
    props[lasts[runs, choice]] = prop
    used = np.arange(len(run)) <= lasts[runs, choice][run]
    return run[used], number[used], props[used], (before / totals[runs, choice, prop][run])[used]
