"""The start of a drag: which point of a prop is held, and which surface that prop is on."""

import numpy as np

from ...geometry.mesh import Mesh
from ...geometry.triangle_soup import TriangleSoup
from ...vectors import WORLD_UP, Floats, dot, unit
from ..body.bodies import Bodies
from ..tolerances import NEAR
from .surfaces import Extent, Ray, Spot, Surfaces

# A light or an Empty has no size, but the steps that it slides over must have one. This is in scene units.
_LEAST_SIZE = 0.1


def extent_of(bodies: Bodies) -> Extent:
    """Of the first of them."""
    height = bodies.thickness(bodies.up)[0]
    return Extent(float(bodies.size[0]) or _LEAST_SIZE, float(height), float(bodies.base_discs[1][0]))


def held_point(bodies: Bodies, ray: Ray, is_on_prop: bool) -> Floats | None:
    """Where the ray first meets any of them. One that `is_on_prop` is else held as near to its middle as may be."""
    depths = dot(bodies.pivot + bodies.centre - ray.start, ray.direction)
    misses = ray.start + depths[:, None] * ray.direction - bodies.pivot - bodies.centre
    nearest = np.inf
    for row in np.flatnonzero(dot(misses, misses) <= bodies.reach**2).tolist():
        shape = bodies.shape_of(row)
        mesh = Mesh(shape.vertices, shape.triangles, shape.triangles, np.zeros_like(shape.vertices), by_vertex=True)
        distances = TriangleSoup([(mesh, bodies.matrices[[row]])]).meetings(slice(None), *ray)
        nearest = float(distances[distances >= 0].min(initial=nearest))
    if np.isinf(nearest) and not is_on_prop:
        return None
    return ray.start + (nearest if np.isfinite(nearest) else depths[0]) * ray.direction


def present_spot(surfaces: Surfaces, bodies: Bodies) -> Spot | None:
    """The surface that the first prop is on, or nearly: a floor under it, or else a wall or a ceiling."""
    lead = bodies.take(np.zeros(1, dtype=np.int64))
    size = surfaces.extent.size
    middle = (lead.pivot + lead.centre)[0]
    axes = unit(lead.linear[0].T)
    sides = [side for side in (*axes, *-axes) if side[2] > -0.5]

    def nearest(direction: Floats, slack: float) -> Spot | None:
        # It looks from the prop's middle, along the line through its pivot.
        start = lead.pivot[0] + (middle - lead.pivot[0]) @ direction * direction
        far_side = (lead.pivot + lead.extremes(direction[None]))[0]
        return surfaces.along(start - 1e-4 * size * direction, direction, (far_side - start) @ direction + slack)

    if floor := nearest(-WORLD_UP, NEAR * size):
        return floor
    # The broad sides first, since a picture in a corner touches two walls.
    for side in sorted(sides, key=lambda side: lead.thickness(side[None])[0]):
        if wall := nearest(side, NEAR * size):
            return wall
    return nearest(-WORLD_UP, size)
