"""Pieces of finished levels, with every object selected."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

STRICT = {"max_gap": 0.01, "stable": True}


def heights(objects):
    return np.array([s.position(obj)[2] for obj in objects])


def assert_finished(props):
    everything, before = list(bpy.context.scene.objects), np.array([s.world(obj) for obj in props])
    assert {each.verdict for each in api.check(everything, **STRICT).values()} == {"SEATED"}
    api.align(props, keep_arrangement=True)
    assert s.near([s.world(obj) for obj in props], before)


def assert_comes_down_whole(props, mend):
    before = heights(props)
    for obj in props:
        obj.location.z += 0.3
    mend(props)
    assert heights(props) == approx(before, abs=1e-3)


MENDS = pytest.mark.parametrize(
    "mend", [lambda props: api.align(props, keep_arrangement=True), lambda props: api.fix(props, **STRICT)]
)


def test_a_beam_under_a_tiled_ceiling_hangs_from_it():
    for x in (-4, 0, 4):
        for y in (-4, 0, 4):
            s.box("Floor", (4, 4, 0.2), at=(x, y, -0.2)), s.box("Ceiling", (4, 4, 0.2), at=(x, y, 3))
        for side in (-6, 6):
            s.box("Wall", (4, 0.3, 3), at=(x, side, 0)), s.box("Wall", (0.3, 4, 3), at=(side, x, 0))
    assert_finished([s.box("Beam", (11.7, 0.2, 0.3), at=(0, 0, 2.7))])


def test_signs_and_rails_hang_on_posts():
    s.ramp()
    posts = [s.box("Post", (0.1, 0.1, 2), at=(x, 0, 0)) for x in (0, 2)]
    sign, rail = s.box("Sign", (0.9, 0.03, 0.4), at=(0, -0.065, 1.5)), s.box("Rail", (2.1, 0.03, 0.1), at=(1, 0.065, 1))
    assert_finished([*posts, sign, rail])
    assert_finished([sign, rail])


def test_a_chandelier_hangs_by_a_stem_through_the_last_link():
    s.ramp(), s.box("Ceiling", (8, 8, 0.2), at=(0, 0, 2.7)), s.box("Wall", (0.2, 8, 2.7), at=(3.9, 0, 0))
    links = []
    for index in range(3):
        place = {"location": (0, 0, 2.63 - index * 0.096), "rotation": (math.pi / 2, 0, index * math.pi / 2)}
        bpy.ops.mesh.primitive_torus_add(major_radius=0.06, minor_radius=0.012, major_segments=12, **place)
        links.append(bpy.context.object)
    stem, arms = ((-0.01, -0.01, 0), (0.01, 0.01, 0.3)), ((-0.5, -0.5, 0), (0.5, 0.5, 0.04))
    assert_finished([*links, s.boxes("Chandelier", stem, arms, at=(0, 0, 2.08))])


def test_a_broom_stays_leaning_on_a_selected_wall():
    s.ramp()
    wall = s.box("Wall", (4, 0.2, 2.8), at=(0, 2.1, 0))
    broom = s.box("Broom", (0.03, 0.03, 1.5), rotation_euler=(math.radians(-12), 0, 0))
    corners = s.vertices_of(broom)
    broom.location = (0, 2 - corners[:, 1].max(), -corners[:, 2].min())
    assert_finished([wall, broom])


@MENDS
def test_crates_stay_on_the_slats_of_a_pallet(mend):
    s.ramp()
    runners = [((-0.6, y - 0.05, 0), (0.6, y + 0.05, 0.1)) for y in (-0.45, 0, 0.45)]
    slats = [((x - 0.07, -0.5, 0.1), (x + 0.07, 0.5, 0.12)) for x in (-0.53, -0.26, 0, 0.26, 0.53)]
    crates = [s.box("Crate", (0.55, 0.45, 0.4), at=(x, y, 0.12)) for x in (-0.28, 0.28) for y in (-0.23, 0.23)]
    assert_comes_down_whole([s.boxes("Pallet", *runners, *slats), *crates], mend)


@MENDS
def test_stacked_chairs_stay_stacked(mend):
    s.ramp()
    back = ((-0.22, 0.19, 0.45), (0.22, 0.22, 0.9))
    chairs = [s.on_legs("Chair", (0.22, 0.22), 0.45, back, at=(0, -0.03 * n, 0.05 * n)) for n in range(4)]
    assert_finished(chairs)
    assert_comes_down_whole(chairs, mend)


@pytest.mark.parametrize("depth", [0.3, 0.6])
def test_a_wardrobe_just_off_the_floor_is_in_doubt_and_a_cabinet_is_not(depth):
    s.ramp(), s.box("Wall", (8, 0.2, 3), at=(0, 2.1, 0))
    assert_finished([s.box("Cabinet", (0.6, depth, 0.7), at=(2, 2 - depth / 2, 1.4))])
    wardrobe = s.box("Wardrobe", (1.2, depth, 2), at=(0, 2 - depth / 2, 0.1))
    finding = api.check(wardrobe, **STRICT)[wardrobe]
    assert (finding.verdict, finding.is_sure, finding.gap) == ("UNSTABLE", False, approx(0.1))
    assert api.fix(wardrobe, **STRICT).aligned == []
    api.fix(wardrobe, **STRICT, doubts=True)
    assert s.position(wardrobe) == approx((0, 2 - depth / 2, 0), abs=1e-5)


@pytest.mark.parametrize("doubts", [False, True])
def test_fix_leaves_the_trees_that_align_stood_on_a_slope(doubts):
    s.ramp(25)
    crown, trunk = ((-1, -1, 2), (1, 1, 4)), ((-0.1, -0.1, 0), (0.1, 0.1, 2))
    trees = [s.boxes("Tree", trunk, crown, at=(1.7 * n, 0.3 * n, 5)) for n in range(4)]
    api.align(trees)
    assert api.fix(trees, **STRICT, doubts=doubts).aligned == []


def test_cliffs_that_are_pushed_into_each_other_stay():
    s.ramp(half=60)
    rocks = [s.rock(radius=4, at=(x, 0, z), scale=(1, 2, 1)) for x, z in ((0, 2), (5, 6), (10, 2))]
    everything = list(bpy.context.scene.objects)
    assert {each.verdict for each in api.check(everything, **STRICT).values()} == {"SEATED"}
    assert api.fix(everything, **STRICT).aligned == []
    before = heights(rocks)
    api.align(rocks, keep_arrangement=True)
    assert np.ptp(heights(rocks) - before) < 1e-4


def test_a_crate_that_is_tilted_through_a_rug_into_the_floor_is_in_doubt():
    s.ramp(), s.box("Rug", (3, 3, 0.02))
    crate = s.box("Crate", at=(0, 0, 0.02), rotation_euler=(math.radians(20), 0, 0))
    finding = api.check(crate, **STRICT)[crate]
    assert (finding.verdict, finding.is_sure) == ("UNSTABLE", False)


def test_a_forest_with_tangled_crowns_passes_however_its_trees_were_imported():
    s.ramp(50, half=20)
    crown, trunk = ((-1, 2, -1), (1, 4, 1)), ((-0.1, 0, -0.1), (0.1, 2, 0.1))
    upright = {"rotation_euler": (math.pi / 2, 0, 0)}
    trees = [s.boxes("Tree", trunk, crown, at=(0.6 * n, 0.3 * n, 25), **upright) for n in range(5)]
    api.align(trees)
    assert {each.verdict for each in api.check(trees, **STRICT).values()} == {"SEATED"}


def test_props_under_a_grouping_empty_are_checked_one_by_one():
    s.ramp()
    group = s.link("Props")
    crates = [s.box("Crate", at=(3 * n, 0, 0.5 * n), parent=group) for n in range(3)]
    everything = list(bpy.context.scene.objects)
    findings = api.check(everything, **STRICT)
    assert [findings[crate].verdict for crate in crates] == ["SEATED", "FLOATING", "FLOATING"]
    api.fix(everything, **STRICT)
    assert heights(crates) == approx(0, abs=1e-5)


def test_a_pick_up_that_spins_keeps_its_mark():
    s.ramp()
    coin = s.box("Coin", (0.3, 0.05, 0.3), at=(0, 0, 1))
    for frame in (1, 30):
        coin.rotation_euler.z = frame / 10
        coin.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.scene.frame_set(1)
    api.mark_intended(coin)
    bpy.context.scene.frame_set(15)
    assert api.check(coin)[coin].verdict == "SEATED"
