"""A terrain as it was when a scatter was laid out on it. Candidates belong to its triangles, whatever happens since."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...cache import Cache
from ...geometry.mesh import Mesh
from ...geometry.rigid_fit import common_motion
from ...geometry.triangle_soup import TriangleSoup
from ...hashing import digest
from ...vectors import Floats, Ints, bounds, transform_points
from .surface import GroundStates, Surface
from .terrain import Terrain

_FITTED_VERTICES = 2000

_terrains: Cache[Terrain] = Cache(budget=3_000_000, size=lambda terrain: len(terrain.areas))


class RestMesh(NamedTuple):
    vertices: Floats
    triangles: Ints


@dataclass(frozen=True, eq=False)
class RestShape:
    """The arrays have a row for each piece, but for the last two, which have one for each object of the terrain."""

    checksum: int  # Of its meshes.
    load: Callable[[], Sequence[RestMesh]]  # They are large, and are needed only once the terrain has changed.
    mesh: Ints
    matrices: Floats
    ground: Ints
    topology: Ints
    cage_topology: Ints  # Or 0.
    names: tuple[int, ...]
    poses: Floats  # The matrix with which an object would be just where its pieces are here.

    @staticmethod
    def of(surface: Surface, motion: Floats | None = None) -> "RestShape":
        """With a `motion`, the terrain counts as having come here by it."""
        soup = surface.terrain.ground
        runs = [list(run) for _, run in groupby(soup.meshes)]
        meshes = [RestMesh(run[0].vertices, run[0].triangles) for run in runs]
        back = np.eye(4) if motion is None else np.linalg.inv(motion)
        rest = RestShape(
            checksum=_checksum(surface),
            load=lambda: meshes,
            mesh=np.repeat(np.arange(len(runs)), [len(run) for run in runs]),
            matrices=back @ np.array(soup.matrices),
            ground=np.array([piece.ground for piece in surface.pieces]),
            topology=np.array([piece.topology for piece in surface.pieces]),
            cage_topology=np.array([piece.cage.topology if piece.cage else 0 for piece in surface.pieces]),
            names=surface.names,
            poses=back @ surface.matrices,
        )
        if rest.is_same_as(surface):
            _terrains.put(rest.shape_key, surface.terrain)
        return rest

    @cached_property
    def shape_key(self) -> tuple[int, int]:
        return self.checksum, digest(self.matrices + 0.0)

    @cached_property
    def key(self) -> tuple[object, ...]:
        return self.shape_key, self.names, digest(self.ground.astype(np.int64), self.poses + 0.0)

    def is_same_as(self, surface: Surface) -> bool:
        matrices = surface.terrain.ground.matrices
        return self.checksum == _checksum(surface) and np.array_equal(self.matrices, matrices)

    @property
    def terrain(self) -> Terrain:
        return _terrains.get(self.shape_key, self._built_terrain)

    def _built_terrain(self) -> Terrain:
        placed = []
        for row, (vertices, triangles) in enumerate(self.load()):
            no_normals = np.zeros(vertices.shape, dtype=np.float32)
            mesh = Mesh(vertices, triangles, triangles, no_normals, by_vertex=True)
            placed.append((mesh, self.matrices[self.mesh == row]))
        return Terrain(TriangleSoup(placed))

    def grounds_in(self, surface: Surface) -> list[int | None]:
        """The row that each of its objects has now, if it is still part of the terrain."""
        rows = {name: row for row, name in enumerate(surface.names)}
        return [rows.get(name) for name in self.names]

    def motions(self, surface: Surface) -> Floats:
        """From here to the world, for each of its objects. One that has gone has not moved."""
        motions = np.tile(np.eye(4), (len(self.names), 1, 1))
        for own, row in enumerate(self.grounds_in(surface)):
            if row is not None and not np.array_equal(surface.matrices[row], self.poses[own]):
                motions[own] = surface.matrices[row] @ np.linalg.pinv(self.poses[own])
        return motions

    def following_applied_transforms(self, surface: Surface, last: GroundStates | None) -> "RestShape":
        """Object > Apply changes an object's matrix and moves nothing, so the pose that goes with it changes too."""
        poses = self.poses.copy()
        for own, row in enumerate(self.grounds_in(surface)):
            if row is None or not surface.pieces_of(row):
                continue
            if last and self.names[own] in last.names:
                before = last.names.index(self.names[own])
                if last.shapes[before] == surface.shapes[row]:
                    continue
                if _was_applied(surface, row, last.matrices[before], last.boxes[before]):
                    poses[own] = poses[own] @ np.linalg.pinv(last.matrices[before]) @ surface.matrices[row]
            poses[own] = self._measured_pose(surface, own, row, poses[own])
        return self if np.array_equal(poses, self.poses) else replace(self, poses=poses)

    def _measured_pose(self, surface: Surface, own: int, row: int, pose: Floats) -> Floats:
        """While an object has the vertices that it had, they show how it has moved, whatever its matrix says."""
        then = np.flatnonzero(self.ground == own)
        now = surface.pieces_of(row)
        if len(then) != 1 or len(now) != 1 or self.topology[then[0]] != surface.pieces[now[0]].topology:
            return pose
        before = self.load()[self.mesh[then[0]]].vertices
        after = surface.vertices_of(row)
        if len(before) != len(after):
            return pose
        stride = len(before) // _FITTED_VERTICES + 1
        before = transform_points(self.matrices[then[0]], before[::stride].astype(np.float64))
        by_matrix = surface.matrices[row] @ np.linalg.pinv(pose)
        motion = common_motion(before, after[::stride], guess=by_matrix)
        return pose if motion is by_matrix else np.linalg.inv(motion) @ surface.matrices[row]


def _checksum(surface: Surface) -> int:
    return digest(np.array([(piece.positions, piece.topology) for piece in surface.pieces], dtype=np.int64))


def _was_applied(surface: Surface, row: int, matrix: Floats, box: Floats) -> bool:
    """For an object whose mesh has changed: is it nearer to where it was than to where its new matrix would take it?"""
    if np.array_equal(matrix, surface.matrices[row]):
        return False
    unmoved = transform_points(matrix @ np.linalg.pinv(surface.matrices[row]), surface.vertices_of(row))
    if_applied = np.abs(surface.states.boxes[row] - box).sum()
    if_moved = np.abs(np.array(bounds(unmoved)) - box).sum()
    rounding = 1e-5 * np.abs(box).max()
    return bool(if_applied <= if_moved + rounding)
