"""What was last measured under the bases on each terrain, so that an edit probes only the instances that it changed."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...vectors import Floats, Ints
from ..tables import InstanceAttributes, ScatterPoints
from ..terrain.terrain import Terrain
from .prop_set import PropSet

_FEWEST = 300  # A dab of the brush, or a hand edit, does not replace what a whole scatter measured.
_MOST, _MOST_PROP_SETS = 100_000, 12


class _Known(NamedTuple):
    places: Ints  # The bits of X and Y, in order.
    poses: Floats  # All that a measurement depends on.
    sags: Floats


_known: WeakKeyDictionary[Terrain, dict[bytes, _Known]] = WeakKeyDictionary()


def remembered(
    terrain: Terrain,
    props: PropSet,
    spots: ScatterPoints,
    attributes: InstanceAttributes,
    measure: Callable[[Ints], Floats],
) -> Floats:
    """`measure` gives three rows of values, for the spots that it is asked about."""
    if not _FEWEST <= len(spots) <= _MOST:
        return measure(np.arange(len(spots)))
    columns = spots.position, spots.normal, attributes.rotation, attributes.scale, attributes.prop
    poses = np.column_stack(columns).astype(np.float32)
    places = np.ascontiguousarray(poses[:, :2]).view(np.int64).ravel()
    bases = b"|".join(np.r_[each.ring.ravel(), each.base_radius].tobytes() for each in props.outlines)
    by_bases = _known.setdefault(terrain, {})
    sags, is_new = np.empty((3, len(spots)), dtype=np.float32), np.ones(len(spots), dtype=bool)
    if known := by_bases.pop(bases, None):
        rows = np.minimum(np.searchsorted(known.places, places), len(known.places) - 1)
        sags, is_new = known.sags[:, rows], (known.poses[rows] != poses).any(axis=1)
    sags[:, is_new] = measure(np.flatnonzero(is_new))
    order = np.argsort(places)
    by_bases[bases] = _Known(places[order], poses[order], sags[:, order])
    if len(by_bases) > _MOST_PROP_SETS:
        del by_bases[next(iter(by_bases))]
    return sags
