import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from quat_align_addon import core
from quat_align_addon.core.rotation.euler import euler_to_matrix, matrix_to_euler

X, Y, Z = np.eye(3)
IDENTITY = (1, 0, 0, 0)


def units(width):
    rows = st.tuples(*[st.floats(-1, 1)] * width).map(np.array).filter(lambda row: np.abs(row).max() > 1e-2)
    return rows.map(lambda row: row / np.linalg.norm(row))


def scipy_of(q):
    return Rotation.from_quat(np.roll(q, -1, axis=-1))


def close(expected, tolerance=1e-12):
    return pytest.approx(np.asarray(expected, dtype=float), abs=tolerance)


def test_core_does_not_import_bpy():
    code = "import sys, quat_align_addon.core; sys.exit('bpy' in sys.modules or 'mathutils' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3]).returncode == 0


@given(units(4), units(4), units(3))
def test_multiply_applies_its_second_argument_first(a, b, v):
    assert core.rotate(core.multiply(a, b), 3 * v) == close(scipy_of(a).apply(scipy_of(b).apply(3 * v)))


@given(units(4))
def test_matrices_round_trip(q):
    assert core.to_matrix(5 * q) == close(scipy_of(q).as_matrix())
    assert abs(core.from_matrix(core.to_matrix(q) * (2, 3, 4)) @ q) == close(1)


@given(units(3), st.floats(1e-300, np.pi - 1e-6))
def test_axis_and_angle_round_trip_however_tiny(axis, angle):
    q = core.from_axis_angle(axis, angle)
    assert core.to_matrix(q) == close(Rotation.from_rotvec(axis * angle).as_matrix())
    for sign in (1, -1):
        found_axis, found_angle = core.to_axis_angle(sign * q)
        assert found_angle == pytest.approx(angle, rel=1e-12, abs=0)
        assert found_axis == close(axis)


def test_no_rotation_still_has_an_axis():
    axis, angle = core.to_axis_angle(IDENTITY)
    assert (tuple(axis), angle) == ((1, 0, 0), 0)


@given(units(4), units(4))
def test_slerp_agrees_with_scipy(a, b):
    steps = np.linspace(0, 1, 7)
    if abs(a @ b) > 1e-6:
        expected = Slerp([0, 1], scipy_of(np.array([a, b])))(steps).as_matrix()
        assert core.to_matrix(core.slerp(a, b, steps)) == close(expected, 1e-9)


@given(units(4), units(3))
def test_swing_and_twist(q, axis):
    swing, twist = core.swing_twist(q, axis)
    assert core.multiply(swing, twist) == close(q)
    assert core.rotate(twist, axis) == close(axis)
    assert swing[1:] @ axis == close(0)


@given(units(4), units(3), units(3), st.floats(0, 1))
def test_align_swings_its_share_of_the_way_without_spin(q, normal, axis, blend):
    result = scipy_of(core.align(q, normal, axis=axis, blend=blend))
    up, turn = scipy_of(q).apply(axis), (result * scipy_of(q).inv()).as_rotvec()
    whole = np.arctan2(np.linalg.norm(np.cross(up, normal)), up @ normal)
    assert np.linalg.norm(turn) == close(blend * whole, 1e-9)
    assert turn @ up == close(0, 1e-9)
    assert result.apply(axis) @ normal == close(np.cos((1 - blend) * whole), 1e-9)


@pytest.mark.parametrize(
    ("degrees", "blend", "cap", "expected"), [(120, 0.25, None, 30), (60, 0.5, 40, 20), (10, 1, 40, 10)]
)
def test_align_caps_then_blends(degrees, blend, cap, expected):
    normal = Rotation.from_euler("y", degrees, degrees=True).apply(Z)
    result = core.align(IDENTITY, normal, blend=blend, max_tilt=cap and np.radians(cap))
    assert scipy_of(result).as_rotvec(degrees=True) == close((0, expected, 0))


def test_align_caps_a_ceiling():
    assert core.rotate(core.align(IDENTITY, -Z, max_tilt=0.3), Z)[2] == close(np.cos(0.3))


@given(units(3), units(3))
def test_look_at(direction, up):
    turn = scipy_of(core.look_at(direction, up))
    assert turn.apply(-Z) == close(direction)
    assert turn.apply(Y) @ up == close(np.linalg.norm(np.cross(direction, up)), 1e-9)


@pytest.mark.parametrize(("direction", "up", "expected_up"), [(-Z, -Y, -Y), (Z, Y, Y), (Z, -Y, -Y), (-Z, Z, Y)])
def test_look_at_with_a_half_turn_or_no_horizon(direction, up, expected_up):
    assert core.rotate(core.look_at(direction, up), [-Z, Y]) == close([direction, expected_up])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: core.align(IDENTITY, Z, blend=1.01), "blend is outside 0 to 1"),
        (lambda: core.align(IDENTITY, Z, blend=np.nan), "blend is NaN"),
        (lambda: core.align(IDENTITY, Z, max_tilt=-1), "max_tilt"),
        (lambda: core.align((0, 0, 0, 0), Z), "rotation is zero"),
        (lambda: core.look_at(X, forward_axis=Y), "up_axis is parallel"),
        (lambda: core.slerp(IDENTITY, Z, 0.5), r"b must have shape \(..., 4\)"),
        (lambda: core.from_matrix(np.diag([1, 1, -1])), "mirrored"),
        (lambda: core.from_axis_angle([X, 0 * X], 1), "axis is zero, NaN or infinite at row 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("order", ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
def test_euler_angles_keep_whole_turns_and_survive_gimbal_lock(order):
    channels = ["XYZ".index(letter) for letter in order]
    angles = np.random.default_rng(3).uniform(-20, 20, (200, 3))
    angles[:20, channels[1]] = np.pi / 2 + np.logspace(-12, -2, 20)
    matrices = Rotation.from_euler(order.lower(), angles[:, channels]).as_matrix()
    assert euler_to_matrix(angles, order) == close(matrices)
    found = matrix_to_euler(matrices, order, angles + 0.01)
    assert found[20:] == close(angles[20:], 1e-9)
    assert euler_to_matrix(found, order) == close(matrices, 1e-7)
