import tracemalloc

import numpy as np
import pytest

from quat_align_addon.core.geometry.loops import enclosed_by
from quat_align_addon.core.geometry.segment_index import SegmentIndex


def spread(count, seed=0):
    return np.random.default_rng(seed).uniform(-100, 100, (count, 2)) @ (1, 1j)


def winding(count):
    x = np.linspace(-95, 95, count)
    return x + 60j * np.sin(x / 7)


PATHS = {
    "coarse": winding(30),
    "fine": winding(6000),
    "circle": 60 * np.exp(1j * np.linspace(0, 2 * np.pi, 6000)),
    "scribble": spread(6000, 1).cumsum() / 100,
    "repeated points": np.repeat(winding(40), 100),
    "one long segment among short ones": np.r_[winding(4000) / 20, 90 + 90j],
}


def by_brute_force(points, starts, ends, radii):
    spans = ends - starts
    along = ((points[:, None] - starts) * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-30)
    return (np.abs(starts + along.clip(0, 1) * spans - points[:, None]) - radii).min(axis=1)


@pytest.mark.parametrize("reach", [3, 400])
@pytest.mark.parametrize("as_discs", [False, True])
@pytest.mark.parametrize("name", PATHS)
def test_distances_are_exact_within_reach(name, as_discs, reach):
    path, rng = PATHS[name], np.random.default_rng(2)
    starts, ends = (path, path) if as_discs else (path[:-1], path[1:])
    radii, order = rng.random(len(starts)) * as_discs, rng.permutation(len(starts))
    points = np.r_[spread(150), rng.choice(path, 150) + spread(150) / 40, path[:3], 0]
    found = SegmentIndex(starts[order], ends[order], radii[order], reach).distances(points)
    expected = by_brute_force(points, starts, ends, radii)
    np.testing.assert_allclose(np.minimum(found, reach), np.minimum(expected, reach), rtol=0, atol=1e-10)


def test_a_region_of_a_hundred_thousand_points_takes_little_memory():
    points = spread(20_000)
    tracemalloc.start()
    try:
        field = enclosed_by([60 * np.exp(2j * np.pi * np.arange(100_000) / 100_000)])
        found, peak = field.distances(points, 80), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_allclose(np.minimum(found, 80), np.minimum(np.abs(points) - 60, 80), atol=1e-6)
    assert peak < 100e6
