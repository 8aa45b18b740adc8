"""Tie each spot to its triangle, so that the nodes can find it again when the terrain moves or deforms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS, barycentric
from ...parallel import for_blocks
from ...vectors import Floats, Ints, cross, dot, length, transform_points, unit
from ..tables import ScatterPoints
from .terrain import Terrain


class Cage(NamedTuple):
    """A piece's faces before subdivision. At every level their vertices keep their numbers, and they their order."""

    face_starts: Ints
    vertex_of: Ints  # For each face corner.
    growth: int  # How many corners the piece now has for each of these.

    @property
    def landmark(self) -> tuple[int, int, int, int, int]:
        """What tells a subdivision of it from another mesh: its face corners; and its last vertex, with how many
        corners that has, and where the first face to use it starts and ends.
        """
        corners = np.flatnonzero(self.vertex_of == (vertex := self.vertex_of.max()))
        face = np.searchsorted(self.face_starts, corners[0], "right")
        end = self.face_starts[face] if face < len(self.face_starts) else len(self.vertex_of)
        return len(self.vertex_of), int(vertex), len(corners), int(self.face_starts[face - 1]), int(end)


class Piece(NamedTuple):
    ground: int  # Which of the terrain's objects shows it.
    cage: Cage | None


def bindings(terrain: Terrain, pieces: Sequence[Piece], spots: ScatterPoints, is_shaded: bool) -> dict[str, np.ndarray]:
    """The columns that `BoundAttributes` adds. `is_shaded` says whether the spots were given the shading normal."""
    count, ground = len(spots), terrain.ground
    piece = np.where(spots.triangle == MISS, MISS, ground.pieces[spots.triangle]).astype(np.int32)
    vertices, weights, face, anchors, anchor_weights = np.zeros((5, count, 3), dtype=np.float32)
    first_triangles, flat_face = ground.first_of_pieces()[1], np.zeros(count, dtype=np.int32)

    def bind_rows(index: int, rows: Ints) -> None:
        mesh, matrix, triangles = ground.meshes[index], ground.matrices[index], spots.triangle[rows]
        points = transform_points(np.linalg.pinv(matrix), spots.position[rows].astype(np.float64))
        vertices[rows] = corners = mesh.triangles.take(triangles - first_triangles[index], axis=0)
        u, v = barycentric(*_edges(mesh.vertices, corners), points)
        face[rows], is_smooth = terrain.face_normals(triangles), np.zeros(len(rows), dtype=bool)
        if mesh.vertex_normals is not None:
            a, edge_u, edge_v = _edges(mesh.vertex_normals, corners)
            smooth = unit((a + u[:, None] * edge_u + v[:, None] * edge_v) @ np.linalg.pinv(matrix[:3, :3]))
            is_smooth = length(cross(smooth, spots.normal[rows])) < 1e-3
        if mesh.faces is not None and is_shaded:
            faces = mesh.faces[triangles - first_triangles[index]]
            flat = unit(mesh.normals[faces] @ np.linalg.pinv(matrix[:3, :3]))
            flat_face[rows] = np.where(length(cross(flat, spots.normal[rows])) < 1e-3, faces + 1, 0)
        weights[rows] = np.column_stack([u, v, terrain.sides(triangles) * (1 + is_smooth)])
        if cage := pieces[index].cage:
            corner = mesh.corners[triangles - first_triangles[index], 0] // cage.growth
            start = cage.face_starts[np.searchsorted(cage.face_starts, corner, "right") - 1]
            anchors[rows] = corners = cage.vertex_of[start[:, None] + np.arange(3)]
            first, edge_u, edge_v = _edges(mesh.vertices, corners)
            rise = dot(points - first, unit(cross(edge_u, edge_v)))
            anchor_weights[rows] = np.column_stack([*barycentric(first, edge_u, edge_v, points), rise])

    def bind_block(block: slice) -> None:
        for index in np.flatnonzero(np.bincount(piece[block] + 1)[1:]).tolist():
            bind_rows(index, np.flatnonzero(piece[block] == index) + block.start)

    for_blocks(bind_block, count)
    # A spot that found no ground has no triangle to follow, and moves with the first object.
    owners = np.array([*(each.ground for each in pieces), 0], dtype=np.int32)
    in_triangle = {"ground": owners[piece], "vertices": vertices, "weights": weights, "face": face}
    return in_triangle | {"anchors": anchors, "anchor_weights": anchor_weights, "flat_face": flat_face}


def _edges(vectors: Floats, corners: Ints) -> tuple[Floats, Floats, Floats]:
    a, b, c = (vectors.take(column, axis=0).astype(np.float64) for column in corners.T)
    return a, b - a, c - a
