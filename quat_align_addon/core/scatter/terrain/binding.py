"""Barycentric binding of each spot to its triangle, so that the nodes find it again when the terrain deforms."""

import numpy as np

from ...geometry.triangle_soup import MISS, barycentric
from ...parallel import for_blocks
from ...vectors import Floats, Ints, cross, dot, length, transform_points, unit
from ..tables import ScatterPoints
from .surface import Surface

_VECTORS = ("vertices", "weights", "edge_u", "edge_v", "anchors", "anchor_weights")
_SAME_NORMAL = 1e-3


def bindings(surface: Surface, spots: ScatterPoints, is_shaded: bool) -> dict[str, np.ndarray]:
    """The columns that `BoundAttributes` adds. `is_shaded` says whether the spots were given the shading normal."""
    terrain = surface.terrain
    soup = terrain.ground
    piece = np.where(spots.triangle == MISS, MISS, soup.pieces[spots.triangle]).astype(np.int32)
    first_triangles = soup.first_of_pieces()[1]
    bound: dict[str, np.ndarray] = {name: np.zeros((len(spots), 3), dtype=np.float32) for name in _VECTORS}
    bound["flat_face"] = np.zeros(len(spots), dtype=np.int32)

    def bind_rows(index: int, rows: Ints) -> None:
        mesh = soup.meshes[index]
        matrix = soup.matrices[index]
        inverse = np.linalg.pinv(matrix)
        triangles = spots.triangle[rows] - first_triangles[index]
        points = transform_points(inverse, spots.position[rows].astype(np.float64))
        corners = mesh.triangles.take(triangles, axis=0)
        first, edge_u, edge_v = _edges(mesh.vertices, corners)
        u, v = barycentric(first, edge_u, edge_v, points)
        bound["vertices"][rows] = corners
        bound["edge_u"][rows] = edge_u @ matrix[:3, :3].T
        bound["edge_v"][rows] = edge_v @ matrix[:3, :3].T

        def are_their_normals(local: Floats) -> np.ndarray:
            return length(cross(unit(local @ inverse[:3, :3]), spots.normal[rows])) < _SAME_NORMAL

        is_smooth = np.zeros(len(rows), dtype=bool)
        if mesh.vertex_normals is not None:
            first, edge_u, edge_v = _edges(mesh.vertex_normals, corners)
            is_smooth = are_their_normals(first + u[:, None] * edge_u + v[:, None] * edge_v)
        if mesh.faces is not None and is_shaded:
            faces = mesh.faces[triangles]
            bound["flat_face"][rows] = np.where(are_their_normals(mesh.normals[faces]), faces + 1, 0)
        bound["weights"][rows] = np.column_stack([u, v, terrain.sides(spots.triangle[rows]) * (1 + is_smooth)])
        if cage := surface.pieces[index].cage:
            anchors = cage.anchors(mesh.corners[triangles, 0] // cage.growth)
            first, edge_u, edge_v = _edges(mesh.vertices, anchors)
            rise = dot(points - first, unit(cross(edge_u, edge_v)))
            bound["anchors"][rows] = anchors
            bound["anchor_weights"][rows] = np.column_stack([*barycentric(first, edge_u, edge_v, points), rise])

    def bind_block(block: slice) -> None:
        for index in np.flatnonzero(np.bincount(piece[block] + 1)[1:]).tolist():
            bind_rows(index, np.flatnonzero(piece[block] == index) + block.start)

    for_blocks(bind_block, len(spots))
    # A spot that found no ground has no triangle to follow, and moves with the first object.
    owners = np.array([*(each.ground for each in surface.pieces), surface.pieces[0].ground], dtype=np.int32)
    return {"ground": owners[piece], **bound}


def _edges(vectors: Floats, corners: Ints) -> tuple[Floats, Floats, Floats]:
    a, b, c = (vectors.take(column, axis=0).astype(np.float64) for column in corners.T)
    return a, b - a, c - a
