"""Quaternion algebra and conversions. A quaternion that stands for a rotation may have any length."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_floats, as_numbers, as_units, as_vectors, common_shape, refuse_rows
from ..vectors import Floats, cross, dot, length, unit

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])


def conjugate(q: Floats) -> Floats:
    return q * (1, -1, -1, -1)


def multiply(a: ArrayLike, b: ArrayLike) -> Floats:
    """The Hamilton product: the rotation `b`, then `a`."""
    a = as_vectors("a", a, 4)
    b = as_vectors("b", b, 4)
    common_shape(a=a.shape[:-1], b=b.shape[:-1])
    aw, ax, ay, az = np.moveaxis(a, -1, 0)
    bw, bx, by, bz = np.moveaxis(b, -1, 0)
    return np.stack(
        [
            aw * bw - ax * bx - ay * by - az * bz,
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
        ],
        axis=-1,
    )


def rotate(q: ArrayLike, v: ArrayLike) -> Floats:
    """The vector `v` turned by `q`, at its own length."""
    q = as_units("q", q, 4)
    v = as_vectors("v", v)
    common_shape(q=q.shape[:-1], v=v.shape[:-1])
    twice_cross = 2 * cross(q[..., 1:], v)
    return v + q[..., :1] * twice_cross + cross(q[..., 1:], twice_cross)


def slerp(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> Floats:
    """From `a` at t = 0 to `b` at t = 1, at constant speed along the short arc. Other `t` carry on along it."""
    a = as_units("a", a, 4)
    b = as_units("b", b, 4)
    t = as_numbers("t", t)[..., None]
    common_shape(a=a.shape[:-1], b=b.shape[:-1], t=t.shape[:-1])
    b = np.where(dot(a, b)[..., None] < 0, -b, b)
    arc = 2 * np.arctan2(length(a - b), length(a + b))[..., None] / np.pi
    # sinc needs no special case where the arc vanishes.
    return unit((1 - t) * np.sinc((1 - t) * arc) * a + t * np.sinc(t * arc) * b)


def from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Floats:
    """A right-handed turn of `angle` radians about `axis`."""
    axis = as_units("axis", axis)
    half = as_numbers("angle", angle) / 2
    q = np.empty((*common_shape(axis=axis.shape[:-1], angle=half.shape), 4))
    q[..., 0] = np.cos(half)
    q[..., 1:] = np.sin(half)[..., None] * axis
    return q


def to_axis_angle(q: ArrayLike) -> tuple[Floats, Floats]:
    """The unit axis and the angle, from 0 to pi, accurate however tiny. No rotation gives the axis +X."""
    q = as_units("q", q, 4)
    vector = np.where(q[..., :1] < 0, -q[..., 1:], q[..., 1:])
    sine = np.hypot(np.hypot(vector[..., 0], vector[..., 1]), vector[..., 2])
    axis = as_units("q", np.where(sine[..., None] > 0, vector, (1.0, 0.0, 0.0)))
    return axis, 2 * np.arctan2(sine, np.abs(q[..., 0]))


def to_matrix(q: ArrayLike) -> Floats:
    """The 3 x 3 matrix M for which `M @ v` is `rotate(q, v)`."""
    w, x, y, z = np.moveaxis(as_units("q", q, 4), -1, 0)
    rows = [
        [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ]
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def from_matrix(m: ArrayLike) -> Floats:
    """The unit quaternion, with w >= 0, of a 3 x 3 rotation. Column lengths are ignored; a mirror is refused."""
    m = as_floats("m", m, (3, 3))
    x, y, z = (as_units("m", m[..., column]) for column in range(3))
    refuse_rows("m", dot(cross(x, y), z) < 1e-12, "is mirrored or flat, so it is not a rotation")
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = (np.moveaxis(column, -1, 0) for column in (x, y, z))
    # Each row is the quaternion times one of its own parts. The largest part gives the least rounding.
    rows = [
        [1 + xx + yy + zz, yz - zy, zx - xz, xy - yx],
        [yz - zy, 1 + xx - yy - zz, xy + yx, zx + xz],
        [zx - xz, xy + yx, 1 - xx + yy - zz, yz + zy],
        [xy - yx, zx + xz, yz + zy, 1 - xx - yy + zz],
    ]
    products = np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)
    largest = np.argmax(np.diagonal(products, axis1=-2, axis2=-1), axis=-1)
    q = unit(np.take_along_axis(products, largest[..., None, None], axis=-2)[..., 0, :])
    return np.where(q[..., :1] < 0, -q, q)


def swing_twist(q: ArrayLike, axis: ArrayLike) -> tuple[Floats, Floats]:
    """Split `q` into a twist about `axis` and then a swing of that axis: `q == multiply(swing, twist)`."""
    q = as_vectors("q", q, 4)
    axis = as_units("axis", axis)
    twist: Floats = np.empty((*common_shape(q=q.shape[:-1], axis=axis.shape[:-1]), 4))
    twist[..., 0] = q[..., 0]
    twist[..., 1:] = dot(q[..., 1:], axis)[..., None] * axis
    # A swing of half a turn leaves the twist undecided; take none.
    twist = as_units("q", np.where(twist.any(axis=-1, keepdims=True), twist, IDENTITY), 4)
    return multiply(q, conjugate(twist)), twist
