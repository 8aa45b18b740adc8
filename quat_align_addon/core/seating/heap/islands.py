"""An island is a set of props that could meet, with the ground around them, in a space of its own.

There, Z is up, the typical prop has one size, and every number is rounded. A simulation magnifies the least difference,
so only this gives the same heap at any scale and in any place.
"""

import numpy as np

from ...rotation.quaternions import from_matrix, to_matrix
from ...vectors import Floats, Ints, compass, dot, length, unit
from ..body.bodies import Bodies
from ..body.mass import even_directions
from ..contact.piles import frames_along
from ..tolerances import CONTACT, RESTING

# The solver's own margin is 0.04, which at this size is `CONTACT`.
SIZE = 20.0
# Steps for rounding poses and shapes, as shares of that size.
_COARSE = 2.0**-6
_FINE = 2.0**-10
_LONGEST_EDGE = 8 * SIZE  # The solver measures larger triangles of ground poorly.
# Level directions, and then rising ones, along which two props may be found to be apart.
_LEVEL = np.pad(compass(32), ((0, 0), (0, 1)))
_RISING = np.vstack([(0, 0, 1), even_directions(256)[:120]])
_ASIDE = np.vstack([share * compass(12) for share in (0.25, 0.5, 0.75)])  # As shares of the leash.


class Island:
    def __init__(self, bodies: Bodies, up: Floats, drops: Floats, leashes: Floats, ground: Floats) -> None:
        """Props come in the order in which they start. Each could come down by its drop, and stray by its leash."""
        self._frame = frames_along(up[None])[0]
        self._scale = SIZE / np.median(bodies.size)
        centres = bodies.pivot + bodies.centre_of_mass
        self._origin = centres.mean(axis=0) - drops.mean() * up
        self._axes, stretches = np.linalg.qr(self._frame @ bodies.linear * self._scale)
        signs = np.sign(stretches.diagonal(axis1=1, axis2=2))
        signs[:, 0] *= np.sign(np.linalg.det(self._axes) * signs.prod(axis=1))
        self._axes = self._axes * signs[:, None]
        stretches = stretches * signs[..., None]
        masses = (bodies.shape_of(row).mass for row in range(len(bodies)))
        self.hulls = [
            _hull((mass.corners - mass.centre) @ each.T) for mass, each in zip(masses, stretches, strict=True)
        ]
        self.thinnest = min(float(np.ptp(hull @ _thin_way(hull))) for hull in self.hulls)
        self.sizes = _rounded(bodies.size * self._scale, _COARSE)
        self.leashes = _rounded(leashes * self._scale, _COARSE)

        self.starts = np.tile(np.eye(4), (len(bodies), 1, 1))
        self.starts[:, :3, :3] = to_matrix(unit(_rounded(SIZE * from_matrix(self._axes), _COARSE / 4)))
        self.starts[:, :3, 3] = _rounded(self._inside(centres - drops[:, None] * up), _COARSE / 4)
        self.starts[:, 2, 3] += SIZE * _COARSE / 2
        self.radius = float((np.abs(self.starts[:, :2, 3]).max(axis=1) + self.leashes + 2 * self.sizes).max())
        self.ground = _rounded(_cropped(_rounded(self._inside(ground), _FINE / 4), self.radius), _FINE / 64)
        self._ground_low = self.ground.min(axis=1)
        self._ground_high = self.ground.max(axis=1)
        self._start_clear()
        self.radius += _LONGEST_EDGE
        self.bottom = float(self.ground[..., 2].min(initial=0)) - SIZE

    def in_world(self, matrices: Floats) -> tuple[Floats, Floats]:
        """From where the solver left its props: the turn of each, as a matrix, and its centre of mass."""
        turns = self._frame.T @ matrices[:, :3, :3] @ np.swapaxes(self._axes, 1, 2) @ self._frame
        return turns, self._origin + matrices[:, :3, 3] @ self._frame / self._scale

    def _inside(self, points: Floats) -> Floats:
        return (points - self._origin) @ self._frame.T * self._scale

    def _start_clear(self) -> None:
        """Raise each prop until some direction separates it from each of those before it.

        One that would rise through a shelf or a ceiling starts to one side, if there is more room there.
        """
        directions = np.vstack([_LEVEL, _RISING])
        reaches = [
            hull @ (directions @ start[:3, :3]).T + directions @ start[:3, 3]
            for hull, start in zip(self.hulls, self.starts, strict=True)
        ]
        low, high = np.array([(each.min(axis=0), each.max(axis=0)) for each in reaches]).swapaxes(0, 1)
        for row in range(1, len(reaches)):
            overlaps = high[:row] - low[row]
            shift = np.zeros(3)
            shift[2] = _lift(overlaps)
            if shift[2] > 0 and self._is_blocked(row, np.zeros(3), shift):
                asides = (_ASIDE * self.leashes[row]).tolist()
                shifts = np.array([(x, y, _lift(overlaps - directions @ (x, y, 0))) for x, y in asides])
                free = (
                    each
                    for each in shifts[np.argsort(shifts[:, 2], kind="stable")]
                    if not self._is_blocked(row, np.zeros(3), aside := each * (1, 1, 0))
                    and not self._is_blocked(row, aside, each)
                )
                shift = next(free, shift)
            self.starts[row, :3, 3] += shift
            high[row] += directions @ shift

    def _is_blocked(self, row: int, first: Floats, last: Floats) -> bool:
        """Whether the ground is in the way of a prop's middle or its outermost corners, between two shifts."""
        if (first == last).all():
            return False
        corners = self.hulls[row] @ self.starts[row, :3, :3].T
        points = np.vstack([np.zeros(3), corners[corners.argmin(axis=0)], corners[corners.argmax(axis=0)]])
        points = points + self.starts[row, :3, 3] + first
        way = last - first
        low = points.min(axis=0) + np.minimum(way, 0)
        high = points.max(axis=0) + np.maximum(way, 0)
        near = self.ground[((self._ground_low <= high) & (self._ground_high >= low)).all(axis=1)]
        return bool(len(near)) and _any_crosses(points, way, near)


