import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.triangle_boxes import TriangleBoxes
from quat_align_addon.core.geometry.triangle_soup import TriangleSoup
from quat_align_addon.core.scatter.posing.prop_set import PropSet
from quat_align_addon.core.scatter.sampling.sampling import sample
from quat_align_addon.core.scatter.sampling.spacing import throw_darts
from quat_align_addon.core.scatter.spec import ScatterSpec
from quat_align_addon.core.scatter.tables import Discs
from quat_align_addon.core.scatter.terrain.surface import Surface
from quat_align_addon.core.scatter.terrain.terrain import Terrain
from quat_align_addon.core.seating.body.bodies import Bodies
from quat_align_addon.core.seating.body.shape import Shape, UprightShape
from quat_align_addon.core.settings import ScatterSettings

SEEDS = st.integers(-(2**31), 2**31 - 1)


def strips(edges=(0, 0.01, 0.02, 0.5, 3, 10), rise=0.0):
    """A square 10 units wide, in strips of very different widths."""
    vertices = np.array([(x, y, rise * x) for x in edges for y in (0, 10)], dtype=float)
    triangles = np.array([np.add(2 * i, half) for i in range(len(edges) - 1) for half in ((0, 2, 3), (0, 3, 1))])
    return TriangleSoup([(Mesh(vertices, triangles, triangles, np.zeros_like(vertices, dtype="f")), np.eye(4)[None])])


def spots(ground=None, **options):
    upright = UprightShape(Shape(np.array([(0.1, 0, 0), (-0.1, 0, 0), (0, 0, 1)]), np.array([[0, 1, 2]])), 2)
    prop_set = PropSet(
        Bodies([upright], np.array([0]), np.eye(3)[None], np.zeros((1, 3)), np.zeros((1, 3)), np.array([4]))
    )
    found = sample(ScatterSpec(Surface.of(Terrain(ground or strips())), prop_set, ScatterSettings(**options)))
    return found.passing.position[found.has_room]


def as_set(points):
    return set(map(tuple, points))


def test_uneven_triangles_get_an_even_share():
    counts, *_ = np.histogram2d(*spots(count=100_000)[:, :2].T, bins=10, range=[(0, 10)] * 2)
    assert counts.sum() == 100_000 and ((counts - 1000) ** 2 / 1000).sum() < 150  # Chi-square, 99 degrees of freedom.


def test_density_is_per_unit_of_sloping_area():
    assert len(spots(strips(rise=0.75), density=8)) == pytest.approx(8 * 125, abs=5)


@given(SEEDS, st.integers(0, 400), st.integers(0, 900), st.sampled_from([0, 0.2]))
def test_a_larger_count_keeps_every_spot(seed, count, more, spacing):
    few, many = (spots(count=each, seed=seed, spacing=spacing) for each in (count, count + more))
    assert (len(few), len(many)) == (count, count + more) and as_set(few) <= as_set(many)


@given(SEEDS, st.floats(0.5, 9), st.sampled_from([{"count": 200}, {"density": 2}]))
def test_a_narrower_filter_keeps_what_still_passes(seed, top, amount):
    wide, narrow = (spots(strips(rise=1), seed=seed, height=height, **amount) for height in (None, (0, top)))
    assert as_set(wide[wide[:, 2] < top]) <= as_set(narrow) and (narrow[:, 2] <= top + 1e-5).all()


@given(SEEDS, st.floats(0, 0.5), st.floats(0.01, 1))
def test_rounds_agree_with_placing_one_at_a_time(seed, spacing, largest):
    random = np.random.default_rng(abs(seed))
    centres, radii, times = random.uniform(-3, 3, (150, 3)), largest * random.random(150) ** 3, random.random(150)
    placed = []
    for row in np.argsort(times):
        gaps, least = centres[placed] - centres[row], np.maximum(radii[placed] + radii[row], spacing)
        if not ((np.hypot(*gaps[:, :2].T) < least) & (abs(gaps[:, 2]) < 2 * least)).any():
            placed.append(row)
    assert list(np.flatnonzero(throw_darts(Discs(centres, radii), times, spacing))) == sorted(placed)


def test_a_crowded_request_fills_the_ground_and_stops():
    points = spots(count=10_000_000, spacing=0.5)
    assert cKDTree(points).query(points, 2)[0][:, 1].min() >= 0.5
    assert len(points) > 0.9 * 0.547 * 100 / (np.pi * 0.25**2)  # Random packing jams at 54.7% cover.


def test_a_seed_gives_the_same_spots_in_every_release():
    points = np.sort(spots(count=500, seed=7, spacing=0.2), axis=0)
    assert hashlib.sha1(np.round(points * 1000).astype("<i4").tobytes()).hexdigest()[:12] == "55b49aaba4a1"


@given(st.floats(0.1, 9.9), st.floats(0.1, 9.9), st.floats(-1, 1), st.floats(-1, 1))
def test_clumps_find_where_a_ray_meets_a_plane(x, y, dx, dy):
    boxes, target, direction = (
        TriangleBoxes(strips(np.linspace(0, 10, 300), 0.3)),
        (x, y, 0.3 * x),
        np.array([dx, dy, -1]),
    )
    assert boxes.first_hit(target - 7 * direction, direction)[0] == pytest.approx(target)
    assert boxes.first_hit(target + direction, direction)[1] == -1
