"""Spots that a layout stores outright: onto the rest shape, and back to where their ground is now."""

from dataclasses import replace

import numpy as np

from ...vectors import unit
from ..spec import ScatterSpec
from ..tables import EraserDabs, ScatterPoints


def rest_spots(spec: ScatterSpec, spots: ScatterPoints) -> ScatterPoints:
    carrier = spec.carrier
    positions, triangles = carrier.pulled_back(spots.position, spots.normal, spots.triangle)
    return replace(
        spots,
        position=positions.astype(np.float32),
        normal=unit(spots.normal @ carrier.motion[:3, :3]).astype(np.float32),
        triangle=triangles.astype(np.int32),
        yaw=spots.yaw - carrier.turns(triangles, spots.normal, spec.settings.follow)[0],
        bend=np.zeros(len(spots), dtype=np.float32),
    )


def carried_spots(spec: ScatterSpec, stored: ScatterPoints) -> ScatterPoints:
    """One that has no ground gets the triangle MISS."""
    if not len(stored):
        return stored
    carrier = spec.carrier
    found = carrier.carried_points(stored.position, stored.normal, stored.triangle)
    turned = unit(stored.normal @ np.linalg.pinv(carrier.motion[:3, :3]))
    spots = spec.seated(replace(stored, normal=turned), found)
    yaws, bends = carrier.turns(stored.triangle, spots.normal, spec.settings.follow)
    return replace(spots, yaw=stored.yaw + yaws, bend=bends)


def rest_dabs(spec: ScatterSpec, dabs: EraserDabs) -> EraserDabs:
    if not len(dabs):
        return dabs
    carrier = spec.carrier
    centres = carrier.pulled_back(dabs.centre, dabs.normal)[0]
    normals = unit(dabs.normal @ carrier.motion[:3, :3])
    return EraserDabs.of(np.column_stack([centres, dabs.radius / carrier.scale, normals]))


def carried_dabs(spec: ScatterSpec, stored: EraserDabs) -> EraserDabs:
    if not len(stored):
        return stored
    carrier = spec.carrier
    triangles = carrier.rest.nearest(stored.centre, stored.normal).triangle
    centres = carrier.carried_points(stored.centre, stored.normal, triangles).point
    normals = unit(stored.normal @ np.linalg.pinv(carrier.motion[:3, :3]))
    return EraserDabs.of(np.column_stack([centres, stored.radius * carrier.scale, normals]))
