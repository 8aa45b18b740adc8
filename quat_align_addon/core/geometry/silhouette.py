"""The edges along which a mesh turns away from the eye."""

import numpy as np

from ..vectors import Floats, Ints, cross, dot
from .mesh import weld


class Silhouette:
    """It goes by position alone, so split vertices and mixed windings do no harm."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        kept, numbers = weld(vertices)
        points = vertices[kept]
        corners = numbers[triangles]
        ends = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
        apexes = np.roll(corners, -2, axis=1).ravel()
        keys = ends[:, 0] * len(points) + ends[:, 1]
        # An open edge has the same face first and last, and so always shows.
        first = np.unique(keys, return_index=True)[1]
        last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
        self._edges = points[ends[first]]
        start, end = self._edges[:, 0], self._edges[:, 1]
        normals = (cross(end - start, points[apexes[faces]] - start) for faces in (first, last))
        self._planes = np.array([np.column_stack([each, -dot(each, start)]) for each in normals])

    def seen_from(self, eye: Floats) -> Floats:
        """The two ends of each edge. The eye is homogeneous: a direction, with w = 0, for an orthographic view."""
        one, other = self._planes @ eye
        return self._edges[(one * other >= 0) & ((one != 0) | (other != 0))]
