import math

import bpy
import numpy as np
import pytest
from pytest import approx

import heaps
import scenes as s
from quat_align_addon import api

STRICT = {"max_gap": 0.01, "stable": True}


def fix(objects, *surface, **options):
    """Check must then pass, and a second Fix find nothing to do."""
    before = {obj: s.channels(obj) for obj in objects}
    report = api.fix(objects, *surface, **options)
    assert {obj for obj in objects if s.channels(obj) != before[obj]} <= set(report.aligned)
    asked = {name: value for name, value in options.items() if name != "doubts"}
    assert {each.verdict for each in api.check(objects, *surface, **asked).values()} == {"SEATED"}
    again = api.fix(objects, *surface, **options)
    assert (again.aligned, again.skipped, again.changed) == ([], {}, {})
    return report


def test_only_faults_move_and_they_keep_their_rotation():
    s.ramp()
    sunk, seated = s.box(at=(0, 0, -0.3)), s.box(at=(2, 0, 0.005))
    floating, buried = s.box(at=(4, 0, 2), rotation_euler=(0.2, 0, 1)), s.box(at=(6, 0, -3))
    assert fix([sunk, seated, floating, buried]).aligned == [floating, buried]
    assert floating.rotation_euler[:] == approx((0.2, 0, 1))
    assert [s.vertices_of(each)[:, 2].min() for each in (floating, buried)] == approx([0, 0], abs=1e-5)


@pytest.mark.parametrize("options", [{}, STRICT])
def test_a_table_comes_down_with_what_is_on_it_and_loose_things_land_on_that(options):
    s.ramp()
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, 1))
    plate, cup = s.box("Plate", (0.3, 0.3, 0.02), at=(0.3, 0, 1.75)), s.box("Cup", (0.1,) * 3, at=(0.3, 0, 1.77))
    book = s.box("Book", (0.2, 0.3, 0.05), at=(-0.4, 0, 3))
    fix([book, cup, plate, table], **options)
    assert [s.position(each)[2] for each in (table, plate, cup, book)] == approx([0, 0.75, 0.77, 0.75], abs=1e-4)


@pytest.mark.parametrize("heading", [0, 0.7])
@pytest.mark.parametrize(("gap", "expected"), [(0.07, (2.99, 1.5)), (0.15, (2.84, 0))])
def test_a_picture_goes_onto_a_wall_that_is_within_a_tenth_of_its_size(heading, gap, expected):
    pivot = s.link("Turn", rotation_euler=(0, 0, heading))
    s.ramp(), s.box("Wall", (8, 0.2, 3), at=(0, 3.1, 0), parent=pivot)
    picture = s.box("Picture", (1, 0.02, 0.6), at=(0, 2.99 - gap, 1.5), parent=pivot)
    fix([picture])
    assert picture.location[1:] == approx(expected, abs=1e-4)


def test_a_picture_waits_for_a_wall_that_is_just_off_the_floor():
    s.ramp(half=30)
    wall = s.box("Wall", (3, 0.2, 2.5), at=(0, 3.1, 0.03))
    picture = s.box("Picture", (1, 0.02, 0.6), at=(0, 2.96, 1.5))
    fix([wall, picture], **STRICT)
    assert s.position(wall)[2] == approx(0, abs=1e-4)
    assert s.position(picture) == approx((0, 2.99, 1.5), abs=1e-4)


def test_a_light_goes_up_to_its_ceiling():
    s.box("Room", (6, 6, 3)).data.flip_normals()
    light = s.box("Light", (0.4, 0.4, 0.05), at=(1, 1, 2.92))
    fix([light], **STRICT)
    assert s.position(light) == approx((1, 1, 2.95), abs=1e-5)


