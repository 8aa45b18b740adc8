"""The small tilt that lets a prop's centre of mass sink farthest.

A tilt t lifts each point by `lever . t`, after which the prop can drop by the least of `gap + lever . t`. That is a
linear programme in two unknowns. Its simplex steps are what a real prop does: it tips about one contact until a second
touches, then about their edge until a third does, and it stops once its centre is over the three. Levers and tilts are
complex numbers here, which makes plane geometry short.
"""

import numpy as np

from ..geometry.segment_index import Planar
from ..vectors import Floats

_PIVOTS = 7
_TINY = 1e-9
COMPASS = np.exp(2j * np.pi * np.arange(16) / 16)


def best_tilts(gaps: Floats, levers: Planar, limits: Floats) -> Planar:
    """One row for each prop, with lengths as shares of its size. No tilt is larger than its limit."""
    tilts, rows = np.zeros(len(gaps), dtype=complex), np.arange(len(gaps))
    x, y, slack = levers.real.copy(), levers.imag.copy(), gaps - gaps.min(axis=1, keepdims=True)
    first = second = way = levers[rows, slack.argmin(axis=1)]
    for _ in range(_PIVOTS):
        speed = np.abs(way)
        way = way / np.maximum(speed, _TINY)
        # The contacts rise at `speed`, and every other point closes on them at this rate.
        closing = speed[:, None] - (x * way.real[:, None] + y * way.imag[:, None])
        reaches = (slack + 1e-7) / np.maximum(closing, 1e-12)
        touching = reaches.argmin(axis=1)
        each = np.arange(len(rows))
        room = np.where(speed > _TINY, limits[rows] - np.abs(tilts[rows]), 0)
        step = np.minimum(reaches[each, touching], room)
        tilts[rows] += step * way
        third = x[each, touching] + 1j * y[each, touching]

        sides = _cross(first, second), _cross(second, third), _cross(third, first)
        is_over = (sides[0] * sides[1] > 0) & (sides[1] * sides[2] > 0)
        with_first, with_second = _nearest_on_edge(first, third), _nearest_on_edge(second, third)
        keeps_first = np.abs(with_first) <= np.abs(with_second)
        going = np.flatnonzero((step < room) & ~is_over)
        if not len(going):
            break
        slack = np.maximum(slack - step[:, None] * closing, 0)[going]
        first, way = (np.where(keeps_first, a, b)[going] for a, b in ((first, second), (with_first, with_second)))
        rows, second, x, y = rows[going], third[going], x[going], y[going]
    return tilts


def support_reaches(gaps: Floats, levers: Planar, touching: float) -> Floats:
    """For each direction of `COMPASS`, how far that way from the centre the points within `touching` reach."""
    reaches = (levers[..., None] * COMPASS.conj()).real
    return np.where((gaps <= touching)[..., None], reaches, -np.inf).max(axis=1)


def least_widths(reaches: Floats) -> Floats:
    return (reaches + np.roll(reaches, len(COMPASS) // 2, axis=1)).min(axis=1)


def _cross(a: Planar, b: Planar) -> Floats:
    return (a.conj() * b).imag


def _nearest_on_edge(a: Planar, b: Planar) -> Planar:
    """The point between them that is nearest to zero."""
    edge = b - a
    return a + np.clip(-(a.conj() * edge).real / np.maximum(np.abs(edge) ** 2, 1e-24), 0, 1) * edge
