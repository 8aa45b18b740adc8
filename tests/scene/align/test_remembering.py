"""Aligned props remember, can be edited, and follow their ground."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx

import scenes as s
from quat_align_addon import api

CLICK = {"start": "UPRIGHT", "contact": "AUTO", "mount": "AUTO", "keep_arrangement": True, "remember": True}
OPTIONS = pytest.mark.parametrize(
    "options",
    [
        {},
        {"start": "CURRENT", "blend": 0.5},
        {"spin": math.tau, "contact": "EMBED"},
        {"heading": "DOWNHILL", "normal": "FOOTPRINT", "offset": 0.2},
        {"stack": True, "spin": 1},
        {"stack": True, "search": "NEAREST", "contact": "ORIGIN", "keep_arrangement": False},
        {"search": "NEAREST", "blend": 0.6},
        {"search": "LOCAL", "contact": "REST"},
        {"contact": "SETTLE", "start": "CURRENT", "spin": math.tau},
        {"contact": "SETTLE", "start": "CURRENT", "spin": math.tau, "stack": True},
    ],
    ids=str,
)


def poses(props):
    return np.array([s.world(prop) for prop in props])


def crates():
    """Some alone, and some over each other."""
    places = [(-5, 2, 4), (5, -3, 4), (2, 6, 4), (0, 0, 3), (0.2, 0.1, 4.2), (-0.1, 0.2, 5.4)]
    return [s.box(size=(1, 0.7, 0.5), at=at, rotation_euler=(0.1 * n, -0.1, n)) for n, at in enumerate(places)]


def heading(obj):
    """Of the prop, stood upright by the shortest arc."""
    turn = obj.matrix_world.to_quaternion()
    return 2 * math.atan2(turn.z, turn.w) % math.tau


def duplicate(*objects):
    s.select(*objects)
    bpy.ops.object.duplicate()
    return sorted(bpy.context.selected_objects, key=lambda obj: obj.name)


@OPTIONS
def test_a_second_click_changes_nothing(options):
    s.hills()
    props = crates()
    api.align(props, **CLICK | options)
    first = poses(props)
    assert api.align(props, **CLICK | options).aligned == props
    assert s.near(poses(props), first, 1e-5)


@OPTIONS
def test_back_at_the_old_value_they_are_where_they_were(options):
    s.hills()
    props = crates()
    api.align(props, **CLICK | options)
    first = poses(props)
    for blend in (0.1, 0.8):
        assert api.edit_alignment(props, blend=blend).aligned == props
        assert not s.near(poses(props), first)
    api.edit_alignment(props, blend=options.get("blend", 1))
    assert s.near(poses(props), first, 1e-5)


@pytest.mark.parametrize(("start", "tilt"), [("UPRIGHT", 6), ("CURRENT", 10 - 0.3 * 30)])
def test_blend_slerps_from_the_start_after_saving_and_opening(start, tilt, tmp_path):
    s.ramp(20)
    api.align(s.box("Crate", at=(0, 0, 4), rotation_euler=(0, math.radians(10), 0)), start=start, remember=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    crate = bpy.data.objects["Crate"]
    api.edit_alignment(crate, blend=0.3)
    assert s.tilt(crate) == approx(abs(tilt), abs=1e-3)
    assert s.clearance(crate, s.tree_of(bpy.data.objects["Ramp"])) == approx(0, abs=1e-4)


def test_the_options_are_those_of_align():
    ground, crate, other = s.ramp(20), s.box(at=(0, 0, 4)), s.box(at=(3, 0, 4))
    api.align(crate, ground, blend=0.4, follow=True)
    api.align(other)
    options = api.alignment_options(crate)
    assert (options["blend"], options["remember"], options["surface"]) == (0.4, True, [ground])
    assert api.alignment_options(other) is None
    assert api.edit_alignment([crate, other], offset=1).skipped == {other: "it remembers no alignment"}
    api.align(other, **options)
    assert s.tilt(other) == approx(20, abs=1e-3)


@pytest.mark.parametrize("forget", [api.align, lambda obj: api.edit_alignment(obj, remember=False)])
def test_a_prop_can_forget(forget):
    s.ramp(20)
    api.align(crate := s.box(at=(0, 0, 4)), follow=True)
    forget(crate)
    assert api.alignment_options(crate) is None


@pytest.mark.parametrize(("options", "words"), [({"blend": 2}, "blend must be"), ({"colour": 1}, "named colour")])
def test_a_bad_option_changes_nothing(options, words):
    s.ramp(20)
    api.align(crate := s.box(at=(0, 0, 4)), **CLICK)
    before = s.channels(crate), api.alignment_options(crate)
    with pytest.raises(ValueError, match=words):
        api.edit_alignment(crate, **options)
    assert (s.channels(crate), api.alignment_options(crate)) == before


@pytest.mark.parametrize(("damage", "words"), [({"format": 99}, "newer"), ({"settings": "{"}, "damaged")])
def test_a_record_that_cannot_be_read_is_named_and_a_click_replaces_it(damage, words):
    s.ramp(20)
    api.align(crate := s.box(at=(0, 0, 4)), **CLICK)
    crate["quat_align_alignment"].update(damage)
    assert words in api.edit_alignment(crate, blend=0).skipped[crate]
    api.align(crate, **CLICK, blend=0.5)
    assert api.alignment_options(crate)["blend"] == 0.5


@pytest.mark.parametrize("options", [{}, {"spin": math.tau}, {"heading": "DOWNHILL"}])
@pytest.mark.parametrize("about_own_axis", [False, True])
def test_a_prop_keeps_the_place_and_heading_that_it_was_given_by_hand(options, about_own_axis):
    ground, crate = s.ramp(20), s.box(at=(0, 0, 4))
    api.align(crate, **CLICK | options)
    spin = Matrix.Rotation(1, 4, "Z")
    crate.matrix_world = crate.matrix_world @ spin if about_own_axis else spin @ crate.matrix_world
    crate.location, crate.name = (3, -2, 7), "Renamed"
    bpy.context.view_layer.update()
    wanted = heading(crate)
    for blend in (0.5, 1):
        api.edit_alignment(crate, blend=blend)
        assert (s.tilt(crate), *s.position(crate)[:2]) == approx((20 * blend, 3, -2), abs=1e-3)
        assert heading(crate) == approx(wanted, abs=1e-4)
    assert s.clearance(crate, s.tree_of(ground)) == approx(0, abs=1e-4)


@pytest.mark.parametrize("applied", ["location", "rotation", "scale"])
def test_object_apply_throws_nothing_about(applied):
    s.ramp(20)
    s.select(crate := s.box(at=(4, 4, 9), scale=(2, 2, 2)))
    api.align(crate, start="UPRIGHT", remember=True)
    before = s.vertices_of(crate)
    bpy.ops.object.transform_apply(**{name: name == applied for name in ("location", "rotation", "scale")})
    api.edit_alignment(crate, blend=0 if applied == "rotation" else 1)
    assert s.near(s.vertices_of(crate), before)


def test_copies_remember():
    s.ramp(20)
    api.align(crate := s.box(at=(0, 0, 4)), **CLICK, spin=math.tau)
    (copy,) = duplicate(crate)
    copy.location.y += 3
    api.edit_alignment(copy, blend=0.5)
    assert (s.tilt(copy), s.tilt(crate), heading(copy)) == approx((10, 20, heading(crate)), abs=1e-3)


def test_one_of_several_that_passed_through_each_other_does_not_climb_the_others():
    s.ramp(10)
    props = [s.box(size=(1, 1, 1 + n), at=(0.3 * n, 0, 5)) for n in range(3)]
    api.align(props, remember=True)
    first = poses(props)
    api.edit_alignment(props[2], blend=0)
    api.edit_alignment(props[2], blend=1)
    assert s.near(poses(props), first, 1e-5)


def truck(x=0):
    wheels = [s.box("Wheel", (0.5, 0.2, 0.5), at=(x + a, b, 4)) for a in (-1, 1) for b in (-0.6, 0.6)]
    return [s.box("Body", (3, 1, 1), at=(x, 0, 4.1)), *wheels]


def assert_rigid(props, before):
    now = poses(props)
    assert s.near(np.linalg.inv(now[0]) @ now, np.linalg.inv(before[0]) @ before, 1e-4)


def test_an_assembly_and_its_copy_each_stay_whole():
    s.ramp(20)
    parts = truck()
    before = poses(parts)
    api.align(parts, **CLICK)
    copies = duplicate(*parts)
    for copy in copies:
        copy.location.y += 5
    for blend in (0, 0.5):
        api.edit_alignment([*parts, *copies], blend=blend)
        for each in (parts, copies):
            assert_rigid(each, before)
            assert s.tilt(each[0]) == approx(20 * blend, abs=1e-3)


@pytest.mark.parametrize("is_aligned", [False, True])
def test_what_was_put_on_a_prop_later_goes_with_it(is_aligned):
    s.ramp(20)
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, 4))
    api.align(table, **CLICK, blend=0)
    cup = s.box("Cup", (0.1, 0.1, 0.1), at=s.position(table) + np.array([0.3, 0, 0.75]))
    neighbour = s.box("Bin", (0.4, 0.4, 1), at=(0, 0.7, -0.1))
    if is_aligned:
        api.align(cup, **CLICK)
    before, still = poses([table, cup]), s.world(neighbour)
    api.edit_alignment([table, cup] if is_aligned else table, blend=1)
    assert s.tilt(table) == approx(20, abs=1e-3)
    assert_rigid([table, cup], before)
    assert s.near(s.world(neighbour), still, 0)


def test_a_log_stays_lying():
    s.ramp(20)
    log = s.box("Log", (0.3, 0.3, 2), at=(0, 0, 4), rotation_euler=(math.radians(100), 0, 0))
    api.align(log, **CLICK)
    api.edit_alignment(log, blend=0.5)
    assert s.tilt(log) == approx(90, abs=0.1)


@pytest.mark.parametrize("is_named", [False, True])
def test_followers_go_with_their_terrain_and_come_back(is_named):
    hills = s.hills()
    props, bystander = crates()[:3], s.box(at=(-5, -5, 4))
    api.align(props, hills if is_named else None, **CLICK, follow=True)
    api.align(bystander, **CLICK)
    first, still = poses(props), s.world(bystander)
    hills.location, hills.rotation_euler.z = (40, 3, 2), 1
    api.catch_up()
    assert s.near(poses(props), s.world(hills) @ first, 1e-4)
    assert s.near(s.world(bystander), still, 0)
    hills.rotation_euler.x = 0.2
    api.catch_up()
    hills.matrix_world = Matrix()
    api.catch_up()
    assert s.near(poses(props), first, 0.03)


@pytest.mark.parametrize("rise", [-2, 0.3, 5])
def test_a_follower_is_seated_on_sculpted_ground_with_what_it_carries(rise):
    ground = s.landscape(lambda x, y: 0)
    hut, barrel = s.box("Hut", (2, 2, 1), at=(1, 1, 3)), s.box("Barrel", (0.3, 0.3, 0.5), at=(1.5, 1, 4))
    api.align([hut, barrel], **CLICK, follow=True)
    sign = s.box("Sign", (0.2, 0.2, 0.4), at=(0.5, 1, 1))
    before = poses(props := [hut, barrel, sign])
    for vertex in ground.data.vertices:
        vertex.co.z = rise + 0.2 * (vertex.co.x - 1)
    for _ in range(2):
        api.catch_up()
        assert (*s.position(hut), s.tilt(hut)) == approx((1, 1, rise, math.degrees(math.atan(0.2))), abs=1e-3)
        assert_rigid(props, before)


@pytest.mark.parametrize("how", ["applied", "together", "parented"])
def test_a_follower_does_not_make_a_journey_twice(how):
    hills, crate = s.hills(), s.box(at=(1, 2, 4))
    crate.parent = hills if how == "parented" else None
    hills.location.x = 2
    api.align(crate, **CLICK, follow=True)
    s.select(hills)
    if how == "applied":
        bpy.ops.object.transform_apply()
    else:
        hills.location.y += 3
        crate.location.y += 3 * (how == "together")
    wanted = s.world(crate)
    api.catch_up()
    assert s.near(s.world(crate), wanted, 1e-4)


def test_a_follower_that_is_lifted_by_hand_waits_for_its_ground_to_change():
    s.ramp()
    api.align(crate := s.box(at=(0, 0, 4)), follow=True)
    crate.location.z = 2
    api.catch_up()
    assert s.position(crate)[2] == 2


def test_a_follower_with_no_ground_left_is_named():
    ground = s.ramp()
    api.align(crate := s.box("Crate", at=(8, 8, 4)), follow=True)
    ground.data.transform(Matrix.Scale(0.1, 4))
    with pytest.warns(api.QuatAlignWarning, match='"Crate" could not follow its ground: no surface below'):
        api.catch_up()
    assert s.near(s.position(crate), (8, 8, 0))


def test_catch_up_clears_a_scatter_from_under_an_obstacle_that_has_moved():
    hut = s.box("Hut", (4, 4, 3), at=(-5, 0, -1))
    scatter = api.scatter(s.ramp(), s.box(size=(0.1, 0.1, 0.1), at=(0, 0, 50)), count=500, avoid=hut)
    hut.location.x = 5
    api.catch_up()
    assert (np.abs(s.spots(scatter)[:, :2] - (5, 0)).max(axis=1) > 2).all()


@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".usda"])
def test_exports_hold_none_of_it(suffix, tmp_path):
    ground, crate = s.ramp(), s.box(at=(0, 0, 4))
    api.align(crate, ground, follow=True)
    api.export(tmp_path / f"level{suffix}", [ground, crate])
    assert b"quat_align" not in (tmp_path / f"level{suffix}").read_bytes()


def test_props_that_needed_no_aligning_follow_too():
    ground, props = s.ramp(), [s.on_legs("Table", (0.8, 0.5), 0.75), s.box("Bag", (0.3, 0.3, 0.4))]
    api.align(props, **CLICK, follow=True)
    ground.data.transform(Matrix.Translation((0, 0, -1)))
    api.catch_up()
    assert s.near([*map(s.position, props)], [(0, 0, -1)] * 2)


def test_a_tilt_that_has_been_applied_is_not_doubled():
    ground = s.ramp(20)
    s.select(hut := s.box(at=(0, 0, 4)))
    api.align(hut, **CLICK, follow=True)
    before = s.vertices_of(hut)
    bpy.ops.object.transform_apply(location=False, scale=False)
    for rise in (1, 2):
        ground.location.z = rise
        api.catch_up()
        assert "applied" in api.align(hut, **CLICK, follow=True).limited[hut]
        assert s.near(s.vertices_of(hut), np.add(before, (0, 0, rise)))


def test_a_follower_keeps_to_its_terrain_under_the_sea_and_while_that_is_hidden():
    hills, _, hut = s.hills(), s.ramp(name="Sea", half=30, at=(0, 0, -3)), s.box(at=(1, 1, 6))
    api.align(hut, **CLICK, follow=True)
    first = s.world(hut)
    for height in (-9, 0):
        hills.location.z = height
        api.catch_up()
        assert s.position(hut)[2] == approx(first[2, 3] + height, abs=1e-4)
    hills.hide_set(True)
    api.edit_alignment(hut, seed=1)
    assert s.near(s.world(hut), first, 1e-4)


def test_sculpting_elsewhere_leaves_a_hand_adjustment():
    hills, hut = s.hills(), s.box(at=(1, 1, 6))
    api.align(hut, **CLICK, follow=True)
    hut.location.z -= 0.3
    adjusted = s.world(hut)
    hills.data.vertices[0].co.z += 1
    api.catch_up()
    assert s.near(s.world(hut), adjusted, 0)


def test_a_follower_whose_ground_is_deleted_is_named():
    ground = s.ramp()
    api.align(s.box("Hut", at=(0, 0, 4)), follow=True)
    bpy.data.objects.remove(ground)
    with pytest.warns(api.QuatAlignWarning, match='"Hut" could not follow its ground: .* deleted'):
        api.catch_up()


def test_a_record_of_format_1_is_read():
    """As docs/format.md gives it: a crate that started upright, and was left at Blend 1 on a slope of 20°."""
    s.ramp(20)
    crate = s.box(rotation_euler=(0, math.radians(-20), 0))
    crate["quat_align_seat"] = [*s.world(crate)[:3].ravel().tolist(), 0, 0, 0, 0, 0, 1]
    start = [1.0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0.002]
    crate["quat_align_alignment"] = {
        "format": 1,
        "settings": '{"remember": true}',
        "click": 7,
        "key": 5,
        "start": start,
    }
    api.edit_alignment(crate, blend=0.25)
    assert s.tilt(crate) == approx(5, abs=1e-3)


def test_a_second_click_on_everything_leaves_the_ground_and_the_colliders():
    ground, crate, _ = s.ramp(20), s.box("Crate", at=(0, 0, 4)), s.box("UCX_Crate", at=(0, 0, 4))
    s.box("Lid", (1, 1, 0.1), at=(0, 0, 1), parent=crate)
    everything = list(bpy.context.scene.objects)
    first = api.align(everything, **CLICK)
    before = poses(everything)
    second = api.align(everything, **CLICK)
    assert (second.aligned, second.skipped) == (first.aligned, {ground: "it is the ground"})
    assert s.near(poses(everything), before, 1e-6)
