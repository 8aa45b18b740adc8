"""The plane of the ground under a prop's base, fitted by iteratively reweighted least squares."""

import numpy as np

from ...geometry.triangle_soup import Caster
from ...rotation.quaternions import to_matrix
from ...settings import AlignSettings
from ...vectors import Floats, cross, dot, length, perpendicular, unit
from ..body.bodies import Bodies
from ..turning import swing, turn_to_normals
from .ground_probes import GroundProbes
from .sites import Sites

_FIT_ROUNDS = 12
_POSE_ROUNDS = 8


def footprint_normals(
    caster: Caster, bodies: Bodies, sites: Sites, normals: Floats, spins: Floats, settings: AlignSettings
) -> Floats:
    """Fit under each base as it will end up, so that a second run finds the same plane.

    The heading and the fit depend on each other, so they are refined in turn. `normals` is the first guess, and the
    answer for a base with no area.
    """
    normals = normals.copy()
    rows = np.arange(len(bodies))
    previous = np.zeros((len(bodies), 3, 3))
    for _ in range(_POSE_ROUNDS):
        some = bodies.take(rows)
        turn = turn_to_normals(some.up, some.forward, normals[rows], spins[rows], settings)
        turned = some.turned(to_matrix(turn) @ some.linear)
        level = to_matrix(swing(turned.up, turned.forward, -sites.direction[rows])) @ turned.linear
        moved = np.flatnonzero(np.abs(level - previous[rows]).max(axis=(1, 2)) > 1e-7 * some.axis_scales.max(axis=1))
        if not len(moved):
            break
        some = some.turned(level).take(moved)
        rows = rows[moved]
        previous[rows] = some.linear
        offsets = some.offsets(some.per_shape(lambda upright: upright.base_samples))
        gaps = GroundProbes(caster, some, sites.take(rows)).gaps_per_prop(offsets)
        normals[rows] = fit_planes(offsets, gaps, sites.direction[rows], normals[rows])
    return normals


def fit_planes(offsets: Floats, gaps: Floats, directions: Floats, fallback: Floats) -> Floats:
    """The normal of the plane through each row of ground points, which lie `gaps` along from `offsets`.

    NaN gaps are left out. Points far from the plane count for less each round, so a pothole does not tip it.
    """
    across = perpendicular(directions)
    along = cross(directions, across)
    offsets = offsets - offsets.mean(axis=1, keepdims=True)
    scale = np.maximum(length(offsets).max(axis=1), 1e-12)[:, None]
    found = ~np.isnan(gaps)
    depth = np.where(found, gaps + dot(offsets, directions[:, None]), 0) / scale
    basis = np.stack([dot(offsets, across[:, None]) / scale, dot(offsets, along[:, None]) / scale, found], axis=1)
    basis *= found[:, None]

    spans_plane = np.linalg.det(basis @ np.swapaxes(basis, 1, 2)) > 1e-2
    basis = basis[spans_plane]
    depth = depth[spans_plane]
    weights = np.ones_like(depth)
    for _ in range(_FIT_ROUNDS):
        weighted = basis * weights[:, None]
        plane = np.linalg.solve(weighted @ np.swapaxes(basis, 1, 2) + 1e-14 * np.eye(3), weighted @ depth[..., None])
        error = np.abs(depth - (basis * plane).sum(axis=1))
        typical = 4 * np.median(error, axis=1, keepdims=True) + 1e-5
        weights = 1 / (1 + (error / typical) ** 2)

    normals = fallback.copy()
    normals[spans_plane] = unit(
        plane[:, 0] * across[spans_plane] + plane[:, 1] * along[spans_plane] - directions[spans_plane]
    )
    return normals
