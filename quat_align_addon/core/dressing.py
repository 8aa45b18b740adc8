"""Put a prop on each spot, and measure what the nodes need to seat it at any Blend."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .footprint import fit_planes
from .ground import MISS
from .kit import Outline, random_scales, random_spins, spun_and_leaning
from .orientation import from_to_matrix
from .quaternions import to_matrix
from .rows import Looks, Spots
from .sampling import Recipe
from .terrain import WALKABLE
from .vectors import WORLD_UP, Bools, Floats, Ints, blocks, dot

# Ground that falls away by more than this many base radii is past a ledge, and no prop sinks after it.
_LEDGE = 3
# Instances that are not measured sink as far as this share of the measured ones need to.
_SAFE_SHARE = 0.99
_GENTLE = 0.2  # The sine of a slope on which upright and tilted differ little.
_SPOTS_AT_ONCE = 2000


def dress(recipe: Recipe, spots: Spots) -> tuple[Spots, Looks]:
    """The looks, and the spots with their final normals."""
    settings, count = recipe.settings, len(spots)
    looks = Looks(np.empty(count, np.int32), *(np.zeros((count, *row), np.float32) for row in ((), (4,), (3,))))
    spins = np.empty(count, dtype=np.float32)
    for rows in blocks(count):
        keys = spots.key[rows]
        looks.prop[rows], looks.scale[rows] = recipe.kit.picks(keys, settings), random_scales(keys, settings)
        spins[rows] = random_spins(keys, settings)
        looks.rotation[rows] = spun_and_leaning(keys, spins[rows], settings)
    if settings.normal == "FOOTPRINT":
        spots = replace(spots, normal=_footprint_normals(recipe, spots, looks))
    if settings.contact == "EMBED":
        _measure_bases(recipe, spots, looks, spins)
    return spots, looks


def _measure_bases(recipe: Recipe, spots: Spots, looks: Looks, spins: Floats) -> None:
    kit, (upright, tilted) = recipe.kit, _sags(recipe, spots, looks)
    for rows in blocks(len(spots)):
        props, scales, (x, y, _) = looks.prop[rows], looks.scale[rows], spots.normal[rows].T
        # Blend tilts about the contour line, so the same side of the base stays downhill, unless the prop leans.
        reaches = kit.base_radii[props] if recipe.settings.lean else kit.reaches(props, np.arctan2(y, x) - spins[rows])
        # What only an upright base needs goes into the reach, which counts for less as the prop tilts.
        extra, sine = np.maximum(upright[rows] - tilted[rows], 0), np.sqrt(x * x + y * y)
        extra_reach = extra / np.maximum(sine, _GENTLE)
        base = kit.base_heights[props], reaches + extra_reach, tilted[rows] + extra - extra_reach * sine
        for column, values in enumerate(base):
            looks.base[rows, column] = values * scales


def _sags(recipe: Recipe, spots: Spots, looks: Looks) -> Floats:
    """How far the ground drops below each spot's tangent plane, at scale 1: under the base upright, and tilted."""
    sags = np.zeros((2, len(spots)), dtype=np.float32)
    for outline, rows in _by_prop(recipe, looks, spots.measured):
        some, upright = spots.take(rows), _offsets(outline.ring, looks.take(rows))
        tilted = upright @ np.swapaxes(from_to_matrix(WORLD_UP, some.normal), 1, 2)
        offsets = _onto_tangent_planes(np.concatenate([upright, tilted], axis=1), some.normal)
        drops = -dot(_ground_near(recipe, some, offsets) - offsets, some.normal[:, None]) / looks.scale[rows, None]
        drops = np.where(drops <= _LEDGE * outline.base_radius, drops, 0)
        sags[:, rows] = drops.reshape(len(rows), 2, -1).max(axis=2, initial=0).T
    if spots.measured.all():
        return sags
    known = np.flatnonzero(spots.measured & ~spots.painted)
    usual = np.zeros((2, len(recipe.kit.outlines)), dtype=np.float32)
    for prop in np.unique(looks.prop[known]):
        usual[:, prop] = np.quantile(sags[:, known[looks.prop[known] == prop]], _SAFE_SHARE, axis=1)
    for sag, estimates in zip(sags, usual, strict=True):
        np.copyto(sag, estimates[looks.prop], where=~spots.measured)
    return sags


def _footprint_normals(recipe: Recipe, spots: Spots, looks: Looks) -> Floats:
    normals = spots.normal.copy()
    for outline, rows in _by_prop(recipe, looks, np.ones(len(spots), dtype=bool)):
        some, upright = spots.take(rows), _offsets(outline.samples, looks.take(rows))
        ways = _ways_out(some.normal)
        offsets = _onto_tangent_planes(upright @ np.swapaxes(from_to_matrix(WORLD_UP, ways), 1, 2), some.normal)
        found = _ground_near(recipe, some, offsets)
        near = (
            np.abs(dot(found - offsets, some.normal[:, None])) <= _LEDGE * outline.base_radius * looks.scale[rows, None]
        )
        normals[rows] = fit_planes(
            np.where(near[..., None], found, offsets), np.where(near, 0, np.nan), -ways, some.normal
        )
    return normals


def _by_prop(recipe: Recipe, looks: Looks, chosen: Bools) -> Iterator[tuple[Outline, Ints]]:
    rows, done = np.flatnonzero(chosen), 0
    for prop, outline in enumerate(recipe.kit.outlines):
        with_prop = rows[looks.prop[rows] == prop]
        for block in blocks(len(with_prop), _SPOTS_AT_ONCE):
            yield outline, with_prop[block]
            done += block.stop - block.start
            recipe.progress(done / len(rows))


def _offsets(points: Floats, looks: Looks) -> Floats:
    return points @ np.swapaxes(to_matrix(looks.rotation) * looks.scale[:, None, None], 1, 2)


def _ways_out(normals: Floats) -> Floats:
    """The line along which each instance rises and sinks."""
    return np.where(normals[:, 2:] > WALKABLE, WORLD_UP, normals)


def _onto_tangent_planes(offsets: Floats, normals: Floats) -> Floats:
    ways = _ways_out(normals)
    return offsets - (dot(offsets, normals[:, None]) / dot(ways, normals)[:, None])[..., None] * ways[:, None]


def _ground_near(recipe: Recipe, spots: Spots, offsets: Floats) -> Floats:
    """The ground by each offset from each spot, as offsets too. NaN where there is none."""
    origins = spots.position[:, None]
    normals = np.repeat(spots.normal, offsets.shape[1], axis=0)
    found, triangles, *_ = recipe.terrain.settle((origins + offsets).reshape(-1, 3), normals)
    found[triangles == MISS] = np.nan
    return found.reshape(offsets.shape) - origins
