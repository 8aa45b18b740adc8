"""Whether props have met a wall, which rays along the search run beside and never hit."""

import numpy as np

from ...geometry.box_pairs import overlapping_between
from ...geometry.triangle_soup import TriangleSoup
from ...vectors import Bools, Floats, blocks
from ..body.bodies import Bodies
from ..body.shape import Shape
from ..tolerances import OVERLAP, RESTING
from .ground_probes import wall_triangles


def cut_walls(ground: TriangleSoup, bodies: Bodies, ups: Floats, came_from: Floats, depth: float = OVERLAP) -> Bools:
    """Whether each cuts this deep into a wall, or its centre of mass has passed through one on its way from a point."""
    found = np.zeros(len(bodies), dtype=bool)
    centres = bodies.pivot + bodies.centre_of_mass
    walls = ground.take(wall_triangles(ground, ups[0])) if (ups == ups[0]).all() else ground
    if not len(walls.triangles):
        return found
    corners = walls.vertices[walls.triangles]
    reach = (bodies.reach + bodies.size)[:, None]
    prop, triangle = overlapping_between(
        bodies.pivot - reach, bodies.pivot + reach, corners.min(axis=1), corners.max(axis=1)
    )
    order = np.argsort(prop, kind="stable")
    rows, starts = np.unique(prop[order], return_index=True)
    for row, near in zip(rows.tolist(), np.split(triangle[order], starts[1:]), strict=False):
        # It is tested a little smaller and higher, so that it may touch, and what it lies on is no wall.
        sides = bodies.sides[row]
        shrunk = bodies.linear[row] * sides / (sides + 2 * depth * bodies.size[row])
        edges = _edges_of(bodies.shape_of(row)) @ shrunk.T
        way = came_from[row] - centres[row]
        segments = np.vstack([edges, [[0 * way, way - (way @ ups[row]) * ups[row]]]]) + centres[row]
        segments += RESTING * bodies.size[row] * ups[row]
        low = segments.min(axis=(0, 1))
        high = segments.max(axis=(0, 1))
        some = walls.take(near[((corners[near].min(axis=1) <= high) & (corners[near].max(axis=1) >= low)).all(axis=1)])
        found[row] = _cross_any(segments, some.take(wall_triangles(some, ups[row])))
    return found


def _edges_of(shape: Shape) -> Floats:
    """Pairs of points, from the centre of mass. For a dense shape they run from there to its corners."""
    if shape.wireframe_size and len(shape.wireframe.edges):
        return shape.wireframe.vertices[shape.wireframe.edges] - shape.mass.centre
    return (shape.mass.corners - shape.mass.centre)[:, None] * np.array([[0], [1]])


def _cross_any(segments: Floats, walls: TriangleSoup) -> bool:
    starts = segments[:, :1]
    spans = segments[:, 1:] - segments[:, :1]
    alongs = (walls.meetings(some, starts, spans) for some in blocks(len(walls.triangles), 50_000 // len(segments)))
    return any(((along >= 0) & (along <= 1)).any() for along in alongs)
