"""How far each prop travels to meet the ground."""

import numpy as np

from .bodies import Bodies
from .ground import MISS, Caster
from .octree import join_octrees
from .sites import Sites
from .soundings import Soundings
from .vectors import Floats, dot, expand_runs, keep_least, length, pull_back, reject, transform

# A part is passed over unless it could cut in by this share of the prop's size.
_TOLERANCE = 0.008
# How much the ground is assumed to steepen between one ray and the next.
_ROUGHNESS = 0.3


def seat(caster: Caster, bodies: Bodies, sites: Sites, contact: str, offset: float) -> Floats:
    """The move of each prop, which is along its search direction."""
    travel = np.zeros(len(bodies)) if contact == "NONE" else dot(sites.point - bodies.pivot, sites.direction)
    if contact == "REST":
        travel += _least_gap(Soundings(caster, bodies, sites))
    elif contact == "EMBED":
        travel += _greatest_base_gap(Soundings(caster, bodies, sites))
    return (travel - offset)[:, None] * sites.direction


def _greatest_base_gap(soundings: Soundings) -> Floats:
    bodies = soundings.bodies
    offsets = bodies.offsets(bodies.per_stance(lambda stance: np.vstack([stance.outline, stance.base_samples])))
    greatest = np.fmax.reduce(soundings.gaps_per_prop(offsets), axis=1)
    on_tangent_plane = -dot(offsets, soundings.site_gradient[:, None]).min(axis=1)
    return np.where(np.isnan(greatest), on_tangent_plane, greatest)


def _least_gap(soundings: Soundings) -> Floats:
    """Branch and bound down each prop's octree, opening only the boxes that could hold a smaller gap."""
    bodies, sites, site_gradient = soundings.bodies, soundings.sites, soundings.site_gradient
    tree, roots = join_octrees([stance.shape.octree for stance in bodies.stances])
    props, nodes = np.arange(len(bodies)), roots[bodies.stance]
    # On a plane this one vertex is the exact answer.
    lowest = bodies.extremes(site_gradient)
    least = soundings.gaps(props, lowest).distance
    tolerance = _TOLERANCE * bodies.size

    while len(nodes):
        parent, nodes = expand_runs(tree.first_child[nodes], tree.children[nodes])
        props = props[parent]
        linear, pivot = bodies.linear.take(props, axis=0), bodies.local_pivot.take(props, axis=0)
        point, centre, half = (column.take(nodes, axis=0) for column in (tree.point, tree.centre, tree.half))
        offsets = transform(linear, point - pivot)
        gaps, triangles = soundings.gaps(props, offsets)
        keep_least(least, props, gaps)

        # Carry the plane that the ray hit across the whole box.
        missed = triangles == MISS
        gradient = pull_back(linear, soundings.gradients(props, np.where(missed, sites.triangle[props], triangles)))
        radius = length(half * bodies.axis_scales.take(props, axis=0))
        leeway = dot(gradient, centre - point) + dot(np.abs(gradient), half) + _ROUGHNESS * radius
        # A ray that fell past a ledge says nothing about the part of its box that is still over it.
        on_tangent_plane = -dot(site_gradient.take(props, axis=0), offsets)
        over_site = length(reject(offsets, sites.direction.take(props, axis=0))) < 2 * radius
        past_ledge = missed | (over_site & (gaps > on_tangent_plane + radius))
        promising = np.where(past_ledge, on_tangent_plane, gaps) - leeway < (least - tolerance)[props]
        props, nodes = props[promising], nodes[promising]

    return np.where(np.isfinite(least), least, -dot(site_gradient, lowest))
