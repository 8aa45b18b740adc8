"""Which props settle first. The solver knows a moving prop only by its hull, and cannot mix very different sizes."""

import numpy as np

from ...geometry.box_pairs import box_areas
from ...geometry.mesh import components
from ...vectors import Bools, Floats, Ints, transform
from ..body.bodies import Bodies
from ..contact.balance import surround_centre
from ..contact.piles import PosedBodies, frames_along
from ..tolerances import NEAR

_LARGER = 3  # A container's box has this many times the area of what is in it.

_SIZE_RATIO = 8  # A prop that is this much smaller than its neighbour would be crushed into the ground by it.


def size_classes(sizes: Floats, a: Ints, b: Ints, is_moving: Bools) -> Ints:
    """Zero for the largest props of each set of neighbours, and one more for each `_SIZE_RATIO` below them."""
    labels = components(len(sizes), a[kept := is_moving[a] & is_moving[b]], b[kept])
    largest = np.zeros(len(sizes))
    np.maximum.at(largest, labels, sizes)
    ratios = np.divide(largest[labels], sizes, out=np.ones(len(sizes)), where=is_moving)
    # Round ratios do not lie on the border between two classes, where noise would decide.
    return (np.log(ratios * (1 + NEAR / 7)) / np.log(_SIZE_RATIO)).astype(np.int64)


def containers_among(bodies: Bodies, ups: Floats, a: Ints, b: Ints) -> tuple[Bools, Ints, Ints]:
    """Of these pairs of neighbours, the hollow props with a smaller one inside them, or over their open top.

    Also gives the pairs of a prop and the container that it is inside.
    """
    found = np.zeros(len(bodies), dtype=bool)
    areas = box_areas(bodies.sides)
    inner = np.r_[a, b]
    outer = np.r_[b, a]
    is_hollow = ~bodies.per_shape(lambda upright: upright.shape.is_convex)
    inner = inner[kept := is_hollow[outer] & (areas[outer] >= _LARGER * areas[inner])]
    outer = outer[kept]
    middles = bodies.pivot + bodies.centre
    within = transform(np.linalg.pinv(bodies.linear[outer]), middles[inner] - middles[outer])
    found[outer[is_inside := (np.abs(within) < bodies.box[outer] / 2).all(axis=1)]] = True
    for row in np.unique(outer[~found[outer]]).tolist():
        found[row] = _is_open(bodies.take(np.array([row])), ups[row])
    return found, inner[is_inside], outer[is_inside]


def _is_open(body: Bodies, up: Floats) -> bool:
    """Whether it has a rim all round its middle, and nothing there until well under that rim."""
    frame = frames_along(up[None])[0]
    middle = body.pivot[0] + body.centre[0]
    corners = (body.shape_of(0).mass.corners @ body.linear[0].T + body.origin[0] - middle) @ frame.T
    top = corners[:, 2].max()
    depth = 3 * NEAR * np.ptp(corners[:, 2])
    poses = PosedBodies(body)
    poses.pivot[0] = middle
    inside = max((height for height, _ in poses.faces_under(0, 0, frame, np.inf)), default=-np.inf) - middle @ up
    return inside < top - depth and surround_centre(corners[corners[:, 2] > inside + depth])
