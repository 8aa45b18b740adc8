"""A mesh with each vertex and each edge listed once, and where two meshes overlap as seen from above."""

from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, cross, length, unit
from .mesh import weld
from .segment_index import Planar

_FLAT = 1e-4  # Radians.


class Wireframe(NamedTuple):
    vertices: Floats
    edges: Ints
    triangles: Ints


def build_wireframe(vertices: Floats, triangles: Ints) -> Wireframe:
    """An edge within a flat face is left out."""
    kept, numbers = weld(vertices)
    vertices = vertices[kept]
    triangles = numbers[triangles]

    a = triangles[:, [0, 1, 2]].ravel()
    b = triangles[:, [1, 2, 0]].ravel()
    across = triangles[:, [2, 0, 1]].ravel()
    a, b = np.minimum(a, b), np.maximum(a, b)
    _, first, edge, uses = np.unique(a * len(vertices) + b, return_index=True, return_inverse=True, return_counts=True)
    # Taken along the edge they share, two faces that are in one plane have normals that cancel.
    normals = unit(cross(vertices[b] - vertices[a], vertices[across] - vertices[a]))
    bends = np.zeros((len(first), 3))
    np.add.at(bends, edge, normals)
    is_flat = (uses == 2) & (length(bends) < _FLAT) & normals[first].any(axis=1)
    return Wireframe(vertices, np.column_stack([a, b])[first[~is_flat]], triangles)


def in_terms_of(offsets: Planar, first: Planar, second: Planar) -> tuple[Floats, Floats]:
    """The u and v for which each offset is `u * first + v * second`. NaN where those two are parallel."""
    area = (first.conj() * second).imag
    scale = 1 / np.where(area == 0, np.nan, area)
    conjugates = offsets.conj()
    return (conjugates * second).imag * scale, (conjugates * first).imag * -scale
