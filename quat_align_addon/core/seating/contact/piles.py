"""Props as ground for each other: which comes first, and how high each must lie to clear those before it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...geometry.collisions import Collisions, Posed, Solid, collisions, crossings
from ...geometry.triangle_soup import TriangleSoup
from ...vectors import Bools, Floats, Ints, cross, length, perpendicular, unit
from ..body.bodies import Bodies
from ..tolerances import OVERLAP, RESTING, TOP_FACE


class Landing(NamedTuple):
    lift: float
    support: int | None  # The prop that it lies on.


def frames_along(ups: Floats) -> Floats:
    """For each direction, the rows of a rotation that takes it to Z."""
    across = perpendicular(ups)
    return np.stack([across, cross(ups, across), ups], axis=1)


def slope_from(face: Floats, stands_on: Floats) -> Floats:
    """The normal that a face of a support gives to a prop on it. A side gives the one that the support stands on."""
    return face if face @ stands_on > TOP_FACE else stands_on


class PosedBodies:
    """The props in some poses, which can be changed, and measured against each other."""

    def __init__(self, bodies: Bodies) -> None:
        self._bodies = bodies
        self._solid = cache(lambda shape: Solid(shape.vertices, shape.triangles))
        self.linear = bodies.linear.copy()
        self.origin = bodies.origin.copy()
        self.pivot = bodies.pivot.copy()
        self._is_mirrored = np.linalg.det(bodies.linear) < 0
        self._middle = bodies.local_centre
        self._half = bodies.box / 2

    def put(self, rows: Ints, bodies: Bodies) -> None:
        self.linear[rows] = bodies.linear
        self.origin[rows] = bodies.origin
        self.pivot[rows] = bodies.pivot

    def boxes(self, rows: Ints, frames: Floats) -> tuple[Floats, Floats]:
        """A box around each prop, along the axes of its frame."""
        linear = frames @ self.linear[rows]
        centre = (linear @ self._middle[rows, :, None] + frames @ self.origin[rows, :, None])[..., 0]
        half = (np.abs(linear) @ self._half[rows, :, None])[..., 0]
        return centre - half, centre + half

    def world_boxes(self, rows: Ints) -> tuple[Floats, Floats]:
        return self.boxes(rows, np.tile(np.eye(3), (len(rows), 1, 1)))

    def collisions(self, row: int, other: int, frame: Floats, inset: float = 1) -> Collisions:
        """The first prop is made narrower, by `inset` times what counts as touching."""
        moving = self._posed(row, frame)
        middle = frame[:2] @ (self.origin[row] + self.linear[row] @ self._middle[row])
        moving.vertices[:, :2] += inset * OVERLAP * (middle - moving.vertices[:, :2])
        return collisions(moving, self._posed(other, frame), self.slack(row, other))

    def cut_in(self, rows: Ints, others: Ints, frames: Floats, depth: float = RESTING) -> Bools:
        """Whether each prop would have to rise or fall by more than this depth to be clear of the other in its pair."""
        low, high = self.boxes(rows, frames)
        other_low, other_high = self.boxes(others, frames)
        cuts = ((low < other_high) & (other_low < high)).all(axis=1)
        limits = depth * np.minimum(self._bodies.size[rows], self._bodies.size[others])
        for pair in np.flatnonzero(cuts).tolist():
            starts, ends = self.collisions(rows[pair], others[pair], frames[pair], inset=4)
            cuts[pair] = (np.minimum(-starts, ends) > limits[pair]).any()
        return cuts

    def slack(self, row: int, other: int) -> float:
        return OVERLAP * float(min(self._bodies.size[row], self._bodies.size[other]))

    def faces_under(self, row: int, other: int, frame: Floats, ceiling: float) -> list[tuple[float, Floats]]:
        """The height and normal of each face of `other` on the line of a pivot, from `ceiling` down."""
        posed = self._posed(other, frame)
        _, triangles, heights, _ = crossings(posed, (frame[:2] @ self.pivot[row])[None])
        order = np.argsort(-heights, kind="stable")
        below = order[heights[order] <= ceiling]
        a, b, c = posed.vertices[posed.triangles[triangles[below]].T]
        normals = unit(cross(b - a, c - a))
        return list(zip(heights[below].tolist(), np.copysign(1, normals[:, 2:]) * normals @ frame, strict=True))

    def ground(self, rows: Ints) -> TriangleSoup:
        matrices = np.tile(np.eye(4), (len(rows), 1, 1))
        matrices[:, :3, :3] = self.linear[rows]
        matrices[:, :3, 3] = self.origin[rows]
        stances = self._bodies.upright[rows]
        uprights = ((self._bodies.uprights[each], stances == each) for each in np.unique(stances))
        return TriangleSoup([(self._solid(upright.shape).mesh, matrices[some]) for upright, some in uprights])

    def _posed(self, row: int, frame: Floats) -> Posed:
        shape = self._bodies.shape_of(row)
        vertices = shape.vertices @ (frame @ self.linear[row]).T + frame @ self.origin[row]
        solid = self._solid(shape)
        return Posed(solid, vertices, bool(self._is_mirrored[row]), solid.mesh.triangles)


def comes_first(start: PosedBodies, a: Ints, b: Ints, frames: Floats, ranks: Ints) -> tuple[Bools, Floats]:
    """Whether `a` is seated before `b`: the lower, then the wider, then by rank. What lies over another waits.

    Also gives the room between those that lie one over the other, as a share of size, and infinity for the others.
    """
    low_a, high_a = start.boxes(a, frames)
    low_b, high_b = start.boxes(b, frames)
    span_a = high_a - low_a
    span_b = high_b - low_b
    size = np.minimum(span_a.max(axis=1), span_b.max(axis=1))
    rise = (low_b - low_a)[:, 2]
    area_a = span_a[:, :2].prod(axis=1)
    area_b = span_b[:, :2].prod(axis=1)
    is_wider = np.where(np.abs(area_a - area_b) > RESTING * area_a, area_a > area_b, ranks[a] < ranks[b])
    is_first = np.where(np.abs(rise) > RESTING * size, rise > 0, is_wider)

    # A plank that leans on a crate can reach lower than the crate does.
    is_doubtful = np.abs(rise) < np.where(is_first, span_a[:, 2], span_b[:, 2]) / 2
    is_doubtful &= ((low_a < high_b) & (low_b < high_a)).all(axis=1)
    is_doubtful &= length(low_a - low_b) + length(high_a - high_b) > RESTING * size
    rooms = np.full(len(a), np.inf)
    for pair in np.flatnonzero(is_doubtful).tolist():
        first, second = (a[pair], b[pair]) if is_first[pair] else (b[pair], a[pair])
        starts, ends = start.collisions(first, second, frames[pair])
        if len(ends):
            # How far the first would have to rise, or to fall, to be clear.
            up = ends[-1]
            down = start.slack(first, second) - starts[0]
            if min(up, down) <= RESTING * size[pair]:
                rooms[pair] = -min(up, down) / size[pair]
                is_first[pair] ^= up < down
    return is_first, rooms


def lowest_first(lower: Ints, upper: Ints, order: Sequence[int]) -> list[int]:
    """The order, with each prop's lower props brought before it. A ring of them is broken where the order enters it."""
    below = _lower_props(lower, upper, order)
    found = []
    seen = set()
    for root in (row for row in order if row not in seen):
        path = [(root, iter(below.get(root, ())))]
        seen.add(root)
        while path:
            if (unseen := next((other for other in path[-1][1] if other not in seen), None)) is None:
                found.append(path.pop()[0])
            else:
                seen.add(unseen)
                path.append((unseen, iter(below.get(unseen, ()))))
    return found


