"""Where a path is nearest to some points, as seen from above."""

from collections.abc import Sequence

import numpy as np

from ..vectors import Floats
from .chord_tree import ChordTree
from .line import Line
from .segment_index import planar


def nearest_bearings(lines: Sequence[Line], points: Floats) -> Floats:
    """The path's bearing from +X where it is nearest to each point, as `Line.at` gives it."""
    corners = [planar(line.points) for line in lines]
    flat = planar(points)
    starts = np.concatenate([each[:-1] for each in corners])
    ends = np.concatenate([each[1:] for each in corners])
    edge, _ = ChordTree(starts, ends).nearest(flat)
    shares = np.clip(((flat - starts[edge]) / (ends[edge] - starts[edge])).real, 0, 1)
    firsts = np.cumsum([0, *(len(each) - 1 for each in corners)])
    spline = np.searchsorted(firsts, edge, "right") - 1
    bearings = np.zeros(len(flat))
    for index in np.unique(spline):
        line = lines[index]
        own = spline == index
        low = line.distances[edge[own] - firsts[index] + 0]
        high = line.distances[edge[own] - firsts[index] + 1]
        along = low + shares[own] * (high - low)
        bearings[own] = line.at(along % line.length if line.is_closed else along)[1]
    return bearings
