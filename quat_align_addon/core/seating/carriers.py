"""Find what moves a prop that travels while its object stays: a bone, a child, or its own vertices.

`points` are vertices of the prop, with a row for each frame, in a space that goes with it and has the world's units.
"""

import numpy as np

from ..rotation.from_to import from_to
from ..rotation.quaternions import to_matrix
from ..vectors import AXES, Bools, Floats, is_flat, transform_points
from .rules import BASE_BAND

# Shares of the prop's size. Wheels that spin stay within the first, and wheels that steer within the second.
NOTICED = 0.02
_ASTRAY = 0.1
_FRAMES_COMPARED = 24


def seen_from(spaces: Floats, points: Floats) -> Floats:
    """Each frame's points in that frame's space."""
    return transform_points(np.linalg.inv(spaces), points)


def size_of(points: Floats) -> float:
    return float(np.ptp(points[0], axis=0).max())


def carrier_of(points: Floats, candidates: Floats, up: int) -> tuple[Floats, int | None] | None:
    """The space, by frame, in which the prop keeps still, and which candidate that is. None if no other is needed.

    `candidates` are the matrices of its bones and parts, by frame, outermost first.
    """
    noticed = NOTICED * size_of(points)
    if _drift(points, up).max() <= noticed:  # A bounce, a lean or a roll is the artist's, and is kept.
        return None
    usable = [
        (_upright(each, up), index)
        for index, each in [*enumerate(np.swapaxes(candidates, 0, 1)), (None, _fitted(points))]
        if np.isfinite(each).all() and not is_flat(each[:, :3, :3]).any()
    ]
    changes = _box_change(points).max(axis=(1, 2))
    rows = np.r_[np.linspace(0, len(points) - 1, _FRAMES_COMPARED).astype(int), changes.argmax()]
    left = [changes.max(), *(_box_change(seen_from(each[rows], points[rows])).max() for each, _ in usable)]
    # Limbs and wheels move in every space, so an inner one must do far better than an outer one.
    best = next(index for index, each in enumerate(left) if each <= 2 * min(left) + noticed / 2)
    return usable[best - 1] if best else None


def off_its_base(points: Floats, up: int) -> Bools:
    """The frames at which the prop no longer stands as it does at the first."""
    bottoms = (points @ AXES[up]).min(axis=1)
    size = size_of(points)
    return (np.abs(bottoms - bottoms[0]) > NOTICED * size) | (_drift(points, up) > _ASTRAY * size)


def _box_change(points: Floats) -> Floats:
    """How far each side of the box has moved. Unlike the vertices of a wheel, that stays as the wheel spins."""
    boxes = np.stack([points.min(axis=1), points.max(axis=1)], axis=1)
    return np.abs(boxes - boxes[0])


def _drift(points: Floats, up: int) -> Floats:
    """How far both the prop and its base have moved, as seen from above."""
    heights = points[0] @ AXES[up]
    across = np.arange(3) != up % 3
    base = points[:, heights <= heights.min() + BASE_BAND * np.ptp(heights)]
    return np.minimum(*(_box_change(each[..., across]).max(axis=(1, 2)) for each in (points, base)))


def _fitted(points: Floats) -> Floats:
    """The rigid motion that is nearest to that of the points (Kabsch)."""
    centres = points.mean(axis=1)
    left, _, right = np.linalg.svd(np.swapaxes(points - centres[:, None], 1, 2) @ (points[0] - centres[0]))
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    spaces = np.tile(np.eye(4), (len(points), 1, 1))
    spaces[:, :3, :3] = left @ right
    spaces[:, :3, 3] = centres - spaces[:, :3, :3] @ centres[0]
    return spaces


def _upright(spaces: Floats, up: int) -> Floats:
    """The same motion, starting at unit scale. The axis that starts nearest to the prop's up takes that name."""
    scaled = spaces[:, :3, :3] / np.linalg.norm(spaces[0, :3, :3], axis=0)
    nearest = AXES[(AXES @ scaled[0].T @ AXES[up]).argmax()]
    renamed = spaces.copy()
    renamed[:, :3, :3] = scaled @ to_matrix(from_to(AXES[up][None], nearest[None]))[0]
    return renamed
