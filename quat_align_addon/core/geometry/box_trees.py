"""Bounding volume hierarchies of many meshes, in one set of arrays, so that a query can walk them all at once.

Each is an octree over its triangles' Morton codes, built from the leaves up. Copies of a mesh share its tree.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, blocks, expand_runs, morton_codes
from .triangle_pairs import normals_of, piercings

Geometry = tuple[Floats, Ints]  # Vertices and triangles.

_DEPTH = 11
# Triangles are sorted by size first, or one large face would spoil the boxes of all the small ones near it.
_SIZE_CLASSES = (1 / 32, 1 / 4)
_SEGMENTS_AT_ONCE = 20_000


class Nodes(NamedTuple):
    low: Floats  # As (coordinate, node), in the mesh's own space.
    high: Floats
    first: Ints  # Its first child, or a leaf's triangle.
    children: Ints  # How many. They follow each other.

    def take(self, rows: Ints) -> "Nodes":
        return Nodes(self.low.take(rows, axis=1), self.high.take(rows, axis=1), self.first[rows], self.children[rows])


class MeshCrossings(NamedTuple):
    segment: Ints
    share: Floats  # Of the way from its start to its end.
    normal: Floats  # Of the face, on the side that Blender draws as its front.


class BoxTrees:
    """A mesh is read, and its tree built, when it is first needed."""

    def __init__(self, mesh_count: int, geometry_of: Callable[[int], Geometry]) -> None:
        self._geometry_of = geometry_of
        self._roots = np.full(mesh_count, -1)
        self.corners = np.empty((3, 3, 0))  # As (corner, coordinate, triangle).
        self.middles = np.empty((3, 0))
        self.halves = np.empty((3, 0))
        self.first = np.empty(0, dtype=np.int64)
        self.children = np.empty(0, dtype=np.int64)

    def roots_of(self, meshes: Ints) -> Ints:
        if len(new := np.unique(meshes[self._roots[meshes] < 0])):
            self._build(new)
        return self._roots[meshes]

    def _build(self, meshes: Ints) -> None:
        corners = [corners_of(*self._geometry_of(mesh)) for mesh in meshes.tolist()]
        counts = np.array([each.shape[2] for each in corners])
        start = self.corners.shape[2]
        self.corners = np.concatenate([self.corners, *corners], axis=2)
        a, b, c = self.corners[:, :, start:]
        leaves = Nodes(
            np.minimum(np.minimum(a, b), c),
            np.maximum(np.maximum(a, b), c),
            start + np.arange(counts.sum()),
            np.zeros(counts.sum(), dtype=np.int64),
        )
        levels = _levels(leaves, _codes(leaves, counts), len(self.first))
        self.middles = np.concatenate([self.middles, *((each.low + each.high) / 2 for each in levels)], axis=1)
        self.halves = np.concatenate([self.halves, *((each.high - each.low) / 2 for each in levels)], axis=1)
        self.first = np.concatenate([self.first, *(each.first for each in levels)])
        self.children = np.concatenate([self.children, *(each.children for each in levels)])
        self._roots[meshes] = len(self.first) - len(meshes) + np.arange(len(meshes))


class Placed:
    """Meshes at their places. Its methods take rows of those, each with a node of that mesh's tree."""

    def __init__(self, trees: BoxTrees, meshes: Ints, matrices: Floats) -> None:
        self.trees = trees
        self.roots = trees.roots_of(meshes)
        self._columns = np.ascontiguousarray(matrices[:, :3].T)  # As (column, coordinate, row).
        self.windings = np.where(np.linalg.det(matrices[:, :3, :3]) < 0, -1.0, 1.0)

    def boxes(self, rows: Ints, nodes: Ints) -> tuple[Floats, Floats]:
        """The middle and the half sides of a world box around each node, as (coordinate, node)."""
        columns = self._columns.take(rows, axis=2)
        middles = _combined(columns, self.trees.middles.take(nodes, axis=1)) + columns[3]
        return middles, _combined(np.abs(columns[:3]), self.trees.halves.take(nodes, axis=1))

    def triangles(self, rows: Ints, leaves: Ints) -> Floats:
        """In the world, as `triangle_pairs` takes them."""
        columns = self._columns.take(rows, axis=2)
        corners = self.trees.corners.take(self.trees.first[leaves], axis=2)
        return np.array([_combined(columns, corner) + columns[3] for corner in corners])

    def normals(self, rows: Ints, leaves: Ints) -> Floats:
        """A row for each. A mirrored copy's faces point the way that Blender draws them."""
        return (normals_of(self.triangles(rows, leaves)) * self.windings[rows]).T

    def crossings(self, rows: Ints, starts: Floats, ends: Floats) -> MeshCrossings:
        """Every place where a segment passes through a face of its row's mesh."""
        found = [MeshCrossings(np.empty(0, dtype=np.int64), np.empty(0), np.empty((0, 3)))]
        spans = np.ascontiguousarray((ends - starts).T)
        starts = np.ascontiguousarray(starts.T)
        for block in blocks(len(rows), _SEGMENTS_AT_ONCE):
            segments, leaves = self._leaves_along(np.arange(block.start, block.stop), rows, starts, spans)
            shares = piercings(starts[:, segments], spans[:, segments], self.triangles(rows[segments], leaves))
            hits = np.flatnonzero(np.isfinite(shares))
            found.append(MeshCrossings(segments[hits], shares[hits], self.normals(rows[segments[hits]], leaves[hits])))
        return MeshCrossings(*map(np.concatenate, zip(*found, strict=True)))

    def _leaves_along(self, segments: Ints, rows: Ints, starts: Floats, spans: Floats) -> tuple[Ints, Ints]:
        """Pairs of a segment and a leaf whose box it meets, by the slab test."""
        trees = self.trees
        nodes = self.roots[rows[segments]]
        found: list[tuple[Ints, Ints]] = []
        while len(segments):
            middles, halves = self.boxes(rows[segments], nodes)
            span = spans.take(segments, axis=1)
            pace = 1 / np.where(np.abs(span) < 1e-30, 1e-30, span)
            to_middle = (middles - starts.take(segments, axis=1)) * pace
            across = (halves + 1e-9) * np.abs(pace)
            meets = np.maximum((to_middle - across).max(axis=0), 0) <= np.minimum((to_middle + across).min(axis=0), 1)
            segments = segments[meets]
            nodes = nodes[meets]
            is_leaf = trees.children[nodes] == 0
            found.append((segments[is_leaf], nodes[is_leaf]))
            parents, nodes = expand_runs(trees.first[nodes], trees.children[nodes])
            segments = segments[parents]
        segments, leaves = map(np.concatenate, zip(*found, strict=True))
        return segments, leaves


