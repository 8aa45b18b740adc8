"""Broad-phase collision detection: which of many axis-aligned boxes overlap, by sweep and prune."""

import numpy as np

from ..vectors import Floats, Ints, bounds, expand_runs


def overlapping_pairs(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Each pair once, seen from above. They are swept along X, in strips of Y about as wide as they are."""
    width = max(2 * float((high - low)[:, 1].mean()), 1e-9)
    first = ((low[:, 1] - low[:, 1].min()) / width).astype(np.int64)
    last = ((high[:, 1] - low[:, 1].min()) / width).astype(np.int64)
    box, strip = expand_runs(first, last - first + 1)
    # The strips are laid end to end, so that one sort serves them all.
    along = np.unique(strip, return_inverse=True)[1] * 2 * (high[:, 0].max() - low[:, 0].min() + width)
    order = np.argsort(low[box, 0] + along)
    box = box[order]
    strip = strip[order]
    along = along[order]
    after = np.arange(1, len(box) + 1)
    entry, other = expand_runs(after, np.searchsorted(low[box, 0] + along, high[box, 0] + along, "right") - after)
    a, b = box[entry], box[other]
    kept = (low[a, 1] <= high[b, 1]) & (low[b, 1] <= high[a, 1]) & (strip[entry] == np.maximum(first[a], first[b]))
    return a[kept], b[kept]


def overlapping_between(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> tuple[Ints, Ints]:
    """Each pair of a box and one of the others that overlap in space, by the same sweep. Others are never paired."""
    least, _ = bounds(low)
    _, most = bounds(high)
    others = np.flatnonzero(((other_low <= most) & (other_high >= least)).all(axis=1))
    width = max(2 * float((high - low)[:, 1].mean()), (most - least)[1] / 1000, 1e-9)

    def entries(low: Floats, high: Floats) -> tuple[Ints, Ints, Floats, Floats, Ints]:
        low = np.maximum(low, least) - least
        high = np.minimum(high, most) - least
        first = (low[:, 1] / width).astype(np.int64)
        last = (high[:, 1] / width).astype(np.int64)
        box, strip = expand_runs(first, last - first + 1)
        along = strip * 2 * ((most - least)[0] + width)
        order = np.argsort(low[box, 0] + along)
        return box[order], strip[order], (low[box, 0] + along)[order], (high[box, 0] + along)[order], first

    box, strip, left, right, first = entries(low, high)
    theirs = entries(other_low[others], other_high[others])
    other, _, other_left, other_right, other_first = theirs
    starts = np.searchsorted(other_left, left)
    other_starts = np.searchsorted(left, other_left, "right")
    own_first = expand_runs(starts, np.searchsorted(other_left, right, "right") - starts)
    theirs_first = expand_runs(other_starts, np.searchsorted(left, other_right, "right") - other_starts)
    entry = np.r_[own_first[0], theirs_first[1]]
    b = other[np.r_[own_first[1], theirs_first[0]]]
    is_once = strip[entry] == np.maximum(first[box[entry]], other_first[b])
    a, b = box[entry[is_once]], others[b[is_once]]
    kept = ((low[a] <= other_high[b]) & (other_low[b] <= high[a])).all(axis=1)
    return a[kept], b[kept]


def box_areas(sides: Floats) -> Floats:
    """Half the surface of each, which orders boxes by bulk even if they are flat."""
    return (sides * np.roll(sides, 1, axis=-1)).sum(axis=-1)
