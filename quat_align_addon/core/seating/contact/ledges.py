"""A prop that only clips the rim of a sill or a skirting board belongs beside it, and not on top of it."""

from dataclasses import replace

import numpy as np

from ...vectors import Floats, dot, transform
from ..body.bodies import Bodies
from ..tolerances import NEAR, OVERLAP, RESTING, SEATED, TANGLED, WALL_ANGLE
from .balance import are_balanced
from .gaps import has_walls, least_gap
from .ground_probes import GroundProbes

# A slope that is no wall rises by less than this for each unit by which a corner is narrowed both ways.
_STEEPEST = np.sqrt(2) * np.tan(WALL_ANGLE)


def resting_gaps(probes: GroundProbes, from_above: bool) -> Floats:
    """The least gap of each prop, without the ledges that it would rise onto.

    With `from_above`, props also pass a ledge that they would come down on, unless they would balance there.
    """
    bodies = probes.bodies
    sites = probes.sites
    gaps = least_gap(probes)
    rises = dot(sites.point - bodies.pivot, sites.direction) + gaps < -OVERLAP * bodies.size
    if not len(rows := np.flatnonzero(rises | from_above)) or not has_walls(probes):
        return gaps
    some = bodies.take(rows)
    steps = -dot(probes.site_gradient[rows], some.extremes(probes.site_gradient[rows])) - gaps[rows]
    for share in (OVERLAP, RESTING, SEATED, TANGLED):
        is_step = (steps > _STEEPEST * share * bodies.size[rows]) & (rises[rows] | (share <= SEATED))
        rows = rows[is_step]
        steps = steps[is_step]
        if not len(rows):
            break
        narrow = _narrowed(bodies.take(rows), probes.sites.direction[rows], share)
        lower = least_gap(GroundProbes(probes.caster, narrow, probes.sites.take(rows)))
        passes = lower - gaps[rows] > np.maximum(_STEEPEST * share * bodies.size[rows], steps / 2)
        if len(landing := np.flatnonzero(passes & ~rises[rows])):
            size = bodies.size[rows[landing]]
            passes[landing] = ~are_balanced(probes.take(rows[landing]), RESTING * size, 0 * size)
        gaps[rows[passes]] = lower[passes]
        rows = rows[~passes]
        steps = steps[~passes]
    return gaps


def _narrowed(bodies: Bodies, directions: Floats, share: float) -> Bodies:
    """By this share of its size on every side. Each pivot stays where it is."""
    sides = np.maximum(bodies.sides, 1e-30)
    losses = 2 * np.minimum(share * bodies.size[:, None] / sides, NEAR)
    across = np.eye(3) - directions[:, :, None] * directions[:, None]
    linear = bodies.linear - across @ (bodies.linear * losses[:, None])
    pivots = bodies.local_centre - np.linalg.solve(linear, bodies.centre[..., None])[..., 0]
    return replace(bodies, linear=linear, origin=bodies.pivot - transform(linear, pivots), local_pivot=pivots)
