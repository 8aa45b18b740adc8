"""A size of cell that lets an engine cull some scatters, without a draw call for every few instances."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Object

from ...core.vectors import bounds, transform_points
from ..reading.arrays import as_array, read_attribute
from ..reading.objects import instance_count, is_scatter

_INSTANCES_IN_A_CELL = 1000
_MOST_ACROSS = 16


def suggested_cell_size(objects: Iterable[Object]) -> float:
    """A round number, or 0 if there are no scatters among them."""
    scatters = [obj for obj in objects if is_scatter(obj) and obj.mode == "OBJECT" and instance_count(obj)]
    if not scatters:
        return 0.0
    boxes = (
        transform_points(as_array(obj.matrix_world), np.array(bounds(read_attribute(obj.data, "position"))))
        for obj in scatters
    )
    width, depth, _ = np.ptp(np.vstack(list(boxes)), axis=0)
    share = _INSTANCES_IN_A_CELL / max(map(instance_count, scatters))
    longest = max(width, depth, 1.0)
    size = np.clip(np.sqrt(width * depth * share), longest / _MOST_ACROSS, longest)
    sizes = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(sizes[np.abs(np.log(sizes / size)).argmin()])
