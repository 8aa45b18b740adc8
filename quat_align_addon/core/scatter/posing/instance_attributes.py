"""Put a prop on each spot, and measure what the nodes need to seat it at any Blend."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...geometry.triangle_soup import MISS
from ...parallel import for_blocks, in_parallel
from ...rotation.orientation import from_to_matrix
from ...rotation.quaternions import to_matrix
from ...seating.contact.footprint import fit_planes
from ...seating.rules import IN_SIGHT, LEDGE, ways_out
from ...vectors import WORLD_UP, Bools, Floats, Ints, blocks, dot, length
from ..layout.edits import Edits
from ..sampling.sampling import ScatterSpec
from ..tables import BoundAttributes, InstanceAttributes, ScatterPoints
from ..terrain.binding import bindings
from ..terrain.terrain import Projector
from .debris import lay_down
from .known_sags import remembered
from .prop_set import Outline, random_scales, spun_and_leaning

# Instances that are not measured sink as far as this share of the measured ones need to.
_SAFE_SHARE = 0.99
_GENTLE = 0.2  # The sine of a slope on which upright and tilted differ little.
_SPOTS_AT_ONCE = 2500


def instance_attributes(
    spec: ScatterSpec, spots: ScatterPoints, edits: Edits
) -> tuple[ScatterPoints, InstanceAttributes]:
    """The spots with their final normals, and their attributes."""
    settings, count = spec.settings, len(spots)
    attributes = InstanceAttributes(
        np.empty(count, np.int32), *(np.zeros((count, *row), np.float32) for row in ((), (4,), (3,), (3,)))
    )
    spins, filters = np.empty(count, dtype=np.float32), None if settings.edge_scale == 1 else spec.filters

    def choose(rows: slice) -> None:
        keys = spots.key[rows]
        attributes.prop[rows], attributes.scale[rows] = (
            spec.prop_set.picks(keys, settings),
            random_scales(keys, settings),
        )
        if filters:
            shares = filters.shares(spots.take(rows), spec.motion)
            attributes.scale[rows] *= settings.edge_scale + (1 - settings.edge_scale) * shares
        spins[rows] = spec.spins(keys)
        in_bays, bays = spec.bays.of(spots.id[rows])
        attributes.prop[rows][in_bays] = bays.prop
        edits.apply(spots.id[rows], attributes.prop[rows], attributes.scale[rows], spins[rows])
        spins[rows] += spots.yaw[rows]
        attributes.rotation[rows] = spun_and_leaning(keys, spins[rows], settings)

    for_blocks(choose, count)
    if settings.normal == "FOOTPRINT":
        spots = replace(spots, normal=_footprint_normals(spec, spots, attributes))
    if settings.contact == "EMBED" and not spec.is_joined:
        _measure_bases(spec, spots, attributes, spins)
    elif settings.contact == "SETTLE" and count:
        spots = lay_down(spec, spots, attributes)
    if spec.pieces is None:
        return spots, attributes
    bound = bindings(spec.terrain, spec.pieces, spots, is_shaded=settings.normal == "SMOOTH")
    return spots, BoundAttributes(**attributes.columns(), **bound)


def _measure_bases(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, spins: Floats) -> None:
    prop_set, measured = spec.prop_set, np.flatnonzero(spots.measured)
    some, theirs = spots.take(measured), attributes.take(measured)
    sags = remembered(
        spec.terrain, prop_set, some, theirs, lambda rows: _sags(spec, some.take(rows), theirs.take(rows))
    )
    usual = _usual_sags(sags, attributes.prop[measured], ~spots.painted[measured], len(prop_set.outlines))
    thin, deepest = prop_set.is_thin.astype(np.float32), prop_set.depth_limits.astype(np.float32)

    def measure(rows: slice) -> None:
        props, scales, (x, y, _) = attributes.prop[rows], attributes.scale[rows], spots.normal[rows].T
        known, own = slice(*np.searchsorted(measured, (rows.start, rows.stop))), usual.take(props, axis=1)
        own[:, measured[known] - rows.start] = sags[:, known]
        upright, tilted, bulge = own
        radii, is_thin = prop_set.base_radii.take(props), thin.take(props)
        # Blend tilts about the contour line, so the same side of the base stays downhill, unless the prop leans.
        reaches = radii if spec.settings.lean else prop_set.reaches(props, np.arctan2(y, x) - spins[rows])
        # What only an upright base needs goes into the reach, which counts for less as the prop tilts.
        extra, sine = np.maximum(upright - tilted, 0), np.sqrt(x * x + y * y)
        extra_reach = extra / np.maximum(sine, _GENTLE)
        base = prop_set.base_heights.take(props), reaches + extra_reach, tilted + extra - extra_reach * sine
        limits = deepest.take(props) - is_thin * bulge, is_thin * (2 * IN_SIGHT - 1) * reaches, radii
        for table, columns in ((attributes.base, base), (attributes.limits, limits)):
            for column, values in enumerate(columns):
                np.multiply(values, scales, out=table[rows, column])

    for_blocks(measure, len(spots))


def _sags(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    """How far the ground drops below each spot's tangent plane, at scale 1, under the base upright and tilted.

    The third row is how far it rises over that plane.
    """
    sags = np.zeros((3, len(spots)), dtype=np.float32)

    def probe(projector: Projector, outline: Outline, rows: Ints) -> None:
        some, upright = spots.take(rows), _offsets(outline.ring, attributes.take(rows))
        tilted = upright @ np.swapaxes(from_to_matrix(WORLD_UP, some.normal), 1, 2)
        offsets = _onto_tangent_planes(np.concatenate([upright, tilted], axis=1), some.normal)
        drops = (
            dot(offsets - _ground_near(projector, some, offsets), some.normal[:, None]) / attributes.scale[rows, None]
        )
        drops = np.where(drops <= LEDGE * outline.base_radius, drops, 0).reshape(len(rows), 2, -1)
        sags[:2, rows], sags[2, rows] = drops.max(axis=2, initial=0).T, -drops[:, 1].min(axis=1, initial=0)

    _probe_by_prop(spec, spots, attributes, probe)
    return sags


def _usual_sags(sags: Floats, props: Ints, is_sampled: Bools, prop_count: int) -> Floats:
    """For each prop, what its instances that were not measured go by."""
    usual = np.zeros((3, prop_count), dtype=np.float32)
    for prop in np.unique(props[is_sampled]):
        usual[:, prop] = np.quantile(sags[:, is_sampled & (props == prop)], _SAFE_SHARE, axis=1)
    return usual


def _footprint_normals(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    normals = spots.normal.copy()

    def probe(projector: Projector, outline: Outline, rows: Ints) -> None:
        some, upright = spots.take(rows), _offsets(outline.samples, attributes.take(rows))
        ways = ways_out(some.normal)
        offsets = _onto_tangent_planes(upright @ np.swapaxes(from_to_matrix(WORLD_UP, ways), 1, 2), some.normal)
        found, leeway = (
            _ground_near(projector, some, offsets),
            LEDGE * outline.base_radius * attributes.scale[rows, None],
        )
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
    outlines, jobs = spec.prop_set.outlines, []
    reaches = np.array([length(outline.ring).max() for outline in outlines])[attributes.prop] * attributes.scale
    projector = spec.terrain.projector_near(spots.position, 1.1 * reaches)
    projector.rays(2)
    for prop, outline in enumerate(outlines):
        with_prop = np.flatnonzero(attributes.prop == prop)
        jobs += [(projector, outline, with_prop[block]) for block in blocks(len(with_prop), _SPOTS_AT_ONCE)]
    in_parallel(lambda job: probe(*job), jobs, spec.progress)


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
