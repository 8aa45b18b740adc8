"""Props that are left cutting into something, for want of room."""

import numpy as np

from ....core.geometry.box_pairs import overlapping_pairs
from ....core.geometry.triangle_soup import TriangleSoup
from ....core.seating.body.bodies import Bodies
from ....core.seating.contact.piles import PosedBodies
from ....core.seating.contact.walls import cut_walls
from ....core.seating.tolerances import RESTING
from ....core.vectors import Bools, Floats
from .colliders import Colliders


def are_cutting(bodies: Bodies, ground: TriangleSoup, ups: Floats) -> Bools:
    """Deeper than `RESTING`, into a wall or into each other."""
    return cut_walls(ground, bodies, ups, bodies.pivot + bodies.centre_of_mass, RESTING) | cut_each_other(bodies)


def cut_each_other(bodies: Bodies) -> Bools:
    found = np.zeros(len(bodies), dtype=bool)
    low, high = PosedBodies(bodies).world_boxes(np.arange(len(bodies)))
    a, b = overlapping_pairs(low, high)
    meet = (low[a, 2] < high[b, 2]) & (low[b, 2] < high[a, 2])
    a = a[meet]
    b = b[meet]
    if len(a):
        shapes = list(map(bodies.shape_of, range(len(bodies))))
        colliders = Colliders(
            bodies.upright, bodies.matrices, lambda row: (shapes[row].vertices, shapes[row].triangles)
        )
        cuts = colliders.are_pierced(a, b, RESTING * np.maximum(bodies.size[a], bodies.size[b]))
        found[a[cuts]] = found[b[cuts]] = True
    return found