def test_a_couch_with_air_under_it_sinks_with_its_cushion_only_when_asked():
    s.ramp()
    couch = s.boxes(
        "Couch", ((0, -0.45, 0), (2, 0.45, 0.4)), ((0, 0.25, 0.4), (2, 0.45, 0.85)), rotation_euler=(0, -0.1, 0)
    )
    cushion = s.box(
        "Cushion", (0.4, 0.4, 0.1), at=s.through(s.world(couch), np.array([1, 0, 0.4])), rotation_euler=(0, -0.1, 0)
    )
    apart = s.position(cushion) - s.position(couch)
    assert api.fix([couch, cushion], **STRICT).skipped == {couch: "it is only in doubt"}
    fix([couch, cushion], **STRICT, doubts=True)
    assert s.position(couch) == approx((0, 0, -2 * math.sin(0.1)), abs=1e-3)
    assert s.position(cushion) - s.position(couch) == approx(apart, abs=1e-5)
    assert couch.rotation_euler[:] == cushion.rotation_euler[:] == approx((0, -0.1, 0))


@pytest.mark.parametrize(("doubts", "side"), [(False, 1), (True, -1)])
def test_a_tree_on_a_slope_is_not_felled(doubts, side):
    s.ramp(30)
    tree = s.trunk(radius=0.1, at=(0, 0, 2))
    api.fix([tree], **STRICT, doubts=doubts)
    assert (s.tilt(tree), s.position(tree)[2]) == approx((0, side * 0.1 * math.tan(math.radians(30))), abs=0.005)


@pytest.mark.parametrize("wall", [0.02, 0.3])
def test_furniture_that_hovers_near_a_wall_comes_straight_down(wall):
    s.ramp(), s.box("Wall", (8, 0.2, 3), at=(0, -0.1, 0))
    bookcase = s.box("Bookcase", (2.6, 0.4, 2.1), at=(0, 0.26, wall))
    fix([bookcase], **STRICT)
    assert s.position(bookcase) == approx((0, 0.26, 0), abs=1e-5)


def test_a_buried_island_rises_as_one_and_past_what_stands_there():
    s.ramp()
    crate = s.box("Crate", (2, 2, 0.5))
    table, cup = s.box("Table", at=(0.8, 0, -3)), s.box("Cup", (0.1,) * 3, at=(0.8, 0, -2))
    deeper = s.box("Deeper", (0.5,) * 3, at=(1, 0, -5))
    assert set(fix([table, cup, deeper, crate]).aligned) == {table, cup, deeper}
    assert s.position(cup) - s.position(table) == approx((0, 0, 1), abs=1e-5)
    assert min(s.position(each)[2] for each in (table, deeper)) == approx(0.5, abs=1e-4)
    assert heaps.deepest_cut([crate, table, cup, deeper]) < 1e-3


def test_a_picture_that_is_hidden_in_its_wall_comes_out_by_the_nearer_side():
    s.ramp(), s.box("Wall", (8, 0.4, 3), at=(0, 0.2, 0))
    picture = s.box("Picture", (1, 0.02, 0.6), at=(0, 0.1, 1.5))
    fix([picture])
    assert s.position(picture) == approx((0, -0.01, 1.5), abs=1e-4)


@pytest.mark.parametrize("thickness", [0, 0.1, 2])
@pytest.mark.parametrize("heading", [0, 0.7])
def test_a_table_through_a_wall_backs_out_with_its_cup(thickness, heading):
    pivot = s.link("Turn", rotation_euler=(0, 0, heading))
    s.ramp(), s.box("Wall", (8, thickness, 3), at=(0, 3 + thickness / 2, 0), parent=pivot)
    table = s.on_legs("Table", (0.5, 0.6), 0.75, at=(0, 2.85, 0), parent=pivot)
    cup = s.box("Cup", (0.1,) * 3, at=(0, 2.5, 0.75), parent=pivot)
    finding = api.check([table, cup])[table]
    assert (finding.verdict, finding.is_sure, finding.gap) == ("CLIPPING", False, approx(-0.45, abs=1e-3))
    assert api.fix([table, cup]).aligned == []
    fix([table, cup], doubts=True)
    assert [*table.location, *cup.location] == approx([0, 2.4, 0, 0, 2.05, 0.75], abs=1e-3)


