"""Exact vertex-face and edge-edge contacts, between a prop with few vertices and a ground with few triangles.

Two meshes first touch at a vertex of either, or where two edges cross as seen from above.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...geometry.segment_index import planar
from ...geometry.wireframe import in_terms_of
from ...vectors import Bools, Floats, Ints, compass, expand_runs, keep_least
from .ground_patches import Features, GroundPatches
from .ground_probes import GroundContacts, GroundProbes
from .posed_wireframes import Elements, PosedWireframes

# For a prop with more pairs of its own edges and the ground's than this, sampling is quicker.
_MAX_PAIRS = 60_000
_PAIRS_AT_ONCE = 50_000
# These are shares of the prop's size.
_ROUNDING = 1e-9
_FLOAT32 = 1e-4
_AROUND = 1e-4

_Found = tuple[Ints, Floats, Floats]  # Props, offsets and gaps.


class Bands(NamedTuple):
    """For each prop, by how much the gap of a point that is wanted may exceed the least."""

    vertices: Floats
    others: Floats

    def take(self, rows: Ints) -> "Bands":
        return Bands(self.vertices[rows], self.others[rows])


def exact_contacts(probes: GroundProbes, bands: Bands) -> tuple[list[GroundContacts], Bools]:
    """Those within the bands, and some more. Also which props that was done for."""
    count = len(probes.bodies)
    props = PosedWireframes(probes.bodies, probes.site_gradient)
    patches = GroundPatches(probes, props.low, props.high)
    rounding = _ROUNDING * probes.bodies.size

    def ceilings(widest: Floats) -> Floats:
        """No point that is higher over the tangent plane has a gap that is narrower."""
        return np.where(patches.is_known, widest + patches.highest_rise(), -np.inf)

    least = probes.gaps(np.arange(count), props.lowest).distance
    prop, points = props.vertices_under(ceilings(least + bands.vertices + rounding))
    at_vertices = probes.contacts(prop, points[:, 0])
    keep_least(least, prop, at_vertices.gap)

    widest = least + bands.others + rounding
    patches.drop_below(props.floors - widest - _FLOAT32 * probes.bodies.reach)
    ceiling = ceilings(widest)
    edges = props.edges_under(ceiling)
    ground_vertices, ground_edges = patches.features(*edges.boxes(count))
    has_vertices = np.bincount(ground_vertices.prop, minlength=count) > 0
    faces = props.triangles_under(np.where(has_vertices, ceiling, -np.inf))
    edge_runs = ground_edges.between(*edges.ranges)
    face_runs = ground_vertices.between(*faces.ranges)
    pairs = np.bincount(edges.prop, edge_runs[1], count) + np.bincount(faces.prop, face_runs[1], count)
    is_done = patches.is_known & (pairs <= _MAX_PAIRS)
    found = []
    for prop, offsets, gaps in (
        *_crossings(edges, ground_edges, _pairs(*edge_runs, is_done[edges.prop])),
        *_over_vertices(faces, ground_vertices, _pairs(*face_runs, is_done[faces.prop])),
    ):
        near = np.flatnonzero(gaps <= widest[prop])
        found.append((prop[near], offsets.take(near, axis=0), gaps[near]))
    return [at_vertices, *_confirmed(probes, *map(np.concatenate, zip(*found, strict=True)))], is_done


def _confirmed(probes: GroundProbes, prop: Ints, offsets: Floats, gaps: Floats) -> Iterator[GroundContacts]:
    """Rays have the last word, since they know which of several levels is the ground."""
    yield (contacts := probes.contacts(prop, offsets))
    # Right on the nose of a step, a ray may take the tread below it. Some of those around it cannot.
    margins = _AROUND * probes.bodies.size[prop]
    if len(passed := np.flatnonzero(contacts.gap > gaps + 100 * margins)):
        around = offsets[passed, None] + margins[passed, None, None] * np.pad(compass(6), ((0, 0), (0, 1)))
        yield probes.contacts(np.repeat(prop[passed], around.shape[1]), around.reshape(-1, 3))


def _pairs(starts: Ints, counts: Ints, is_wanted: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Each part with each feature in its run, in batches."""
    counts = counts * is_wanted
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
    for first, end in zip([0, *cuts], [*cuts, len(counts)], strict=True):
        part, feature = expand_runs(starts[first:end], counts[first:end])
        yield part + first, feature


def _crossings(edges: Elements, ground: Features, pairs: Iterator[tuple[Ints, Ints]]) -> Iterator[_Found]:
    starts, ends = planar(edges.points).T.copy()
    ground_starts, ground_ends = ground.spots
    spans = ends - starts
    ground_spans = ground_ends - ground_starts
    for edge, other in pairs:
        apart = ground_ends.take(other) - starts.take(edge)
        along, back = in_terms_of(apart, spans.take(edge), ground_spans.take(other))
        crossed = np.flatnonzero((np.minimum(along, back) >= 0) & (np.maximum(along, back) <= 1))
        edge = edge[crossed]
        along = along[crossed]
        back = back[crossed]
        a, b = edges.points.take(edge, axis=0).swapaxes(0, 1)
        c, d = ground.heights.take(other[crossed], axis=1)
        offsets = a + along[:, None] * (b - a)
        yield edges.prop[edge], offsets, offsets[:, 2] - (d + back * (c - d))


def _over_vertices(faces: Elements, ground: Features, pairs: Iterator[tuple[Ints, Ints]]) -> Iterator[_Found]:
    first, second, third = planar(faces.points).T.copy()
    sides = second - first, third - first
    for face, vertex in pairs:
        u, v = in_terms_of(ground.spots.take(vertex) - first.take(face), *(side.take(face) for side in sides))
        inside = np.flatnonzero((np.minimum(u, v) >= 0) & (u + v <= 1))
        a, b, c = faces.points.take(face[inside], axis=0).swapaxes(0, 1)
        offsets = a + u[inside, None] * (b - a) + v[inside, None] * (c - a)
        yield faces.prop[face[inside]], offsets, offsets[:, 2] - ground.heights.take(vertex[inside])
