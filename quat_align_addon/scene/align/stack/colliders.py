"""Whether posed meshes cut deep into each other, from Blender's BVH trees. Copies of a mesh share one tree."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.vectors import Bools, Floats, Ints, bounds, cross, dot, length, pull_back, transform, unit

_EDGE_SAMPLES = 48


class _Collider:
    """A mesh about its own middle."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        low, high = bounds(vertices)
        self.middle = (low + high) / 2
        self.half = (high - low) / 2
        self._vertices = vertices - self.middle
        a, b, c = self._vertices[triangles.T]
        self.normals = unit(cross(b - a, c - a))
        has_area = self.normals.any(axis=1)
        self._triangles = triangles[has_area]
        self.normals = self.normals[has_area]
        if not has_area.any():  # An empty or a wire is its vertices.
            self._triangles = np.repeat(np.arange(len(vertices)), 3).reshape(-1, 3)
            self.normals = np.zeros((len(vertices), 3))

    @cached_property
    def tree(self) -> Any:
        return BVHTree.FromPolygons(self._vertices.tolist(), self._triangles.tolist(), all_triangles=True)

    @cached_property
    def edges(self) -> Floats:
        """The ends of some of its longest edges, in no order. They repeat, so that every mesh has as many."""
        ends = self._vertices[np.column_stack([self._triangles.ravel(), np.roll(self._triangles, 1, axis=1).ravel()])]
        longest = np.argsort(-length(ends[:, 0] - ends[:, 1]), kind="stable")[: 4 * _EDGE_SAMPLES]
        return ends[np.resize(np.random.default_rng(0).permutation(longest), _EDGE_SAMPLES)]

    def is_clear(self, face: int, crossing: Floats, way: Floats, step: float, room: float) -> bool:
        """Whether a line has this much room, a step either side of a crossing. One that clips a corner has not."""
        ends = crossing + np.outer((-step, step), way)
        is_recrossed = self.tree.ray_cast(ends[1].tolist(), (-way).tolist())[2] != face
        return not is_recrossed and all(self.tree.find_nearest(end, room)[2] is None for end in ends.tolist())


class Colliders:
    """Solids go by number, and each is read when it is first used."""

    def __init__(self, meshes: Ints, matrices: Floats, geometry_of: Callable[[int], tuple[Floats, Ints]]) -> None:
        """Solids that are copies of each other have the same number in `meshes`."""
        self._meshes = meshes
        self._matrices = matrices
        self._geometry_of = geometry_of
        self._numbers = dict[bytes, int]()
        self._colliders = list[_Collider]()
        self._collider = np.full(len(meshes), -1)
        self._scale = np.ones(len(meshes))
        # Each solid's own box, in the world.
        self.axes = np.zeros((len(meshes), 3, 3))
        self.middle, self.half = np.zeros((2, len(meshes), 3))

    def load(self, solids: Ints) -> None:
        if not len(solids := np.unique(solids[self._collider[solids] < 0])):
            return
        # Uneven scale changes which point is closest, so it goes into the tree. The rest stays with the copy.
        axes, stretches = np.linalg.qr(self._matrices[solids, :3, :3])
        signs = np.where(stretches.diagonal(axis1=1, axis2=2) < 0, -1, 1)
        scales = np.maximum(np.abs(stretches).max(axis=(1, 2)), 1e-30)
        axes = axes * signs[:, None]
        stretches = stretches * (signs / scales[:, None])[..., None]
        keys = np.column_stack([self._meshes[solids], stretches.reshape(-1, 9).round(5) + 0.0])
        for row, (solid, key) in enumerate(zip(solids.tolist(), map(bytes, keys), strict=True)):
            if key not in self._numbers:
                vertices, triangles = self._geometry_of(solid)
                self._numbers[key] = len(self._colliders)
                self._colliders.append(_Collider(vertices @ stretches[row].T, triangles))
            self._collider[solid] = self._numbers[key]
        middles, halves = np.array([(each.middle, each.half) for each in self._colliders])[
            self._collider[solids]
        ].swapaxes(0, 1)
        self._scale[solids] = scales
        self.axes[solids] = axes
        self.half[solids] = scales[:, None] * halves
        self.middle[solids] = self._matrices[solids, :3, 3] + scales[:, None] * transform(axes, middles)

    def are_pierced(self, solids: Ints, others: Ints, depths: Floats) -> Bools:
        """Whether an edge of one of each pair goes through a face of the other, and so deep on both sides of it.

        Only some edges are tried, so False proves nothing.
        """
        self.load(np.r_[solids, others])
        found = np.zeros(len(solids), dtype=bool)
        edges = np.array([each.edges for each in self._colliders])
        for edge, (owners, hosts) in product(range(_EDGE_SAMPLES), ((solids, others), (others, solids))):
            rows = np.flatnonzero(~found)
            own = owners[rows]
            host = hosts[rows]
            ends = edges[self._collider[own], edge].swapaxes(0, 1)
            start, end = (self._to_local(host, self._to_world(own, each)) for each in ends)
            halves = self.half[host] / self._scale[host, None]
            lengths = length(end - start)
            ways = unit(end - start)
            near = np.flatnonzero(((np.minimum(start, end) < halves) & (np.maximum(start, end) > -halves)).all(axis=1))
            for collider, group in self._by_collider(host[near]):
                some = near[group]
                hits = map(collider.tree.ray_cast, start[some].tolist(), ways[some].tolist(), lengths[some].tolist())
                faces, distances = np.array([(hit[2] or 0, hit[3] or 0) for hit in hits]).T
                steepness = np.abs(dot(collider.normals[faces.astype(int)], ways[some]))
                depth = depths[rows[some]] / self._scale[host[some]]
                is_deep = np.minimum(distances, lengths[some] - distances) * steepness > depth
                for index in np.flatnonzero(is_deep).tolist():
                    way = ways[some[index]]
                    point = start[some[index]] + distances[index] * way
                    step = depth[index] / steepness[index]
                    found[rows[some[index]]] = collider.is_clear(int(faces[index]), point, way, step, depth[index] / 2)
        return found

    def _by_collider(self, solids: Ints) -> Iterator[tuple[_Collider, Ints]]:
        colliders = self._collider[solids]
        order = np.argsort(colliders, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(colliders[order])) + 1) if len(order) else ():
            yield self._colliders[colliders[rows[0]]], rows

    def _to_local(self, solids: Ints, points: Floats) -> Floats:
        return pull_back(self.axes[solids], points - self.middle[solids]) / self._scale[solids, None]

    def _to_world(self, solids: Ints, local: Floats) -> Floats:
        return self.middle[solids] + self._scale[solids, None] * transform(self.axes[solids], local)
