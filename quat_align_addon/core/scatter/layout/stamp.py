"""Checksums of all that a scatter is made from, by which to tell whether and how that has changed."""

from typing import NamedTuple

import numpy as np

from ...geometry.rigid_fit import is_level, rounding_of
from ...vectors import Floats


class Stamp(NamedTuple):
    """Checksums are of each object in its own space, so that a move shows only in the matrices."""

    names: tuple[int, ...]  # These three are the terrain's, as in `GroundStates`.
    shapes: tuple[int, ...]
    matrices: Floats
    others: int  # Of the props, masks, paths, regions and obstacles.
    other_matrices: Floats

    def has_same_terrain(self, now: "Stamp") -> bool:
        return (self.names, self.shapes) == (now.names, now.shapes) and np.array_equal(self.matrices, now.matrices)

    def has_same_others(self, now: "Stamp") -> bool:
        return self.others == now.others and np.array_equal(self.other_matrices, now.other_matrices)

    def terrain_motion(self, now: "Stamp") -> Floats:
        """That of its first object."""
        return now.matrices[0] @ np.linalg.pinv(self.matrices[0])

    def common_motion(self, now: "Stamp") -> Floats | None:
        """The level move that everything has made together, if that is all that has happened."""
        before = np.concatenate([self.matrices, self.other_matrices])
        after = np.concatenate([now.matrices, now.other_matrices])
        if (self.shapes, self.others, before.shape) != (now.shapes, now.others, after.shape):
            return None
        motion = self.terrain_motion(now)
        return motion if is_level(motion) and are_same(motion @ before, after) else None


def are_same(matrices: Floats, others: Floats) -> bool:
    """But for rounding."""
    return bool(np.allclose(matrices, others, rtol=0, atol=rounding_of(np.concatenate([matrices, others]))))
