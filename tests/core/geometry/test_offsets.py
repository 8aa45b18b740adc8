"""Parallel lines and nearest bearings, against shapes worked out by hand and a search of every edge."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from quat_align_addon.core.geometry.line import Line
from quat_align_addon.core.geometry.nearest import nearest_bearings
from quat_align_addon.core.geometry.offsets import offset_lines
from quat_align_addon.core.scatter.rows.stations import stations
from quat_align_addon.core.settings import RowSettings

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]
corners = st.lists(st.tuples(st.integers(-10, 10), st.integers(-10, 10)), min_size=2, max_size=7, unique=True)
sides = st.sampled_from([-3, -1, 0.5, 2])


def line(points, is_smooth=False):
    return Line.through(np.pad(np.array(points, float), ((0, 0), (0, 3 - len(points[0])))), is_smooth)


paths = st.builds(lambda points, closed: line(points + points[:closed]), corners, st.integers(0, 1))


def to_edges(path, points):
    starts, spans = path.points[:-1, :2], np.diff(path.points[:, :2], axis=0)
    offsets = points[:, None, :2] - starts
    shares = np.clip((offsets * spans).sum(axis=2) / (spans**2).sum(axis=1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=2)


def straight_across(path, side, count):
    points, bearings = path.at((np.arange(count) + 0.37) * path.length / count)
    return points[:, :2] + side * np.column_stack([np.sin(bearings), -np.cos(bearings)])


@pytest.mark.parametrize(
    ("path", "side", "expected"),
    [
        ([(-12, 0), (0, 0), (0, 12)], -3, [[(-12, 3), (-3, 3), (-3, 12)]]),
        ([(-12, 0), (0, 0), (0, 12)], 3, [[(-12, -3), (3, -3), (3, 12)]]),
        ([(-12, 0), (-1, 0), (0, 1), (0, 12)], -3, [[(-12, 3), (-3, 3), (-3, 12)]]),
        (SQUARE, -3, [[(3, 3), (7, 3), (7, 7), (3, 7), (3, 3)]]),
        (SQUARE, 1, [[(-1, -1), (11, -1), (11, 11), (-1, 11), (-1, -1)]]),
        (SQUARE, -5, []),
        (SQUARE, -6, []),
        ([(0, 0), (20, 0), (20, 6), (0, 6)], -3, []),
        (
            [(0, 0), (20, 0), (20, 10), (10, 10), (10, -10)],
            1,
            [[(0, -1), (9, -1), (9, -10)], [(11, -1), (21, -1), (21, 11), (9, 11), (9, 1)]],
        ),
    ],
)
def test_shapes_worked_out_by_hand(path, side, expected):
    found = offset_lines(line(path), side)
    assert [each.is_closed for each in found] == [each[0] == each[-1] for each in expected]
    for each, points in zip(found, expected, strict=True):
        assert each.points[:, :2] == approx(np.array(points), abs=1e-4)


def test_no_offset_gives_the_line_itself():
    path = line(SQUARE)
    assert [each is path for each in offset_lines(path, 0)] == [True]


def test_the_heights_and_smoothness_of_the_path_are_kept():
    (found,) = offset_lines(line([(0, 0, 0), (1, 0, 5), (3, 0, 1), (4, 0, 2)], is_smooth=True), 2)
    assert found.is_smooth
    assert found.points == approx(np.array([(0, -2, 0), (1, -2, 5), (3, -2, 1), (4, -2, 2)]))


def test_a_very_acute_mitre_is_squared_off():
    (found,) = offset_lines(line([(-50, -1), (0, 0), (-50, 1)]), 2)
    assert found.points[1:-1, 0] == approx([2, 2])


@pytest.mark.parametrize(("side", "radii"), [(-3, [7]), (3, [13]), (-10, []), (-12, [])])
def test_a_ring_of_100_000_points_in_float32_stays_one_ring(side, radii):
    angles = np.linspace(0, 2 * np.pi, 100_001)
    found = offset_lines(line(np.float32(10 * np.column_stack([np.cos(angles), np.sin(angles)])), True), side)
    for each, radius in zip(found, radii, strict=True):
        assert each.is_closed
        assert np.abs(np.hypot(*each.points[:, :2].T) - radius).max() < 2e-3


@given(paths, sides)
def test_a_parallel_keeps_its_distance(path, side):
    for each in offset_lines(path, side):
        distances = to_edges(path, each.at(np.linspace(0, each.length, 200))[0]).min(axis=1) / abs(side)
        assert 0.999 < distances.min() <= distances.max() < 4.001


@given(paths, sides)
def test_a_parallel_leaves_out_nothing_that_is_well_clear(path, side):
    spots = straight_across(path, side, 100)
    spots = spots[np.sort(to_edges(path, spots), axis=1)[:, 1:].min(axis=1, initial=np.inf) > 4 * abs(side)]
    assume(len(spots))
    assert np.min([to_edges(each, spots).min(axis=1) for each in offset_lines(path, side)], axis=0).max() < 1e-3


@given(paths, sides, st.sampled_from([0, 1.5]))
def test_a_row_keeps_its_distance_and_its_count_with_nothing_doubled(path, side, spacing):
    assume((to_edges(path, straight_across(path, side, 50)).min(axis=1) > 0.9999 * abs(side)).sum() > 10)
    points = stations([path], RowSettings(spacing=spacing, side=side), 15, 0)[0]
    assert to_edges(path, points).min(axis=1) == approx(abs(side), rel=0.0101)
    assert spacing or len(points) == 15
    assert len(np.unique(points[:, :2].round(3), axis=0)) == len(points)


@given(st.lists(paths, min_size=1, max_size=3))
def test_the_nearest_bearing_is_that_of_the_nearest_edge(lines):
    points = np.random.default_rng(0).uniform(-15, 15, (100, 3))
    distances = np.hstack([to_edges(each, points) for each in lines])
    spans = np.vstack([np.diff(each.points, axis=0) for each in lines])
    is_along = np.cos(nearest_bearings(lines, points)[:, None] - np.arctan2(spans[:, 1], spans[:, 0])) > 1 - 1e-9
    assert (is_along & (distances < distances.min(axis=1, keepdims=True) + 1e-3)).any(axis=1).all()


def test_the_nearest_bearing_turns_smoothly_round_a_curve():
    angles, asked = np.linspace(0, 2 * np.pi, 49), np.linspace(0, 6, 50)
    ring = line(np.column_stack([np.cos(angles), np.sin(angles)]), is_smooth=True)
    found = nearest_bearings([ring], np.column_stack([np.cos(asked), np.sin(asked), asked]))
    assert np.exp(1j * found) == approx(1j * np.exp(1j * asked), abs=1e-3)


@given(paths, sides)
def test_stations_with_room_keep_their_spots_ids_and_bearings(path, side):
    centres, bearings, _, ids = stations([path], RowSettings(spacing=1.5), 0, 0)
    spots = centres[:, :2] + side * np.column_stack([np.sin(bearings), -np.cos(bearings)])
    has_room = np.sort(to_edges(path, spots), axis=1)[:, 1:].min(axis=1, initial=np.inf) > abs(side) + 1.5
    assume(has_room.any())
    points, found_bearings, _, found_ids = stations([path], RowSettings(spacing=1.5, side=side), 0, 0)
    same = np.isin(found_ids, ids[has_room])
    assert np.array_equal(points[same, :2], spots[has_room])
    assert np.array_equal(found_bearings[same], bearings[has_room])
