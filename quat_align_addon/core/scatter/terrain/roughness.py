"""A Lipschitz bound on how far the ground can drop under a small base, from the gradients of the faces around it.

The faces around a triangle are those that share a vertex with it. They cover everything that is nearer to it than
their least altitude, as seen from above.
"""

from functools import partial

import numpy as np

from ...geometry.triangle_soup import MISS, TriangleSoup
from ...geometry.vertical_rays import inverse_areas
from ...parallel import for_blocks, in_parallel
from ...seating.tolerances import WALKABLE
from ...vectors import Floats, Ints, keep_least


class Roughness:
    def __init__(self, ground: TriangleSoup) -> None:
        corners = ground.triangles.T.astype(np.intp, order="C")
        by_face = np.hstack(for_blocks(partial(_measure, ground), len(ground.triangles)))
        at_vertices = np.array(in_parallel(partial(_least_at_vertices, corners, len(ground.vertices)), by_face))
        at_vertices[-1, ground.are_on_open_edges()] = 0
        first, second, third = (at_vertices.take(corner, axis=1) for corner in corners)
        self._least = np.minimum(np.minimum(first, second), third)

    def greatest_drops(self, triangles: Ints, normals: Floats, radii: Floats) -> Floats:
        """How far under each spot's tangent plane the ground can lie within a radius. Infinite where it cannot tell."""
        least_x, least_y, least_minus_x, least_minus_y, altitudes = self._least.take(triangles, axis=1)
        x, y, z = normals.T
        # The tangent plane's gradient is (-x / z, -y / z). These differences from it are multiplied by z.
        along_x = -np.minimum(least_x * z + x, least_minus_x * z - x)
        along_y = -np.minimum(least_y * z + y, least_minus_y * z - y)
        is_known = (radii < altitudes) & (z > WALKABLE) & (triangles != MISS)
        return np.where(is_known, radii * np.sqrt(along_x * along_x + along_y * along_y), np.inf)


def _measure(ground: TriangleSoup, rows: slice) -> Floats:
    """Each face's gradient, its negative and its least altitude: of each of these, the least is wanted."""
    _, edge_u, edge_v = ground.corners_of(rows)
    ax, ay, az = edge_u.T
    bx, by, bz = edge_v.T
    scale = np.nan_to_num(inverse_areas(edge_u, edge_v))
    gradient_x = (az * by - bz * ay) * scale
    gradient_y = (bz * ax - az * bx) * scale
    squared_sides = [x * x + y * y for x, y in ((ax, ay), (bx, by), (ax - bx, ay - by))]
    longest = np.sqrt(np.max(squared_sides, axis=0))
    altitudes = np.abs(ax * by - ay * bx) / np.maximum(longest, 1e-30)
    return np.array([gradient_x, gradient_y, -gradient_x, -gradient_y, altitudes], dtype=np.float32)


def _least_at_vertices(corners: Ints, vertex_count: int, by_face: Floats) -> Floats:
    least = np.full(vertex_count, np.inf, dtype=np.float32)
    for corner in corners:
        keep_least(least, corner, by_face)
    return least
