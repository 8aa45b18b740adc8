"""Find the objects that some props carry, whether those are selected or not."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.box_pairs import overlapping_between
from ...core.seating.islands import NO_HOST
from ...core.seating.support.loads import find_carriers
from ...core.seating.support.world import World
from ...core.seating.tolerances import NEAR
from ..reading.placed_meshes import PlacedMeshes
from ..reading.props import read_bodies
from ..reading.visibility import Visibility
from .intended import are_intended
from .scenery import as_scenery
from .whole_props import PropFinder


def loads_of(
    depsgraph: Depsgraph,
    carriers: Sequence[Sequence[Object]],
    grounds: Sequence[Object] = (),
    strangers: Mapping[Object, int] | None = None,
    is_strict: bool = False,
) -> dict[Object, list[Object]]:
    """For each carrier that has any, the roots of the props on it. One carrier may be among those of another.

    A carrier is given as its root and then its parts. Props with one number in `strangers` do not carry each other.
    """
    strangers = strangers or {}
    finder = PropFinder(depsgraph, grounds)
    moving = {obj for parts in carriers for obj in parts}
    visibility = Visibility()
    others = [
        [root, *visibility.parts(root, below)]
        for root in finder.props_of(_within_reach(finder, moving))
        if moving.isdisjoint([root, *(below := finder.hierarchy.descendants(root))])
    ]
    labels = np.array([strangers.get(parts[0], 0) for parts in (*carriers, *others)])
    if len(labels) < 2 or (labels[0] and (labels == labels[0]).all()):
        return {}
    props = [*carriers, *others]
    measured = {obj for parts in props for obj in parts}
    scenery = PlacedMeshes(depsgraph, [obj for obj in finder.solids.objects if obj not in measured])
    world = World(read_bodies(depsgraph, props, "AUTO"), as_scenery(scenery))
    found = find_carriers(world, np.arange(len(props)) < len(carriers), labels, is_strict)
    rows = np.flatnonzero(found != NO_HOST)
    rows = rows[~are_intended(depsgraph, [props[row][0] for row in rows])]
    loads: dict[Object, list[Object]] = {}
    for row in rows.tolist():
        loads.setdefault(props[found[row]][0], []).append(props[row][0])
    return loads


def _within_reach(finder: PropFinder, moving: set[Object]) -> list[Object]:
    """The objects whose boxes are joined to those that move, other than through the ground."""
    solids = finder.solids
    margins = NEAR / 2 * (solids.high - solids.low).max(axis=1, keepdims=True)
    low = solids.low - margins
    high = solids.high + margins
    is_moving = np.array([obj in moving for obj in solids.objects], dtype=bool)
    is_open = ~is_moving
    is_open[[solids.rows[obj] for obj in finder.visible_ground()]] = False
    found = []
    newest = np.flatnonzero(is_moving)
    while len(newest) and len(rows := np.flatnonzero(is_open)):
        newest = rows[np.unique(overlapping_between(low[newest], high[newest], low[rows], high[rows])[1])]
        is_open[newest] = False
        found += newest.tolist()
    return [solids.objects[row] for row in found]
