"""Tip props about their contacts until they lie stable. docs/settling.md gives the method.

Lengths named as tolerances are shares of a prop's size.
"""

from dataclasses import replace

import numpy as np

from ..geometry.triangle_soup import MISS, Caster
from ..parallel import for_blocks
from ..rotation.from_to import from_to
from ..rotation.orientation import limit_tilt
from ..rotation.quaternions import IDENTITY, from_matrix, multiply, rotate, slerp, to_matrix
from ..settings import AlignSettings
from ..vectors import Bools, Floats, Ints, cross, dot, length, perpendicular, pull_back, reject, transform
from .bodies import Bodies
from .contact import least_gap
from .ground_probes import GroundProbes
from .sites import Sites
from .tipping import Planar, best_tilts, is_supported
from .turning import turn_to_normals

_LONGEST_TIP = 0.45  # Radians in one step, between which the ground is probed again.
_STILL = 2e-4
_MAX_STEPS = 50
_MAX_ROUNDS = 5
# How many points are probed: the lowest of the spread ones, the lowest corners, and those that were found to cut in.
_SPREAD, _CORNERS, _FOUND = 52, 12, _MAX_ROUNDS
# A moving prop counts its centre this far ahead, so that it does not stop where the least nudge would tip it.
_MOMENTUM = 0.008
_CUTS_IN = 0.003
_TOUCHING = 0.01
# A prop whose centre would go farther than this is rolling away.
_MAX_TRAVEL = 0.85
_PROPS_AT_ONCE = 1000


def settling_move(
    caster: Caster, bodies: Bodies, sites: Sites, normals: Floats, spins: Floats, settings: AlignSettings
) -> tuple[Floats, Floats]:
    """Each prop's turn, and how far its pivot travels aside. It still has to be lowered onto the ground."""
    start = turn_to_normals(bodies.up, bodies.forward, normals, spins, replace(settings, blend=0.0))
    bodies = bodies.turned(to_matrix(start) @ bodies.linear)
    sites_now = sites.moved(caster.ground, reject(bodies.pivot - sites.point, sites.direction))
    heights = dot(sites_now.point - bodies.pivot, sites.direction) - settings.offset
    turn, travel = settle(caster, bodies, sites_now, heights=heights)
    if settings.max_tilt is not None:
        up = rotate(turn, bodies.up)
        limited = limit_tilt(up, settings.max_tilt)
        turn, travel = multiply(from_to(up, limited), turn), travel * (up == limited).all(axis=1, keepdims=True)
    return multiply(slerp(IDENTITY, turn, settings.blend), start), travel * settings.blend


def settle(
    caster: Caster, bodies: Bodies, sites: Sites, heights: Floats | None = None, rolls: bool = True
) -> tuple[Floats, Floats]:
    """The turn, and the pivot's travel aside, that leave each prop stable.

    A prop whose pivot is `heights` over its site, and is stable there, stays. Without `rolls`, and for a prop that
    would roll away, the centre of mass is held over its spot and only sinks.
    """
    for upright in bodies.uprights:  # Before any thread needs them.
        _ = upright.shape.mass.spread, upright.shape.mass.centre

    def settle_block(block: slice) -> tuple[Floats, Floats]:
        rows = np.arange(block.start, block.stop)
        props = _Tipping(caster, bodies.take(rows), sites.take(rows), rolls)
        return props.settle(None if heights is None else heights[rows])

    turns, travels = zip(*for_blocks(settle_block, len(bodies), _PROPS_AT_ONCE), strict=True)
    return np.concatenate(turns), np.concatenate(travels)


