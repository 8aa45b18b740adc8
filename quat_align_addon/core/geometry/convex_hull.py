"""The convex hull of a few points."""

import numpy as np

from ..vectors import Floats, Ints, cross, dot, length, reject, unit


def hull_triangles(points: Floats) -> Ints | None:
    """Wound outward, or None for points in one plane. They are added one at a time, so keep them to a few hundred."""
    offsets = points - points[0]
    b = int(length(offsets).argmax())
    c = int(length(reject(offsets, unit(offsets[b]))).argmax())
    rises = offsets @ unit(cross(offsets[b], offsets[c]))
    noise = 1e-6 * length(offsets[b])
    d = int(np.abs(rises).argmax())
    if abs(rises[d]) <= 100 * noise:
        return None
    b, c = (c, b) if rises[d] > 0 else (b, c)
    faces = np.array([(0, b, c), (0, d, b), (b, d, c), (c, d, 0)])
    for index, point in enumerate(points):
        first, second, third = points[faces.T]
        is_seen = dot(unit(cross(second - first, third - first)), point - first) > noise
        edges = {(int(face[corner - 1]), int(face[corner])) for face in faces[is_seen] for corner in range(3)}
        if horizon := sorted((start, end, index) for start, end in edges if (end, start) not in edges):
            faces = np.vstack([faces[~is_seen], horizon])
    return faces
