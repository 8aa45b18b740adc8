"""One triangle mesh in its own space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..vectors import Floats, Ints, cross, dot


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Ints  # Three vertices each.
    corners: Ints  # Three rows of `normals` and `weights` each.
    normals: Floats  # The shading normal at each face corner.
    weights: Floats | None = None  # A mask's value at each face corner.

    @cached_property
    def outward(self) -> int:
        """1 for a closed mesh whose faces point out, -1 for one whose faces point in, and 0 for an open one."""
        # Importers split vertices along seams, so edges are matched by position.
        order = np.lexsort(self.vertices.T)
        welded = np.empty(len(order), dtype=np.int64)
        welded[order] = np.r_[0, np.cumsum(np.diff(self.vertices[order], axis=0).any(axis=1))]
        start = welded[self.triangles]
        end = np.roll(start, 1, axis=1)
        forward, backward = (np.sort(a * len(order) + b, axis=None) for a, b in ((start, end), (end, start)))
        if not np.array_equal(forward, backward):
            return 0
        a, b, c = (self.vertices.astype(np.float64) - self.vertices[0])[self.triangles.T]
        return int(np.sign(dot(a, cross(b, c)).sum()))
