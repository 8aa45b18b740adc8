"""The objects of one align or aim: which of them move, and what became of each."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, compress

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Bools, Ints, is_flat
from ..reading.arrays import ObjectColumns
from ..reading.objects import Hierarchy, is_read_only, is_scatter
from ..reading.rigs import rig_partners, with_parent_rigs
from ..reading.stand_ins import stand_ins
from ..reading.visibility import Visibility
from ..report import Report
from .poses import Poses
from .riders import plan_riders

LOCATION_LOCKED = "its location is locked"
ROTATION_LOCKED = "its rotation is locked"
_OVERRIDDEN = "a constraint or driver overrides the result"


class Batch:
    """Sorts objects into props that can move, those that travel with them, and the rest.

    Children travel with a prop by themselves. Its riders are moved as it is: its stand-ins, and the props that it
    carries. Every prop counts as skipped, for the reason `unplaced`, until `placed` says otherwise.
    """

    def __init__(
        self, objects: Sequence[Object], unplaced: str, excused: dict[Object, str], with_stand_ins: bool = True
    ) -> None:
        self._objects = objects
        self._skipped = dict(excused)
        hierarchy = Hierarchy()
        given = [obj for obj in objects if obj not in excused] if excused else objects
        roots = list(hierarchy.roots(with_parent_rigs(given) if with_stand_ins else given))
        self._partners = rig_partners(roots) if with_stand_ins else {}
        self._stand_ins = stand_ins(roots) if with_stand_ins else {}
        for root, partners in self._partners.items():
            self._stand_ins[root] = [*self._stand_ins.get(root, ()), *partners]
        self.carried: dict[Object, list[Object]] = {}  # These count as parts of their prop.
        self.loads: dict[Object, list[Object]] = {}  # These only go along with it.
        tops = list(dict.fromkeys([*roots, *chain(*self._stand_ins.values())])) if self._stand_ins else roots
        self._descendants = hierarchy.descendants_of(tops)
        columns = ObjectColumns(tops)
        self._skipped.update(_obstacles(tops, columns))
        self.unplaced = unplaced
        self._start(roots, columns)

    def _start(self, roots: list[Object], columns: ObjectColumns | None = None) -> None:
        riding = {*chain(*self._stand_ins.values(), *self.carried.values(), *self.loads.values())}
        still = riding.union(self._skipped)
        self.roots = [root for root in roots if root not in still] if still else roots
        carriers = enumerate(self.roots if riding else ())
        riders = [(obj, row) for row, root in carriers for obj in self._riders(root) if obj not in self._skipped]
        self._carriers = np.array([row for _, row in riders], dtype=np.int64)
        loads = set(chain(*self.loads.values()))
        loads.update(*(self._stand_ins.get(obj, ()) for obj in list(loads)))
        self._is_load = np.array([obj in loads for obj, _ in riders], dtype=bool)
        self.leaves_loads = False
        self.poses = Poses([*self.roots, *(obj for obj, _ in riders)], None if still else columns)
        self.unplan()

    def unplan(self) -> None:
        self.reasons = np.full(len(self.roots), self.unplaced, dtype=object)
        self._limits: dict[int, str] = {}

    def _riders(self, root: Object) -> list[Object]:
        carried = self.carried.get(root, [])
        carried = [*carried, *(obj for prop in (root, *carried) for obj in self.loads.get(prop, ()))]
        return [*carried, *(obj for prop in (root, *carried) for obj in self._stand_ins.get(prop, ()))]

    def regroup(
        self,
        carried: dict[Object, list[Object]],
        left: dict[Object, str],
        loads: dict[Object, list[Object]] | None = None,
    ) -> None:
        """Start again, with these props carried by others, and those left as they are. No reason means no fault."""
        if carried or left or loads:
            self.carried |= carried
            self.loads |= loads or {}
            self._skipped |= left
            self._start(self.roots)

    def report_on(self, objects: Iterable[Object]) -> None:
        """Also on those of these that are parts of the props."""
        if objects := list(objects):
            moving = self.moving()
            self._objects = [*self._objects, *(obj for obj in objects if obj in moving)]

    def finished(self) -> list[Object]:
        """The props that were left as they are with no fault, and their riders."""
        roots = [root for root, reason in self._skipped.items() if not reason]
        return [obj for root in roots for obj in (root, *self.carried.get(root, ()))]

    def leave_loads(self, leaves: bool) -> None:
        """Where they were, or take them along again."""
        self.leaves_loads = leaves
        if leaves:
            self.poses.restore(len(self.roots) + np.flatnonzero(self._is_load))

    def every_row(self) -> tuple[Ints, Ints]:
        """The rows of the poses that move, and for each the row of its prop."""
        rows = np.flatnonzero(np.r_[np.ones(len(self.roots), dtype=bool), ~(self._is_load & self.leaves_loads)])
        return rows, np.r_[np.arange(len(self.roots)), self._carriers][rows]

    def seated_rows(self) -> tuple[Ints, Ints]:
        """As `every_row`, for those that were written. A load is left out, since it was only carried."""
        props = np.r_[np.arange(len(self.roots)), self._carriers]
        rows = np.flatnonzero((self.reasons[props] == "") & np.r_[np.ones(len(self.roots), dtype=bool), ~self._is_load])
        return rows, props[rows]

    def turned_by_constraints(self) -> list[Object]:
        return list(compress(self.roots, self.poses.has_strayed[: len(self.roots)] & (self.reasons == "")))

    def drop_overridden(self) -> bool:
        """If the last write was overridden for some props, undo it and start again without those."""
        if not (overridden := list(compress(self.roots, self.reasons == _OVERRIDDEN))):
            return False
        self.poses.restore()
        self.regroup({}, dict.fromkeys(overridden, _OVERRIDDEN))
        return True

    def staying(self, roots: Iterable[Object] | None = None) -> list[Object]:
        """These props, or all that will not be moved, with what they carry and everything under them."""
        roots = (root for root in self._skipped if root in self._descendants) if roots is None else roots
        props = (prop for root in roots for prop in (root, *self.carried.get(root, ())))
        return [obj for prop in props for obj in (prop, *self._descendants[prop])]

    def moving(self) -> Collection[Object]:
        """The props and everything under them, none of which can be the ground."""
        return {*self._descendants, *(child for children in self._descendants.values() for child in children)}

    def members(self) -> list[list[Object]]:
        """Each prop's root, then the objects under it or on it whose geometry counts."""
        visibility = Visibility()

        def parts(root: Object) -> list[Object]:
            return [root, *visibility.parts(root, below)] if (below := self._descendants[root]) else [root]

        def whole(root: Object) -> list[Object]:
            props = (root, *self.carried.get(root, ()))
            return [obj for prop in props for top in (prop, *self._partners.get(prop, ())) for obj in parts(top)]

        return list(map(whole if self.carried or self._partners else parts, self.roots))

    def placed(self, rows: Ints, location_allows: Bools | bool = True) -> None:
        self.reasons[rows] = np.where(location_allows, "", LOCATION_LOCKED)
        self.reasons[rows[self.poses.is_stuck(rows) & ~self.poses.is_steered[rows]]] = ROTATION_LOCKED

    def _why_held(self, row: int) -> str:
        return "a constraint sets its rotation" if self.poses.is_steered[row] else ROTATION_LOCKED

    def limit(self, rows: Ints, reason: str) -> None:
        """These go only part of the way, for this reason."""
        self._limits |= dict.fromkeys(rows.tolist(), reason)

    def show(self) -> None:
        """Apply the plan so far, and leave the update to Blender's next redraw."""
        self.poses.show(self._planned_rows())

    def _planned_rows(self) -> Ints:
        """Those of the poses, the riders' among them."""
        riders, carriers = (each[len(self.roots) :] for each in self.every_row())
        if (goes := self.reasons[carriers] == "").any():
            is_free = plan_riders(self.poses, riders[goes], carriers[goes])
            self.reasons[carriers[goes][~is_free]] = "something that would move with it is locked"
        return np.r_[np.flatnonzero(self.reasons == ""), riders[self.reasons[carriers] == ""]]

    def write(self) -> Report:
        rows = self._planned_rows()
        count = len(self.roots)
        objects = self.poses.objects
        overridden = self.poses.write(rows)
        self.reasons[overridden[overridden < count]] = _OVERRIDDEN
        if len(stranded := count + np.flatnonzero(self.reasons[self._carriers] == _OVERRIDDEN)):
            self.poses.restore(stranded)
        rows = np.setdiff1d(rows, np.r_[overridden, stranded])

        report = Report()
        outcomes = {**dict(zip(self.roots, self.reasons.tolist(), strict=True)), **self._skipped}
        outcomes |= {objects[row]: _OVERRIDDEN for row in overridden.tolist()}
        for root in {*self._stand_ins, *self.carried, *self.loads}.difference(
            *self.carried.values(), *self.loads.values()
        ):
            for rider in self._riders(root):
                outcomes.setdefault(
                    rider, outcomes[root] and f"it goes with a prop that was skipped ({outcomes[root]})"
                )
                if outcomes[rider] and not outcomes[root]:
                    report.skipped[rider] = outcomes[rider]
        for root, children in self._descendants.items():
            for child in children:
                outcomes.setdefault(child, outcomes[root] and f"its parent was skipped ({outcomes[root]})")
        for obj in self._objects:
            if outcomes[obj]:
                report.skipped[obj] = outcomes[obj]
            else:
                report.aligned.append(obj)
        report.changed = dict(zip([objects[row] for row in rows.tolist()], self.poses.changed_paths(rows), strict=True))
        report.limited = {objects[row]: self._why_held(row) for row in rows[self.poses.held_back[rows]]}
        report.limited |= {objects[row]: reason for row, reason in self._limits.items() if not self.reasons[row]}
        return report


def _obstacles(objects: Sequence[Object], columns: ObjectColumns) -> dict[Object, str]:
    """Why each object that cannot be moved cannot. Later reasons win, since they explain earlier ones."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    world = columns.floats("matrix_world", 16)
    basis = columns.floats("matrix_basis", 16)
    found: dict[str, Iterable[object]] = {
        "its scale is zero": is_flat(world[:, :3, :3]) | is_flat(basis[:, :3, :3]),
        "its transform is not a number": ~np.isfinite(world).all(axis=(1, 2)),
        "it is not in the view layer": [not obj.evaluated_get(depsgraph).is_evaluated for obj in objects],
        "it is disabled in viewports": columns.flags("hide_viewport", 1).ravel(),
        "it is a scatter, which Reseat aligns": map(is_scatter, objects),
        "it is linked from a library": map(is_read_only, objects) if bpy.data.libraries else (),
    }
    return {obj: reason for reason, flags in found.items() for obj in compress(objects, flags)}
