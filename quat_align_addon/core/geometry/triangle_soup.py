"""A triangle soup: a surface as world-space triangles with no adjacency, and what a ray finds on it."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..vectors import Bools, Floats, Ints, blocks, cross, dot, length, transform_points, unit
from .creases import BENT
from .mesh import Mesh
from .region import Region

MISS = -1


class Hits(NamedTuple):
    distance: Floats  # Along the ray: negative behind its start, and infinite for a miss.
    triangle: Ints

    def where(self, chosen: Bools, otherwise: "Hits") -> "Hits":
        return Hits(
            np.where(chosen, self.distance, otherwise.distance), np.where(chosen, self.triangle, otherwise.triangle)
        )


class Nearby(NamedTuple):
    """Pairs of a box and a triangle, with every triangle that lies under or over each box, and some more."""

    box: Ints
    triangle: Ints
    is_listed: Bools  # For each box. One with too many triangles has none listed.

    @staticmethod
    def unlisted(count: int) -> "Nearby":
        return Nearby(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.zeros(count, dtype=bool))


class Caster(Protocol):
    ground: "TriangleSoup"

    def cast(self, starts: Floats, directions: Floats) -> tuple[Hits, Hits]:
        """The first hit ahead of each start, and the first behind it."""

    def nearby(self, low: Floats, high: Floats) -> Nearby:
        """Only a caster whose rays point straight down lists any."""


class TriangleSoup:
    """The triangles of placed meshes that lie in a region. A piece is one mesh at one placement."""

    def __init__(self, placed: Sequence[tuple[Mesh, Floats]], region: Region | None = None) -> None:
        self.owners: Sequence[Any] = ()  # What each piece came from, where its maker says.
        self.metres = 1.0  # In a unit, likewise.
        self.meshes = [mesh for mesh, matrices in placed for _ in matrices]
        self.matrices = [matrix for _, matrices in placed for matrix in matrices]
        parts = [_Part.place(mesh, matrices, region) for mesh, matrices in placed] or [_Part.empty()]
        self.vertices = _join([part.vertices for part in parts])
        self._normals = _join([part.normals for part in parts])
        self.triangles = _join([part.triangles for part in parts], [len(part.vertices) for part in parts])
        self._corners = _join_corners([part.corners for part in parts], [len(part.normals) for part in parts])
        self.pieces = _join([part.pieces for part in parts], [len(matrices) for _, matrices in placed])

    def corners_of(self, triangles: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """Each triangle's first vertex, and its two edges from there."""
        indices = self.triangles[triangles] if isinstance(triangles, slice) else self.triangles.take(triangles, axis=0)
        a, b, c = (self.vertices.take(column, axis=0) for column in indices.T)
        return a, b - a, c - a

    def with_up_axis(self, axis: int) -> "TriangleSoup":
        """The same triangles, with their coordinates rolled until `axis` comes last. It is for casting rays only."""
        if axis == 2:
            return self
        rolled = self._uncached_copy()
        # A few triangles of a big soup need only their own vertices.
        if len(self.triangles) < len(self.vertices) // 3:
            rolled.vertices = self.vertices.take(self.triangles.ravel(), axis=0)
            rolled.triangles = np.arange(len(rolled.vertices)).reshape(-1, 3)
        rolled.vertices = np.roll(rolled.vertices, 2 - axis, axis=1)
        return rolled

    def take(self, triangles: Ints) -> "TriangleSoup":
        some = self._uncached_copy()
        some.triangles = self.triangles.take(triangles, axis=0)
        some._corners = self._corners.take(triangles, axis=0)
        some.pieces = self.pieces[triangles]
        return some

    def with_vertices(self, vertices: Floats) -> "TriangleSoup":
        moved = self._uncached_copy()
        moved.vertices = vertices
        return moved

    def triangles_unlike(self, other: "TriangleSoup") -> Ints | None:
        """Those that lie or are shaded otherwise there. None unless it has the same triangles."""
        if (self.vertices.shape, self._normals.shape) != (other.vertices.shape, other._normals.shape):
            return None
        if not (np.array_equal(self.triangles, other.triangles) and np.array_equal(self._corners, other._corners)):
            return None
        differs = np.zeros(len(self.triangles), dtype=bool)
        for rows, own, others in (
            (self.triangles, self.vertices, other.vertices),
            (self._corners, self._normals, other._normals),
        ):
            has_changed = np.zeros(len(own), dtype=bool)
            has_changed[np.flatnonzero(own != others) // 3] = True
            differs[np.flatnonzero(has_changed.take(rows)) // rows.shape[1]] = True
        return np.flatnonzero(differs)

    def joined(self, other: "TriangleSoup") -> "TriangleSoup":
        """These triangles, then the other's."""
        both = self._uncached_copy()
        both.meshes = self.meshes + other.meshes
        both.matrices = self.matrices + other.matrices
        both.vertices = _join([self.vertices, other.vertices])
        both._normals = _join([self._normals, other._normals])
        both.triangles = _join([self.triangles, other.triangles], [len(self.vertices), 0])
        both._corners = _join_corners([self._corners, other._corners], [len(self._normals), 0])
        both.pieces = _join([self.pieces, other.pieces], [len(self.meshes), 0])
        return both

    def _uncached_copy(self) -> "TriangleSoup":
        other = copy(self)
        vars(other).pop("areas_and_normals", None)
        return other

    def first_of_pieces(self) -> tuple[Ints, Ints]:
        """The row of each piece's first vertex and first triangle, in a soup that no region has cut."""
        sizes = np.array([(0, 0), *((len(mesh.vertices), len(mesh.triangles)) for mesh in self.meshes[:-1])])
        return np.cumsum(sizes[:, 0]), np.cumsum(sizes[:, 1])

    def piece_spans(self) -> list[tuple[slice, slice]]:
        """The rows of each piece's vertices, and of its triangles."""
        firsts = zip(self.meshes, *self.first_of_pieces(), strict=True)
        return [(slice(v, v + len(mesh.vertices)), slice(t, t + len(mesh.triangles))) for mesh, v, t in firsts]

    def are_on_open_edges(self) -> Bools:
        """For each vertex, whether it ends an edge that has only one face. It sorts no edges, which takes long."""
        a, b, c = self.triangles.T
        # Round an inner vertex, each neighbour comes once before it and once after, so their numbers cancel.
        turns = ((a, b, c), (b, c, a), (c, a, b))
        sums = [np.bincount(own, after - before, len(self.vertices)) for own, after, before in turns]
        return np.sum(sums, axis=0) != 0

    def points_on(self, triangles: Ints, u: Floats, v: Floats) -> Floats:
        first, edge_u, edge_v = self.corners_of(triangles)
        return first + u[:, None] * edge_u + v[:, None] * edge_v

    @cached_property
    def areas_and_normals(self) -> tuple[Floats, Floats]:
        """The area and unit normal of every triangle."""
        areas = np.empty(len(self.triangles))
        normals = np.empty((len(self.triangles), 3))
        for rows in blocks(len(areas)):
            doubled = cross(*self.corners_of(rows)[1:])
            lengths = length(doubled)
            areas[rows] = lengths / 2
            normals[rows] = doubled / np.where(lengths > 0, lengths, 1)[:, None]
        return areas, normals

    def face_normals(self, triangles: Ints) -> Floats:
        # A table of them all pays only when many are wanted.
        if len(triangles) > len(self.triangles) // 16 or "areas_and_normals" in vars(self):
            return self.areas_and_normals[1].take(triangles, axis=0)
        return unit(cross(*self.corners_of(triangles)[1:]))

    def barycentric(self, triangles: Ints, points: Floats) -> tuple[Floats, Floats]:
        """How far each point lies along its triangle's two edges."""
        return barycentric(*self.corners_of(triangles), points)

    def meetings(self, triangles: Ints | slice, starts: Floats, spans: Floats) -> Floats:
        """How many spans from its start each line meets each triangle. NaN for a miss."""
        first, edge_u, edge_v = self.corners_of(triangles)
        normals = cross(edge_u, edge_v)
        offsets = starts - first
        facing = -dot(normals, spans)
        scale = 1 / np.where(facing == 0, np.nan, facing)
        twist = cross(offsets, spans)
        u = dot(edge_v, twist) * scale
        v = -dot(edge_u, twist) * scale
        return np.where((u >= -1e-7) & (v >= -1e-7) & (u + v <= 1 + 1e-7), dot(offsets, normals) * scale, np.nan)

    def closest_points(self, triangles: Ints, points: Floats) -> Floats:
        first, edge_u, edge_v = self.corners_of(triangles)
        starts = np.stack([first, first, first + edge_u])
        edges = np.stack([edge_u, edge_v, edge_v - edge_u])
        along = np.clip(dot(points - starts, edges) / np.maximum(dot(edges, edges), 1e-300), 0, 1)
        on_edges = starts + along[..., None] * edges
        on_rim = on_edges[length(on_edges - points).argmin(axis=0), np.arange(len(points))]
        u, v = (share[:, None] for share in self.barycentric(triangles, points))
        return np.where((u > 0) & (v > 0) & (u + v < 1), first + u * edge_u + v * edge_v, on_rim)

    def corner_normals(self, triangles: Ints, faces: Floats) -> list[Floats]:
        """The shading normal at each of the three corners, on the same side as the given face normals."""
        faces = faces.astype(np.float32, copy=False)
        found = [_unbent(self._normals.take(each, axis=0), faces) for each in self._corners.take(triangles, axis=0).T]
        return found if len(found) == 3 else [found[0], found[0].copy(), found[0].copy()]

    def shading_normals(self, triangles: Ints, u: Floats, v: Floats, faces: Floats) -> Floats:
        """The shading normal, on the same side as the given face normals."""
        a, b, c = self.corner_normals(triangles, faces)
        for corner, share in ((b, u), (c, v)):
            corner -= a
            corner *= share.astype(np.float32)[:, None]
        return unit(a + b + c)

    def outward(self, triangles: Ints) -> Ints:
        """`Mesh.outward` for the piece that each triangle is in."""
        pieces, piece_of = np.unique(self.pieces[triangles], return_inverse=True)
        return np.array([self.meshes[piece].outward for piece in pieces], dtype=np.int64)[piece_of]

    def leaves_solid(self, triangles: Ints, directions: Floats) -> Bools:
        """Whether a ray that meets each triangle was inside a solid until then. A mesh that faces inward is a room."""
        return (self.outward(triangles) > 0) & (dot(self.face_normals(triangles), directions) > 0)


def barycentric(first: Floats, edge_u: Floats, edge_v: Floats, points: Floats) -> tuple[Floats, Floats]:
    uu = dot(edge_u, edge_u)
    uv = dot(edge_u, edge_v)
    vv = dot(edge_v, edge_v)
    offsets = points - first
    pu = dot(offsets, edge_u)
    pv = dot(offsets, edge_v)
    scale = 1 / np.maximum(uu * vv - uv * uv, 1e-300)
    return (pu * vv - pv * uv) * scale, (pv * uu - pu * uv) * scale


class _Part(NamedTuple):
    """All placements of one mesh, with indices that start at zero."""

    vertices: Floats
    normals: Floats
    triangles: Ints
    corners: Ints  # The rows of `normals` for each triangle: three, or one that serves all its corners.
    pieces: Ints

    @staticmethod
    def empty() -> "_Part":
        indices = np.empty((0, 3), dtype=np.int32)
        return _Part(np.empty((0, 3)), np.empty((0, 3)), indices, indices, indices[:, 0])

    @staticmethod
    def place(mesh: Mesh, matrices: Floats, region: Region | None) -> "_Part":
        copies = np.arange(len(matrices), dtype=np.int32)
        vertices = _placed(mesh.vertices, matrices)
        x, y, z = np.moveaxis(matrices[:, :3, :3], -1, 0)
        # Cofactors carry normals through uneven scale, and through a scale of zero, where an inverse fails.
        cofactors = np.stack([cross(y, z), cross(z, x), cross(x, y)], axis=1)
        cofactors /= np.maximum(np.abs(cofactors).max(axis=(1, 2), keepdims=True), 1e-300)
        is_unturned = np.array_equal(cofactors, np.eye(3)[None])
        normals = mesh.normals if is_unturned else (mesh.normals @ cofactors.astype(np.float32)).reshape(-1, 3)

        mirrored = dot(x, cross(y, z)) < 0
        triangles = _repeated(mesh.triangles, len(mesh.vertices), mirrored)
        corners = triangles
        if not mesh.by_vertex:
            corners = _repeated(
                mesh.corners if mesh.faces is None else mesh.faces[:, None], len(mesh.normals), mirrored
            )
        pieces: Ints = np.repeat(copies, len(mesh.triangles)) if len(copies) > 1 else np.zeros(len(triangles), np.int32)
        if region is not None:
            kept = np.flatnonzero(region.touches_triangles(vertices, triangles))
            triangles = triangles.take(kept, axis=0)
            pieces = pieces.take(kept)
            corners = triangles if mesh.by_vertex else corners.take(kept, axis=0)
        return _Part(vertices, normals, triangles, corners, pieces)


def _unbent(normals: Floats, faces: Floats) -> Floats:
    """On the side of `faces`, which replace those that are bent round a corner, or missing."""
    agreement = dot(normals, faces)
    if len(bent := np.flatnonzero(agreement * agreement <= BENT**2 * dot(normals, normals))):
        normals[bent] = faces[bent]
        agreement[bent] = 1
    return normals if agreement.min(initial=1) > 0 else normals * np.sign(agreement)[:, None]


def _placed(vertices: Floats, matrices: Floats) -> Floats:
    placed = np.empty((len(matrices), len(vertices), 3))
    for rows in blocks(len(vertices)):
        placed[:, rows] = transform_points(matrices, vertices[rows].astype(np.float64))
    return placed.reshape(-1, 3)


def _repeated(indices: Ints, stride: int, mirrored: Bools) -> Ints:
    """The indices for each copy. Mirrored ones are reversed, so that their faces point the way Blender draws them."""
    if len(mirrored) == 1 and not mirrored[0]:
        return indices
    indices = indices + np.arange(len(mirrored), dtype=np.int32)[:, None, None] * stride
    indices[mirrored] = indices[mirrored][..., ::-1]
    return indices.reshape(-1, indices.shape[-1])


def _join_corners(arrays: list[Ints], strides: Sequence[int]) -> Ints:
    width = max(each.shape[1] for each in arrays)
    return _join([each if each.shape[1] == width else each.repeat(width, axis=1) for each in arrays], strides)


def _join(arrays: list[np.ndarray], strides: Sequence[int] = ()) -> np.ndarray:
    """One array from several. With `strides` they hold indices, which move past the items before them."""
    if len(arrays) == 1:
        return arrays[0]
    if strides:
        arrays = [array + int(offset) for array, offset in zip(arrays, np.cumsum([0, *strides[:-1]]), strict=True)]
    return np.concatenate(arrays)
