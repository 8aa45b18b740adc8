"""Keep settling props out of walls, which rays along the search run beside and never meet."""

import numpy as np

from ..geometry.region import Region
from ..geometry.triangle_boxes import TriangleBoxes
from ..geometry.triangle_soup import TriangleSoup
from ..rotation.quaternions import IDENTITY, from_matrix, slerp, to_matrix
from ..vectors import Bools, Floats, Ints, blocks, bounds
from .gaps import least_gap
from .shape import Shape
from .toppling import Toppling

_STEEP = np.cos(np.radians(60))
# Shares of a prop's size. It is tested this much higher, so that what it lies on is no wall.
_LIFT = 0.01
# It is tested this much smaller, so that it may touch. A pose that is found for it has to pass with half as much.
_SLACK = 0.008
# It slides out of a wall by the least of these that will do. By a long one, only if it cannot lean on the wall.
_SHORT_SLIDES, _LONG_SLIDES = (
    np.outer(radii, np.exp(0.25j * np.pi * np.arange(8))).ravel()
    for radii in ((0.02, 0.05, 0.1, 0.16, 0.23, 0.3), (0.4, 0.5, 0.65, 0.8))
)
_STOPS, _REFINEMENTS = 8, 3


def clear_walls(props: Toppling) -> tuple[Ints, Bools]:
    """Those that have ended in a wall, or past one, slide out or lean on it.

    Returns the ones that this has moved, and whether each of them started in the wall.
    """
    walls, moved, started_in = _walls_around(props), [], []
    if walls is None:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=bool)
    corners, points = walls.ground.vertices[walls.ground.triangles], props.sites.point
    reach = (props.bodies.reach + 2 * props.size)[:, None]
    rows = np.flatnonzero(Region(corners.min(axis=1), corners.max(axis=1)).touches(points - reach, points + reach))
    starts, ends = _centres(props.copies(rows, rolls=True), np.arange(len(rows))), _centres(props, rows)
    for row, start, end in zip(rows.tolist(), starts, ends, strict=True):
        prop = _PropByWalls(props, row, walls, start)
        if prop.is_in_wall(props.now.turn[row], end, _SLACK):
            is_stuck = prop.is_in_wall(np.eye(3), start, _SLACK)
            if not prop.slide(_SHORT_SLIDES):
                if not is_stuck:
                    prop.lean()
                elif not prop.slide(_LONG_SLIDES):
                    continue
            moved.append(row)
            started_in.append(is_stuck)
    return np.array(moved, dtype=np.int64), np.array(started_in, dtype=bool)


def _walls_around(props: Toppling) -> TriangleBoxes | None:
    ground = props.caster.ground
    if (props.up == props.up[0]).all():
        areas, normals = ground.areas_and_normals
        ground = ground.take(np.flatnonzero((np.abs(normals @ props.up[0]) < _STEEP) & (areas > 0)))
    return TriangleBoxes(ground) if len(ground.triangles) else None


def _centres(props: Toppling, rows: Ints) -> Floats:
    """Their centres of mass in the world, once they touch the ground."""
    if not len(rows):
        return np.empty((0, 3))
    probes = props.probes(rows)
    return probes.sites.point + probes.bodies.centre_of_mass - least_gap(probes)[:, None] * props.up[rows]


class _PropByWalls:
    def __init__(self, props: Toppling, row: int, walls: TriangleBoxes, start: Floats) -> None:
        """`start` is where its centre was before it tipped."""
        bodies, self._props, self._row, self._walls, self._start = props.bodies, props, row, walls, start
        self._up, self._size, self._reach = props.up[row], props.size[row], 2 * bodies.reach[row]
        self._edges = _edges_of(bodies.uprights[bodies.upright[row]].shape) @ bodies.linear[row].T

    def is_in_wall(self, turn: Floats, centre: Floats, slack: float) -> bool:
        path = np.array([self._start, centre])
        path += np.outer((path @ self._up).max() - path @ self._up, self._up)
        segments = np.vstack([centre + (1 - slack) * self._edges @ turn.T, path[None]]) + _LIFT * self._size * self._up
        walls = self._walls.ground.take(self._walls.near(path, np.full(2, self._reach)))
        corners, (low, high) = walls.vertices[walls.triangles], bounds(segments.reshape(-1, 3))
        is_near = ((corners.min(axis=1) <= high) & (corners.max(axis=1) >= low)).all(axis=1)
        walls = walls.take(np.flatnonzero(is_near))
        return _cross_any(segments, walls.take(np.flatnonzero(np.abs(walls.areas_and_normals[1] @ self._up) < _STEEP)))

    def slide(self, slides: np.ndarray) -> bool:
        """Returns whether any of them got it clear."""
        tries = self._tries(len(slides))
        tries.now.travel[:] += (tries.plane * slides[:, None]).real * self._size
        every = np.arange(len(slides))
        for index, centre in zip(rows := every[tries.is_near(every)], _centres(tries, rows), strict=True):
            if not self.is_in_wall(tries.now.turn[index], centre, _SLACK / 2):
                self._props.now.travel[self._row] = tries.now.travel[index]
                return True
        return False

    def lean(self) -> None:
        """Take back its fall, to where it first meets a wall."""
        now, row, clear, width = self._props.now, self._row, 0.0, 1.0
        turn, travel = from_matrix(now.turn[row]), self._props.pivot_travel(np.array([row]))[0]
        stops = np.arange(_STOPS)
        for _ in range(_REFINEMENTS):
            width /= _STOPS
            tries, shares = self._tries(_STOPS), clear + width * stops
            tries.now.turn[:] = to_matrix(slerp(IDENTITY, turn, shares))
            tries.now.travel[:] += np.outer(shares, travel) - tries.pivot_travel(stops)
            poses = zip(tries.now.turn[1:], _centres(tries, stops[1:]), strict=True)
            last = next((index for index, pose in enumerate(poses) if self.is_in_wall(*pose, _SLACK / 2)), _STOPS - 1)
            clear, now.turn[row], now.travel[row] = shares[last], tries.now.turn[last], tries.now.travel[last]

    def _tries(self, count: int) -> Toppling:
        rows = np.full(count, self._row)
        tries = self._props.copies(rows, rolls=True)
        tries.now.turn[:], tries.now.travel[:] = self._props.now.turn[rows], self._props.now.travel[rows]
        return tries


def _edges_of(shape: Shape) -> Floats:
    """Pairs of points, from the centre of mass. For a dense shape they run from there to its corners."""
    if shape.wireframe_size and len(shape.wireframe.edges):
        return shape.wireframe.vertices[shape.wireframe.edges] - shape.mass.centre
    return (shape.mass.corners - shape.mass.centre)[:, None] * np.array([[0], [1]])


def _cross_any(segments: Floats, walls: TriangleSoup) -> bool:
    starts, spans = segments[:, :1], segments[:, 1:] - segments[:, :1]
    for some in blocks(len(walls.triangles), 50_000 // len(segments)):
        along = walls.meetings(some, starts, spans)
        if ((along >= 0) & (along <= 1)).any():
            return True
    return False
