"""Where the nodes put each instance, for tools that cannot wait for Blender to list them."""

import numpy as np

from ...rotation.orientation import align
from ...rotation.quaternions import IDENTITY, from_axis_angle, multiply, to_matrix
from ...seating.rules import ways_out
from ...seating.tolerances import WALKABLE
from ...settings import ScatterSettings
from ...vectors import WORLD_UP, Floats, cross, dot, length, transform
from ..tables import InstanceAttributes, ScatterPoints
from ..terrain.plumb import tilts_on_planet, ups_at
from .wind import sways


def instance_matrices(
    spots: ScatterPoints,
    attributes: InstanceAttributes,
    settings: ScatterSettings,
    followed_ways: Floats | None,
    frame: float,
    centre: Floats | None = None,
) -> Floats:
    """From each upright prop on its pivot to the scatter's space. It mirrors `scene/nodes/scatter_tree.py`.

    `followed_ways` are the lines along which a follower sinks them.
    """
    matrices = np.tile(np.eye(4), (len(spots), 1, 1))
    if not len(spots):
        return matrices
    normals = spots.normal.astype(np.float64)
    tilts = align(IDENTITY, normals, blend=settings.blend, max_tilt=settings.max_tilt)
    spins: Floats = attributes.rotation.astype(np.float64)
    ways = ways_out(normals) if followed_ways is None else followed_ways
    if centre is not None:
        ups = ups_at(spots.position, centre)
        tilts = tilts_on_planet(ups, normals, settings.blend, settings.max_tilt)
        ways = np.where(dot(normals, ups)[:, None] > WALKABLE, ups, normals)
    elif followed_ways is not None and 0 in (settings.blend, settings.max_tilt):
        spins = multiply(from_axis_angle(WORLD_UP, -spots.bend), spins)
    rotations = to_matrix(multiply(tilts, spins))
    ups = (to_matrix(tilts) if settings.contact == "SETTLE" else rotations)[:, :, 2]
    cosine = dot(ups, normals)
    sine = length(cross(ups, normals))
    height, reach, sag = attributes.base.T
    deepest, uphill, _ = attributes.limits.T
    gaps = height * cosine + np.minimum(reach * sine + sag, deepest * np.abs(cosine) - uphill * sine)
    matrices[:, :3, :3] = rotations * attributes.scale[:, None, None]
    matrices[:, :3, 3] = spots.position + ways * (settings.offset - gaps / dot(ways, normals))[:, None]
    if settings.wind:
        sway = to_matrix(sways(matrices[:, :3, 3], spots.key, settings, frame))
        feet = (normals if settings.contact == "SETTLE" else ups) * height[:, None]
        matrices[:, :3, 3] += feet - transform(sway, feet)
        matrices[:, :3, :3] = sway @ matrices[:, :3, :3]
    return matrices
