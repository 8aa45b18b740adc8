"""A block of props, each tipping step by step. Lengths named as tolerances are shares of a prop's size."""

import numpy as np

from ..geometry.segment_index import Planar
from ..geometry.triangle_soup import MISS, Caster
from ..rotation.from_to import from_to
from ..rotation.quaternions import to_matrix
from ..vectors import Bools, Floats, Ints, cross, dot, length, perpendicular, pull_back, reject, transform
from .bodies import Bodies
from .contact import SETTLED_TOLERANCE, least_gap
from .ground_probes import GroundProbes
from .sites import Sites
from .tipping import COMPASS, best_tilts, least_widths, support_reaches

_LONGEST_TIP = 0.45  # Radians in one step, between which the ground is probed again.
_STILL = 2e-4
_MAX_STEPS, _ROUGH_STEPS = 50, 5
_MAX_ROUNDS = 4
# How many points are probed: the lowest of the spread ones, the lowest corners, and those that were found to cut in.
_SPREAD, _CORNERS, _FOUND = 52, 12, _MAX_ROUNDS
# A moving prop counts its centre this far ahead, so that it does not stop where the least nudge would tip it.
_MOMENTUM = 0.008
_CUTS_IN = 0.001
_TOUCHING = 0.01
# A prop whose centre would go farther than this is rolling away.
_MAX_TRAVEL = 0.85
# A prop that leans more than this has fallen over. It rolls on past any edge that a tilt with this tangent would cross.
_FALLEN, _WOBBLY = np.cos(np.radians(38)), 0.6
_MAX_ROLLS = 3
_BLUNT = 0.3
# A prop that is stable by this share of each tolerance is stable for the next run too, which probes other points.
_SURELY = 0.7


