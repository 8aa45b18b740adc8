"""How far each prop travels to meet the ground."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np

from ..geometry.octree import join_octrees
from ..geometry.triangle_soup import MISS, Caster
from ..geometry.vertical_rays import VerticalRays
from ..parallel import for_blocks
from ..vectors import Floats, blocks, dot, expand_runs, keep_least, length, pull_back, reject, transform
from .bodies import Bodies
from .ground_probes import GroundProbes
from .rules import IN_SIGHT
from .sites import Sites

# A part is passed over unless it could cut in by this share of the prop's size.
_TOLERANCE = 0.008
# A settled prop balances on its contacts, so they are found more closely. It stays if it is this near to touching.
SETTLED_TOLERANCE, _IN_PLACE = 0.002, 0.003
# How much the ground is assumed to steepen between one ray and the next.
_ROUGHNESS = 0.5
# Contact keeps a few hundred rows for each prop, so this many at a time keeps its arrays small.
_PROPS_AT_ONCE = 1250


def seat(caster: Caster, bodies: Bodies, sites: Sites, contact: str, offset: float) -> Floats:
    """The move of each prop, which is along its search direction."""
    travel = np.zeros(len(bodies)) if contact == "NONE" else dot(sites.point - bodies.pivot, sites.direction)
    if contact == "REST":
        travel += _in_blocks(least_gap, caster, bodies, sites)
    elif contact == "SETTLE":
        travel += _in_blocks(partial(least_gap, within=SETTLED_TOLERANCE), caster, bodies, sites)
        travel[np.abs(travel - offset) < _IN_PLACE * bodies.size] = offset
    elif contact == "EMBED":
        travel += _in_blocks(_embedding, caster, bodies, sites)
    return (travel - offset)[:, None] * sites.direction


def _in_blocks(measure: Callable[[GroundProbes], Floats], caster: Caster, bodies: Bodies, sites: Sites) -> Floats:
    if len(bodies) <= _PROPS_AT_ONCE:
        return measure(GroundProbes(caster, bodies, sites))

    def measure_block(block: slice) -> Floats:
        rows = np.arange(block.start, block.stop)
        return measure(GroundProbes(caster, bodies.take(rows), sites.take(rows)))

    if not isinstance(caster, VerticalRays):  # Blender's BVH tree holds the GIL.
        return np.concatenate([measure_block(block) for block in blocks(len(bodies), _PROPS_AT_ONCE)])
    return np.concatenate(for_blocks(measure_block, len(bodies), _PROPS_AT_ONCE))


def _embedding(probes: GroundProbes) -> Floats:
    """The greatest gap under the base, unless closing it would hide the prop."""
    bodies = probes.bodies
    outline, samples = (bodies.offsets(bodies.per_shape(attrgetter(name))) for name in ("outline", "base_samples"))
    offsets = np.hstack([outline, samples])
    gaps, over_plane = probes.gaps_per_prop(offsets), -dot(offsets, probes.site_gradient[:, None])
    gaps = np.where(np.isnan(gaps).all(axis=1, keepdims=True), over_plane, gaps)

    limits, is_thin = bodies.depth_limits
    level = over_plane[:, outline.shape[1] :].mean(axis=1)
    under_thin = np.where(np.isnan(gaps), over_plane, gaps)[is_thin, outline.shape[1] :]
    level[is_thin] = np.quantile(under_thin, 1 - IN_SIGHT, axis=1)
    return np.minimum(np.fmax.reduce(gaps, axis=1), level + limits * np.abs(dot(bodies.up, probes.site_gradient)))


def least_gap(probes: GroundProbes, deepest: Floats | None = None, within: float = _TOLERANCE) -> Floats:
    """Branch and bound down each prop's octree, opening only the boxes that could hold a smaller gap.

    `deepest` is filled with the offset of the point that has that gap.
    """
    bodies, sites, site_gradient = probes.bodies, probes.sites, probes.site_gradient
    tree, roots = join_octrees([upright.shape.octree for upright in bodies.uprights])
    props, nodes = np.arange(len(bodies)), roots[bodies.upright]
    # On a plane this one vertex is the exact answer.
    lowest = bodies.extremes(site_gradient)
    least = probes.gaps(props, lowest).distance
    if deepest is not None:
        deepest[:] = lowest
    tolerance = within * bodies.size

    while len(nodes):
        parent, nodes = expand_runs(tree.first_child[nodes], tree.children[nodes])
        props = props[parent]
        linear, pivot = bodies.linear.take(props, axis=0), bodies.local_pivot.take(props, axis=0)
        point, centre, half = (column.take(nodes, axis=0) for column in (tree.point, tree.centre, tree.half))
        offsets = transform(linear, point - pivot)
        gaps, triangles = probes.gaps(props, offsets)
        keep_least(least, props, gaps)
        if deepest is not None:
            is_least = gaps == least[props]
            deepest[props[is_least]] = offsets[is_least]

        # Carry the plane that the ray hit across the whole box.
        missed = triangles == MISS
        gradient = pull_back(linear, probes.gradients(props, np.where(missed, sites.triangle[props], triangles)))
        radius = length(half * bodies.axis_scales.take(props, axis=0))
        leeway = dot(gradient, centre - point) + dot(np.abs(gradient), half) + _ROUGHNESS * radius
        # A ray that fell past a ledge says nothing about the part of its box that is still over it.
        on_tangent_plane = -dot(site_gradient.take(props, axis=0), offsets)
        past_ledge, fallen = missed, np.flatnonzero(gaps > on_tangent_plane + radius)
        past_ledge[fallen] |= length(reject(offsets[fallen], sites.direction[props[fallen]])) < 2 * radius[fallen]
        promising = np.where(past_ledge, on_tangent_plane, gaps) - leeway < (least - tolerance)[props]
        kept = np.flatnonzero(promising)
        props, nodes = props.take(kept), nodes.take(kept)

    return np.where(np.isfinite(least), least, -dot(site_gradient, lowest))
