"""The small tilt that lets a prop's centre of mass sink farthest.

A tilt t lifts each point by `lever . t`, after which the prop can drop by the least of `gap + lever . t`. That is a
linear programme in two unknowns. Its simplex steps are what a real prop does: it tips about one contact until a second
touches, then about their edge until a third does, and it stops once its centre is over the three. Levers and tilts are
complex numbers here, which makes plane geometry short.
"""

from typing import NamedTuple

import numpy as np

from ...geometry.segment_index import Planar
from ...vectors import Floats, Ints
from ..tolerances import CONTACT, SEATED

# With its centre counted this far aside, a prop that is exactly balanced falls.
NUDGE = -CONTACT / 10 * np.exp(0.9j)
# A round base takes many pivots for next to no tilt, and must not be taken for stable. So it gets more of them.
_PIVOTS = 7
_MAX_PIVOTS = 64
_TINY = 1e-9


class Supports(NamedTuple):
    """The points that props could lie on, with lengths as shares of size. Each prop's come together."""

    counts: Ints  # For each prop, and at least one.
    gaps: Floats  # Over the prop's least.
    levers: Planar

    def tilted(self, tilts: Planar) -> "Supports":
        gaps = self.gaps + (self.levers * np.repeat(tilts.conj(), self.counts)).real
        return self._replace(gaps=gaps - np.repeat(gaps[least_in_runs(gaps, self.counts)], self.counts))


def in_plane(vectors: Floats, planes: Planar) -> Planar:
    return np.einsum("...i,...i->...", vectors, planes)


def least_in_runs(values: Floats, counts: Ints) -> Ints:
    """Where the first of the least values in each run is."""
    starts = np.cumsum(counts) - counts
    ties = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, starts), counts))
    return ties[np.searchsorted(ties, starts)]


def best_tilts(supports: Supports, limits: Floats, pushes: Planar | complex = NUDGE) -> Planar:
    """No prop's tilt is larger than its limit. Its centre counts as moved aside by its push."""
    counts, slack, levers = supports
    levers = levers - np.repeat(np.broadcast_to(pushes, counts.shape), counts)
    tilts = np.zeros(len(counts), dtype=complex)
    rows = np.arange(len(counts))
    first = second = way = levers[least_in_runs(slack, counts)]
    for pivots in range(1, _MAX_PIVOTS):
        speed = np.abs(way)
        way = way / np.maximum(speed, _TINY)
        # The contacts rise at `speed`, and every other point closes on them at this rate.
        closing = np.repeat(speed, counts) - (levers * np.repeat(way.conj(), counts)).real
        reaches = (slack + 1e-7) / np.maximum(closing, 1e-12)
        touching = least_in_runs(reaches, counts)
        room = np.where(speed > _TINY, limits[rows] - np.abs(tilts[rows]), 0)
        step = np.minimum(reaches[touching], room)
        tilts[rows] += step * way
        third = levers[touching]

        sides = _cross(first, second), _cross(second, third), _cross(third, first)
        is_over = (sides[0] * sides[1] > 0) & (sides[1] * sides[2] > 0)
        goes_on = (step < room) & ~is_over
        if pivots >= _PIVOTS:
            goes_on &= np.abs(tilts[rows]) < SEATED
        if not goes_on.any():
            break
        with_first = _nearest_on_edge(first, third)
        with_second = _nearest_on_edge(second, third)
        keeps_first = np.abs(with_first) <= np.abs(with_second)
        first, way = (np.where(keeps_first, a, b)[goes_on] for a, b in ((first, second), (with_first, with_second)))
        kept = np.repeat(goes_on, counts)
        slack = np.maximum(slack - np.repeat(step, counts) * closing, 0)[kept]
        levers = levers[kept]
        rows = rows[goes_on]
        second = third[goes_on]
        counts = counts[goes_on]
    return tilts


def _cross(a: Planar, b: Planar) -> Floats:
    return (a.conj() * b).imag


def _nearest_on_edge(a: Planar, b: Planar) -> Planar:
    """The point between them that is nearest to zero."""
    edge = b - a
    return a + np.clip(-(a.conj() * edge).real / np.maximum(np.abs(edge) ** 2, 1e-24), 0, 1) * edge
