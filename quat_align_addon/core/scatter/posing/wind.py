"""How far the wind sways each instance. `scene/nodes/wind.py` holds the same rule, with these constants."""

import numpy as np

from ...rotation.quaternions import from_axis_angle
from ...settings import ScatterSettings
from ...vectors import Floats, Ints

# One gust passes in each period. Gusts are this far apart in every layer, and their fronts wander from side to side.
GUST_LENGTH = 20.0
FRONT_LENGTH = 33.0
FRONT_WANDER = 1.3
# As shares of the greatest sway, which add up to 1. Each instance flutters in its own time, this often in a period.
STEADY = 0.42
GUST = 0.45
FLUTTER = 0.13
FLUTTERS = 3
PHASE_OF_KEY = 2 * np.pi / 2**32


def sways(positions: Floats, keys: Ints, settings: ScatterSettings, frame: float) -> Floats:
    """A rotation about its foot for each instance."""
    x = np.cos(settings.wind_direction)
    y = np.sin(settings.wind_direction)
    along = 2 * np.pi * positions[:, :2] @ (x, y)
    across = 2 * np.pi * positions[:, :2] @ (-y, x)
    time = 2 * np.pi * (frame % settings.wind_period) / settings.wind_period
    gust = np.sin(time - along / GUST_LENGTH + FRONT_WANDER * np.sin(across / FRONT_LENGTH))
    flutter = np.sin(FLUTTERS * time + keys * PHASE_OF_KEY)
    return from_axis_angle(np.array([-y, x, 0]), settings.wind * (STEADY + GUST * gust + FLUTTER * flutter))
