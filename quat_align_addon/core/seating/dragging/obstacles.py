"""Collide and slide: move a prop's boxes until they meet a wall or another prop, and then on along that."""

from typing import NamedTuple

import numpy as np

from ...geometry.triangle_boxes import TriangleBoxes
from ...vectors import WORLD_UP, Floats, Ints, angle_about, length, reject, unit
from ..body.bodies import Bodies
from ..tolerances import EXACT, NEAR, PARALLEL, WALL
from .sweeps import OrientedBoxes, Overlaps

# A corner takes two tries, and a niche three.
_TRIES = 3


class Slide(NamedTuple):
    move: Floats
    wall: Floats | None = None  # The normal of the first thing that it met, if that is broad enough to square up to.


def boxes_of(bodies: Bodies, way: Floats) -> OrientedBoxes:
    """A hair smaller than the props. One that stands has a box for each layer, so that a chair goes under a table."""
    found = []
    for row in range(len(bodies)):
        upright = bodies.uprights[bodies.upright[row]]
        stands = bodies.up[row] @ way > WALL
        low, high = np.swapaxes(upright.layers if stands else np.array([(upright.shape.low, upright.shape.high)]), 0, 1)
        centres = bodies.origin[row] + (low + high) / 2 @ bodies.linear[row].T
        halves = (high - low) / 2 * bodies.axis_scales[row] - EXACT * bodies.size[row]
        found.append((centres, np.tile(unit(bodies.linear[row].T), (len(low), 1, 1)), np.maximum(halves, 0)))
    return OrientedBoxes(*map(np.concatenate, zip(*found, strict=True)))


class Obstacles:
    """The faces that are too steep to slide onto."""

    def __init__(self, triangles: TriangleBoxes, size: float) -> None:
        self._triangles = triangles
        self._size = size  # Of the prop.

    def slide(self, boxes: OrientedBoxes, move: Floats, way: Floats) -> Slide:
        made = np.zeros(3)
        wall = None
        # One that clips a wall a little slides as if it were clear, or it would catch on the seams inside that wall.
        if length(push := self.push_out(boxes, way)) < NEAR * self._size:
            boxes = boxes.shifted(push)
        for attempt in range(_TRIES):
            if length(move) <= EXACT * self._size:
                break
            near, corners = self._near(boxes.shifted(made), move, way)
            stop = len(near) and Overlaps(boxes.shifted(made), corners, way, move).first_stop(move, NEAR * self._size)
            if not stop:
                return Slide(made + move, wall)
            # The hair by which the boxes are smaller keeps them from catching on what they slide along.
            made = made + stop.share * move + (stop.share > 0) * EXACT * self._size * stop.normal
            move = reject((1 - stop.share) * move, stop.normal)
            if attempt == 0:
                wall = self._broad_face(boxes, near, corners, stop.triangle, stop.normal)
        return Slide(made, wall)

    def push_out(self, boxes: OrientedBoxes, way: Floats) -> Floats:
        """The move that clears what the boxes are in, or none if they do not fit."""
        made = np.zeros(3)
        for _ in range(_TRIES + 1):
            shifted = boxes.shifted(made)
            corners = self._near(shifted, 0 * way, way)[1]
            if not (len(corners) and (push := Overlaps(shifted, corners, way, 0 * way).push()).any()):
                return made
            made = made + push + EXACT * self._size * unit(push)
        return np.zeros(3)

    def _near(self, boxes: OrientedBoxes, move: Floats, way: Floats) -> tuple[Ints, Floats]:
        low, high = boxes.bounds
        near = self._triangles.within(low + np.minimum(move, 0), high + np.maximum(move, 0))
        ground = self._triangles.ground
        normals = ground.face_normals(near)
        near = near[(np.abs(normals @ way) < WALL) & normals.any(axis=1)]
        return near, ground.vertices[ground.triangles[near]]

    def _broad_face(
        self, boxes: OrientedBoxes, near: Ints, corners: Floats, triangle: int, toward: Floats
    ) -> Floats | None:
        """Its normal, if it is part of a flat side that is about as large as the prop's own. A table's leg is not."""
        ground = self._triangles.ground
        normals = ground.face_normals(near)
        normal = normals[triangle] * np.sign(normals[triangle] @ toward)
        is_flush = np.abs((corners[:, 0] - corners[triangle, 0]) @ normal) < EXACT * self._size * 10
        flush = corners[is_flush & (np.abs(normals @ normal) > PARALLEL)]
        area = length(np.cross(flush[:, 1] - flush[:, 0], flush[:, 2] - flush[:, 0])).sum() / 2
        own = 4 * np.sort(boxes.halves, axis=1)[:, :2].prod(axis=1).sum()
        return normal if area >= own and normal @ toward > PARALLEL else None


def squaring_angle(boxes: OrientedBoxes, wall: Floats) -> float:
    """The least turn about Z that lays a side of the boxes flat to a wall with this normal."""
    axes = boxes.axes[0]
    side = axes[np.abs(axes[:, 2]).argmin()]
    angle = float(angle_about(WORLD_UP, side, wall))
    return (angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
