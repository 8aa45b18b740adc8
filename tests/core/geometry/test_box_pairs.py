from itertools import combinations

import numpy as np

from quat_align_addon.core.geometry.box_pairs import overlapping_pairs


def test_each_overlap_is_found_once():
    random = np.random.default_rng(0)
    low = random.uniform(-20, 20, (150, 2))
    high = low + random.lognormal(0, 1, (150, 2))
    expected = [
        (a, b) for a, b in combinations(range(150), 2) if (low[a] <= high[b]).all() and (low[b] <= high[a]).all()
    ]
    assert sorted(tuple(sorted(pair)) for pair in zip(*overlapping_pairs(low, high), strict=True)) == expected
