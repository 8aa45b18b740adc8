"""`from_to` against the other ways to do it, for speed and for worst error."""

from collections.abc import Callable
from functools import partial

import mpmath
import numpy as np
from scipy.spatial.transform import Rotation

from quat_align_addon.core import from_to
from quat_align_addon.core.vectors import Floats, cross, unit

from .classic import FORMS, acos_axis_angle
from .measuring import Work, compare, header, race, row

Method = Callable[[Floats, Floats], Floats]


def with_mathutils(u: Floats, v: Floats) -> Floats:
    from mathutils import Vector  # Only once bpy is loaded.

    return np.array([Vector(a).rotation_difference(b)[:] for a, b in zip(u.tolist(), v.tolist(), strict=True)])


def with_scipy(u: Floats, v: Floats) -> Floats:
    return np.roll([Rotation.align_vectors(b, a)[0].as_quat() for a, b in zip(u, v, strict=True)], 1, axis=1)


# Each with the pairs it is timed on. The last two take one pair a call.
METHODS: dict[str, tuple[Method, int]] = {
    "from_to": (from_to, 1_000_000),
    **{name: (form, 1_000_000) for name, form in FORMS.items()},
    "mathutils": (with_mathutils, 50_000),
    "SciPy": (with_scipy, 1000),
}


def random_pairs(count: int) -> Floats:
    return np.random.default_rng(0).normal(size=(2, count, 3))


def short_of_opposite(gaps: Floats) -> tuple[Floats, Floats]:
    """Pairs that are each a gap, in radians, short of a half turn apart."""
    u, other = random_pairs(len(gaps))
    return u, 1.7 * (np.sin(gaps)[:, None] * unit(cross(u, other)) - np.cos(gaps)[:, None] * unit(u))


def misses(method: Method, u: Floats, v: Floats) -> Floats:
    """The angle between each turned `u` and its `v`, worked out to 50 digits. NaN where there is no rotation."""
    with np.errstate(all="ignore"), mpmath.workdps(50):
        exact = np.vectorize(mpmath.mpf, otypes=[object])
        q = method(u, v)
        sound = np.isfinite(q).all(axis=1) & q.any(axis=1)
        w = exact(q[:, :1])
        c = exact(q[:, 1:])
        u = exact(u)
        v = exact(v)
        turned = (w * w - (c * c).sum(axis=1, keepdims=True)) * u + 2 * (c * u).sum(axis=1, keepdims=True) * c
        turned += 2 * w * cross(c, u)
        sines = (cross(turned, v) ** 2).sum(axis=1).astype(float) ** 0.5
        cosines = (turned * v).sum(axis=1)
        return np.where(sound, np.arctan2(sines, cosines.astype(float)), np.nan)


def _on_random_pairs(method: Method, count: int) -> Work:
    return partial(method, *random_pairs(count))


def run() -> None:
    header()
    times = race(*(partial(_on_random_pairs, method, 1_000_000) for method in (from_to, acos_axis_angle)), rounds=9)
    compare("from_to on 1,000,000 pairs, against acos", times[0], times[1], at_most=0.25)
    print()

    whole = np.random.default_rng(0).integers(1, 50, (2000, 3)) * np.array([1.0, -1, 1])
    cases = random_pairs(2000), short_of_opposite(np.logspace(-16, -1, 2000)), (whole, -7 * whole)
    header("Method", "ns a pair", "Worst miss, rad: general", "Nearly opposite", "Opposite")
    for name, (method, count) in METHODS.items():
        (seconds,) = race(partial(_on_random_pairs, method, count), rounds=3)
        worst = (misses(method, *pairs).max() for pairs in cases)
        row(name, f"{seconds / count * 1e9:,.0f}", *("NaN" if np.isnan(miss) else f"{miss:.1e}" for miss in worst))
