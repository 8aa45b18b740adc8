import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Quaternion, Vector
from pytest import approx

import scenes as s
from quat_align_addon import api, core


def test_core_agrees_with_mathutils_away_from_opposite_directions():
    for u, v in np.random.default_rng(0).normal(size=(50, 2, 3)) + 1:
        expected = Vector(u).rotation_difference(Vector(v))
        assert core.from_to(Vector(u), Vector(v)) == approx(expected[:], abs=1e-5)
        assert core.from_matrix(expected.to_matrix()) == approx(expected[:], abs=1e-5)


@pytest.mark.parametrize(("blend", "expected"), [(0, 0), (0.5, 20), (1, 40)])
def test_blend_is_a_share_of_the_slope(blend, expected):
    ground, prop = s.ramp(40), s.box(at=(1, 2, 9))
    assert api.align(prop, ground, blend=blend).aligned == [prop]
    assert s.tilt(prop) == approx(expected, abs=1e-3)
    assert (s.vertices_of(prop) @ s.ramp_normal(40)).min() == approx(0, abs=1e-5)
    assert prop.location[:2] == (1, 2)


@pytest.mark.parametrize(("start", "expected"), [("CURRENT", 30), ("UPRIGHT", 20)])
def test_start_decides_whether_repeats_add_up(start, expected):
    ground, prop = s.ramp(40), s.box(at=(0, 0, 9))
    for _ in range(2):
        api.align(prop, ground, blend=0.5, start=start)
    assert s.tilt(prop) == approx(expected, abs=1e-3)


def test_max_tilt_and_offset():
    ground, prop = s.ramp(40), s.box(at=(0, 0, 9))
    api.align(prop, ground, max_tilt=math.radians(15), contact="ORIGIN", offset=-0.25)
    assert (s.tilt(prop), s.position(prop)[2]) == approx((15, -0.25), abs=1e-4)


@pytest.mark.parametrize("yaw", [0, 40, 90])
@pytest.mark.parametrize("slope", [30, 0.1, 0, -0.1])
def test_heading_is_kept(yaw, slope):
    ground, prop = s.ramp(slope), s.box(at=(0, 0, 5), rotation_euler=(0, 0, math.radians(yaw)))
    api.align(prop, ground)
    expected = Matrix.Rotation(math.radians(-slope), 3, "Y") @ Matrix.Rotation(math.radians(yaw), 3, "Z")
    assert s.world(prop)[:3, :3] == approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("up_axis", ["X", "Y", "Z", "-X", "-Y", "-Z"])
def test_each_up_axis(up_axis):
    ground, prop = s.ramp(25), s.box(at=(0, 0, 5))
    api.align(prop, ground, up_axis=up_axis)
    sign = -1 if "-" in up_axis else 1
    assert sign * s.axis(prop, "XYZ".index(up_axis[-1])) == approx(s.ramp_normal(25), abs=1e-6)


def test_an_imported_prop_stands_and_remembers_its_up_axis():
    prop = s.y_up_box(at=(0, 0, 5))
    for slope in (25, -35):
        api.align(prop, s.ramp(slope))
        assert s.axis(prop, 1) == approx(s.ramp_normal(slope), abs=1e-6)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "YXZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 2, 0.5), (1, -1, -1)])
def test_mode_deltas_and_scale_are_kept(mode, scale):
    ground = s.ramp(30)
    prop = s.box(at=(1, 1, 5), rotation_euler=(0.1, 0.2, 0.7), scale=scale, rotation_mode=mode)
    prop.delta_location, prop.delta_scale, prop.delta_rotation_euler = (1, 2, 3), (1, 3, 1), (0.3, 0.1, 1)
    prop.delta_rotation_quaternion = Euler((0.2, 0, 1)).to_quaternion()
    before, kept = s.world(prop), (prop.delta_location[:], prop.delta_rotation_euler[:], prop.scale[:], mode)
    swing = Vector(s.axis(prop)).rotation_difference(s.ramp_normal(30)).to_matrix()

    api.align(prop, ground)

    assert s.world(prop)[:3, :3] == approx(np.array(swing) @ before[:3, :3], abs=1e-4)
    assert s.position(prop)[:2] == approx(before[:2, 3])
    assert (s.vertices_of(prop) @ s.ramp_normal(30)).min() == approx(0, abs=1e-5)
    assert (prop.delta_location[:], prop.delta_rotation_euler[:], prop.scale[:], prop.rotation_mode) == kept


def test_winding_is_kept():
    ground = s.ramp(10)
    euler = s.box(at=(0, 0, 5), rotation_euler=(0, 0, 4 * math.pi))
    quaternion = s.box(at=(0, 0, 5), rotation_mode="QUATERNION", rotation_quaternion=(-1, 0, 0, 0))
    axis_angle = s.box(at=(0, 0, 5), rotation_mode="AXIS_ANGLE", rotation_axis_angle=(4 * math.pi + 1, 0, 0, 1))
    api.align([euler, quaternion, axis_angle], ground)
    assert euler.rotation_euler[:] == approx((0, math.radians(-10), 4 * math.pi), abs=1e-5)
    assert quaternion.rotation_quaternion.w < -0.9
    assert axis_angle.rotation_axis_angle[0] == approx(4 * math.pi + 1, abs=0.1)


