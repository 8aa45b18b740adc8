"""Where each prop was left when it was last seated, and on which point of the ground.

That tells Check what was meant, and tells a later edit what has been moved by hand.
"""

from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.seating.restarting import are_same_pose
from ...core.vectors import Bools, Floats
from .arrays import ObjectColumns, one_by_one

SEAT_KEY = "quat_align_seat"
_NONE = [0.0] * 18


class Seats(NamedTuple):
    world: Floats  # All zero for a prop that was never seated.
    site: Floats
    way: Floats  # Out of the ground there. It is zero where the site is not known.

    @staticmethod
    def without_sites(worlds: Floats) -> "Seats":
        return Seats(worlds, *np.zeros((2, len(worlds), 3)))

    def are_kept(self, worlds: Floats) -> Bools:
        """Whether each prop is still where it was left."""
        return are_same_pose(self.world, worlds)


def read_seats(objects: Sequence[Object]) -> Seats:
    stored = (obj.get(SEAT_KEY) for obj in objects)
    rows = (each.to_list() if hasattr(each, "typecode") and len(each) == len(_NONE) else _NONE for each in stored)
    numbers = np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, len(_NONE))
    return Seats(from_rows(numbers[:, :12]), numbers[:, 12:15], numbers[:, 15:])


def still_seated(objects: Sequence[Object]) -> set[Object]:
    """Those that are where they were left."""
    worlds = ObjectColumns(objects).floats("matrix_world", 16)
    return set(compress(objects, read_seats(objects).are_kept(worlds)))


def write_seats(objects: Sequence[Object], seats: Seats) -> None:
    for obj, numbers in zip(objects, one_by_one(np.hstack([as_rows(seats.world), seats.site, seats.way])), strict=True):
        obj[SEAT_KEY] = numbers


def as_rows(matrices: Floats) -> Floats:
    """The twelve numbers that are stored of each 4 x 4 matrix."""
    return matrices[:, :3].reshape(-1, 12)


def from_rows(numbers: Floats) -> Floats:
    matrices = np.tile(np.eye(4), (len(numbers), 1, 1))
    matrices[:, :3] = numbers.reshape(-1, 3, 4)
    return matrices
