"""The searches against brute force, and the triangle measurements against SciPy's optimiser and plain sampling."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from quat_align_addon.core.geometry.box_trees import BoxTrees, Placed
from quat_align_addon.core.geometry.tree_search import Distance, Drop, Search
from quat_align_addon.core.geometry.triangle_pairs import closest_features, drops, piercings

FLOOR = [(-9, -9, 0), (9, -9, 0), (0, 9, 0)]


def batch(*triangles):
    return np.array(triangles, dtype=float).transpose(1, 2, 0)


def distance(first, second):
    return closest_features(batch(first), batch(second)).distances.min()


def optimised_distance(first, second):
    def squared(weights):
        return np.sum((weights[:3] @ first - weights[3:] @ second) ** 2)

    sums = [{"type": "eq", "fun": lambda weights, part=part: weights[part].sum() - 1} for part in np.s_[:3, 3:]]
    return minimize(squared, np.full(6, 1 / 3), bounds=[(0, 1)] * 6, constraints=sums, tol=1e-14).fun ** 0.5


def test_distances_agree_with_an_optimiser():
    pairs = np.random.default_rng(0).normal(size=(60, 2, 3, 3))
    found = [distance(*pair) for pair in pairs]
    assert found == approx([optimised_distance(*pair) for pair in pairs], abs=1e-5)
    assert 5 < np.count_nonzero(np.array(found) < 1e-12) < 55


@pytest.mark.parametrize(
    ("first", "second", "apart", "drop"),
    [
        ([(0, 0, 2)] * 3, FLOOR, 2, 2),
        ([(0, 0, 2), (1, 0, 3), (2, 0, 4)], FLOOR, 2, 2),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0)], FLOOR, 0, 0),
        ([(0, 0, -1), (1, 0, -1), (0, 1, -1)], FLOOR, 1, np.inf),
        ([(-1, 0, 3), (1, 0, 3), (0, 0, 5)], [(0, -1, 1), (0, 1, 1), (0, 0, -4)], 2, 2),
        ([(-9, -9, 5), (9, -9, 5), (0, 9, 5)], [(0, 0, 1), (1, 0, 0), (0, 1, 0)], 4, 4),
        ([(0, 12, 4)] * 3, FLOOR, 5, np.inf),
        ([(0, 0, 0)] * 3, [(3, 4, 0)] * 3, 5, np.inf),
    ],
)
def test_known_pairs(first, second, apart, drop):
    assert distance(first, second) == approx(apart)
    assert drops(batch(first), batch(second))[0] == approx(drop)


def test_a_dropped_triangle_just_touches():
    pairs = np.random.default_rng(1).normal(size=(200, 2, 3, 3))
    pairs[:, 0, :, 2] += 9
    falls = drops(batch(*pairs[:, 0]), batch(*pairs[:, 1]))
    assert np.isfinite(falls).sum() > 100
    for (moving, still), fall in zip(pairs[np.isfinite(falls)], falls[np.isfinite(falls)], strict=True):
        assert distance(moving - (0, 0, fall), still) < 1e-9 < distance(moving - (0, 0, fall - 1e-3), still)


@pytest.fixture
def clouds():
    """Three meshes of loose triangles of all sizes, and twelve pairs of them, sheared and mirrored."""
    random = np.random.default_rng(2)
    sizes = [random.choice([0.02, 0.1, 0.5], (count, 1, 1)) for count in (1, 40, 90)]
    meshes = [random.uniform(-1, 1, (len(each), 1, 3)) + each * random.normal(size=(len(each), 3, 3)) for each in sizes]
    trees = BoxTrees(3, lambda mesh: (meshes[mesh].reshape(-1, 3), np.arange(meshes[mesh].size // 3).reshape(-1, 3)))
    picks = random.integers(3, size=(2, 12))
    matrices = np.tile(np.eye(4), (2, 12, 1, 1))
    matrices[..., :3, :] = random.normal(size=(2, 12, 3, 4)) * 0.7
    matrices[0, :, 2, 3] += 3
    placed = [Placed(trees, *each) for each in zip(picks, matrices, strict=True)]
    worlds = [
        [meshes[pick] @ matrix[:3, :3].T + matrix[:3, 3] for pick, matrix in zip(*side, strict=True)]
        for side in zip(picks, matrices, strict=True)
    ]
    return placed, worlds


@pytest.mark.parametrize(
    ("measure", "exact"), [(Distance(), lambda a, b: closest_features(a, b).distances), (Drop(), drops)]
)
def test_the_search_finds_what_trying_every_pair_does(clouds, measure, exact):
    placed, worlds = clouds
    every_pair = [np.array(list(product(*meshes))) for meshes in zip(*worlds, strict=True)]
    least = np.array([exact(batch(*each[:, 0]), batch(*each[:, 1])).min() for each in every_pair])
    found = Search(*placed, np.arange(12), measure, np.full(12, np.inf), np.zeros(12))
    assert found.values == approx(least) and np.isfinite(least).sum() >= 5
    limit = np.median(least[np.isfinite(least)]) + 1e-6
    grouped = Search(*placed, np.arange(12) // 2, measure, np.full(6, limit), np.zeros(6))
    assert grouped.values == approx(np.where(least <= limit, least, np.inf).reshape(6, 2).min(axis=1))


def test_segments_cross_what_trying_every_triangle_finds(clouds):
    (_, placed), (_, worlds) = clouds
    rows = np.arange(240) % 12
    starts, ends = np.random.default_rng(3).normal(size=(2, 240, 3))
    found = placed.crossings(rows, starts, ends)
    assert len(found.segment) > 20
    for segment, row in enumerate(rows):
        shares = piercings(starts[segment, :, None], (ends - starts)[segment, :, None], batch(*worlds[row]))
        assert np.sort(found.share[found.segment == segment]) == approx(np.sort(shares[np.isfinite(shares)]))
