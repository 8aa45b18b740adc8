"""The usual ways to turn one direction onto another, as they are published, in vectorised NumPy."""

from collections.abc import Callable

import numpy as np

from quat_align_addon.core.vectors import Floats


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _cosine_and_cross(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    u, v = _unit(u), _unit(v)
    return np.clip((u * v).sum(axis=1, keepdims=True), -1, 1), np.cross(u, v)


def acos_axis_angle(u: Floats, v: Floats) -> Floats:
    d, c = _cosine_and_cross(u, v)
    half = np.arccos(d) / 2
    return np.hstack([np.cos(half), np.sin(half) * _unit(c)])


def half_angle_roots(u: Floats, v: Floats) -> Floats:
    d, c = _cosine_and_cross(u, v)
    return np.hstack([np.sqrt((1 + d) / 2), np.sqrt((1 - d) / 2) * _unit(c)])


def one_plus_d(u: Floats, v: Floats) -> Floats:
    d, c = _cosine_and_cross(u, v)
    return _unit(np.hstack([1 + d, c]))


def root_of_two_plus_two_d(u: Floats, v: Floats) -> Floats:
    d, c = _cosine_and_cross(u, v)
    root = np.sqrt(2 + 2 * d)
    return np.hstack([root / 2, c / root])


def half_way_vector(u: Floats, v: Floats) -> Floats:
    return np.hstack(_cosine_and_cross(u, _unit(u) + _unit(v)))


FORMS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "acos, axis and angle": acos_axis_angle,
    "Half-angle square roots": half_angle_roots,
    "normalize(1 + d, c)": one_plus_d,
    "sqrt(2 + 2d)": root_of_two_plus_two_d,
    "Half-way vector": half_way_vector,
}
