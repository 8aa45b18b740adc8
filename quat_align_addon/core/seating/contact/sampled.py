"""Points at which a prop could first touch the ground, however dense either is."""

from collections.abc import Iterator

import numpy as np

from ...geometry.octree import join_octrees
from ...geometry.triangle_soup import MISS
from ...vectors import (
    Floats,
    Ints,
    cross,
    dot,
    expand_runs,
    keep_least,
    length,
    perpendicular,
    pull_back,
    reject,
    transform,
)
from .ground_probes import GroundContacts, GroundProbes

# How much the ground is assumed to steepen between one ray and the next.
_ROUGHNESS = 0.5


def sampled_contacts(probes: GroundProbes, within: float, feels_steps: bool) -> Iterator[GroundContacts]:
    """Branch and bound down each prop's octree, a level at a time.

    A box is opened only if it could hold a gap that is less than the least by this share of the prop's size.
    With `feels_steps`, the ground around each box is probed as well, which takes five times the rays.
    """
    bodies = probes.bodies
    sites = probes.sites
    site_gradient = probes.site_gradient
    tree, roots = join_octrees([upright.shape.octree for upright in bodies.uprights])
    props = np.arange(len(bodies))
    nodes = roots[bodies.upright]
    # On a plane this one vertex is the exact answer.
    # A flat base ties at every corner. Leaning by more than float32's noise picks the same one on every run.
    lean = 1e-5 * (bodies.forward + 0.6 * cross(bodies.up, bodies.forward))
    yield (lowest := probes.contacts(props, bodies.extremes(site_gradient + lean)))
    least = lowest.gap.copy()
    tolerance = within * bodies.size

    while len(nodes):
        parent, nodes = expand_runs(tree.first_child[nodes], tree.children[nodes])
        props = props[parent]
        linear = bodies.linear.take(props, axis=0)
        pivot = bodies.local_pivot.take(props, axis=0)
        point = tree.point.take(nodes, axis=0)
        centre = tree.centre.take(nodes, axis=0)
        half = tree.half.take(nodes, axis=0)
        offsets = transform(linear, point - pivot)
        yield (contacts := probes.contacts(props, offsets))
        gaps = contacts.gap
        triangles = contacts.triangle
        keep_least(least, props, gaps)

        # Carry the plane that the ray hit across the whole box.
        missed = triangles == MISS
        gradient = pull_back(linear, probes.gradients(props, np.where(missed, sites.triangle[props], triangles)))
        radius = length(half * bodies.axis_scales.take(props, axis=0))
        leeway = dot(gradient, centre - point) + dot(np.abs(gradient), half) + _ROUGHNESS * radius
        # A ray that fell past a ledge says nothing about the part of its box that is still over it.
        on_tangent_plane = -dot(site_gradient.take(props, axis=0), offsets)
        past_ledge = missed
        fallen = np.flatnonzero(gaps > on_tangent_plane + radius)
        past_ledge[fallen] |= length(reject(offsets[fallen], sites.direction[props[fallen]])) < 2 * radius[fallen]
        promising = np.where(past_ledge, on_tangent_plane, gaps) - leeway < (least - tolerance)[props]
        if feels_steps and len(rows := np.flatnonzero(~promising & ~missed)):
            leeway = (leeway - radius * _ROUGHNESS / 2)[rows]
            beside = _least_beside(probes, props[rows], offsets[rows], triangles[rows], 2 * radius[rows])
            promising[rows] = beside - leeway < (least - tolerance)[props[rows]]
        kept = np.flatnonzero(promising)
        props = props.take(kept)
        nodes = nodes.take(kept)


def _least_beside(probes: GroundProbes, props: Ints, offsets: Floats, triangles: Ints, reach: Floats) -> Floats:
    """The least gap of four points around each, which keep their height over the plane of its triangle."""
    directions = probes.sites.direction[props]
    across = perpendicular(directions)
    steps = np.stack([across, cross(directions, across)]) * reach[:, None]
    steps -= dot(steps, probes.gradients(props, triangles))[..., None] * directions
    around = (offsets + np.vstack([steps, -steps])).reshape(-1, 3)
    return probes.gaps(np.tile(props, 4), around).distance.reshape(4, -1).min(axis=0)
