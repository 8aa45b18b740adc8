"""Read a scatter's terrain, and keep what was measured of it for as long as its faces stay the same."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Depsgraph, Material, Object

from ...core.cache import Cache
from ...core.geometry.segment_index import Planar
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.hashing import digest, row_digests
from ...core.parallel import for_blocks, in_parallel
from ...core.scatter.terrain.surface import Cage, Piece, Surface
from ...core.scatter.terrain.terrain import Terrain
from ...core.vectors import Bools, Floats, Ints
from ..reading.arrays import ObjectColumns, face_starts, read_attribute
from ..reading.masks import Mask
from ..reading.meshes import MeshSource
from ..reading.objects import GEOMETRY_TYPES
from ..reading.placed_meshes import PlacedMeshes, require_faces

_MAX_REPEATED_FACES = 20_000_000
_MAX_CAGE_FACES = 200_000  # Reading a cage takes time at every edit, and one this fine is seldom subdivided.
_MOST_TERRAINS = 4
_MOST_TRIANGLES = 3_000_000  # A triangle takes about 100 bytes.


class _Measured:
    """Holds no Blender data. It is matched by content, so no change can go unnoticed, with or without a watcher."""

    def __init__(self, content: list[np.ndarray], triangle_count: int) -> None:
        self.content = content
        self.triangle_count = triangle_count
        self.terrain: Terrain | None = None
        self.spares: list[tuple[np.ndarray, np.ndarray]] = []  # What the last comparison read, to be read over.

    @cached_property
    def digests(self) -> list[int]:
        """One for each array."""
        is_large = sum(each.nbytes for each in self.content) > 1e6
        return in_parallel(digest, self.content) if is_large else list(map(digest, self.content))


_measured: Cache[_Measured] = Cache(
    _MOST_TRIANGLES, lambda each: max(each.triangle_count, _MOST_TRIANGLES / _MOST_TERRAINS)
)
_corner_values: Cache[Any] = Cache(budget=3 * _MOST_TRIANGLES, size=lambda values: values.size)


class _MeshDigests(NamedTuple):
    """In the order of the content."""

    matrices: int
    positions: int
    topology: int
    face_count: int
    shading: int


class TerrainReader:
    """Valid until the scene is next evaluated."""

    def __init__(self, depsgraph: Depsgraph, grounds: Sequence[Object], mask: Mask | None) -> None:
        surface = PlacedMeshes(depsgraph, grounds, mask, bare=True)
        require_faces(surface, grounds)
        if (faces := surface.repeated_faces()) > _MAX_REPEATED_FACES:
            raise ValueError(f"the surface's instances hold {faces:,} faces, over the limit of {_MAX_REPEATED_FACES:,}")
        if mask and all(source.weights is None for source in surface.sources):
            raise ValueError(f'the surface has no vertex group or attribute named "{mask.name}" to use as the mask')
        self.grounds = grounds
        self.placements = surface.in_fixed_order()
        self.names = tuple(obj.session_uid for obj in grounds)
        self.matrices = ObjectColumns(grounds).floats("matrix_world", 16)
        self._has_mask = mask is not None
        self._measured = self._matched()

    def _matched(self) -> _Measured:
        kept = _measured.find(self.names)
        sources = [each.source for each in self.placements]
        for source, spares in zip(sources, kept.spares if kept else (), strict=False):
            source.read_into(*spares)
        content = [array for each in self.placements for array in (each.matrices, *each.source.content)]
        if kept and _are_equal(kept.content, content):
            kept.spares = [(source.vertices, source.vertex_of) for source in sources]
            return _measured.put(self.names, kept)
        count = 2 * sum(each.source.face_count * len(each.matrices) for each in self.placements)
        return _measured.put(self.names, _Measured(content, count))

    @property
    def digest(self) -> int:
        """Of the whole terrain, in the world."""
        return digest(self._measured.digests)

    @cached_property
    def _mesh_digests(self) -> list[_MeshDigests]:
        return [_MeshDigests(*row) for row in np.reshape(self._measured.digests, (len(self.placements), -1)).tolist()]

    @cached_property
    def shapes(self) -> tuple[int, ...]:
        """A checksum of what each object shows, in its own space."""
        shapes = np.zeros(len(self.grounds), dtype=np.int64)
        inverses = np.linalg.pinv(np.nan_to_num(self.matrices))
        for placement, digests in zip(self.placements, self._mesh_digests, strict=True):
            is_own = (placement.matrices == self.matrices[placement.owners]).all(axis=(1, 2))
            within = (inverses[placement.owners] @ placement.matrices).round(4) * ~is_own[:, None, None] + 0.0
            np.add.at(shapes, placement.owners, row_digests(within.reshape(-1, 16)) * (digest(digests[1:]) | 1))
        return tuple((shapes >> 33 & (2**31 - 1)).tolist())

    @property
    def terrain(self) -> Terrain:
        if self._measured.terrain is None:
            soup = TriangleSoup([(each.source.mesh, each.matrices) for each in self.placements])
            self._measured.terrain = Terrain(soup)
        return self._measured.terrain

    @cached_property
    def own_sources(self) -> dict[int, MeshSource]:
        """For each object that shows one mesh, as its own: that mesh."""
        copies = np.bincount(np.concatenate([each.owners for each in self.placements]))
        return {
            owner: each.source
            for each in self.placements
            for owner, matrix in zip(each.owners.tolist(), each.matrices, strict=True)
            if copies[owner] == 1
            and np.array_equal(matrix, self.matrices[owner])
            and self.grounds[owner].type in GEOMETRY_TYPES
        }

    def surface(self) -> Surface:
        pieces = []
        for placement, digests in zip(self.placements, self._mesh_digests, strict=True):
            for owner in placement.owners.tolist():
                is_own = owner in self.own_sources
                cage = _cage_of(self.grounds[owner], placement.source, digests.topology) if is_own else None
                pieces.append(Piece(owner, digests.positions, digests.topology, cage))
        return Surface(self.terrain, pieces, self.names, self.matrices, self.shapes)

    @cached_property
    def mask_digest(self) -> int:
        found = [each.source.weights for each in self.placements] if self._has_mask else []
        return digest(sorted(digest(each.values) if each else 0 for each in found))

    @cached_property
    def uv_digest(self) -> int:
        return digest(sorted(digest(uvs) for each in self.placements if (uvs := each.source.uvs) is not None))

    def mask(self) -> Floats | None:
        """As `Surroundings` has it."""
        if not self._has_mask:
            return None

        def at_corners() -> Floats:
            found = (each.source.weights for each in self.placements)
            clipped = [(np.clip(np.nan_to_num(each.values), 0, 1), each.by_vertex) if each else None for each in found]
            return self._at_corners(clipped, np.float32(0))

        key = [digest(weights.values) if (weights := each.source.weights) else 0 for each in self.placements]
        mask: Floats = _corner_values.get(("mask", self.terrain.serial, *key), at_corners)
        return mask

    def triangles_with(self, materials: Sequence[Material]) -> Bools:
        found = [(each.source.corners_with(materials), False) for each in self.placements]
        allowed: Bools = self._at_corners(found, np.False_)[0]
        return allowed

    def uvs(self) -> Planar | None:
        """As `Picture` has them."""
        found = [None if each.source.uvs is None else (each.source.uvs, False) for each in self.placements]
        if not any(found):
            return None
        key = "uvs", self.terrain.serial, self.uv_digest
        uvs: Planar = _corner_values.get(key, lambda: self._at_corners(found, np.complex64(np.nan)))
        return uvs

    def _at_corners(self, by_mesh: Sequence[tuple[np.ndarray, bool] | None], otherwise: Any) -> np.ndarray:
        """Each mesh has its values, and whether those are by vertex and not by face corner."""
        soup = self.terrain.ground
        result = np.full((3, len(soup.triangles)), otherwise)
        by_piece = (found for found, each in zip(by_mesh, self.placements, strict=True) for _ in each.matrices)
        for found, mesh, matrix, first in zip(
            by_piece, soup.meshes, soup.matrices, soup.first_of_pieces()[1], strict=True
        ):
            if found:
                values, by_vertex = found
                rows = mesh.triangles if by_vertex else mesh.corners
                # The soup holds a mirrored piece's corners in reverse.
                order = -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1
                _gather(values, rows, result[::order, first : first + len(rows)])
        return result


def _cage_of(obj: Any, source: MeshSource, topology: int) -> Cage | None:
    if source.is_own_mesh and not any(modifier.type in {"SUBSURF", "MULTIRES"} for modifier in obj.modifiers):
        # Subdivision may yet be added.
        is_light = source.face_count <= _MAX_CAGE_FACES
        return Cage(source.face_starts, source.vertex_of.copy(), 1, topology) if is_light else None
    if obj.type != "MESH" or not 0 < len(obj.data.polygons) <= _MAX_CAGE_FACES:
        return None
    growth, rest = divmod(len(source.vertex_of), len(obj.data.loops))
    if rest or growth not in [4**level for level in range(12)]:
        return None
    vertex_of = read_attribute(obj.data, ".corner_vert")
    return Cage(face_starts(obj.data), vertex_of, growth, digest(vertex_of))


def _gather(values: Floats, rows: Ints, out: Floats) -> None:
    for_blocks(lambda block: np.copyto(out[:, block], values.take(rows[block]).T), len(rows))


def _are_equal(old: list[np.ndarray], new: list[np.ndarray]) -> bool:
    if [(each.shape, each.dtype) for each in old] != [(each.shape, each.dtype) for each in new]:
        return False
    return all(_have_same_bits(a.ravel(), b.ravel()) for a, b in zip(old, new, strict=True))


def _have_same_bits(a: np.ndarray, b: np.ndarray) -> bool:
    """Bits and not values, since NaN equals nothing."""
    a = a.view(np.uint64 if a.nbytes % 8 == 0 else np.uint8)
    b = b.view(np.uint64 if b.nbytes % 8 == 0 else np.uint8)
    return all(for_blocks(lambda rows: np.array_equal(a[rows], b[rows]), len(a), 500_000))