class Toppling:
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
        self._height = np.zeros(count)  # How far its centre would have to rise to touch, as last probed.
        self._lead = np.full(count, _MOMENTUM * np.exp(0.9j))
        # Into the ground, scaled so that a step closes a gap by its dot with this.
        self._slope = self._probes.site_gradient.copy()
        # The whole mesh is dear to test, so the answer is kept until the prop turns.
        self._tested, self._least, self._lowest = np.zeros((count, 3, 3)), np.zeros(count), np.zeros((count, 3))

    def fall(self, rows: Ints) -> None:
        self._tip(rows, _LONGEST_TIP)
        rolling = rows[self.is_fallen(rows) & ~self._is_held[rows]]
        for _ in range(_MAX_ROLLS):
            rolling = self._roll_on(rolling) if len(rolling) else rolling

    def fall_roughly(self, rows: Ints) -> None:
        self._tip(rows, _LONGEST_TIP, steps=_ROUGH_STEPS)

    def hold(self, is_held: Bools) -> None:
        self._is_held |= is_held

    def poses(self, rows: Ints) -> list[np.ndarray]:
        return [each[rows] for each in (self._turn, self._travel, self._is_held, self._lead)]

    def take_over(self, rows: Ints, poses: list[np.ndarray]) -> None:
        """Go on from the `poses` that the same props, with these shapes or others, had got to."""
        self._turn[rows], self._travel[rows], self._is_held[rows], self._lead[rows] = poses

    def is_fallen(self, rows: Ints) -> Bools:
        return dot(transform(self._turn[rows], self._probes.bodies.up[rows]), self._up[rows]) < _FALLEN

    def least_gaps(self, rows: Ints) -> Floats:
        return self._deepest(rows)[0] / self._size[rows]

    def moves(self) -> tuple[Floats, Floats]:
        """Each prop's turn as a matrix, and its pivot's travel aside."""
        return self._turn.copy(), self._pivot_travel(np.arange(len(self._turn)))

    def fit(self, rows: Ints) -> None:
        for slot in range(_MAX_ROUNDS):
            rows = self._cutting_in(rows, slot) if len(rows) else rows
            self._tip(rows, _LONGEST_TIP / 4)

    def _roll_on(self, rows: Ints) -> Ints:
        """Push those that are only just stable over their weakest edge. Returns the ones that lie lower for it."""
        points, gaps, _ = self._probe(rows)
        reaches = support_reaches(gaps, self._levers(rows, points, self._up[rows, None]), _CUTS_IN)
        depths, margins = self._depths(rows, points), reaches.min(axis=1)
        is_wobbly = margins < _WOBBLY * depths
        if not len(rows := rows[is_wobbly]):
            return rows
        before, height = [each[rows] for each in (self._turn, self._travel, self._lead)], self._height[rows]
        way = COMPASS[reaches.argmin(axis=1)[is_wobbly]]
        for push in (1.2 * np.maximum(margins[is_wobbly], 0) + 2 * _MOMENTUM, _MOMENTUM):
            self._lead[rows] = -way * push
            self._tip(rows, _LONGEST_TIP, may_hold=False)
        is_lower = (self._height[rows] < height - _CUTS_IN * self._size[rows]) & ~self._is_away(rows)
        for values, old in zip((self._turn, self._travel, self._lead, self._height), (*before, height), strict=True):
            values[rows[~is_lower]] = old[~is_lower]
        return rows[is_lower]

    def _depths(self, rows: Ints, points: Floats) -> Floats:
        """How far each prop reaches below its centre."""
        return -dot(points, self._up[rows, None]).min(axis=1) / self._size[rows]

    def _is_away(self, rows: Ints) -> Bools:
        return np.maximum(length(self._travel[rows]) / _MAX_TRAVEL, length(self._pivot_travel(rows))) > self._size[rows]

    def touch(self, heights: Floats) -> Bools:
        """Which props touch the ground, with their pivots `heights` over their sites."""
        touches = np.zeros(len(heights), dtype=bool)
        if len(rows := np.flatnonzero(np.abs(heights) < self._probes.bodies.reach + self._size)):
            touches[rows] = np.abs(self._deepest(rows)[0] + heights[rows]) < _TOUCHING * self._size[rows]
        return touches

    def are_stable(self, rows: Ints, surely: bool = False) -> Bools:
        """Which would stay as they are once they touch, or would only roll away. A run starts and ends with this."""
        is_stable, share = np.zeros(len(rows), dtype=bool), _SURELY if surely else 1
        if not len(rows):
            return is_stable
        found = self._found[rows]
        self._found[rows] = self._spread[rows, :_FOUND]  # The next run will not know those that were found.
        self._found[rows, -1] = self._deepest(rows)[1]
        points, gaps, triangles = self._probe(rows)
        self._found[rows, :-1] = found[:, :-1]
        touching, wide = share * _TOUCHING, _BLUNT / share * self._depths(rows, points)
        for levers in (self._levers(rows, points, self._up[rows, None]), self._held_levers(rows, points, triangles)):
            # A log touches along a line, as a crate on its edge does, but is wide just above it.
            is_blunt = least_widths(support_reaches(gaps, levers, 4 * touching)) > wide
            is_stable |= is_blunt & (support_reaches(gaps, levers, touching).min(axis=1) > -2 * share * _MOMENTUM)
        return is_stable

    def _tip(self, rows: Ints, longest: float, may_hold: bool = True, steps: int = _MAX_STEPS) -> None:
        limits, last = np.full(len(self._size), longest), np.zeros(len(self._size), dtype=complex)
        for _ in range(steps):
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
            is_swift = (angles > _LONGEST_TIP / 4) & ~turns_back & may_hold
            self._lead[rows[is_swift]] = _MOMENTUM * (tilts[is_swift] / angles[is_swift]) * ~is_held[is_swift]
            last[rows] = tilts

            self._turn_about(rows, tilts, points[np.arange(len(rows)), gaps.argmin(axis=1)] * ~is_held[:, None])
            is_away = self._is_away(rows) & ~is_held
            if may_hold and len(away := rows[is_away]):
                self._turn[away], self._travel[away], self._lead[away] = np.eye(3), 0, _MOMENTUM * np.exp(0.9j)
                self._is_held[away], limits[away], last[away] = True, _LONGEST_TIP, 0
            rows = rows[np.where(is_away, may_hold, angles > _STILL)]

    def _probe(self, rows: Ints) -> tuple[Floats, Floats, Ints]:
        """The points that could touch next, their gaps over the least as shares of size, and their triangles."""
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
        self._height[rows] = -gaps.min(axis=1)
        gaps = np.minimum(gaps / self._size[rows, None], 1e3)
        return points, np.minimum(gaps - gaps.min(axis=1, keepdims=True), 3), triangles.astype(np.int64)

    def _levers(self, rows: Ints, points: Floats, pushes: Floats) -> Planar:
        return np.asarray(dot(cross(points, pushes), self._plane[rows, None]) / self._size[rows, None])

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
        if len(stale := rows[(self._tested[rows] != self._turn[rows]).any(axis=(1, 2))]):
            self._least[stale], self._lowest[stale] = self._test_mesh(stale)
            self._tested[stale] = self._turn[stale]
        return self._least[rows], self._lowest[rows]

    def _test_mesh(self, rows: Ints) -> tuple[Floats, Floats]:
        caster, bodies, turn = self._probes.caster, self._probes.bodies.take(rows), self._turn[rows]
        sites = self._probes.sites.take(rows).moved(caster.ground, self._pivot_travel(rows))
        offsets = np.empty((len(rows), 3))
        least = least_gap(
            GroundProbes(caster, bodies.turned(turn @ bodies.linear), sites), offsets, within=SETTLED_TOLERANCE
        )
        return least, pull_back(turn, offsets) - self._centre[rows]

    def _pivot_travel(self, rows: Ints) -> Floats:
        centre = self._centre[rows]
        return self._travel[rows] + reject(centre - transform(self._turn[rows], centre), self._up[rows])
