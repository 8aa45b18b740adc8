import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from quat_align_addon.core import from_to, from_to_matrix

AWKWARD = [
    (1, 0, 0),
    (0, -1, 0),
    (0, 0, 1),
    (0, 0, -1),
    (1, 1, 1),
    (-1, -1, -1),
    (1, 0, 1),
    (-1, 0, -1),
    (1e-9, 0, -1),
    (1e-200, 1e-17, 1),
    (3, 5, 1),
    (-21, -35, -7),
    (-0.7415657, 0.5525094, 0.3805439),
    (0.7415657, -0.55250937, -0.38054395),
]
vectors = st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda v: max(map(abs, v)) > 1e-3).map(np.array)


@mpmath.workdps(60)
def miss(q, u, v):
    """The angle between v and where q takes u."""
    w, x, y, z = map(mpmath.mpf, q)
    turn = mpmath.matrix(
        [
            [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
        ]
    )
    got, wanted = turn * mpmath.matrix(list(map(float, u))), mpmath.matrix(list(map(float, v)))
    return 2 * mpmath.asin(mpmath.norm(got / mpmath.norm(got) - wanted / mpmath.norm(wanted)) / 2)


@pytest.mark.parametrize("lengths", [(1, 1), (1e-300, 1e-300), (1e300, 1e300), (1e-300, 1e300), (1e-150, 1e-10)])
def test_every_awkward_pair_hits_its_target(lengths):
    pairs = np.array(list(itertools.product(AWKWARD, repeat=2))) * np.array(lengths)[:, None]
    results = from_to(pairs[:, 0], pairs[:, 1])
    assert max(miss(q, *pair) for q, pair in zip(results, pairs, strict=True)) <= 2e-15
    assert (results[:, 0] >= 0).all()
    assert np.linalg.norm(results, axis=1) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize("gap", [1, 0.35, 0.2, 1e-2, 1e-5, 1e-8, 1e-12, 1e-15, 1e-16, 0])
def test_nearly_opposite_pairs_hit_their_target(gap):
    u, nudge = np.random.default_rng(1).normal(size=(2, 100, 3))
    v = 3.7 * (gap * nudge - u)
    assert max(map(miss, from_to(u, v), u, v)) <= 2e-15


@given(vectors, vectors)
def test_the_arc_is_the_shortest(u, v):
    q = from_to(u, v)
    assert miss(q, u, v) <= 2e-15
    assert abs(q[1:] @ u) + abs(q[1:] @ v) < 1e-14


def test_agrees_with_scipy():
    for u, v in np.random.default_rng(2).normal(size=(50, 2, 3)):
        expected = Rotation.align_vectors([v], [u])[0].as_matrix()
        assert from_to_matrix(u, v) == pytest.approx(expected, abs=1e-9)


def test_opposite_directions_share_one_axis_at_any_length():
    assert from_to((3, 5, 1), (-21, -35, -7)) == pytest.approx(from_to((3, 5, 1), (-3, -5, -1)), abs=1e-15)


def test_no_trigonometry(monkeypatch):
    for name in ("sin", "cos", "tan", "sinc", "arcsin", "arccos", "arctan", "arctan2", "asin", "acos", "atan", "atan2"):
        monkeypatch.setattr(np, name, None, raising=False)
        monkeypatch.setattr(math, name, None, raising=False)
    assert from_to_matrix((0, 0, 1), [(1, 0, 0), (0, 0, -1)])[:, :, 2] == pytest.approx(
        np.array([(1, 0, 0), (0, 0, -1)])
    )


def test_broadcasts_and_leaves_inputs_alone():
    u, v = np.ones((5, 1, 3), dtype=np.float32), -np.ones((4, 3))
    result = from_to(u, v)
    assert (result.shape, result.dtype) == ((5, 4, 4), np.float64)
    assert (u == 1).all() and (v == -1).all()
    assert from_to(np.empty((0, 3)), (0, 0, 1)).shape == (0, 4)


@pytest.mark.parametrize("bad", [(0, 0, 0), (np.nan, 0, 1), (np.inf, 0, 1)])
def test_a_bad_vector_is_named_with_its_row(bad):
    v = np.ones((30_000, 3))
    v[[20_001, 25_000]] = bad
    with pytest.raises(ValueError, match=r"^v is zero, NaN or infinite at row 20001$"):
        from_to((0, 0, 1), v)


@pytest.mark.parametrize("u", [(1, 2), 1.0, "up", None, [(1, 2, 3), (1, 2)], (1j, 0, 0), np.ones((2, 3))])
def test_a_wrong_shape_is_named(u):
    with pytest.raises(ValueError, match=r"\bu\b"):
        from_to(u, np.ones((5, 3)))
