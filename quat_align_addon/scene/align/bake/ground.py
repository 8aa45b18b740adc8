"""The ground over a range of frames. Only what changes is read more than once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Object, Scene

from ....core.seating.body.bodies import Bodies
from ....core.vectors import Bools, Ints
from ...reading.objects import shown_collection
from ...reading.placed_meshes import PlacedMeshes
from ...supports.search import SiteGroup, find_sites


@contextmanager
def noting_changes() -> Iterator[set[ID]]:
    """Gathers all that Blender evaluates anew at a change of frame, be it for keys, drivers, modifiers or scripts."""
    changed: set[ID] = set()

    def note(scene: Scene, depsgraph: Depsgraph) -> None:
        changed.update(update.id.original for update in depsgraph.updates)

    handlers: Any = bpy.app.handlers.frame_change_post
    handlers.append(note)
    try:
        yield changed
    finally:
        handlers.remove(note)


def _changes(obj: Object, changed: set[ID]) -> bool:
    collection = shown_collection(obj)
    return obj in changed or bool(collection and not changed.isdisjoint(collection.all_objects))


class TimedGround:
    """Finds sites for bodies, each of which is a prop at one of `frames`."""

    def __init__(
        self, depsgraph: Depsgraph, grounds: Sequence[Object], changed: set[ID], bodies: Bodies, frames: Ints
    ) -> None:
        self._depsgraph = depsgraph
        self._grounds = grounds
        self._bodies = bodies
        self._frames = frames
        self._moving = [obj for obj in grounds if _changes(obj, changed)]
        if self._moving and not PlacedMeshes(depsgraph, self._moving) and all(o.type != "MESH" for o in self._moving):
            self._moving = []  # Cameras, lights and empties.
        self._still_groups: list[SiteGroup] | None = None

    def sites(self, search: str) -> Iterator[SiteGroup]:
        is_still = np.ones(len(self._frames), dtype=bool)
        for frame in np.unique(self._frames).tolist() if self._moving else ():
            bpy.context.scene.frame_set(frame)
            rows = np.flatnonzero(self._frames == frame)
            if search == "DOWN":
                rows = rows[self._near_moving(self._bodies.take(rows))]
            is_still[rows] = False
            yield from self._find(self._grounds, rows, search)
        if self._still_groups is None:
            moving = set(self._moving)
            still = [obj for obj in self._grounds if obj not in moving]
            self._still_groups = list(self._find(still, np.flatnonzero(is_still), search))
        yield from self._still_groups

    def _near_moving(self, bodies: Bodies) -> Bools:
        moving = PlacedMeshes(self._depsgraph, self._moving)
        reach = 2 * bodies.reach[:, None, None]
        overlaps = (moving.low <= bodies.pivot[:, None] + reach) & (moving.high >= bodies.pivot[:, None] - reach)
        return overlaps[..., :2].all(axis=2).any(axis=1)

    def _find(self, grounds: Sequence[Object], rows: Ints, search: str) -> Iterator[SiteGroup]:
        if len(rows):
            for found in find_sites(PlacedMeshes(self._depsgraph, grounds), self._bodies.take(rows), search):
                yield SiteGroup(rows[found.rows], found.caster, found.sites)
