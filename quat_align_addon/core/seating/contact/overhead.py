"""Props that stand under something without touching it, such as a chair that is tucked under a table."""

import numpy as np

from ...geometry.triangle_soup import MISS, Caster
from ...vectors import Bools, Floats, Ints, dot, transform_points
from ..body.bodies import Bodies
from ..body.shape import Shape
from ..tolerances import SEATED
from .cover import are_under_hills
from .sites import Sites

# Ground within this share of a prop's height from its lowest point is the floor, which it may be sunk in.
_FLOOR_BAND = 0.25
# A little more than the distance between the points of a prop's octree, as a share of its size.
_APART = 1.25 * SEATED
_SPREAD = 128


def floor_sites(caster: Caster, bodies: Bodies, sites: Sites) -> tuple[Ints, Sites]:
    """The rows of the props that have a floor at or under their feet, and their sites on it."""
    directions = sites.direction
    knee = _knee_depths(bodies, sites.direction)
    starts = bodies.pivot + knee[:, None] * directions
    (distance, triangle), behind = caster.cast(starts, directions)
    on_floor = triangle != MISS
    roofed = np.flatnonzero(on_floor & (behind.triangle != MISS))
    on_floor[roofed] = ~caster.ground.leaves_solid(behind.triangle[roofed], -directions[roofed])
    on_floor &= ~are_under_hills(caster.ground, behind.triangle, triangle, bodies.size)
    rows = np.flatnonzero(on_floor)
    points = starts[rows] + distance[rows, None] * directions[rows]
    return rows, Sites(points, directions[rows], triangle[rows], (distance + knee)[rows])


def are_between_surfaces(caster: Caster, bodies: Bodies, directions: Floats) -> Bools:
    """Whether any of a few points on each prop has ground both under it and over it."""
    points = bodies.pivot[:, None] + bodies.offsets(bodies.per_shape(lambda upright: _spread(upright.shape)))
    ahead, behind = caster.cast(points.reshape(-1, 3), np.repeat(directions, points.shape[1], axis=0))
    return ((ahead.triangle != MISS) & (behind.triangle != MISS)).reshape(len(bodies), -1).any(axis=1)


def _spread(shape: Shape) -> Floats:
    """Its main corners, and the coarsest points of its octree."""
    return np.resize(np.vstack([shape.mass.main_corners, shape.octree.point[:_SPREAD]]), (_SPREAD, 3))


def cuts_through(caster: Caster, bodies: Bodies, directions: Floats) -> Bools:
    """Whether each prop passes through a surface above its floor: some of it then lies just over that surface."""
    cuts = np.zeros(len(bodies), dtype=bool)
    knees = _knee_depths(bodies, directions)
    for row, direction in enumerate(directions):
        octree = bodies.shape_of(row).octree
        points = transform_points(bodies.matrices[row], octree.point[octree.children == 0])
        points = points[(points - bodies.pivot[row]) @ direction < knees[row] - _APART * bodies.size[row]]
        ahead, _ = caster.cast(points, np.broadcast_to(direction, points.shape))
        cuts[row] = (ahead.distance < _APART * bodies.size[row]).any()
    return cuts


def _knee_depths(bodies: Bodies, directions: Floats) -> Floats:
    """How far along the search, from each pivot, the top of the floor's band lies."""
    top = dot(bodies.extremes(-directions), directions)
    bottom = dot(bodies.extremes(directions), directions)
    return bottom - _FLOOR_BAND * (bottom - top)
