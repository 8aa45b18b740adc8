"""How far each prop travels to meet the ground."""

import numpy as np

from ..geometry.octree import join_octrees
from ..geometry.triangle_soup import MISS, Caster
from ..vectors import Floats, dot, expand_runs, keep_least, length, pull_back, reject, transform
from .bodies import Bodies
from .ground_probes import GroundProbes
from .sites import Sites

# A part is passed over unless it could cut in by this share of the prop's size.
_TOLERANCE = 0.008
# How much the ground is assumed to steepen between one ray and the next.
_ROUGHNESS = 0.3


def seat(caster: Caster, bodies: Bodies, sites: Sites, contact: str, offset: float) -> Floats:
    """The move of each prop, which is along its search direction."""
    travel = np.zeros(len(bodies)) if contact == "NONE" else dot(sites.point - bodies.pivot, sites.direction)
    if contact == "REST":
        travel += _least_gap(GroundProbes(caster, bodies, sites))
    elif contact == "EMBED":
        travel += _greatest_base_gap(GroundProbes(caster, bodies, sites))
    return (travel - offset)[:, None] * sites.direction


def _greatest_base_gap(probes: GroundProbes) -> Floats:
    bodies = probes.bodies
    offsets = bodies.offsets(bodies.per_shape(lambda upright: np.vstack([upright.outline, upright.base_samples])))
    greatest = np.fmax.reduce(probes.gaps_per_prop(offsets), axis=1)
    on_tangent_plane = -dot(offsets, probes.site_gradient[:, None]).min(axis=1)
    return np.where(np.isnan(greatest), on_tangent_plane, greatest)


def _least_gap(probes: GroundProbes) -> Floats:
    """Branch and bound down each prop's octree, opening only the boxes that could hold a smaller gap."""
    bodies, sites, site_gradient = probes.bodies, probes.sites, probes.site_gradient
    tree, roots = join_octrees([upright.shape.octree for upright in bodies.uprights])
    props, nodes = np.arange(len(bodies)), roots[bodies.upright]
    # On a plane this one vertex is the exact answer.
    lowest = bodies.extremes(site_gradient)
    least = probes.gaps(props, lowest).distance
    tolerance = _TOLERANCE * bodies.size

    while len(nodes):
        parent, nodes = expand_runs(tree.first_child[nodes], tree.children[nodes])
        props = props[parent]
        linear, pivot = bodies.linear.take(props, axis=0), bodies.local_pivot.take(props, axis=0)
        point, centre, half = (column.take(nodes, axis=0) for column in (tree.point, tree.centre, tree.half))
        offsets = transform(linear, point - pivot)
        gaps, triangles = probes.gaps(props, offsets)
        keep_least(least, props, gaps)

        # Carry the plane that the ray hit across the whole box.
        missed = triangles == MISS
        gradient = pull_back(linear, probes.gradients(props, np.where(missed, sites.triangle[props], triangles)))
        radius = length(half * bodies.axis_scales.take(props, axis=0))
        leeway = dot(gradient, centre - point) + dot(np.abs(gradient), half) + _ROUGHNESS * radius
        # A ray that fell past a ledge says nothing about the part of its box that is still over it.
        on_tangent_plane = -dot(site_gradient.take(props, axis=0), offsets)
        over_site = length(reject(offsets, sites.direction.take(props, axis=0))) < 2 * radius
        past_ledge = missed | (over_site & (gaps > on_tangent_plane + radius))
        promising = np.where(past_ledge, on_tangent_plane, gaps) - leeway < (least - tolerance)[props]
        props, nodes = props[promising], nodes[promising]

    return np.where(np.isfinite(least), least, -dot(site_gradient, lowest))