def test_a_clock_in_a_counter_is_in_doubt_whatever_is_selected():
    floor, counter = s.ramp(), s.box("Counter", (2, 0.8, 0.9))
    clock = s.box("Clock", (0.2, 0.1, 0.2), at=(0, 0, 0.74))
    for chosen in ([clock], [floor, counter, clock]):
        finding = api.check(chosen, **STRICT)[clock]
        assert (finding.verdict, finding.is_sure, finding.gap) == ("BURIED", False, approx(-0.16))
    fix([floor, counter, clock], **STRICT, doubts=True)
    assert s.position(clock) == approx((0, 0, 0.9), abs=1e-5)


def test_an_island_with_a_locked_prop_stays_whole_and_others_land_on_it():
    s.ramp()
    table, cup = s.box("Table", at=(0, 0, 1)), s.box("Cup", (0.1,) * 3, at=(0, 0, 2), lock_location=[True] * 3)
    book, free = s.box("Book", (0.2,) * 3, at=(0.3, 0, 4)), s.box(at=(4, 0, 1))
    report = api.fix([table, cup, book, free])
    assert report.skipped == {table: "it goes with a prop that cannot be moved", cup: "its location is locked"}
    assert [s.position(each)[2] for each in (table, cup, book, free)] == approx([1, 2, 2, 0], abs=1e-5)
    assert api.fix([table, cup, book, free]).aligned == []


def test_the_source_of_instances_is_only_ever_in_doubt():
    s.ramp()
    source = s.box(at=(0, 0, 2))
    instance = s.instance_of(s.collection_of("Asset", source), at=(4, 0, -2))
    assert api.fix([source, instance]).skipped == {source: "it is only in doubt"}
    assert s.position(source)[2] == 2


def test_what_cannot_be_mended_is_reported_and_left():
    s.ramp()
    lost, locked = s.box("Lost", at=(50, 0, 1)), s.box("Locked", at=(0, 0, 1), lock_location=[True] * 3)
    report = api.fix([lost, locked])
    assert (report.aligned, report.skipped) == ([], {lost: "no surface below", locked: "its location is locked"})
    with pytest.raises(ValueError, match="max_gap"):
        api.fix([lost], max_gap=-1)


@pytest.mark.parametrize("seed", range(3))
def test_a_jumble_is_mended_in_one_go(seed):
    s.hills()
    random = np.random.default_rng(seed)
    props = [
        s.box(size=random.uniform(0.3, 1.2, 3), at=at, rotation_euler=random.normal(0, 0.2, 3))
        for at in random.uniform((-7, -7, -3), (7, 7, 6), (25, 3))
    ]
    turns = [s.world(each)[:3, :3] for each in props]
    api.fix(props, **STRICT)
    assert all(each.verdict == "SEATED" or not each.is_sure for each in api.check(props, **STRICT).values())
    assert api.fix(props, **STRICT).aligned == []
    api.fix(props, **STRICT, doubts=True)
    assert sum(each.verdict != "SEATED" for each in api.check(props, **STRICT).values()) <= 2
    assert api.fix(props, **STRICT, doubts=True).aligned == []
    assert s.near([s.world(each)[:3, :3] for each in props], turns, 1e-6)


@pytest.mark.needs_data
@pytest.mark.parametrize("lifted", ["nothing", "sofa", "painted_wooden_stool", ("wooden_table", "tea_set")])
def test_the_living_room(lifted):
    bpy.ops.import_scene.gltf(filepath=str(s.DATA / "rooms" / "living_room.glb"))
    objects = list(bpy.context.scene.objects)
    before, group = (
        {obj: s.vertices_of(obj) for obj in objects},
        [obj for obj in objects if obj.name.startswith(lifted)],
    )
    for mend in (fix, lambda all: fix(all, **STRICT), lambda all: api.align(all, keep_arrangement=True)):
        for obj in group:
            obj.location.z += 0.3
        report = mend(objects)
        assert max(np.abs(s.vertices_of(obj) - before[obj]).max() for obj in objects) < 0.005
        assert set(report.aligned) == set(group) or len(report.aligned) > 15
