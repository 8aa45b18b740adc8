"""Where a dragged prop goes next: on along its surface as far as it can, or onto another that the cursor points at."""

import numpy as np

from ...geometry.triangle_boxes import TriangleBoxes
from ...rotation.quaternions import from_axis_angle, to_matrix
from ...vectors import WORLD_UP, Floats, length
from ..tolerances import NEAR, TRUE
from .obstacles import Obstacles, squaring_angle
from .surfaces import Extent, Ray, Sight, Spot, Surfaces, points_away
from .sweeps import OrientedBoxes


class Slider:
    def __init__(self, triangles: TriangleBoxes, extent: Extent) -> None:
        self._triangles = triangles
        self.spot: Spot | None = None  # Under the prop's pivot, or behind it on a wall.
        self.squaring = 0.0  # How far walls have turned it about Z.
        self.has_switched = False  # Whether the last step took it to another surface.
        self.resize(extent)

    def resize(self, extent: Extent) -> None:
        self.surfaces = Surfaces(self._triangles, extent)
        self._obstacles = Obstacles(self._triangles, extent.size)

    def step(self, ray: Ray, sight: Sight, grip: Floats, boxes: OrientedBoxes | None, may_turn: bool) -> bool:
        """`grip` leads from the spot to the point that is held. Without `boxes` it passes through things.

        Returns whether there is a surface for it.
        """
        surfaces = self.surfaces
        spot = self.spot
        seen = surfaces.seen(ray, sight)
        pointed = seen
        if seen and not seen.is_floor and (not spot or spot.is_floor):
            pointed = surfaces.floor_meant_by(seen) or seen
        self.has_switched = False
        if spot:
            wanted, found = surfaces.under_cursor(spot, ray, grip)
            is_other = pointed and not self._are_one_surface(found or spot, pointed)
            # The cursor's ray goes on through the prop, so what it meets behind the held point says nothing.
            is_in_front = seen and (seen.point - wanted - grip) @ ray.direction < NEAR * surfaces.extent.size
            is_plain = is_in_front or not found or points_away(spot, ray, grip)
            if not (pointed and is_other and is_plain and surfaces.can_bear(pointed)):
                squaring = self.squaring
                reached = self._slid(spot, wanted, boxes, may_turn)
                if not (seen or found or surfaces.continued(spot, reached)):
                    return False
                self.spot = surfaces.last_toward(spot, reached)
                is_held_up = length(self.spot.point - wanted) > surfaces.extent.size / 2
                if not (pointed and is_other and is_held_up and pointed.is_floor and surfaces.can_bear(pointed)):
                    return True
                self.squaring = squaring
        if not pointed:
            return False
        self.spot = surfaces.last_toward(pointed, surfaces.under_cursor(pointed, ray, grip)[0])
        self.has_switched = True
        return True

    def make_room(self, boxes: OrientedBoxes) -> bool:
        """After it has arrived, turned or grown. Returns whether it had to move."""
        if not self.spot or not (push := self._obstacles.push_out(boxes, self.spot.way)).any():
            return False
        self.spot = self.surfaces.continued(self.spot, self.spot.point + push) or self.spot
        return True

    def _are_one_surface(self, spot: Spot, other: Spot) -> bool:
        point = other.point - (other.point - spot.point) @ spot.normal / (spot.way @ spot.normal) * spot.way
        found = self.surfaces.continued(spot, point)
        is_level = found and length(found.point - other.point) <= NEAR * self.surfaces.extent.size
        return bool(
            is_level and spot.is_floor == other.is_floor and (spot.is_floor or spot.normal @ other.normal > 0.5)
        )

    def _slid(self, spot: Spot, wanted: Floats, boxes: OrientedBoxes | None, may_turn: bool) -> Floats:
        move: Floats = wanted - spot.point
        if boxes:
            slide = self._obstacles.slide(boxes, move, spot.way)
            move = slide.move
            if slide.wall is not None and may_turn and spot.normal[2] > TRUE:
                move = move + self._squared(boxes.shifted(move), spot.point + move, wanted, slide.wall)
        return spot.point + move

    def _squared(self, boxes: OrientedBoxes, pivot: Floats, wanted: Floats, wall: Floats) -> Floats:
        """Turn it flat to the wall, by as much as it is pushed in. Returns how much farther it then moves."""
        most = np.pi * max(float((pivot - wanted) @ wall), 0) / self.surfaces.extent.size
        if abs(angle := float(np.clip(squaring_angle(boxes, wall), -most, most))) < 1e-6:
            return np.zeros(3)
        self.squaring += angle
        boxes = boxes.turned(to_matrix(from_axis_angle(WORLD_UP, angle)), pivot)
        push = self._obstacles.push_out(boxes, WORLD_UP)
        return push + self._obstacles.slide(boxes.shifted(push), wanted - pivot - push, WORLD_UP).move
