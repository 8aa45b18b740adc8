"""Which of many boxes overlap, seen from above."""

import numpy as np

from ..vectors import Floats, Ints, expand_runs


def overlapping_pairs(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Each pair once. The boxes are swept along X, within strips of Y that are about as wide as they are."""
    width = max(2 * float((high - low)[:, 1].mean()), 1e-9)
    first, last = (((corner[:, 1] - low[:, 1].min()) / width).astype(np.int64) for corner in (low, high))
    box, strip = expand_runs(first, last - first + 1)
    # The strips are laid end to end, so that one sort serves them all.
    along = np.unique(strip, return_inverse=True)[1] * 2 * (high[:, 0].max() - low[:, 0].min() + width)
    order = np.argsort(low[box, 0] + along)
    box, strip, along = box[order], strip[order], along[order]
    after = np.arange(1, len(box) + 1)
    entry, other = expand_runs(after, np.searchsorted(low[box, 0] + along, high[box, 0] + along, "right") - after)
    a, b = box[entry], box[other]
    kept = (low[a, 1] <= high[b, 1]) & (low[b, 1] <= high[a, 1]) & (strip[entry] == np.maximum(first[a], first[b]))
    return a[kept], b[kept]