class _Tipping:
    """Points are kept from each centre of mass, along the world's axes as the prop started."""

    def __init__(self, caster: Caster, bodies: Bodies, sites: Sites, rolls: bool) -> None:
        count, masses = len(bodies), [upright.shape.mass for upright in bodies.uprights]
        self._probes, self._size, self._up = (
            GroundProbes(caster, bodies, sites),
            np.maximum(bodies.size, 1e-9),
            -sites.direction,
        )
        across = perpendicular(self._up)
        self._plane = across + 1j * cross(self._up, across)  # A level vector's dot with this is its complex number.
        self._centre = bodies.offsets(np.array([each.centre for each in masses])[bodies.upright])
        widest = max(_CORNERS + 1, *(len(each.corners) for each in masses))
        spread, corners = [each.spread for each in masses], [np.resize(each.corners, (widest, 3)) for each in masses]
        self._spread, self._corners = (
            bodies.offsets(np.array(each)[bodies.upright]) - self._centre[:, None] for each in (spread, corners)
        )
        self._found = self._spread[:, :_FOUND].copy()
        self._turn, self._travel = np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3))
        self._is_held = np.full(count, not rolls)
        self._lead = np.full(count, _MOMENTUM * np.exp(0.9j))
        # Into the ground, scaled so that a step closes a gap by its dot with this.
        self._slope = self._probes.site_gradient.copy()

    def settle(self, heights: Floats | None) -> tuple[Floats, Floats]:
        every = np.arange(len(self._size))
        touches = np.zeros(len(every), dtype=bool)
        rows = every
        if heights is not None:
            touches, is_stable = self._as_it_starts(heights)
            rows = np.flatnonzero(~is_stable)
        for number in range(_MAX_ROUNDS):
            self._tip(rows, _LONGEST_TIP if number == 0 else _LONGEST_TIP / 4)
            rows = self._cutting_in(rows, number) if len(rows) and number + 1 < _MAX_ROUNDS else rows[:0]
        # A prop that was settled on points between the usual ones comes back to nearly the same pose.
        is_back = touches & (np.abs(self._turn - np.eye(3)).max(axis=(1, 2)) < _TOUCHING)
        self._reset(np.flatnonzero(is_back))
        return from_matrix(self._turn), self._pivot_travel(every)

    def _as_it_starts(self, heights: Floats) -> tuple[Bools, Bools]:
        """Which props touch the ground, and which of those are stable, or would only roll away."""
        touches, is_stable = np.zeros((2, len(heights)), dtype=bool)
        if not len(rows := np.flatnonzero(np.abs(heights) < self._probes.bodies.reach + self._size)):
            return touches, is_stable
        least, self._found[rows, -1] = self._deepest(rows)
        touches[rows] = np.abs(least + heights[rows]) < _TOUCHING * self._size[rows]
        if len(rows := np.flatnonzero(touches)):
            points, gaps, triangles = self._probe(rows)
            for levers in (
                self._levers(rows, points, self._up[rows, None]),
                self._held_levers(rows, points, triangles),
            ):
                is_stable[rows] |= is_supported(gaps, levers, _TOUCHING, 1.3 * _MOMENTUM)
        return touches, is_stable

    def _tip(self, rows: Ints, longest: float) -> None:
        limits, last = np.full(len(self._size), longest), np.zeros(len(self._size), dtype=complex)
        for _ in range(_MAX_STEPS):
            if not len(rows):
                return
            points, gaps, triangles = self._probe(rows)
            levers, is_held = self._levers(rows, points, self._up[rows, None]), self._is_held[rows]
            if is_held.any():
                levers[is_held] = self._held_levers(rows[is_held], points[is_held], triangles[is_held])
            # On a slope, a tip also carries points toward higher or lower ground, which closes gaps sooner.
            gaps /= np.where(is_held, 1, np.minimum(dot(self._slope[rows], self._slope[rows]), 3))[:, None]
            tilts = best_tilts(gaps, levers + self._lead[rows, None], limits[rows])
            angles = np.abs(tilts)
            turns_back = (tilts * last[rows].conj()).real < 0
            limits[rows] = np.where(
                turns_back, np.minimum(limits[rows], angles) / 2, np.minimum(1.2 * limits[rows], longest)
            )
            is_swift = (angles > _LONGEST_TIP / 4) & ~turns_back
            self._lead[rows[is_swift]] = _MOMENTUM * (tilts[is_swift] / angles[is_swift]) * ~is_held[is_swift]
            last[rows] = tilts

            self._turn_about(rows, tilts, points[np.arange(len(rows)), gaps.argmin(axis=1)] * ~is_held[:, None])
            travel = np.maximum(length(self._travel[rows]) / _MAX_TRAVEL, length(self._pivot_travel(rows)))
            away = rows[(travel > self._size[rows]) & ~is_held]
            if len(away):
                self._reset(away)
                self._is_held[away], limits[away], last[away] = True, _LONGEST_TIP, 0
            rows = rows[(angles > _STILL) | (self._is_held[rows] != is_held)]

    def _probe(self, rows: Ints) -> tuple[Floats, Floats, Ints]:
        """The points that could touch next, their gaps over the lowest as shares of size, and the triangles under them."""
        turn = self._turn[rows]
        down = pull_back(turn, self._slope[rows])[..., None]
        chosen, each = [self._found[rows]], np.arange(len(rows))[:, None]
        for points, count in ((self._spread[rows], _SPREAD), (self._corners[rows], _CORNERS)):
            chosen.append(points[each, np.argpartition((points @ down)[..., 0], -count, axis=1)[:, -count:]])
        points = np.concatenate(chosen, axis=1) @ turn.swapaxes(1, 2).copy()
        offsets = points + (self._centre[rows] + self._travel[rows])[:, None]
        gaps, triangles = (
            hits.reshape(len(rows), -1)
            for hits in self._probes.gaps(np.repeat(rows, points.shape[1]), offsets.reshape(-1, 3))
        )
        gaps = np.minimum(gaps / self._size[rows, None], 1e3)
        return points, np.minimum(gaps - gaps.min(axis=1, keepdims=True), 3), triangles

    def _levers(self, rows: Ints, points: Floats, pushes: Floats) -> Planar:
        return dot(cross(points, pushes), self._plane[rows, None]) / self._size[rows, None]

    def _held_levers(self, rows: Ints, points: Floats, triangles: Ints) -> Planar:
        """Turning about its centre, each point slides over the slope that is under it."""
        triangles = np.where(triangles == MISS, self._probes.sites.triangle[rows, None], triangles)
        slopes = self._probes.gradients(np.repeat(rows, points.shape[1]), triangles.ravel()).reshape(points.shape)
        return self._levers(rows, points, -slopes / np.maximum(length(slopes) / 4, 1)[..., None])

    def _turn_about(self, rows: Ints, tilts: Planar, contacts: Floats) -> None:
        """By the shortest arc that leans up so far, with each contact staying where it is."""
        up = self._up[rows]
        axes = (self._plane[rows] * tilts.conj()[:, None]).real
        step = to_matrix(from_to(up, up + cross(axes, up)))
        self._turn[rows] = step @ self._turn[rows]
        self._travel[rows] += reject(contacts - transform(step, contacts), up)

    def _cutting_in(self, rows: Ints, slot: int) -> Ints:
        """Those with a point well under the ones that were probed. That point is probed from now on."""
        least, point = self._deepest(rows)
        self._found[rows, slot] = point
        gaps = self._probe(rows)[1]
        return rows[(gaps[:, slot] == 0) & (np.partition(gaps, 2, axis=1)[:, 2] > _CUTS_IN) & np.isfinite(least)]

    def _deepest(self, rows: Ints) -> tuple[Floats, Floats]:
        """The least gap of the whole prop with its pivot on the ground's tangent plane, and the point that has it."""
        caster, bodies, turn = self._probes.caster, self._probes.bodies.take(rows), self._turn[rows]
        sites = self._probes.sites.take(rows).moved(caster.ground, self._pivot_travel(rows))
        offsets = np.empty((len(rows), 3))
        least = least_gap(GroundProbes(caster, bodies.turned(turn @ bodies.linear), sites), offsets)
        return least, pull_back(turn, offsets) - self._centre[rows]

    def _pivot_travel(self, rows: Ints) -> Floats:
        centre = self._centre[rows]
        return self._travel[rows] + reject(centre - transform(self._turn[rows], centre), self._up[rows])

    def _reset(self, rows: Ints) -> None:
        self._turn[rows], self._travel[rows], self._lead[rows] = np.eye(3), 0, _MOMENTUM * np.exp(0.9j)
