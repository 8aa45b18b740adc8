"""The rigid motion between two sets of the same points: Kabsch's method, with trimming for points that went astray."""

import numpy as np

from ..vectors import Floats, length, transform_points

_TRIMMINGS = 4


def rounding_of(points: Floats) -> float:
    """How far float32 can leave points this far from the origin from where they belong, after a few transforms."""
    return 1e-5 + 2e-6 * float(np.abs(points).max(initial=0))


def is_rigid(matrix: Floats) -> bool:
    linear = matrix[:3, :3]
    return bool(np.allclose(linear.T @ linear, np.eye(3), rtol=0, atol=1e-5) and np.linalg.det(linear) > 0)


def is_level(matrix: Floats) -> bool:
    """Whether it only shifts, and turns about Z."""
    return is_rigid(matrix) and bool(np.allclose(matrix[:3, 2], (0, 0, 1), rtol=0, atol=1e-6))


def rigid_fit(before: Floats, after: Floats) -> Floats:
    """By least squares."""
    start = before.mean(axis=0)
    end = after.mean(axis=0)
    left, _, right = np.linalg.svd((after - end).T @ (before - start))
    handedness = np.sign(np.linalg.det(left @ right))
    matrix = np.eye(4)
    matrix[:3, :3] = left @ np.diag([1, 1, handedness]) @ right
    matrix[:3, 3] = end - matrix[:3, :3] @ start
    return matrix


def common_motion(before: Floats, after: Floats, guess: Floats) -> Floats:
    """The motion that most of the points have made. It is `guess` itself if that fits them, or if none does."""
    rounding = rounding_of(np.vstack([before, after]))

    def misses(matrix: Floats) -> Floats:
        return length(transform_points(matrix, before) - after)

    if not np.isfinite(rounding) or np.median(misses(guess)) <= rounding:
        return guess
    kept = np.ones(len(before), dtype=bool)
    for _ in range(_TRIMMINGS):
        motion = rigid_fit(before[kept], after[kept])
        missed = misses(motion)
        if np.median(missed) <= rounding:
            return motion
        kept = missed <= np.median(missed)
    return guess


def applied_matrix(before: Floats, after: Floats) -> Floats | None:
    """One matrix that takes all the points there, if there is one, and there are too many for that to be chance."""
    if not np.isfinite(after).all():
        return None
    start = before.mean(axis=0)
    end = after.mean(axis=0)
    old = before - start
    new = after - end
    # Points on a line or in a plane leave some of it open, so the simplest kind that fits is taken.
    linears: list[Floats] = [np.eye(3)]
    if len(before) > 2:
        linears.append(_turn_and_scale(old, new))
    if len(before) > 4:
        linears.append(np.eye(3) + np.linalg.lstsq(old, new - old, rcond=1e-6)[0].T)
    rounding = rounding_of(np.vstack([before, after]))
    for linear in linears:
        if length(old @ linear.T - new).max() <= rounding:
            return np.vstack([np.column_stack([linear, end - linear @ start]), (0, 0, 0, 1)])
    return None


def _turn_and_scale(old: Floats, new: Floats) -> Floats:
    """About Z, by least squares in the complex plane."""
    old_flat = old[:, 0] + 1j * old[:, 1]
    factor = np.vdot(old_flat, new[:, 0] + 1j * new[:, 1]) / max(float(np.vdot(old_flat, old_flat).real), 1e-300)
    return np.array([[factor.real, -factor.imag, 0], [factor.imag, factor.real, 0], [0, 0, abs(factor)]])
