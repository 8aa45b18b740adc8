"""The contacts of one prop with one other solid, its host."""

from typing import NamedTuple

import numpy as np

from ...vectors import Bools, Floats, dot, unit
from ..tolerances import CONTACT

# Penetration is measured this far around a contact, as a share of the smaller solid's size.
_AROUND = 0.2


class Manifold(NamedTuple):
    points: Floats  # From the prop's centre of mass.
    normals: Floats  # Toward that centre, so that it does not matter how faces are wound.
    separations: Floats  # Negative where the two cut into each other.
    on_underside: Bools  # The host's face is wound to look down.

    def take(self, rows: np.ndarray) -> "Manifold":
        return Manifold(self.points[rows], self.normals[rows], self.separations[rows], self.on_underside[rows])

    @property
    def penetration(self) -> float:
        """In a corner, one face seems to cut the plane of the next, so this goes by the typical contact."""
        return max(-float(np.median(self.separations)), 0.0)


def manifold_from(
    points: Floats,
    distances: Floats,
    own_faces: Floats,
    host_faces: Floats,
    near_own: Floats,
    near_host: Floats,
    centre: Floats,
    size: float,
) -> Manifold:
    """From pairs of closest points, the normals of their faces, and the points of each surface around them.

    Of the two faces, the normal is that of the one whose plane parts the solids better, as in a separating axis test.
    """
    points, near_own, near_host = points - centre, near_own - centre, near_host - centre
    host, own = (faces * np.where(dot(faces, points) > 0, -1, 1)[:, None] for faces in (host_faces, own_faces))

    def reach_past(normals: Floats, others: Floats) -> Floats:
        is_around = dot(points, points)[:, None] - 2 * points @ others.T + dot(others, others) <= (_AROUND * size) ** 2
        heights = (normals @ others.T - dot(normals, points)[:, None]) * is_around
        return np.where(normals.any(axis=1), heights.max(axis=1), np.inf)

    into_host, into_prop = reach_past(-host, near_own), reach_past(own, near_host)
    normals = np.where((into_host <= into_prop + distances + CONTACT / 2 * size)[:, None], host, own)
    # Where two edges cross, the plane that parts them lies between the faces.
    between = unit(host + own)
    across = reach_past(-between, near_own) + reach_past(between, near_host)
    depths = np.nan_to_num(np.minimum(np.minimum(into_host, into_prop), across), posinf=0)
    return Manifold(points, normals, np.where(depths > CONTACT / 2 * size, -depths, distances), host_faces[:, 2] < 0)