def levels(lower: Ints, upper: Ints, order: Sequence[int]) -> Ints:
    """A level for each prop, above those of its lower props, which come before it in the order."""
    below = _lower_props(lower, upper, order)
    found = [0] * len(order)
    for row in (row for row in order if row in below):
        found[row] = 1 + max(found[other] for other in below[row])
    return np.array(found)


def _lower_props(lower: Ints, upper: Ints, order: Sequence[int]) -> dict[int, list[int]]:
    below = defaultdict(list)
    by_place = np.argsort(np.argsort(order)[lower], kind="stable")
    for one, other in zip(upper[by_place].tolist(), lower[by_place].tolist(), strict=True):
        below[one].append(other)
    return below


def landings(
    now: PosedBodies, rows: Ints, others: Ints, frames: Floats, starts: Floats, floors: Floats
) -> dict[int, Landing]:
    """Where each prop comes to lie, given pairs of it and a prop that is already seated.

    Lifts are measured from its present pose. It falls past each other prop from that pair's lift in `starts`, no
    lower than its entry in `floors`, and rises out of any prop that it is then inside.
    """
    low, high = now.boxes(rows, frames[rows])
    other_low, other_high = now.boxes(others, frames[rows])
    enters = (other_low - high)[:, 2]
    leaves = (other_high - low)[:, 2]
    near = np.flatnonzero(((low <= other_high) & (other_low <= high))[:, :2].all(axis=1) & (leaves > floors[rows]))
    pairs = defaultdict(list)
    for pair in near[np.argsort(-leaves[near], kind="stable")].tolist():
        pairs[int(rows[pair])].append((int(others[pair]), starts[pair], enters[pair], leaves[pair]))
    return {row: _land(now, row, frames[row], floors[row], each) for row, each in pairs.items()}


def _land(
    now: PosedBodies, row: int, frame: Floats, lift: float, pairs: list[tuple[int, float, float, float]]
) -> Landing:
    """The pairs come highest first, so the boxes of most show that they need not be measured."""
    measure = cache(lambda other: now.collisions(row, other, frame))
    support = None
    before = None
    while lift != before:
        before = lift
        for other, start, enters, leaves in pairs:
            if leaves <= lift:
                break
            if enters <= max(start, lift):
                starts, ends = measure(other)
                passed = np.searchsorted(starts, max(start, lift), "right")
                if passed and ends[passed - 1] > lift + (support is None) * now.slack(row, other):
                    lift = float(ends[passed - 1])
                    support = other
    return Landing(lift, support)


def radii(bodies: Bodies) -> Floats:
    """No part of a prop is farther than this from its pivot. It is tighter than `reach`."""
    return length(bodies.centre) + length(bodies.sides) / 2
