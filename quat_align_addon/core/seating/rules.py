"""The thresholds that NumPy and the nodes must agree on. docs/architecture.md lists where each is applied."""

import math

import numpy as np

from ..vectors import WORLD_UP, Floats

# The base is what lies within this share of a prop's height from its lowest point.
BASE_BAND = 0.05
# An axis whose direction rises at least this much, within a degree of world up, is upright.
UPRIGHT = math.cos(math.radians(1))
# On faces whose normal rises less than this, about 70 degrees of slope, props sink along the normal, not straight down.
WALKABLE = 0.35


def ways_out(normals: Floats) -> Floats:
    """The line along which a prop rises and sinks, on ground with each normal."""
    return np.where(normals[..., 2:] > WALKABLE, WORLD_UP, normals)
