"""Keep shading normals from bending across sharp corners, which Shade Smooth does not mark."""

import numpy as np

from ..vectors import Bools, Floats, Ints, dot, expand_runs, unit

# Faces that meet at more than this angle make a sharp corner. A sphere of six segments is just smooth.
CREASE_ANGLE = np.radians(62)
# A face with this many times its neighbour's area is flat, and that neighbour is its bevel.
BEVEL_RATIO = 10
# A shading normal this far from its face's normal has been bent round a corner, whatever the neighbours are.
BENT = np.cos(np.radians(40))

_STRAIGHT = np.cos(np.radians(0.5))


def sharpened(normals: Floats, vertex_of: Ints, edge_of: Ints, face_normals: Floats, face_areas: Floats) -> Floats:
    """The shading normals, with each that crosses a crease averaged again on its own side. All are by face corner."""

    def is_smooth(own: Ints, other: Ints) -> Bools:
        is_flat = dot(face_normals[own], face_normals[other]) >= np.cos(CREASE_ANGLE)
        return is_flat & (face_areas[own] <= BEVEL_RATIO * face_areas[other])

    by_edge = np.argsort(edge_of)
    twins = np.flatnonzero(np.diff(edge_of[by_edge]) == 0)
    a, b = by_edge[twins], by_edge[twins + 1]
    is_crease = ~(is_smooth(a, b) & is_smooth(b, a))
    on_crease = np.zeros(vertex_of.max() + 1, dtype=bool)
    on_crease[vertex_of[a[is_crease]]] = on_crease[vertex_of[b[is_crease]]] = True
    doubted = np.flatnonzero(on_crease[vertex_of] & (dot(normals, face_normals) < _STRAIGHT))
    if not len(doubted):
        return normals

    counts = np.bincount(vertex_of)
    row, place = expand_runs((np.cumsum(counts) - counts)[vertex_of[doubted]], counts[vertex_of[doubted]])
    own = doubted[row]
    other = np.argsort(vertex_of, kind="stable")[place]
    same_side = is_smooth(own, other)
    sums = np.column_stack([np.bincount(row, same_side * column) for column in face_normals[other].T])
    crossed = np.bincount(row, ~same_side) > 0
    normals = normals.copy()
    normals[doubted[crossed]] = unit(sums[crossed])
    return normals
