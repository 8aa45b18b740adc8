"""Put a prop on each spot, and measure what the nodes need to seat it at any Blend."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..geometry.triangle_soup import MISS
from ..rotation.orientation import from_to_matrix
from ..rotation.quaternions import to_matrix
from ..seating.footprint import fit_planes
from ..seating.rules import IN_SIGHT, ways_out
from ..vectors import WORLD_UP, Bools, Floats, Ints, blocks, dot
from .prop_set import Outline, random_scales, random_spins, spun_and_leaning
from .sampling import ScatterSpec
from .tables import InstanceAttributes, ScatterPoints

# Ground that falls away by more than this many base radii is past a ledge, and no prop sinks after it.
_LEDGE = 3
# Instances that are not measured sink as far as this share of the measured ones need to.
_SAFE_SHARE = 0.99
_GENTLE = 0.2  # The sine of a slope on which upright and tilted differ little.
_SPOTS_AT_ONCE = 2000


def instance_attributes(spec: ScatterSpec, spots: ScatterPoints) -> tuple[ScatterPoints, InstanceAttributes]:
    """The spots with their final normals, and their attributes."""
    settings, count = spec.settings, len(spots)
    attributes = InstanceAttributes(
        np.empty(count, np.int32), *(np.zeros((count, *row), np.float32) for row in ((), (4,), (3,), (3,)))
    )
    spins = np.empty(count, dtype=np.float32)
    for rows in blocks(count):
        keys = spots.key[rows]
        attributes.prop[rows], attributes.scale[rows] = (
            spec.prop_set.picks(keys, settings),
            random_scales(keys, settings),
        )
        spins[rows] = random_spins(keys, settings)
        attributes.rotation[rows] = spun_and_leaning(keys, spins[rows], settings)
    if settings.normal == "FOOTPRINT":
        spots = replace(spots, normal=_footprint_normals(spec, spots, attributes))
    if settings.contact == "EMBED":
        _measure_bases(spec, spots, attributes, spins)
    return spots, attributes


def _measure_bases(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, spins: Floats) -> None:
    prop_set, (upright, tilted, bulge) = spec.prop_set, _sags(spec, spots, attributes)
    for rows in blocks(len(spots)):
        props, scales, (x, y, _) = attributes.prop[rows], attributes.scale[rows], spots.normal[rows].T
        # Blend tilts about the contour line, so the same side of the base stays downhill, unless the prop leans.
        reaches = (
            prop_set.base_radii[props]
            if spec.settings.lean
            else prop_set.reaches(props, np.arctan2(y, x) - spins[rows])
        )
        # What only an upright base needs goes into the reach, which counts for less as the prop tilts.
        extra, sine = np.maximum(upright[rows] - tilted[rows], 0), np.sqrt(x * x + y * y)
        extra_reach = extra / np.maximum(sine, _GENTLE)
        base = prop_set.base_heights[props], reaches + extra_reach, tilted[rows] + extra - extra_reach * sine
        uphill = prop_set.is_thin[props] * (2 * IN_SIGHT - 1) * reaches
        limits = (
            prop_set.depth_limits[props] - prop_set.is_thin[props] * bulge[rows],
            uphill,
            prop_set.base_radii[props],
        )
        for table, columns in ((attributes.base, base), (attributes.limits, limits)):
            for column, values in enumerate(columns):
                table[rows, column] = values * scales


def _sags(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    """How far the ground drops below each spot's tangent plane, at scale 1, under the base upright and tilted.

    The third row is how far it rises over that plane.
    """
    sags = np.zeros((3, len(spots)), dtype=np.float32)
    for outline, rows in _by_prop(spec, attributes, spots.measured):
        some, upright = spots.take(rows), _offsets(outline.ring, attributes.take(rows))
        tilted = upright @ np.swapaxes(from_to_matrix(WORLD_UP, some.normal), 1, 2)
        offsets = _onto_tangent_planes(np.concatenate([upright, tilted], axis=1), some.normal)
        drops = -dot(_ground_near(spec, some, offsets) - offsets, some.normal[:, None]) / attributes.scale[rows, None]
        drops = np.where(drops <= _LEDGE * outline.base_radius, drops, 0)
        drops = drops.reshape(len(rows), 2, -1)
        sags[:2, rows], sags[2, rows] = drops.max(axis=2, initial=0).T, -drops[:, 1].min(axis=1, initial=0)
    if spots.measured.all():
        return sags
    known = np.flatnonzero(spots.measured & ~spots.painted)
    usual = np.zeros((3, len(spec.prop_set.outlines)), dtype=np.float32)
    for prop in np.unique(attributes.prop[known]):
        usual[:, prop] = np.quantile(sags[:, known[attributes.prop[known] == prop]], _SAFE_SHARE, axis=1)
    for sag, estimates in zip(sags, usual, strict=True):
        np.copyto(sag, estimates[attributes.prop], where=~spots.measured)
    return sags


def _footprint_normals(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> Floats:
    normals = spots.normal.copy()
    for outline, rows in _by_prop(spec, attributes, np.ones(len(spots), dtype=bool)):
        some, upright = spots.take(rows), _offsets(outline.samples, attributes.take(rows))
        ways = ways_out(some.normal)
        offsets = _onto_tangent_planes(upright @ np.swapaxes(from_to_matrix(WORLD_UP, ways), 1, 2), some.normal)
        found = _ground_near(spec, some, offsets)
        near = (
            np.abs(dot(found - offsets, some.normal[:, None]))
            <= _LEDGE * outline.base_radius * attributes.scale[rows, None]
        )
        normals[rows] = fit_planes(
            np.where(near[..., None], found, offsets), np.where(near, 0, np.nan), -ways, some.normal
        )
    return normals


def _by_prop(spec: ScatterSpec, attributes: InstanceAttributes, chosen: Bools) -> Iterator[tuple[Outline, Ints]]:
    rows, done = np.flatnonzero(chosen), 0
    for prop, outline in enumerate(spec.prop_set.outlines):
        with_prop = rows[attributes.prop[rows] == prop]
        for block in blocks(len(with_prop), _SPOTS_AT_ONCE):
            yield outline, with_prop[block]
            done += block.stop - block.start
            spec.progress(done / len(rows))


def _offsets(points: Floats, attributes: InstanceAttributes) -> Floats:
    return points @ np.swapaxes(to_matrix(attributes.rotation) * attributes.scale[:, None, None], 1, 2)


def _onto_tangent_planes(offsets: Floats, normals: Floats) -> Floats:
    ways = ways_out(normals)
    return offsets - (dot(offsets, normals[:, None]) / dot(ways, normals)[:, None])[..., None] * ways[:, None]


def _ground_near(spec: ScatterSpec, spots: ScatterPoints, offsets: Floats) -> Floats:
    """The ground by each offset from each spot, as offsets too. NaN where there is none."""
    origins = spots.position[:, None]
    normals = np.repeat(spots.normal, offsets.shape[1], axis=0)
    found, triangles, *_ = spec.terrain.project((origins + offsets).reshape(-1, 3), normals)
    found[triangles == MISS] = np.nan
    return found.reshape(offsets.shape) - origins
