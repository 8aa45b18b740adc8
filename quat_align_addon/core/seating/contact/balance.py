"""Whether a centre of mass is over its support polygon."""

import numpy as np

from ...vectors import Bools, Floats, Ints, keep_least
from .exact import Bands
from .gaps import near_contacts
from .ground_probes import GroundProbes


def surround_centres(prop: Ints, points: Floats, margins: Floats) -> Bools:
    """Whether each prop's points, which are from its centre, are all round it as seen from above.

    They are if no half turn is free of them. Each counts as a disc, with its prop's margin as the radius.
    """
    angles = np.arctan2(points[:, 1], points[:, 0])
    distances = np.hypot(points[:, 0], points[:, 1])
    order = np.lexsort((angles, prop))
    prop = prop[order]
    angles = angles[order]
    distances = distances[order]
    widths = np.arcsin(np.minimum(margins[prop] / np.maximum(distances, 1e-30), 1))
    is_last = np.diff(prop, append=-1) != 0
    following = np.arange(1, len(prop) + 1)
    following[is_last] = np.flatnonzero(np.diff(prop, prepend=-1))
    free = angles[following] - angles + 2 * np.pi * is_last - widths - widths[following]
    spare = np.full(len(margins), np.inf)
    keep_least(spare, prop, np.pi - free)
    return (np.isfinite(spare) & (spare > 1e-3)) | (np.bincount(prop, distances < margins[prop], len(margins)) > 0)


def surround_centre(points: Floats, margin: float = 0.0) -> bool:
    return bool(surround_centres(np.zeros(len(points), dtype=np.int64), points, np.array([margin]))[0])


def are_balanced(probes: GroundProbes, bands: Floats, margins: Floats) -> Bools:
    """On those of its points whose gap is within its band of the least."""
    prop, offsets, gaps, _ = near_contacts(probes, Bands(bands, bands))[0]
    least = np.full(len(bands), np.inf)
    keep_least(least, prop, gaps)
    prop = prop[touches := gaps <= (least + bands)[prop]]
    offsets = offsets[touches]
    return surround_centres(prop, offsets - probes.bodies.centre_of_mass[prop], margins)
