"""Which objects have the shape of ground, and so stay where they are while props move."""

import numpy as np

from ..geometry.box_pairs import overlapping_pairs
from ..vectors import Bools, Floats, Ints, length, unit
from .tolerances import CONTACT, NEAR, SEATED

# Ground is this many times as wide as a prop on it, and flat ground that many times as wide as it is high.
_WIDER = 3
_FLAT = 4
_A_LITTLE_WIDER = 1.2
# Over a sea or a backdrop, only size tells an island from a rug. This is in metres.
_YARD = 5
# Seen from above, trim covers less than this share of its box.
_TRIM_COVER = 0.2
# A few strays may lie outside the sky.
_NEARLY_ALL = 0.75


def are_ground(
    low: Floats,
    high: Floats,
    spans: Floats,
    metres: float,
    is_offered: Bools | bool = False,
    parents: Ints | None = None,
) -> Bools:
    """From the world box and `upright_sides` of every solid in a scene, in which a unit is so many `metres`.

    An object `is_offered` as ground when the artist has made it active. It then only has to be flat and carry a prop.
    `parents` has the row of each one's parent, or -1. A prop is not ground for its own parts.
    """
    if not len(low):
        return np.zeros(0, dtype=bool)
    middles = (low + high) / 2
    widths = spans[:, :2].max(axis=1)
    sides = spans[:, :2].min(axis=1)
    is_flat = are_flat(spans)
    is_yard = sides * metres >= _YARD
    is_large = widths * _WIDER > widths.max()

    seam = (SEATED * sides * is_flat)[:, None]
    a, b = overlapping_pairs(low - seam, high + seam)
    is_tile = _are_tiles(low, high, a, b)
    upper, lower = np.where(widths[a] < widths[b], (a, b), (b, a))
    is_over = (widths[upper] * _A_LITTLE_WIDER < widths[lower]) & (high[upper, 2] > low[lower, 2])
    # A rug or a hut can be wider than the tiles that it is on.
    tops_tile = is_tile[upper] & ~is_tile[lower] & (high[lower, 2] > high[upper, 2])
    tops_tile &= low[lower, 2] >= middles[upper, 2] - CONTACT * sides[upper]
    upper, lower = np.where(tops_tile, (lower, upper), (upper, lower))
    upper = upper[is_over | tops_tile]
    lower = lower[is_over | tops_tile]
    is_over = ((middles[upper] >= (low - seam)[lower]) & (middles[upper] <= (high + seam)[lower]))[:, :2].all(axis=1)
    # A beam under a ceiling does not make props of its tiles.
    is_over &= ~is_tile[upper] | (sides[lower] * _WIDER > sides[upper])

    is_carried, carries, carries_props = np.zeros((3, len(low)), dtype=bool)
    is_carried[upper[is_over]] = True
    if parents is not None:
        is_over &= ~(_are_parts_of(upper, lower, parents) | _are_parts_of(lower, upper, parents))
    carries[lower[is_over]] = True
    carries_props[lower[is_over & (widths[upper] * _WIDER < widths[lower])]] = True

    is_lowest = ~is_carried & (is_tile | (is_flat & (is_large | carries)) | ((is_large | is_yard) & carries_props))
    # A hilly island is neither flat nor lowest, with a sea under it.
    carries_most = np.bincount(lower[is_over], minlength=len(low)) * 2 > len(low) - 2
    is_terrain = is_yard & carries_props & (is_flat | (carries_most & (sides > 2 * spans[:, 2])))
    return is_lowest | is_terrain | (is_flat & is_offered & carries)


def upright_sides(linear: Floats, box: Floats) -> Floats:
    """The sides of each own box in the world, with the most upright last. A turn about Z changes none."""
    axes = np.swapaxes(linear, 1, 2)
    order = np.argsort(np.abs(unit(axes)[:, :, 2]), axis=1)
    return np.take_along_axis(box * length(axes), order, axis=1)


def widest_surround(low: Floats, high: Floats, among: Bools) -> int | None:
    """The roomiest of these boxes, if it holds the middles of nearly all the others and rises over them."""
    if among.sum() < 2:
        return None
    row = int(np.where(among, (high - low).prod(axis=1), -1).argmax())
    middles = (low + high)[among] / 2
    is_held = ((middles >= low[row]) & (middles <= high[row])).all(axis=1) & (high[among, 2] <= high[row, 2])
    return row if is_held.mean() >= _NEARLY_ALL else None


def is_sky(width: float, metres: float, to_roof: float, to_floor: float) -> bool:
    """Whether a surround is sky, by how far it is over and under the middle of the widest ground in it.

    A room's floor is right under what stands in it, and a roof with no floor is low for its width.
    """
    is_far = to_roof > width / _WIDER if np.isinf(to_floor) else to_floor > NEAR * width
    return bool(is_far and np.isfinite(to_roof) and width * metres >= _YARD)


def may_be_trim(low: Floats, high: Floats) -> Bools:
    """Which boxes of ground are flat, and run round the whole of a room. A floor does, and so does a skirting board."""
    spans = high - low
    middles = (low + high) / 2
    is_flat = are_flat(spans)
    found = np.zeros(len(low), dtype=bool)
    for room in np.flatnonzero(~is_flat):
        is_inside = ((middles >= low[room]) & (middles <= high[room])).all(axis=1)
        found |= is_flat & is_inside & (spans * _WIDER > spans[room])[:, :2].all(axis=1)
    return found


def is_trim(corners: Floats) -> bool:
    """Whether these triangles leave most of their box open, seen from above."""
    edges = corners[:, 1:, :2] - corners[:, :1, :2]
    areas = (edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    cover = max(areas[areas > 0].sum(), -areas[areas < 0].sum())
    return bool(cover < _TRIM_COVER * np.ptp(corners[..., :2], axis=(0, 1)).prod())


def are_flat(spans: Floats) -> Bools:
    return spans[:, :2].min(axis=1) > _FLAT * spans[:, 2]


def _are_tiles(low: Floats, high: Floats, a: Ints, b: Ints) -> Bools:
    """Flat, and beside another of its size and level. `a` and `b` pair the boxes that meet."""
    spans = high - low
    found = np.zeros(len(low), dtype=bool)
    is_flat = are_flat(spans)
    widths = spans[:, :2].max(axis=1)
    both = is_flat[a] & is_flat[b]
    a = a[both]
    b = b[both]
    narrower = np.minimum(widths[a], widths[b])
    wider = np.maximum(widths[a], widths[b])
    is_joint = (wider < _A_LITTLE_WIDER * narrower) & (np.abs(high[a, 2] - high[b, 2]) < SEATED * narrower)
    is_joint &= (np.abs(low[a] - low[b]) > spans[a] / 2)[:, :2].any(axis=1)
    found[a[is_joint]] = found[b[is_joint]] = True
    return found


def _are_parts_of(parts: Ints, wholes: Ints, parents: Ints) -> Bools:
    found = np.zeros(len(parts), dtype=bool)
    above = parents[parts]
    while (above >= 0).any():
        found |= above == wholes
        above = np.where(above >= 0, parents[above], -1)
    return found
