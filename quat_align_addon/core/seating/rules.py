"""The thresholds that NumPy and the nodes must agree on. docs/architecture.md lists where each is applied."""

import math

import numpy as np

from ..vectors import WORLD_UP, Bools, Floats
from .tolerances import WALKABLE

# The base is what lies within this share of a prop's height from its lowest point.
BASE_BAND = 0.05
# An origin within this share of a prop's height from its lowest point marks the ground line, with roots below it.
ROOT_BAND = 0.25
# A prop is rounded, and is bedded in, if the lowest tenth of its base is less than this share of the base's width.
ROUNDED = 0.7
FOOT_BAND = BASE_BAND / 10
# EMBED sinks the middle of a prop by no more than this share of its height.
DEEPEST = 0.85
# A prop is thin if its height is less than this share of its narrower side. This much of it then stays in sight,
THIN = 0.1
IN_SIGHT = 0.8
# and this share of its width stays over the ground, so that a card with no thickness does not flicker.
THIN_LIFT = 0.001
# Ground that falls away by more than this many base radii is past a ledge, and no prop sinks after it.
LEDGE = 3
# An axis whose direction rises at least this much, within a degree of world up, is upright.
UPRIGHT = math.cos(math.radians(1))
# Importers leave Y up, so that axis may lean this far and still count.
LEANING = math.cos(math.radians(35))


def ways_out(normals: Floats) -> Floats:
    """The line along which a prop rises and sinks, on ground with each normal."""
    return np.where(normals[..., 2:] > WALKABLE, WORLD_UP, normals)


def depth_limits(heights: Floats, widths: Floats) -> tuple[Floats, Bools]:
    """How far EMBED may sink props of these sizes, and which of them are thin."""
    is_thin = heights < THIN * widths
    return DEEPEST * heights - is_thin * THIN_LIFT * widths, is_thin
