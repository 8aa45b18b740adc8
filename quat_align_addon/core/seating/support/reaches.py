"""A prop's reach is the widest gap that counts as touching it."""

import numpy as np

from ...vectors import Floats
from ..islands import Contacts
from ..tolerances import NEAR, SEATED
from .world import World

USUAL_MAX_GAP = 0.01  # In metres.


def reaches_of(world: World, tolerance: float, max_gap: float | None) -> tuple[Floats, Floats]:
    """Up and down, and sideways."""
    sizes = world.bodies.size
    if not max_gap:
        # By its length, a sofa would touch a wall from centimetres away.
        return tolerance * sizes, tolerance * np.median(world.bodies.sides, axis=1)
    # Nobody places a book more finely than a chair, so it counts as one, or as five times its size if that is less.
    chair = USUAL_MAX_GAP / world.metres / SEATED
    reaches = np.minimum(tolerance * np.clip(chair, sizes, NEAR / SEATED * sizes), max_gap)
    return reaches, reaches


def lenient_reaches(world: World) -> Floats:
    """What touches by Check's usual settings, in the sidebar or in a script. Align has no settings for it."""
    in_sidebar, _ = reaches_of(world, SEATED, USUAL_MAX_GAP / world.metres)
    _, in_script = reaches_of(world, SEATED, None)
    return np.maximum(in_sidebar, in_script)


def between(pairs: Contacts, reaches: Floats) -> Floats:
    """For each pair, that of its smaller prop."""
    return np.minimum(reaches[pairs.prop], np.r_[reaches, np.inf][np.minimum(pairs.other, len(reaches))])
