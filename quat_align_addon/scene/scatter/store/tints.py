"""The tint of each of a scatter's instances, for what leaves the scatter."""

from collections.abc import Callable

import numpy as np
from bpy.types import Object

from ....core.scatter.posing.shades import tints
from ....core.vectors import Floats, Ints
from ...reading.objects import is_scatter
from .points import own_points, read_columns
from .record import is_sampled, read_record

Tints = Callable[[Ints], Floats]  # Linear RGBA for each id.


def tints_of(instancer: Object) -> Tints | None:
    """None if it has no tint."""
    if not (is_scatter(instancer) and is_sampled(instancer)):
        return None
    try:
        colours = read_record(instancer).scatter_settings.tint
    except ValueError:  # It is from a newer version, and only its instances can be read.
        return None
    if not colours:
        return None
    with own_points(instancer) as mesh:
        own_ids, shades = read_columns(instancer, ["id", "shade"], mesh)
    order = np.argsort(own_ids)
    in_order = own_ids[order]
    return lambda ids: tints(shades[order[np.searchsorted(in_order, ids)]], colours)
