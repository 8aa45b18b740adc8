"""Objects that move along with a prop without being parented to it."""

import numpy as np

from ...core.rotation.quaternions import from_matrix
from ...core.vectors import Bools, Ints, length, transform, unit
from .channels import Channels


def plan_riders(poses: Channels, riders: Ints, carriers: Ints) -> Bools:
    """Each makes the move that is planned for its carrier. Returns which of them their locks let do so."""
    moves = poses.planned[carriers] @ np.linalg.inv(poses.world[carriers])
    worlds = poses.world[riders]
    # Under an unevenly scaled parent, the carrier's move is no pure turn. The rider takes the nearest one.
    left, _, right = np.linalg.svd(moves[:, :3, :3])
    poses.turn(riders, from_matrix(left @ right), unit(worlds[:, :3, 2]), unit(worlds[:, :3, 0]))
    origins = transform(moves[:, :3, :3], worlds[:, :3, 3]) + moves[:, :3, 3]
    is_free = poses.move(riders, origins, length(worlds[:, :3, 3] - poses.world[carriers, :3, 3]))
    return is_free & (
        np.abs(poses.planned[riders, :3, :3] - left @ right @ worlds[:, :3, :3]).max(axis=(1, 2))
        < 0.01 * np.abs(worlds[:, :3, :3]).max(axis=(1, 2))
    )
