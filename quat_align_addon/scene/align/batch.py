"""The objects of one align or aim: which of them move, and what became of each."""

from collections.abc import Collection, Iterable, Sequence
from itertools import compress

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Bools, Ints, is_flat
from ..reading.arrays import ObjectColumns
from ..reading.objects import Hierarchy, is_read_only, is_scatter
from ..reading.visibility import Visibility
from ..report import Report
from .poses import Poses

_OVERRIDDEN = "a constraint or driver overrides the result"


class Batch:
    """Sorts objects into props that can move, children that travel with them, and the rest.

    Every prop counts as skipped, for the reason `unplaced`, until `placed` says otherwise.
    """

    def __init__(self, objects: Sequence[Object], unplaced: str, excused: dict[Object, str]) -> None:
        self._objects, self._skipped = objects, dict(excused)
        hierarchy = Hierarchy()
        roots = list(hierarchy.roots([obj for obj in objects if obj not in excused]))
        self._descendants = hierarchy.descendants_of(roots)
        columns = ObjectColumns(roots)
        self._skipped.update(_obstacles(roots, columns))
        self._unplaced = unplaced
        self._start(roots, columns)

    def _start(self, roots: list[Object], columns: ObjectColumns | None = None) -> None:
        self.roots = [root for root in roots if root not in self._skipped] if self._skipped else roots
        self.poses = Poses(self.roots, columns if len(self.roots) == len(roots) else None)
        self.reasons = np.full(len(self.roots), self._unplaced, dtype=object)

    def drop_overridden(self) -> bool:
        """If the last write was overridden for some props, undo it and start again without those."""
        if not (overridden := list(compress(self.roots, self.reasons == _OVERRIDDEN))):
            return False
        self.poses.restore()
        self._skipped.update(dict.fromkeys(overridden, _OVERRIDDEN))
        self._start(self.roots)
        return True

    def staying(self) -> list[Object]:
        """The props that cannot be moved, and everything under them."""
        roots = (root for root in self._skipped if root in self._descendants)
        return [obj for root in roots for obj in (root, *self._descendants[root])]

    def moving(self) -> Collection[Object]:
        """The props and everything under them, none of which can be the ground."""
        return {*self._descendants, *(child for children in self._descendants.values() for child in children)}

    def members(self) -> list[list[Object]]:
        """Each prop's root, then the objects under it whose geometry counts."""
        visibility = Visibility()
        parts = ((root, self._descendants[root]) for root in self.roots)
        return [[root, *visibility.parts(root, below)] if below else [root] for root, below in parts]

    def placed(self, rows: Ints, location_allows: Bools | bool = True) -> None:
        self.reasons[rows] = np.where(location_allows, "", "its location is locked")
        self.reasons[rows[self.poses.is_stuck(rows)]] = "its rotation is locked"

    def write(self) -> Report:
        overridden = self.poses.write(np.flatnonzero(self.reasons == ""))
        self.reasons[overridden] = _OVERRIDDEN

        report = Report()
        outcomes = {**dict(zip(self.roots, self.reasons.tolist(), strict=True)), **self._skipped}
        for root, children in self._descendants.items():
            for child in children:
                outcomes.setdefault(child, outcomes[root] and f"its parent was skipped ({outcomes[root]})")
        for obj in self._objects:
            if outcomes[obj]:
                report.skipped[obj] = outcomes[obj]
            else:
                report.aligned.append(obj)
        rows = np.flatnonzero(self.reasons == "")
        report.changed = dict(
            zip(compress(self.roots, self.reasons == ""), self.poses.changed_paths(rows), strict=True)
        )
        report.limited = {self.roots[row]: "its rotation is locked" for row in rows[self.poses.held_back[rows]]}
        return report


def _obstacles(objects: Sequence[Object], columns: ObjectColumns) -> dict[Object, str]:
    """Why each object that cannot be moved cannot. Later reasons win, since they explain earlier ones."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    world, basis = columns.floats("matrix_world", 16), columns.floats("matrix_basis", 16)
    found: dict[str, Iterable[object]] = {
        "its scale is zero": is_flat(world[:, :3, :3]) | is_flat(basis[:, :3, :3]),
        "its transform is not a number": ~np.isfinite(world).all(axis=(1, 2)),
        "it is not in the view layer": [not obj.evaluated_get(depsgraph).is_evaluated for obj in objects],
        "it is disabled in viewports": columns.flags("hide_viewport", 1).ravel(),
        "it is a scatter, which Reseat aligns": map(is_scatter, objects),
        "it is linked from a library": map(is_read_only, objects) if bpy.data.libraries else (),
    }
    return {obj: reason for reason, flags in found.items() for obj in compress(objects, flags)}
