"""An octree of points on a prop's surface, so that contact can skip the parts that cannot touch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..vectors import Floats, Ints, bounds, cross, dot, expand_runs, keep_least, length, morton_codes

_DEPTH = 7
_SAMPLES_ACROSS = 64
_MAX_SAMPLES = 60_000
# Steps of the plastic-number sequence, which fills a square evenly at any count.
_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


class Octree(NamedTuple):
    """One row per node, the root first."""

    centre: Floats
    half: Floats  # Half the size of the node's box.
    point: Floats  # A point of the surface near the centre.
    first_child: Ints
    children: Ints


def build_octree(vertices: Floats, triangles: Ints) -> Octree:
    low, high = bounds(vertices)
    size = max(float((high - low).max()), 1e-30)
    points = np.vstack([vertices, *_surface_samples(vertices[triangles], size / _SAMPLES_ACROSS)])
    # Each leaf keeps its first point, so vertices win over samples.
    codes, first = np.unique(morton_codes(points, _DEPTH), return_index=True)
    low = high = points = points[first]
    no_children = np.zeros(len(points), dtype=np.int64)
    levels = [Octree(points, np.zeros_like(points), points, no_children, no_children)]
    for _ in range(_DEPTH):
        codes, starts, counts = np.unique(codes >> 3, return_index=True, return_counts=True)
        low = np.minimum.reduceat(low, starts)
        high = np.maximum.reduceat(high, starts)
        centre = (low + high) / 2
        points = _nearest(points, np.repeat(np.arange(len(starts)), counts), centre)
        levels.insert(0, Octree(centre, high - centre, points, starts + len(starts), counts))
    return join_octrees(levels)[0]


def join_octrees(trees: Sequence[Octree]) -> tuple[Octree, Ints]:
    """All the nodes in one table, and the row where each tree starts."""
    sizes = [len(tree.centre) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    joined = Octree(*(np.concatenate(column) for column in zip(*trees, strict=True)))
    return joined._replace(first_child=joined.first_child + np.repeat(roots, sizes)), roots


def _nearest(points: Floats, parents: Ints, centres: Floats) -> Floats:
    offsets = points - centres[parents]
    distances = dot(offsets, offsets)
    least = np.full(len(centres), np.inf)
    keep_least(least, parents, distances)
    chosen = np.empty_like(centres)
    winners = distances == least[parents]
    chosen[parents[winners]] = points[winners]
    return chosen


def _surface_samples(corners: Floats, step: float) -> tuple[Floats, Floats]:
    """Points about `step` apart along the edges and across the faces of the triangles that are larger than that."""
    edges = np.roll(corners, -1, axis=1) - corners
    starts = corners.reshape(-1, 3)
    spans = edges.reshape(-1, 3)
    edge, rank, counts = _allot(length(spans) / step)
    along_edges = starts[edge] + spans[edge] * ((rank + 1) / (counts[edge] + 1))[:, None]

    face, rank, _ = _allot(length(cross(edges[:, 0], edges[:, 2])) / (2 * step**2))
    uv = (0.5 + rank[:, None] * _EVEN_STEPS) % 1
    uv = np.where(uv.sum(axis=1, keepdims=True) > 1, 1 - uv, uv)
    return along_edges, corners[face, 0] + uv[:, :1] * edges[face, 0] - uv[:, 1:] * edges[face, 2]


def _allot(wanted: Floats) -> tuple[Ints, Ints, Ints]:
    """Whole numbers of samples within the budget, as (owner of each sample, its rank there, count per owner)."""
    counts = (wanted * min(1, _MAX_SAMPLES / max(np.floor(wanted).sum(), 1))).astype(np.int64)
    return *expand_runs(np.zeros_like(counts), counts), counts
