"""Points at which a prop could first touch the ground, however dense either is."""

from collections.abc import Iterator

import numpy as np

from ..geometry.octree import join_octrees
from ..geometry.triangle_soup import MISS
from ..vectors import dot, expand_runs, keep_least, length, pull_back, reject, transform
from .ground_probes import Contacts, GroundProbes

# How much the ground is assumed to steepen between one ray and the next.
ROUGHNESS = 0.5


def sampled_contacts(probes: GroundProbes, within: float) -> Iterator[Contacts]:
    """Branch and bound down each prop's octree, a level at a time.

    A box is opened only if it could hold a gap that is less than the least by this share of the prop's size.
    """
    bodies, sites, site_gradient = probes.bodies, probes.sites, probes.site_gradient
    tree, roots = join_octrees([upright.shape.octree for upright in bodies.uprights])
    props, nodes = np.arange(len(bodies)), roots[bodies.upright]
    # On a plane this one vertex is the exact answer.
    yield (lowest := probes.contacts(props, bodies.extremes(site_gradient)))
    least, tolerance = lowest.gap.copy(), within * bodies.size

    while len(nodes):
        parent, nodes = expand_runs(tree.first_child[nodes], tree.children[nodes])
        props = props[parent]
        linear, pivot = bodies.linear.take(props, axis=0), bodies.local_pivot.take(props, axis=0)
        point, centre, half = (column.take(nodes, axis=0) for column in (tree.point, tree.centre, tree.half))
        offsets = transform(linear, point - pivot)
        yield (contacts := probes.contacts(props, offsets))
        gaps, triangles = contacts.gap, contacts.triangle
        keep_least(least, props, gaps)

        # Carry the plane that the ray hit across the whole box.
        missed = triangles == MISS
        gradient = pull_back(linear, probes.gradients(props, np.where(missed, sites.triangle[props], triangles)))
        radius = length(half * bodies.axis_scales.take(props, axis=0))
        leeway = dot(gradient, centre - point) + dot(np.abs(gradient), half) + ROUGHNESS * radius
        # A ray that fell past a ledge says nothing about the part of its box that is still over it.
        on_tangent_plane = -dot(site_gradient.take(props, axis=0), offsets)
        past_ledge, fallen = missed, np.flatnonzero(gaps > on_tangent_plane + radius)
        past_ledge[fallen] |= length(reject(offsets[fallen], sites.direction[props[fallen]])) < 2 * radius[fallen]
        promising = np.where(past_ledge, on_tangent_plane, gaps) - leeway < (least - tolerance)[props]
        kept = np.flatnonzero(promising)
        props, nodes = props.take(kept), nodes.take(kept)
