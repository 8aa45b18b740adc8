"""One triangle mesh in its own space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..vectors import Floats, Ints, cross, dot


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Ints  # Three vertices each.
    corners: Ints  # Three face corners each.
    normals: Floats  # The shading normals, or zero for the triangle's own.
    by_vertex: bool = False  # Whether `normals` has a row for each vertex, and not for each face corner.
    vertex_normals: Floats | None = None  # Blender's own, unless the mesh is shaded flat.
    faces: Ints | None = None  # The face that each triangle is cut from, if `normals` has a row for each face.

    @cached_property
    def outward(self) -> int:
        """1 for a closed mesh whose faces point out, -1 for one whose faces point in, and 0 for an open one."""
        start, end = self._edges()
        forward, backward = (np.sort(a << 32 | b) for a, b in ((start, end), (end, start)))
        if not np.array_equal(forward, backward):
            return 0
        a, b, c = (self.vertices.astype(np.float64) - self.vertices[0])[self.triangles.T]
        return int(np.sign(dot(a, cross(b, c)).sum()))

    @cached_property
    def patches(self) -> tuple[Ints, Ints]:
        """Each triangle's patch, of faces that are joined and wound alike; and the corners that start a patch's rim."""
        start, end = self._edges()
        order = np.argsort(forward := start << 32 | end)
        backward = end << 32 | start
        twin = order[np.minimum(np.searchsorted(forward[order], backward), len(order) - 1)]
        is_joined = forward[twin] == backward
        labels = components(len(self.triangles), np.flatnonzero(is_joined) // 3, twin[is_joined] // 3)
        return labels, np.flatnonzero(~is_joined)

    def _edges(self) -> tuple[Ints, Ints]:
        """The edge from each corner of each triangle."""
        start = weld(self.vertices)[1][self.triangles]
        return start.ravel(), np.roll(start, -1, axis=1).ravel()


def weld(vertices: Floats) -> tuple[Ints, Ints]:
    """One vertex for each position, and each vertex's number among those. Importers split vertices along seams."""
    order = np.lexsort(vertices.T)
    is_new = np.r_[True, np.diff(vertices[order], axis=0).any(axis=1)][: len(order)]
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return order[is_new], numbers


def components(count: int, a: Ints, b: Ints) -> Ints:
    """Numbers from zero, one for each set of items that the pairs (a, b) connect."""
    roots = np.arange(count)
    while len(a):
        roots[np.maximum(a, b)] = np.minimum(a, b)
        while not np.array_equal(further := roots[roots], roots):
            roots = further
        apart = np.flatnonzero(roots[a] != roots[b])
        a, b = roots[a[apart]], roots[b[apart]]
    return (np.cumsum(roots == np.arange(count)) - 1)[roots]
