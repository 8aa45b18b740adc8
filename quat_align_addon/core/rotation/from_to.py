"""The from-to quaternion, without trigonometry. docs/maths.md derives it."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_floats, as_units, as_vectors, common_shape
from ..vectors import Bools, Floats, Ints, blocks, cross, dot, perpendicular, reject, unit

# Below this value of 1 + cos(angle), about 162 degrees, the direct formula could miss by over 2e-15 rad.
_NEARLY_OPPOSITE = 0.05
# |u||v| must stay where its square neither overflows nor loses digits.
_SHORTEST = 1e-140
_LONGEST = 1e140
# Unit vectors whose cross product is shorter than this are opposite but for rounding.
_ROUNDING = 3e-16


def from_to(u: ArrayLike, v: ArrayLike) -> Floats:
    """The shortest-arc unit quaternion, with w >= 0, that turns direction `u` onto direction `v`.

    It misses by at most 2e-15 rad, at any lengths. Opposite directions give a half turn about a fixed perpendicular.
    """
    given_u = as_floats("u", u, (3,))
    given_v = as_floats("v", v, (3,))
    shape = common_shape(u=given_u.shape[:-1], v=given_v.shape[:-1])
    u = np.broadcast_to(given_u, (*shape, 3)).reshape(-1, 3)
    v = np.broadcast_to(given_v, (*shape, 3)).reshape(-1, 3)

    result = np.empty((len(u), 4))
    trusted = np.empty(len(u), dtype=bool)
    with np.errstate(all="ignore"):
        for rows in blocks(len(u)):
            trusted[rows] = _direct(u[rows], v[rows], out=result[rows])
        # Bad input is never trusted, so checking these few rows checks them all.
        doubtful = np.flatnonzero(~trusted)
        try:
            for at in (doubtful[rows] for rows in blocks(len(doubtful))):
                result[at] = _careful(as_units("u", _by_column(u, at)), as_units("v", _by_column(v, at)))
        except ValueError:
            # Check again, to name the row as the caller counts it.
            as_vectors("u", given_u)
            as_vectors("v", given_v)
            raise
    return result.reshape(*shape, 4)


def _by_column(vectors: Floats, rows: Ints) -> Floats:
    return np.asfortranarray(vectors.take(rows, axis=0))


def _direct(u: Floats, v: Floats, out: Floats) -> Bools:
    """Write normalize(d + |u||v|, c), and return the rows where it is accurate."""
    ux, uy, uz = u.T
    vx, vy, vz = v.T
    d = ux * vx + uy * vy + uz * vz
    c = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    c_squared = c[0] * c[0] + c[1] * c[1] + c[2] * c[2]
    lengths = np.sqrt(d * d + c_squared)
    w = d + lengths
    scale = 1 / np.sqrt(w * w + c_squared)
    for column, part in enumerate((w, *c)):
        np.multiply(part, scale, out=out[:, column])
    return (w > _NEARLY_OPPOSITE * lengths) & (lengths > _SHORTEST) & (lengths < _LONGEST)


def _careful(u: Floats, v: Floats) -> Floats:
    """The same rotation for unit vectors, arranged so that nothing cancels."""
    d = dot(u, v)
    c = reject(cross(u, v - np.sign(d)[:, None] * u), u)
    c_squared = dot(c, c)
    w = np.where(d < 0, c_squared / (1 - d), 1 + d)
    opposite = np.flatnonzero((d < 0) & (c_squared < _ROUNDING**2))
    w[opposite] = 0
    c[opposite] = perpendicular(u[opposite])
    return unit(np.column_stack([w, c]))
