"""Where each instance is between the two colours of a tint: by chance, or by a field of noise."""

import numpy as np

from ...hashing import uniform
from ...vectors import Floats
from ..filters.clumps import Clumps
from ..spec import ScatterSpec
from ..tables import ScatterPoints

_SPREAD = 1.5  # In standard deviations of the field: from its mean to either colour.
_OWN_SEED = 7919  # Patches of colour do not line up with the scatter's clumps.


def shades_of(spec: ScatterSpec, spots: ScatterPoints) -> Floats:
    """From 0 for the first colour to 1 for the second. Patches are on the rest shape, so they move with the ground."""
    settings = spec.settings
    if not settings.tint_size:
        return uniform(spots.key, 0, "tint").astype(np.float32)
    at_rest = spec.carrier.pulled_back(spots.position, spots.normal, spots.triangle)[0]
    field = Clumps(settings.tint_size, (settings.seed + _OWN_SEED) % 2**31).field(at_rest)
    return np.clip(0.5 + field / (2 * _SPREAD), 0, 1).astype(np.float32)


def tints(shades: Floats, colours: tuple[tuple[float, ...], ...]) -> Floats:
    """Linear RGBA for each shade. It mirrors `scene/nodes/tint.py`."""
    first, second = np.array(colours, dtype=np.float32)
    return first + shades[:, None] * (second - first)
