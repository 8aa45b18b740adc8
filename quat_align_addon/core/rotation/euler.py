"""Euler angles in float64. mathutils works in float32, which loses up to 0.003 rad near gimbal lock."""

import numpy as np

from ..vectors import Bools, Floats, angle_about, cross, length, transform

_GIMBAL_LOCK = 1e-6
_LOCK_SWEEPS = 40


def euler_to_matrix(angles: Floats, order: str) -> Floats:
    first, second, third = (_about(axis, angles[:, axis]) for axis in _axes(order))
    return third @ second @ first


def matrix_to_euler(matrices: Floats, order: str, previous: Floats) -> Floats:
    """The angles nearest to `previous`, so that whole turns are kept."""
    i, j, k = _axes(order)
    sign = 1 if (j - i) % 3 == 1 else -1
    locked = np.hypot(matrices[:, j, i], matrices[:, i, i]) < _GIMBAL_LOCK
    last = np.where(locked, previous[:, k], np.arctan2(sign * matrices[:, j, i], matrices[:, i, i]))
    steps = np.empty((2, len(matrices), 3))
    for angles, third in zip(steps, (last, last + np.pi), strict=True):
        # Taking the third turn out first lets the other two absorb its error.
        rest = _about(k, -third) @ matrices
        angles[:, i] = np.arctan2(-sign * rest[:, j, k], rest[:, j, j])
        angles[:, j] = np.arctan2(-sign * rest[:, k, i], rest[:, i, i])
        angles[:, k] = third
    steps = (steps - previous + np.pi) % (2 * np.pi) - np.pi
    return previous + steps[np.abs(steps).sum(axis=2).argmin(axis=0), np.arange(len(matrices))]


def point_with_free_angles(angles: Floats, order: str, free: Bools, axis: Floats, target: Floats) -> Floats:
    """Bring the local `axis` as near `target` as the `free` angles can, adjusting one at a time."""
    angles = angles.copy()
    for _ in range(_LOCK_SWEEPS):
        outer = np.broadcast_to(np.eye(3), (len(angles), 3, 3))
        for channel in reversed(_axes(order)):
            hinge = outer[:, :, channel]
            now = transform(euler_to_matrix(angles, order), axis)
            has_lever = np.minimum(length(cross(hinge, now)), length(cross(hinge, target))) > 1e-5
            angles[:, channel] += np.where(free[:, channel] & has_lever, angle_about(hinge, now, target), 0)
            outer = outer @ _about(channel, angles[:, channel])
    return angles


def _axes(order: str) -> list[int]:
    return ["XYZ".index(letter) for letter in order]


def _about(axis: int, angles: Floats) -> Floats:
    matrices = np.zeros((len(angles), 3, 3))
    after = (axis + 1) % 3
    before = (axis + 2) % 3
    matrices[:, axis, axis] = 1
    matrices[:, after, after] = matrices[:, before, before] = np.cos(angles)
    matrices[:, before, after] = np.sin(angles)
    matrices[:, after, before] = -matrices[:, before, after]
    return matrices
