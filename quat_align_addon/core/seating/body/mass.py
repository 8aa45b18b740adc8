"""Mass properties of a shape: its volume, its centre of mass, and the points that it could lie on."""

from functools import cached_property

import numpy as np

from ...vectors import Floats, Ints, blocks, cross, dot, length

# Directions in which corners are sought.
_COARSE = 60
_FINE = 900


class Mass:
    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self._vertices = vertices
        self._triangles = triangles

    @cached_property
    def centre(self) -> Floats:
        """Of its volume if it holds any, holes and all, and else of its faces."""
        if not len(self._triangles):
            return self._vertices.mean(axis=0)
        middle = self._vertices[self._triangles.ravel()].mean(axis=0)
        a, b, c = (self._vertices - middle)[self._triangles.T]
        volumes = dot(a, cross(b, c))
        areas = length(cross(b - a, c - a))
        # Faces that are wound every which way cancel out, and leave a centre that means nothing.
        if abs(volumes.sum()) > max(0.05 * np.abs(volumes).sum(), 1e-6 * areas.sum() ** 1.5):
            centre = volumes @ (a + b + c) / (4 * volumes.sum())
            if ((centre >= a.min(axis=0)) & (centre <= a.max(axis=0))).all():
                return middle + centre
        return middle + areas @ (a + b + c) / (3 * areas.sum()) if areas.sum() else middle

    @cached_property
    def volume(self) -> float:
        a, b, c = (self._vertices - self.centre)[self._triangles.T]
        return abs(float(dot(a, cross(b, c)).sum())) / 6

    @cached_property
    def corners(self) -> Floats:
        """Of its convex hull. A dense one gives some hundreds."""
        return self._vertices[self._extremes(_FINE)]

    @cached_property
    def main_corners(self) -> Floats:
        return self.corners if len(self.corners) <= _COARSE else self._vertices[self._extremes(_COARSE)]

    def _extremes(self, count: int) -> Ints:
        # Half the directions suit the shape squeezed into a cube, which finds the corners of its narrow sides.
        extent = np.ptp(self._vertices, axis=0)
        directions = even_directions(count)
        directions[::2] /= np.maximum(extent, 0.02 * extent.max() + 1e-12)
        vertices = (self._vertices - self._vertices.mean(axis=0)).T.astype(np.float32)
        some = blocks(count, 4_000_000 // len(self._vertices))
        return np.unique(
            np.concatenate([(directions[rows].astype(np.float32) @ vertices).argmax(axis=1) for rows in some])
        )


def even_directions(count: int) -> Floats:
    """The Fibonacci lattice on a sphere."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angles = np.arange(count) * (np.pi * (3 - np.sqrt(5))) + 0.3
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(angles), np.sqrt(1 - z * z) * np.sin(angles), z])
