"""Tip a block of props step by step, each toward the nearest pose in which its centre of mass can sink no farther."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ...geometry.segment_index import Planar
from ...geometry.triangle_soup import Caster
from ...progress import advance
from ...rotation.from_to import from_to
from ...rotation.quaternions import to_matrix
from ...vectors import Bools, Floats, Ints, cross, dot, length, reject, transform, unit
from ..body.bodies import Bodies
from ..contact.ground_probes import GroundProbes
from ..contact.sites import Sites
from ..tolerances import CONTACT, FACING, NEAR, SEATED
from .support_polygon import SupportPolygon
from .tilt_solver import NUDGE, best_tilts

_LONGEST_TILT = 0.45  # Radians in one step, after which the ground is measured again.
_GROWTH = 2  # A step may be this many times the last.
_MAX_STEPS = 60
# A prop is rolling away once its centre has gone this share of its size, or it has turned by that many radians.
MAX_TRAVEL = 0.85
_MAX_ROLL = 1.5 * np.pi


class TippedPoses(NamedTuple):
    """A row for each prop."""

    turn: Floats  # As a matrix.
    travel: Floats  # Of the centre of mass, aside.
    roll: Planar  # The sum of its tilts.
    height: Floats  # This and the rest are as `SupportPolygon` last measured them.
    margin: Floats
    is_even: Bools
    is_stable: Bools  # Its contacts are exact, and carry it.

    def take(self, rows: Ints) -> "TippedPoses":
        columns: tuple[np.ndarray, ...] = self
        return TippedPoses(*(column[rows] for column in columns))

    def put(self, rows: Ints, poses: "TippedPoses", chosen: Bools) -> None:
        """Of `poses`, which are for these rows, only the chosen."""
        for column, values in zip(self, poses, strict=True):
            column[rows[chosen]] = values[chosen]


class Tipping:
    """With `rolls`, a prop tips about its contacts. Without, it turns about its centre of mass, which only sinks."""

    def __init__(self, caster: Caster, bodies: Bodies, sites: Sites, rolls: bool = True) -> None:
        self.caster = caster
        self.bodies = bodies
        self.sites = sites
        self.rolls = rolls
        count = len(bodies)
        self.size = np.maximum(bodies.size, 1e-9)
        self.up = -sites.direction
        # Two level axes, as the parts of a complex vector. They are the prop's own, so its heading decides nothing.
        is_steep = np.abs(dot(bodies.forward, self.up))[:, None] > (1 + FACING) / 2
        across = unit(reject(np.where(is_steep, bodies.up, bodies.forward), self.up))
        self.plane = across + 1j * cross(self.up, across)
        measures = np.zeros(count, dtype=complex), *np.zeros((2, count)), *np.zeros((2, count), dtype=bool)
        self.poses = TippedPoses(np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3)), *measures)

    def as_hulls(self) -> "Tipping":
        """Their convex hulls, which share their poses."""
        hulls = copy(self)
        hulls.bodies = self.bodies.hulls
        return hulls

    def rolls_away(self, rows: Ints) -> Bools:
        is_far = length(self.poses.travel[rows]) > MAX_TRAVEL * self.size[rows]
        return self.rolls & (is_far | (np.abs(self.poses.roll[rows]) > _MAX_ROLL))

    def stays_near(self, rows: Ints) -> Bools:
        return ~self.rolls_away(rows) & (length(self.pivot_travel(rows)) <= self.size[rows])

    def pivot_travel(self, rows: Ints) -> Floats:
        centre = self.bodies.centre_of_mass[rows]
        return self.poses.travel[rows] + reject(centre - transform(self.poses.turn[rows], centre), self.up[rows])

    def probes(self, rows: Ints) -> GroundProbes:
        bodies = self.bodies.take(rows)
        sites = self.sites.take(rows).moved(self.caster.ground, self.pivot_travel(rows))
        return GroundProbes(self.caster, bodies.turned(self.poses.turn[rows] @ bodies.linear), sites)

    def support(self, rows: Ints, limits: Floats | float = 0.0, on_corners: bool = False) -> SupportPolygon:
        limits = np.broadcast_to(limits, rows.shape)
        return SupportPolygon(self.probes(rows), self.plane[rows], limits, self.poses.is_even[rows], on_corners)

    def tip_to_rest(self, rows: Ints) -> None:
        self.tip(rows, on_corners=True)
        self.tip(rows)

    def tip(
        self,
        rows: Ints,
        on_corners: bool = False,
        steps: int = _MAX_STEPS,
        first: float = NEAR,
        still: float = 1.5 * CONTACT,
        pushes: Planar | complex = NUDGE,
    ) -> None:
        """Until a step is no more than `still` radians. `on_corners`, only for as long as the ground is even.

        A prop that has been tipped on even ground is nearly there, and its next step is at most `first` radians.
        """
        poses = self.poses
        still = SEATED if on_corners else still
        poses.height[rows] = np.inf
        poses.is_stable[rows] = False
        limits = np.where(poses.is_even[rows] & (not on_corners), first, _LONGEST_TILT)
        pushes = np.broadcast_to(pushes, rows.shape)
        before = poses.take(rows)
        last = np.zeros(len(rows), dtype=complex)
        pivots = np.zeros((len(rows), 3))
        going = ~self.rolls_away(rows)
        for _ in range(steps):
            advance(0.02)
            rows = rows[going]
            limits = limits[going]
            pushes = pushes[going]
            last = last[going]
            pivots = pivots[going]
            if not len(rows):
                return
            support = self.support(rows, limits, on_corners)
            before = before.take(np.flatnonzero(going))
            tilts = best_tilts(support.rolling if self.rolls else support.sliding, limits, pushes)
            poses.height[rows] = support.height
            rises = support.height - before.height
            if not on_corners:
                poses.margin[rows] = support.stability_margins(tilts)

            # A step that lifts the centre has run into the side of something. It is taken back, and halved.
            is_even = support.is_even if on_corners else poses.is_even[rows]
            is_off = on_corners & ~is_even
            is_blocked = is_off | (rises > np.abs(last) / 2 + CONTACT)
            poses.put(rows, before, is_blocked)
            tilts = np.where(is_blocked, last / 2 * ~is_off, tilts)
            pivots = np.where(is_blocked[:, None], pivots, support.contact * self.rolls)

            angles = np.abs(tilts)
            is_moving = angles > still
            has_landed = ~is_blocked & (angles < limits / 2)
            poses.is_even[rows] = is_even
            poses.is_stable[rows] = support.is_exact & has_landed & ~is_moving
            before = poses.take(rows)
            # The last step is not measured again, so it is taken only where the ground cut it short.
            self._tilt(rows, tilts * (is_moving | has_landed), pivots)
            overshot = (
                is_blocked | (rises > SEATED * np.abs(last)) | ((tilts * last.conj()).real < -(abs(last) ** 2) / 2)
            )
            limits = np.where(overshot, angles / 2, np.clip(_GROWTH * angles, limits / 2, _LONGEST_TILT))
            last = tilts
            going = is_moving & ~self.rolls_away(rows)

    def _tilt(self, rows: Ints, tilts: Planar, pivots: Floats) -> None:
        """By the shortest arc that leans up so far. The pivots, which are from the centres, stay where they are."""
        up = self.up[rows]
        axes = (self.plane[rows] * tilts.conj()[:, None]).real
        step = to_matrix(from_to(up, up + cross(axes, up)))
        self.poses.roll[rows] += tilts
        self.poses.turn[rows] = step @ self.poses.turn[rows]
        self.poses.travel[rows] += reject(pivots - transform(step, pivots), up)
