"""How far each prop travels along its search direction to meet the ground, for each kind of Contact."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...geometry.triangle_soup import Caster
from ...geometry.vertical_rays import VerticalRays
from ...parallel import for_blocks
from ...progress import steps
from ...vectors import Floats, blocks, dot
from ..body.bodies import Bodies
from ..tolerances import CONTACT
from .embedding import airless_gaps, embedding_gaps
from .gaps import least_gap
from .ground_probes import GroundProbes
from .ledges import resting_gaps
from .sites import Sites

BY_ORIGIN = {"NONE", "ORIGIN"}  # The contacts that place a prop by its origin, however distant.
# A settled prop stays if it is within this share of its size of touching.
_IN_PLACE = 1.5 * CONTACT
# Contact keeps a few hundred rows for each prop, so this many at a time keeps its arrays small.
PROPS_AT_ONCE = 2500


def seat(
    caster: Caster, bodies: Bodies, sites: Sites, contact: str, offset: float, past_ledges: bool = False
) -> Floats:
    """The move of each prop, which is along its search direction.

    No prop rises onto a ledge that it only clips. With `past_ledges`, none comes down on one either.
    """
    to_site = dot(sites.point - bodies.pivot, sites.direction)
    travel = np.zeros(len(bodies)) if contact == "NONE" else to_site.copy()
    if contact == "REST":
        travel += _in_blocks(partial(resting_gaps, from_above=past_ledges), caster, bodies, sites)
    elif contact == "SETTLE":
        travel += _in_blocks(partial(least_gap, within=CONTACT), caster, bodies, sites)
        travel[np.abs(travel - offset) < _IN_PLACE * bodies.size] = offset
    elif contact == "EMBED":
        travel += _in_blocks(embedding_gaps, caster, bodies, sites)
    elif contact == "AUTO":
        travel += _in_blocks(partial(airless_gaps, from_above=past_ledges), caster, bodies, sites)
    if contact != "NONE":
        # A light or an Empty is a point. A ray from it would start on the surface, and might meet the far side.
        travel = np.where(bodies.size > 0, travel, to_site)
    return (travel - offset)[:, None] * sites.direction


def _in_blocks(measure: Callable[[GroundProbes], Floats], caster: Caster, bodies: Bodies, sites: Sites) -> Floats:
    if len(bodies) <= PROPS_AT_ONCE:
        return measure(GroundProbes(caster, bodies, sites))

    def measure_block(block: slice) -> Floats:
        rows = np.arange(block.start, block.stop)
        return measure(GroundProbes(caster, bodies.take(rows), sites.take(rows)))

    if not isinstance(caster, VerticalRays):  # Blender's BVH tree holds the GIL.
        return np.concatenate([measure_block(block) for block in steps(blocks(len(bodies), PROPS_AT_ONCE))])
    return np.concatenate(for_blocks(measure_block, len(bodies), PROPS_AT_ONCE))