def _lift(overlaps: Floats) -> float:
    """From how far a prop overlaps each other one along the level and rising directions."""
    overlaps = overlaps[(overlaps[:, : len(_LEVEL)] > RESTING * SIZE).all(axis=1), len(_LEVEL) :]
    return float((overlaps / _RISING[:, 2]).min(axis=1).max(initial=0))


def _any_crosses(points: Floats, way: Floats, triangles: Floats) -> bool:
    """Whether any of these points passes through a triangle as it goes this way."""
    corners = triangles - points[:, None, None]
    sides = np.cross(corners, np.roll(corners, -1, axis=2))
    weights = sides @ way
    volumes = dot(sides[:, :, 0], corners[:, :, 2])
    signs = np.sign(totals := weights.sum(axis=2))
    is_through = (weights * signs[..., None] >= 0).all(axis=2)
    return bool((is_through & (volumes * signs > 0) & (np.abs(volumes) <= np.abs(totals))).any())


def _rounded(values: Floats, step: float) -> Floats:
    """Round numbers do not lie halfway between two steps, where noise would decide."""
    return np.floor(values / (step * SIZE) + 0.5137) * (step * SIZE)


def _thin_way(corners: Floats) -> Floats:
    return np.linalg.eigh(np.cov(corners.T))[1][:, 0] if len(corners) > 1 else np.eye(3)[2]


def _hull(corners: Floats) -> Floats:
    """A card gets some thickness, without which the solver loses it."""
    corners = _rounded(corners, _FINE / 4)
    normal = _thin_way(corners)
    if np.ptp(corners @ normal) >= 3 * CONTACT * SIZE:
        return corners
    return np.vstack([corners + side * 1.5 * CONTACT * SIZE * normal for side in (-1, 1)])


def _cropped(triangles: Floats, radius: float) -> Floats:
    """The parts that reach into a square round the origin, halved until none has too long an edge."""
    found = [triangles[:0]]
    while len(
        triangles := triangles[
            ((triangles.min(axis=1) < radius) & (triangles.max(axis=1) > -radius))[:, :2].all(axis=1)
        ]
    ):
        edges = length(triangles - np.roll(triangles, -1, axis=1))
        found.append(triangles[is_short := edges.max(axis=1) <= _LONGEST_EDGE])
        order: Ints = (edges[~is_short].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[~is_short], order[..., None], axis=1).swapaxes(0, 1)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    return np.concatenate(found)
