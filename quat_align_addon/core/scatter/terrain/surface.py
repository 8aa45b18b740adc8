"""A terrain, with the objects and meshes that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...hashing import digest
from ...vectors import Floats, Ints, bounds
from .terrain import Terrain


class Cage(NamedTuple):
    """A piece's faces before subdivision. At every level their vertices keep their numbers, and they their order."""

    face_starts: Ints
    vertex_of: Ints  # For each face corner.
    growth: int  # How many corners the piece now has for each of these.
    topology: int  # A checksum of `vertex_of`.

    @property
    def landmark(self) -> tuple[int, int, int, int, int]:
        """What tells a subdivision of it from another mesh: its face corners; and its last vertex, with how many
        corners that has, and where the first face to use it starts and ends.
        """
        vertex = self.vertex_of.max()
        corners = np.flatnonzero(self.vertex_of == vertex)
        face = np.searchsorted(self.face_starts, corners[0], "right")
        end = self.face_starts[face] if face < len(self.face_starts) else len(self.vertex_of)
        return len(self.vertex_of), int(vertex), len(corners), int(self.face_starts[face - 1]), int(end)

    def anchors(self, corners: Ints) -> Ints:
        """The first three vertices of the face that each of these corners is in."""
        start = self.face_starts[np.searchsorted(self.face_starts, corners, "right") - 1]
        return self.vertex_of[start[:, None] + np.arange(3)]


class Piece(NamedTuple):
    """One mesh at one placement."""

    ground: int  # Which of the terrain's objects shows it.
    positions: int  # Checksums of its vertices in its own space,
    topology: int  # and of the vertex at each face corner.
    cage: Cage | None = None


class GroundStates(NamedTuple):
    """A row for each object of a terrain."""

    names: tuple[int, ...]  # Any numbers that tell the objects apart.
    matrices: Floats
    shapes: tuple[int, ...]  # Checksums of what each shows, in its own space.
    boxes: Floats  # The lowest and highest corner, in the world.


@dataclass(frozen=True, eq=False)
class Surface:
    terrain: Terrain
    pieces: Sequence[Piece]  # In the order of the terrain's soup.
    names: tuple[int, ...]  # These three are as in `GroundStates`.
    matrices: Floats
    shapes: tuple[int, ...]

    @staticmethod
    def of(terrain: Terrain) -> "Surface":
        """Each piece is an object of its own, and is its own cage."""
        meshes = terrain.ground.meshes
        pieces = [Piece(row, digest(mesh.vertices), digest(mesh.triangles)) for row, mesh in enumerate(meshes)]
        shapes = tuple(digest([piece.positions, piece.topology]) for piece in pieces)
        return Surface(terrain, pieces, tuple(range(len(pieces))), np.array(terrain.ground.matrices), shapes)

    def vertices_of(self, ground: int) -> Floats:
        """Those of one object, in the world."""
        found = [self._piece_vertices[row] for row in self.pieces_of(ground)]
        return found[0] if len(found) == 1 else np.concatenate([np.empty((0, 3)), *found])

    def pieces_of(self, ground: int) -> list[int]:
        return self._pieces_by_ground[ground]

    @cached_property
    def _pieces_by_ground(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.names]
        for row, piece in enumerate(self.pieces):
            found[piece.ground].append(row)
        return found

    @cached_property
    def _piece_vertices(self) -> list[Floats]:
        soup = self.terrain.ground
        return np.split(soup.vertices, soup.first_of_pieces()[0][1:])

    @cached_property
    def states(self) -> GroundStates:
        boxes = np.zeros((len(self.names), 2, 3))
        for ground in range(len(self.names)):
            if self.pieces_of(ground):
                boxes[ground] = bounds(self.vertices_of(ground))
        return GroundStates(self.names, self.matrices, self.shapes, boxes)
