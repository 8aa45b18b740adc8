"""Where the props of a row stand along its path, as seen from above."""

from collections.abc import Sequence

import numpy as np

from ...geometry.line import SLACK, Line
from ...hashing import uniform
from ...settings import MAX_INSTANCES, RowSettings
from ...vectors import Floats, Ints
from ..sampling.ids import station_ids, station_keys
from .offset_stations import OffsetCurve


def stations(lines: Sequence[Line], row: RowSettings, count: int, seed: int) -> tuple[Floats, Floats, Ints, Ints]:
    """Points at the path's height, bearings, keys and ids. `count` is used where the row has no spacing."""
    curves = [OffsetCurve(line, row.side) for line in lines] if row.side else []
    has_room = np.array([curve.length > 0 for curve in curves] or [True] * len(lines))
    if not has_room.any():
        raise ValueError(no_room_beside(row.side))
    counts = np.zeros(len(lines), dtype=np.int64)
    roomy = [line for line, each in zip(lines, has_room, strict=True) if each]
    counts[has_room] = _counts_by_step(roomy, row.spacing) if row.spacing else _shares(roomy, count)
    placed = []
    for index in np.flatnonzero(has_room).tolist():
        distances = _distances(lines[index], counts[index], row.spacing)
        if row.side:
            placed.append(curves[index].place(distances, keep_count=not row.spacing))
        else:
            placed.append((*lines[index].at(distances), np.ones(len(distances), dtype=bool)))
    points, bearings, kept = (np.concatenate(each) for each in zip(*placed, strict=True))
    spline = np.repeat(np.arange(len(lines)), counts)
    number = np.arange(len(points)) - (np.cumsum(counts) - counts)[spline]
    keys = station_keys(spline, number, seed)
    ids = station_ids(spline, number)
    if row.spacing and len(lines) > 1:
        # Splines that meet end to end share one post there.
        ends = np.flatnonzero(kept & ((number == 0) | (number == counts[spline] - 1)))
        kept[ends] = False
        kept[ends[np.unique(np.round(points[ends] / row.spacing * 1000) + 0.0, axis=0, return_index=True)[1]]] = True
    points[:, :2] += jitters(keys, row.jitter)
    return points[kept], bearings[kept], keys[kept], ids[kept]


def no_room_beside(side: float) -> str:
    way = "right" if side > 0 else "left"
    return f"there is no room {abs(side):g} to the {way} of the path. Use a smaller side offset, or the other side"


def jitters(keys: Ints, greatest: float) -> Floats:
    angles = 2 * np.pi * uniform(keys, 0, "jitter bearing")
    shifts = greatest * np.sqrt(uniform(keys, 0, "jitter"))
    return shifts[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _counts_by_step(lines: Sequence[Line], step: float) -> Ints:
    steps = np.array([line.length / step for line in lines])
    is_closed = [line.is_closed for line in lines]
    counts = np.where(is_closed, np.maximum(np.round(steps), 1), np.floor(steps + np.minimum(steps * SLACK, 0.01)) + 1)
    if counts.sum() > MAX_INSTANCES:
        raise ValueError(f"a spacing of {step:g} gives more than the limit of {MAX_INSTANCES:,} instances")
    return counts.astype(np.int64)


def _shares(lines: Sequence[Line], count: int) -> Ints:
    """Exactly `count` in all, with steps as alike as they can be."""
    lengths = np.array([line.length for line in lines])
    is_closed = np.array([line.is_closed for line in lines])
    if count <= len(lines):
        return (np.argsort(np.argsort(-lengths, kind="stable")) < count).astype(np.int64)
    # Each has one to start with. An open line has one more station than it has steps.
    wanted = np.maximum(lengths / lengths.sum() * (count - (~is_closed).sum()) - is_closed, 0)
    wanted *= (count - len(lines)) / wanted.sum()
    extra = wanted.astype(np.int64)
    extra[np.argsort(extra - wanted, kind="stable")[: count - len(lines) - extra.sum()]] += 1
    return extra + 1


def _distances(line: Line, count: int, step: float) -> Floats:
    """A closed line stretches its step a little, so that the seam has one like any other."""
    if step and not line.is_closed:
        return np.arange(count, dtype=np.float64) * step
    return np.linspace(0, line.length, count, endpoint=not line.is_closed)