def _combined(columns: Floats, weights: Floats) -> Floats:
    return columns[0] * weights[0] + columns[1] * weights[1] + columns[2] * weights[2]


def corners_of(vertices: Floats, triangles: Ints) -> Floats:
    """As `triangle_pairs` takes them. An Empty or a wire has no faces, so each vertex stands for a triangle."""
    if not len(triangles):
        triangles = np.repeat(np.arange(len(vertices)), 3).reshape(-1, 3)
    coordinates = np.ascontiguousarray(vertices.T, dtype=np.float64)
    return np.array([coordinates.take(corner, axis=1) for corner in triangles.T])


def _codes(leaves: Nodes, counts: Ints) -> Ints:
    """From the highest bits down: each triangle's mesh, its class of size, and its cell within that mesh's box."""
    starts = np.cumsum(counts) - counts
    low = np.minimum.reduceat(leaves.low, starts, axis=1)
    sides = (np.maximum.reduceat(leaves.high, starts, axis=1) - low).max(axis=0)
    scales = np.repeat(1 / np.maximum(sides, 1e-30), counts)
    middles = ((leaves.low + leaves.high) / 2 - np.repeat(low, counts, axis=1)) * scales
    classes = np.searchsorted(_SIZE_CLASSES, (leaves.high - leaves.low).max(axis=0) * scales)
    meshes = np.repeat(np.arange(len(counts), dtype=np.int64), counts)  # On Windows, NumPy 1 would use 32 bits.
    return (meshes << 3 | classes) << 3 * _DEPTH | morton_codes(middles.T, _DEPTH)


def _levels(leaves: Nodes, codes: Ints, first_number: int) -> list[Nodes]:
    """The nodes in the order of their numbers, ending with the root of each mesh."""
    order = np.argsort(codes)
    nodes = leaves.take(order)
    codes = codes[order]
    levels = []
    for _ in range(_DEPTH + 1):
        codes = codes >> 3
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        if len(starts) == len(codes):
            continue
        # A node that is alone in its cell moves up as it is.
        counts = np.diff(starts, append=len(codes))
        is_parent = counts > 1
        levels.append(nodes.take(np.flatnonzero(np.repeat(is_parent, counts))))
        children = counts * is_parent
        nodes = Nodes(
            np.minimum.reduceat(nodes.low, starts, axis=1),
            np.maximum.reduceat(nodes.high, starts, axis=1),
            np.where(is_parent, first_number + np.cumsum(children) - children, nodes.first[starts]),
            np.where(is_parent, counts, nodes.children[starts]),
        )
        first_number += int(children.sum())
        codes = codes[starts]
    return [*levels, nodes]