@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 0.5), (-1, 2, 1)])
@pytest.mark.parametrize("heading", ["KEEP", "DOWNHILL"])
def test_a_child_meets_the_normal_in_world_space(scale, heading):
    ground, parent = s.ramp(30), s.link("Parent", at=(1, 2, 3), rotation_euler=(0.4, 0.3, 1), scale=scale)
    prop = s.box(at=(0.5, 0, 2), rotation_euler=(0.2, 0, 0.5), parent=parent)
    before = s.position(prop)
    api.align(prop, ground, up_axis="Z", heading=heading)
    assert s.axis(prop) == approx(s.ramp_normal(30), abs=1e-5)
    assert s.position(prop)[:2] == approx(before[:2], abs=1e-5)
    assert (s.vertices_of(prop) @ s.ramp_normal(30)).min() == approx(0, abs=1e-5)


def test_a_child_of_the_terrain():
    ground = s.ramp(45, scale=(2, 1, 1))
    prop = s.box(at=(0, 0, 5), parent=ground)
    assert api.align(prop).aligned == [prop]
    assert s.tilt(prop) == approx(26.565, abs=1e-3)


@pytest.mark.parametrize(("make", "forward"), [(s.box, (0, -1, 0)), (s.y_up_box, (0, 0, 1))])
def test_downhill(make, forward):
    prop = make(at=(0, 0, 5))
    level = s.world(prop)[:3, :3]
    api.align(prop, s.ramp(0), heading="DOWNHILL")
    assert s.world(prop)[:3, :3] == approx(level, abs=1e-6)
    api.align(prop, s.ramp(30), heading="DOWNHILL")
    assert s.world(prop)[:3, :3] @ forward == approx((-math.sqrt(0.75), 0, -0.5), abs=1e-5)


def test_spin_is_seeded_and_stays_in_its_range():
    ground, props = s.ramp(20), [s.box(at=(0, 0, 5)) for _ in range(40)]
    unturn = Quaternion((0, 1, 0), math.radians(20))

    def yaws(seed):
        for prop in props:
            prop.rotation_euler = (0, 0, 0)
        api.align(props, ground, spin=1.0, seed=seed)
        assert [s.tilt(prop) for prop in props] == approx([20] * 40, abs=1e-3)
        return np.array([(unturn @ prop.matrix_world.to_quaternion()).to_euler().z for prop in props])

    first = yaws(1)
    assert -0.5 <= first.min() < -0.3 and 0.3 < first.max() <= 0.5
    assert yaws(1) == approx(first)
    assert yaws(2) != approx(first)


@pytest.mark.parametrize("normal", ["FACE", "SMOOTH", "FOOTPRINT"])
@pytest.mark.parametrize("contact", ["ORIGIN", "REST", "EMBED"])
@pytest.mark.parametrize("make_ground", [lambda: s.ramp(60), s.hills])
def test_a_second_run_changes_nothing(normal, contact, make_ground):
    ground = make_ground()
    props = [s.box(size=(2, 1, 0.3), at=(x, x / 3, 20), rotation_euler=(0.2, 0, x)) for x in (-3.1, 0, 2.2)]
    props.append(s.y_up_box(at=(1, 1, 20)))
    api.align(props, ground, normal=normal, contact=contact)
    first = np.array([s.world(prop) for prop in props])
    api.align(props, ground, normal=normal, contact=contact)
    assert np.array([s.world(prop) for prop in props]) == approx(first, abs=1e-5)


@pytest.mark.parametrize(("make", "forward", "up"), [(s.box, (0, -1, 0), 2), (s.y_up_box, (0, 0, 1), 1)])
def test_aim_faces_a_point_and_stays_level(make, forward, up):
    prop = make(at=(1, 1, 1))
    assert api.aim(prop, (4, 1, 5)).aligned == [prop]
    assert s.world(prop)[:3, :3] @ forward == approx((0.6, 0, 0.8), abs=1e-6)
    assert s.axis(prop, up) == approx((-0.8, 0, 0.6), abs=1e-6)


def test_aim_a_camera_under_a_stretched_parent():
    parent = s.link("Parent", scale=(3, 1, 1), rotation_euler=(0, 0, 1))
    camera, target = s.link("Camera", bpy.data.cameras.new(""), parent=parent), s.link("Target", at=(0, 3, 4))
    report = api.aim([camera, target, s.link("Twin", at=(0, 3, 4))], target)
    assert -s.axis(camera) == approx((0, 0.6, 0.8), abs=1e-6)
    assert list(report.skipped.values()) == ["it is the target", "it is at the target"]


def test_aim_blends_and_looks_straight_up():
    prop = s.box()
    api.aim(prop, (0, 0, 9), blend=0.5)
    assert prop.rotation_euler[:] == approx((-math.pi / 4, 0, 0), abs=1e-6)
    with pytest.raises(ValueError, match="target must be"):
        api.aim(prop, (0, 1))
