"""A number for each instance that no edit changes. Blender's Object Info Random and motion blur go by it."""

import numpy as np

from ...hashing import scramble
from ...vectors import Ints

SAMPLED_BITS = 30  # The ids above are for what is painted or copied.
_HALF = 2**SAMPLED_BITS


def sampled_ids(triangles: Ints, numbers: Ints, triangle_count: int) -> Ints:
    """Counted and not hashed, since a million 32-bit hashes hold a hundred pairs of twins."""
    return (numbers * (triangle_count | 1) + triangles) & (_HALF - 1)


def station_ids(spline: Ints, number: Ints) -> Ints:
    """Stations count up from the lowest bit and splines down from the highest, so neither renumbers the other."""
    bits = int(spline.max(initial=0)).bit_length()
    if number.max(initial=0) >> (SAMPLED_BITS - bits):
        return np.arange(len(number))
    for bit in range(bits):
        number = number | (((spline >> bit) & 1) << (SAMPLED_BITS - 1 - bit))
    return number


def station_keys(spline: Ints, number: Ints, seed: int) -> Ints:
    return scramble((spline.astype(np.int64) << 32) + number, seed).view(np.int64)


def free_ids(keys: Ints, taken: Ints) -> Ints:
    """From the upper half, which sampling leaves alone. They differ from each other and from `taken`."""
    ids = np.zeros(len(keys), dtype=np.int64)
    taken = taken[taken >= _HALF]
    waiting = np.arange(len(keys))
    attempt = 0
    while len(waiting):
        # Blender keeps the largest integer to mean "none".
        ids[waiting] = _HALF + (scramble(keys[waiting], attempt) % np.uint64(_HALF - 1)).astype(np.int64)
        is_first = np.zeros(len(waiting), dtype=bool)
        is_first[np.unique(ids[waiting], return_index=True)[1]] = True
        is_free = is_first & ~np.isin(ids[waiting], taken)
        taken = np.r_[taken, ids[waiting[is_free]]]
        waiting = waiting[~is_free]
        attempt = attempt + 1
    return ids.astype(np.int32)
