"""Contact: Auto leaves no air under a base, sinks nothing into a floor, and passes Check."""

import math

import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

CLICK = {"start": "UPRIGHT", "contact": "AUTO", "mount": "AUTO", "keep_arrangement": True}
STRICT = {"max_gap": 0.01, "stable": True}


def air_under(box, ground):
    """The greatest height over the ground of a lattice on the base of a box of side 1."""
    lattice = np.array([(x, y, 0) for x in np.linspace(-0.5, 0.5, 9) for y in np.linspace(-0.5, 0.5, 9)])
    return s.heights_over(s.tree_of(ground), s.through(s.world(box), lattice)).max()


def verdicts(props):
    return {each.verdict for each in api.check(props, **STRICT).values()}


@pytest.mark.parametrize("blend", [0, 0.3, 1])
def test_no_air_is_left_under_a_base_on_hills(blend):
    hills = s.hills()
    crates = [s.box(at=(x, y, 5), rotation_euler=(0, 0, x)) for x in (-6, -3, 0, 3, 6) for y in (-4, 1, 5)]
    api.align(crates, **CLICK, blend=blend)
    assert [air_under(crate, hills) for crate in crates] == approx([0] * len(crates), abs=0.005)
    assert verdicts(crates) == {"SEATED"}


def test_a_tilt_that_blend_keeps_leaves_no_air_on_a_floor():
    floor, crate = s.ramp(), s.box(at=(0, 0, 3), rotation_euler=(math.radians(20), 0, 0))
    api.align(crate, contact="AUTO", blend=0.5)
    assert (s.tilt(crate), air_under(crate, floor)) == approx((10, 0), abs=1e-4)


@pytest.mark.parametrize("slope", [0, 0.5])
def test_a_ball_rests_on_a_table(slope):
    table, ball = s.ramp(slope), s.sphere(radius=0.1, at=(0, 0, 1))
    api.align(ball, **CLICK)
    assert s.clearance(ball, s.tree_of(table)) == approx(0, abs=1e-4)


def test_a_chair_with_its_origin_over_its_feet_rests_on_the_floor():
    s.ramp()
    chair = s.boxes("Chair", ((-0.2, -0.2, -0.1), (0.2, 0.2, 0.8)), at=(0, 0, 2))
    api.align(chair, **CLICK)
    assert s.vertices_of(chair)[:, 2].min() == approx(0, abs=1e-5)


@pytest.mark.parametrize("tilt", [0, 5])
def test_a_plank_that_overhangs_a_table_does_not_sink_after_the_hillside(tilt):
    s.ramp(10)
    table = s.box("Table", (1, 1, 0.8), rotation_euler=(math.radians(tilt), 0, 0))
    plank = s.box("Plank", (2, 0.3, 0.2), at=(0, 0, 3))
    api.align(plank, **CLICK)
    assert s.clearance(plank, s.tree_of(table)) == approx(0, abs=1e-4)


@pytest.mark.needs_data
@pytest.mark.parametrize("blend", [0.3, 1])
def test_real_props_pass_check_by_measure_alone(blend):
    s.landscape(lambda x, y: 0.3 * np.sin(0.8 * x) * np.cos(0.55 * y + 1), half=25, step=0.5)
    props = s.real_props()[:40]
    for index, prop in enumerate(props):
        prop.location, prop.scale = (index % 8 * 5.5 - 19, index // 8 * 8 - 16, 4), (2, 2, 2)
    api.align(props, **CLICK, blend=blend)
    for prop in props:
        del prop["quat_align_seat"]
    assert verdicts(props) == {"SEATED"}


@pytest.mark.parametrize("contact", ["REST", "ORIGIN", "EMBED", "SETTLE"])
def test_whatever_contact_was_asked_for_is_in_no_doubt(contact):
    s.ramp(25)
    crates = [s.box(at=(0.4 * n, 0.2 * n, 4)) for n in range(3)]
    api.align(crates, contact=contact, blend=0)
    assert verdicts(crates) == {"SEATED"}


def test_a_doubt_returns_once_the_ground_or_the_prop_has_moved():
    ground, crates = s.ramp(25), [s.box(at=(0, y, 4)) for y in (0, 3)]
    api.align(crates, contact="ORIGIN", blend=0)
    crates[0].location.y += 0.5
    assert [each.verdict for each in api.check(crates, **STRICT).values()] == ["UNSTABLE", "SEATED"]
    ground.location.z += 0.05
    assert verdicts(crates) == {"UNSTABLE"}


def test_a_table_that_was_aligned_through_a_wall_still_clips():
    s.ramp(), s.box("Wall", (0.2, 6, 3))
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0.3, 0, 0))
    api.align(table, **CLICK)
    assert verdicts([table]) == {"CLIPPING"}


def test_a_heap_is_in_no_doubt():
    s.ramp(8)
    bricks = [s.box("Brick", (0.5, 0.25, 0.15), at=(0.1 * (n % 3), 0, 0.5 + 0.5 * n)) for n in range(10)]
    api.align(bricks, contact="SETTLE", stack=True, spin=math.tau)
    assert verdicts(bricks) == {"SEATED"}


@pytest.mark.parametrize("contact", ["EMBED", "ORIGIN"])
def test_what_make_real_leaves_is_in_no_doubt(contact):
    scatter = api.scatter(s.hills(), s.box(at=(0, 0, 50)), count=300, blend=0.3, contact=contact)
    assert verdicts(api.make_real(scatter)) == {"SEATED"}
