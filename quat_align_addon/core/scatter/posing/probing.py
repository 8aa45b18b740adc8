"""Measure the ground under the bases of instances."""

from collections.abc import Callable

import numpy as np

from ...geometry.triangle_soup import MISS
from ...parallel import in_parallel
from ...rotation.orientation import from_to_matrix
from ...rotation.quaternions import to_matrix
from ...seating.contact.footprint import fit_planes
from ...seating.rules import LEDGE, ways_out
from ...vectors import WORLD_UP, Floats, Ints, blocks, dot, length
from ..spec import ScatterSpec
from ..tables import InstanceAttributes, ScatterPoints
from ..terrain.terrain import Projector
from .prop_set import Outline

_SPOTS_AT_ONCE = 2500


def sags_under(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    """How far the ground drops below each spot's tangent plane, at scale 1, under the base upright and tilted.

    The third column is how far it rises over that plane.
    """
    sags = np.zeros((3, len(spots)), dtype=np.float32)

    def probe(projector: Projector, outline: Outline, rows: Ints) -> None:
        some = spots.take(rows)
        upright = _offsets(outline.ring, attributes.take(rows))
        tilted = upright @ np.swapaxes(from_to_matrix(WORLD_UP, some.normal), 1, 2)
        offsets = _onto_tangent_planes(np.concatenate([upright, tilted], axis=1), some.normal)
        drops = (
            dot(offsets - _ground_near(projector, some, offsets), some.normal[:, None]) / attributes.scale[rows, None]
        )
        drops = np.where(drops <= LEDGE * outline.base_radius, drops, 0).reshape(len(rows), 2, -1)
        sags[:2, rows] = drops.max(axis=2, initial=0).T
        sags[2, rows] = -drops[:, 1].min(axis=1, initial=0)

    _probe_by_prop(spec, spots, attributes, probe)
    return sags.T


def footprint_normals(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    normals = spots.normal.copy()

    def probe(projector: Projector, outline: Outline, rows: Ints) -> None:
        some = spots.take(rows)
        upright = _offsets(outline.samples, attributes.take(rows))
        ways = ways_out(some.normal)
        offsets = _onto_tangent_planes(upright @ np.swapaxes(from_to_matrix(WORLD_UP, ways), 1, 2), some.normal)
        found = _ground_near(projector, some, offsets)
        leeway = LEDGE * outline.base_radius * attributes.scale[rows, None]
        near = np.abs(dot(found - offsets, some.normal[:, None])) <= leeway
        points = np.where(near[..., None], found, offsets)
        normals[rows] = fit_planes(points, np.where(near, 0, np.nan), -ways, some.normal)

    _probe_by_prop(spec, spots, attributes, probe)
    return normals


def _probe_by_prop(
    spec: ScatterSpec,
    spots: ScatterPoints,
    attributes: InstanceAttributes,
    probe: Callable[[Projector, Outline, Ints], None],
) -> None:
    if not len(spots):
        return
    outlines = spec.prop_set.outlines
    jobs = []
    reaches = np.array([length(outline.ring).max() for outline in outlines])[attributes.prop] * attributes.scale
    projector = spec.terrain.projector_near(spots.position, 1.1 * reaches)
    projector.rays(2)
    for prop, outline in enumerate(outlines):
        with_prop = np.flatnonzero(attributes.prop == prop)
        jobs += [(projector, outline, with_prop[block]) for block in blocks(len(with_prop), _SPOTS_AT_ONCE)]
    in_parallel(lambda job: probe(*job), jobs)


def _offsets(points: Floats, attributes: InstanceAttributes) -> Floats:
    return points @ np.swapaxes(to_matrix(attributes.rotation) * attributes.scale[:, None, None], 1, 2)


def _onto_tangent_planes(offsets: Floats, normals: Floats) -> Floats:
    ways = ways_out(normals)
    return offsets - (dot(offsets, normals[:, None]) / dot(ways, normals)[:, None])[..., None] * ways[:, None]


def _ground_near(projector: Projector, spots: ScatterPoints, offsets: Floats) -> Floats:
    """The ground by each offset from each spot, as offsets too. NaN where there is none."""
    origins = spots.position[:, None]
    normals = np.repeat(spots.normal, offsets.shape[1], axis=0)
    found, triangles, *_ = projector.project((origins + offsets).reshape(-1, 3), normals)
    found[triangles == MISS] = np.nan
    return found.reshape(offsets.shape) - origins
