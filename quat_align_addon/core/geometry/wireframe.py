"""A mesh with each vertex and each edge listed once, and where two meshes overlap as seen from above."""

from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints
from .segment_index import Planar


class Wireframe(NamedTuple):
    vertices: Floats
    edges: Ints
    triangles: Ints


def build_wireframe(vertices: Floats, triangles: Ints) -> Wireframe:
    """Importers split vertices along seams, so they are welded."""
    vertices, welded = np.unique(vertices, axis=0, return_inverse=True)
    triangles = welded.ravel()[triangles]
    a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    keys = np.unique(np.minimum(a, b) * len(vertices) + np.maximum(a, b))
    return Wireframe(vertices, np.column_stack(np.divmod(keys, len(vertices))), triangles)


def in_terms_of(offsets: Planar, first: Planar, second: Planar) -> tuple[Floats, Floats]:
    """The u and v for which each offset is `u * first + v * second`. NaN where those two are parallel."""
    area = (first.conj() * second).imag
    scale = 1 / np.where(area == 0, np.nan, area)
    conjugates = offsets.conj()
    return (conjugates * second).imag * scale, (conjugates * first).imag * -scale
