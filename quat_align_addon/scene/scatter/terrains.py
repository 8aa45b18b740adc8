"""Read a scatter's terrain, and keep what was measured of it for as long as its faces stay the same."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.segment_index import Planar, planar
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.hashing import digest
from ...core.parallel import for_blocks, in_parallel
from ...core.scatter.terrain.terrain import Terrain
from ...core.vectors import Floats, Ints, bounds
from ..reading.masks import Mask
from ..reading.placed_meshes import PlacedMeshes, require_faces

_MAX_REPEATED_FACES = 20_000_000
# The terrain last used is always kept, and earlier ones while all fit these limits. A triangle takes about 100 bytes.
_MAX_KEPT, _MAX_KEPT_TRIANGLES = 4, 3_000_000

_kept: dict[tuple[int, ...], "_Measured"] = {}  # By the objects' session numbers, the last used last.


def forget_terrains() -> None:
    _kept.clear()


class _Measured:
    """Holds no Blender data. It is matched by content, so no change can go unnoticed, with or without handlers."""

    def __init__(self, content: list[np.ndarray], terrain: Terrain) -> None:
        self.content, self.terrain = content, terrain
        self.spares: list[tuple[np.ndarray, np.ndarray]] = []  # What the last comparison read, to be read over.
        self.uvs: tuple[list[np.ndarray], Planar] | None = None
        self.mask: tuple[list[np.ndarray], Floats] | None = None

    @cached_property
    def digest(self) -> int:
        return _digest_of(self.content)


class TerrainReader:
    """Valid until the scene is next evaluated."""

    def __init__(self, depsgraph: Depsgraph, grounds: Sequence[Object], mask: Mask | None) -> None:
        surface = PlacedMeshes(depsgraph, grounds, mask, bare=True)
        require_faces(surface, grounds)
        if (faces := surface.repeated_faces()) > _MAX_REPEATED_FACES:
            raise ValueError(f"the surface's instances hold {faces:,} faces, over the limit of {_MAX_REPEATED_FACES:,}")
        if mask and all(source.weights is None for source in surface.sources):
            raise ValueError(f'the surface has no vertex group or attribute named "{mask.name}" to use as the mask')
        self.grounds, self.placements, self._has_mask = grounds, surface.in_fixed_order(), mask is not None
        self._key = tuple(obj.session_uid for obj in grounds)
        kept, sources = _kept.pop(self._key, None), [each.source for each in self.placements]
        for source, spares in zip(sources, kept.spares if kept else (), strict=False):
            source.read_into(*spares)
        self._content = [array for each in self.placements for array in (each.matrices, *each.source.content)]
        if kept and _are_equal(kept.content, self._content):
            _kept[self._key], kept.spares = kept, [(source.vertices, source.vertex_of) for source in sources]

    @property
    def digest(self) -> int:
        return _kept[self._key].digest if self._key in _kept else _digest_of(self._content)

    @property
    def _measured(self) -> _Measured:
        if self._key not in _kept:
            count = 2 * sum(each.source.face_count * len(each.matrices) for each in self.placements)
            for key in reversed(list(_kept)):
                count += len(_kept[key].terrain.areas)
                if count > _MAX_KEPT_TRIANGLES or (len(_kept) >= _MAX_KEPT and key == next(iter(_kept))):
                    del _kept[key]
            ground = TriangleSoup([(each.source.mesh, each.matrices) for each in self.placements])
            _kept[self._key] = _Measured(self._content, Terrain(ground))
        return _kept[self._key]

    @property
    def terrain(self) -> Terrain:
        return self._measured.terrain

    @property
    def weights(self) -> list[np.ndarray]:
        """The mask as Blender holds it, for each mesh."""
        found = [each.source.weights for each in self.placements] if self._has_mask else []
        return [np.empty(0, np.float32) if each is None else each.values for each in found]

    def mask(self) -> Floats | None:
        """The mask as `Filters` takes it."""
        if not self._has_mask:
            return None
        measured = self._measured
        if measured.mask is None or not _are_equal(measured.mask[0], self.weights):
            measured.mask = self.weights, self._at_corners(measured.terrain.ground)
        return measured.mask[1]

    def uvs(self) -> Planar:
        """As `ImageMask` takes them. Faces with none get the image stretched over the whole terrain, from above."""
        measured, found = self._measured, (each.source.uvs for each in self.placements)
        layers = [np.empty(0, np.complex64) if each is None else each for each in found]
        if measured.uvs is None or not _are_equal(measured.uvs[0], layers):
            measured.uvs = layers, self._uvs_at_corners(measured.terrain.ground)
        return measured.uvs[1]

    def _uvs_at_corners(self, ground: TriangleSoup) -> Planar:
        if all(each.source.uvs is not None for each in self.placements):
            uvs = np.empty((3, len(ground.triangles)), dtype=np.complex64)
        else:
            low, high = bounds(ground.vertices)
            uvs = planar((ground.vertices - low) / np.maximum(high - low, 1e-9)).astype(np.complex64)
            uvs = uvs.take(ground.triangles.T)
        self._to_corners(ground, [(each.source.uvs, False) for each in self.placements], uvs)
        return uvs

    def _at_corners(self, ground: TriangleSoup) -> Floats:
        mask, found = (
            np.zeros((3, len(ground.triangles)), np.float32),
            (each.source.weights for each in self.placements),
        )
        clipped = [
            (np.clip(np.nan_to_num(each.values), 0, 1), each.by_vertex) if each else (None, False) for each in found
        ]
        self._to_corners(ground, clipped, mask)
        return mask

    def _to_corners(self, ground: TriangleSoup, by_mesh: list[tuple[np.ndarray | None, bool]], out: np.ndarray) -> None:
        """Each mesh has its values or None, and whether those are by vertex and not by face corner."""
        by_piece = (values for values, each in zip(by_mesh, self.placements, strict=True) for _ in each.matrices)
        pieces = zip(by_piece, ground.meshes, ground.matrices, ground.first_of_pieces()[1], strict=True)
        for (values, by_vertex), mesh, matrix, first in pieces:
            if values is not None:
                rows = mesh.triangles if by_vertex else mesh.corners
                # The soup holds a mirrored piece's corners in reverse.
                _gather(values, rows, out[:: -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1, first : first + len(rows)])


def _gather(values: Floats, rows: Ints, out: Floats) -> None:
    for_blocks(lambda block: np.copyto(out[:, block], values.take(rows[block]).T), len(rows))


def _digest_of(content: list[np.ndarray]) -> int:
    return digest(
        in_parallel(digest, content) if sum(each.nbytes for each in content) > 1e6 else list(map(digest, content))
    )


def _are_equal(old: list[np.ndarray], new: list[np.ndarray]) -> bool:
    if [(each.shape, each.dtype) for each in old] != [(each.shape, each.dtype) for each in new]:
        return False
    return all(_have_same_bits(a.ravel(), b.ravel()) for a, b in zip(old, new, strict=True))


def _have_same_bits(a: np.ndarray, b: np.ndarray) -> bool:
    """Bits and not values, since NaN equals nothing."""
    a, b = (each.view(np.uint64 if each.nbytes % 8 == 0 else np.uint8) for each in (a, b))
    return all(for_blocks(lambda rows: np.array_equal(a[rows], b[rows]), len(a), 500_000))
