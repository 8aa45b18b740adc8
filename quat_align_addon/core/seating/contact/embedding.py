"""How far a prop must sink to leave no air under its base, and where it should rest instead."""

from operator import attrgetter

import numpy as np

from ...geometry.triangle_soup import MISS
from ...vectors import Bools, Floats, Ints, dot, unit
from ..rules import IN_SIGHT
from ..tolerances import FACING, NEAR, PARALLEL, TRUE
from .ground_probes import GroundProbes
from .ledges import resting_gaps


def embedding_gaps(probes: GroundProbes) -> Floats:
    """The greatest gap under each base, unless closing it would hide the prop."""
    return _Bases(probes).greatest_gaps()


def airless_gaps(probes: GroundProbes, from_above: bool) -> Floats:
    """The Auto contact: rest on what is flat and level, and embed in anything else."""
    bases = _Bases(probes, stops_at_edges=True)
    rests = bases.can_rest()
    gaps = np.empty(len(rests)) if rests.all() else bases.greatest_gaps()
    if len(rows := np.flatnonzero(rests)):
        gaps[rows] = resting_gaps(probes.take(rows), from_above)
    return gaps


class _Bases:
    """The ground under the corners of each base. With `stops_at_edges`, none sinks after the floor beside its table."""

    def __init__(self, probes: GroundProbes, stops_at_edges: bool = False) -> None:
        self._probes = probes
        self._stops_at_edges = stops_at_edges
        bodies = probes.bodies
        width = max(len(upright.outline_corners) for upright in bodies.uprights)
        self._corners = bodies.offsets(bodies.per_shape(lambda each: np.resize(each.outline_corners, (width, 3))))
        self._gaps, self._triangles = self._gaps_under(probes, self._corners)

    def _gaps_under(self, probes: GroundProbes, offsets: Floats) -> tuple[Floats, Ints]:
        gaps, triangles = probes.hits_per_prop(offsets)
        if self._stops_at_edges:
            pieces = probes.caster.ground.pieces
            falls = gaps + dot(offsets, probes.site_gradient[:, None])
            is_beside = pieces[triangles] != pieces[probes.sites.triangle, None]
            gaps[is_beside & (falls > NEAR * probes.bodies.size[:, None])] = np.nan
        return gaps, np.where(np.isnan(gaps), MISS, triangles)

    def can_rest(self) -> Bools:
        probes = self._probes
        bodies = probes.bodies
        directions = probes.sites.direction
        is_rounded = bodies.per_shape(attrgetter("is_rounded"))
        # A ball has no base to have air under, so for it nearly level will do.
        least = np.where(is_rounded, PARALLEL, TRUE)
        site_normals = -unit(probes.site_gradient)
        is_level = -dot(site_normals, directions) >= least
        rows, columns = np.nonzero(is_level[:, None] & (self._triangles != MISS))
        normals = probes.caster.ground.face_normals(self._triangles[rows, columns])
        is_level[rows[np.abs(dot(normals, directions[rows])) < least[rows]]] = False
        uprightness = -dot(bodies.up, directions)
        has_base_down = np.maximum(uprightness, dot(bodies.up, site_normals)) > FACING
        return (is_level & (is_rounded | (uprightness >= TRUE))) | ~has_base_down

    def greatest_gaps(self) -> Floats:
        probes = self._probes
        bodies = probes.bodies
        limits, is_thin = bodies.depth_limits
        middles = bodies.offsets(bodies.per_shape(lambda upright: upright.base_samples.mean(axis=0)))
        level = -dot(middles, probes.site_gradient)
        greatest = np.fmax.reduce(self._gaps, axis=1)
        # Over a single triangle, the greatest gap is at a corner.
        is_uneven = (self._triangles != self._triangles[:, :1]).any(axis=1) | np.isnan(greatest)
        if len(rows := np.flatnonzero(is_uneven | is_thin)):
            some = probes.take(rows)
            samples = some.bodies.offsets(some.bodies.per_shape(attrgetter("base_samples")))
            gaps = self._gaps_under(some, samples)[0]
            greatest[rows] = np.fmax(greatest[rows], np.fmax.reduce(gaps, axis=1))
            thin = np.flatnonzero(is_thin[rows])
            over_plane = -dot(samples[thin], some.site_gradient[thin, None])
            under_thin = np.where(np.isnan(gaps[thin]), over_plane, gaps[thin])
            level[rows[thin]] = np.quantile(under_thin, 1 - IN_SIGHT, axis=1)
        off = np.flatnonzero(np.isnan(greatest))
        greatest[off] = (-dot(self._corners[off], probes.site_gradient[off, None])).max(axis=1)
        return np.minimum(greatest, level + limits * np.abs(dot(bodies.up, probes.site_gradient)))
