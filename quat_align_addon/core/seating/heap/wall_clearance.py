"""Move props out of the walls that they start in, where the solver would leave them stuck."""

import numpy as np

from ...geometry.box_pairs import overlapping_between
from ...vectors import Bools, Floats, dot, unit
from ..body.bodies import Bodies
from ..body.mass import even_directions
from ..contact.piles import frames_along
from ..tolerances import RESTING, WALL

_TRIES = 4  # A corner takes two, and so does a thick wall.
_DIRECTIONS = even_directions(64)[:32]


def shifts_out_of_walls(bodies: Bodies, triangles: Floats, up: Floats) -> Floats:
    """For each prop, the level shift to the side of each wall that its centre of mass is on."""
    frame = frames_along(up[None])[0]
    shifts = np.zeros((len(bodies), 3))
    triangles = triangles @ frame.T
    centres = (bodies.pivot + bodies.centre_of_mass) @ frame.T
    normals = unit(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    is_wall = (np.abs(normals[:, 2]) < WALL) & normals.any(axis=1)
    walls = triangles[is_wall]
    normals = normals[is_wall]
    reach = 1.5 * bodies.size[:, None]
    if not len(walls):
        return shifts
    props, near = overlapping_between(centres - reach, centres + reach, walls.min(axis=1), walls.max(axis=1))
    for row in np.unique(props).tolist():
        mass = bodies.shape_of(row).mass
        some = np.sort(near[props == row])
        corners = (mass.corners - mass.centre) @ (frame @ bodies.linear[row]).T
        shifts[row] = _shift(corners, walls[some] - centres[row], normals[some], RESTING * bodies.size[row])
    return shifts @ frame


def _shift(corners: Floats, walls: Floats, normals: Floats, slack: float) -> Floats:
    """Both are measured from the centre of mass. With no room, there is no shift."""
    shift = np.zeros(3)
    for _ in range(_TRIES):
        if not len(cut := np.flatnonzero(_are_cut(corners + shift, walls, normals, slack))):
            return shift
        outward = normals[cut] * np.where(dot(shift - walls[cut, 0], normals[cut]) < 0, -1, 1)[:, None]
        depths = dot(walls[cut, 0], outward) - ((corners + shift) @ outward.T).min(axis=0)
        level = outward[depths.argmax()] * (1, 1, 0)
        shift += level * depths.max() / (level @ level)
    return np.zeros(3)


def _are_cut(corners: Floats, walls: Floats, normals: Floats, slack: float) -> Bools:
    """No axis parts them: none of a few directions, nor a triangle's normal, nor the normal of one of its edges."""
    found = ((corners.min(axis=0) + slack < walls.max(axis=1)) & (walls.min(axis=1) < corners.max(axis=0) - slack)).all(
        axis=1
    )
    walls = walls[found]
    normals = normals[found]
    edges = unit(np.cross(walls - np.roll(walls, 1, axis=1), normals[:, None]))
    axes = np.hstack([normals[:, None], edges, np.broadcast_to(_DIRECTIONS, (len(walls), *_DIRECTIONS.shape))])
    hull = axes @ corners.T
    wall = axes @ np.swapaxes(walls, 1, 2)
    found[found] = ((hull.min(axis=2) + slack < wall.max(axis=2)) & (wall.min(axis=2) < hull.max(axis=2) - slack)).all(
        axis=1
    )
    return found
