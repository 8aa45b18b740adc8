"""The objects of one align or aim: which of them move, and what became of each."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, compress

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Bools, Ints, is_flat
from ..reading.arrays import ObjectColumns
from ..reading.companions import Companions
from ..reading.objects import Hierarchy, is_read_only, is_scatter
from ..reading.rigs import with_parent_rigs
from ..reading.visibility import Visibility
from ..report import Report
from .poses import Poses
from .riders import plan_riders

LOCATION_LOCKED = "its location is locked"
ROTATION_LOCKED = "its rotation is locked"
_OVERRIDDEN = "a constraint or driver overrides the result"


class Batch:
    """Sorts objects into props that can move, those that travel with them, and the rest.

    Children travel with a prop by themselves. Its riders are given the same move as it: its companions, the other props
    of its assembly, and its loads. Every prop counts as skipped, for the reason `unplaced`, until `placed` says
    otherwise. `poses` has a row for each prop, and then one for each rider.
    """

    def __init__(
        self, objects: Sequence[Object], unplaced: str, excused: dict[Object, str], with_companions: bool = True
    ) -> None:
        """The `excused` are skipped from the start, each for its reason."""
        self.unplaced = unplaced
        self.carried: dict[Object, list[Object]] = {}  # The rest of each assembly. These count as parts of their prop.
        self.loads: dict[Object, list[Object]] = {}  # These only go along with it.
        self._objects = objects
        self._skipped = dict(excused)

        hierarchy = Hierarchy()
        given = [obj for obj in objects if obj not in excused] if excused else objects
        roots = list(hierarchy.roots(with_parent_rigs(given) if with_companions else given))
        self._companions = Companions.of(roots) if with_companions else Companions({}, {})
        tops = roots
        if self._companions.moving:
            tops = list(dict.fromkeys(chain(roots, *self._companions.moving.values())))
        self._descendants = hierarchy.descendants_of(tops)

        columns = ObjectColumns(tops)
        self._skipped.update(_immovable(tops, columns))
        self._start(roots, columns)

    def _start(self, roots: list[Object], columns: ObjectColumns | None = None) -> None:
        companions = self._companions.moving
        riding = set(chain(*companions.values(), *self.carried.values(), *self.loads.values()))
        no_props = riding.union(self._skipped)
        self.roots = [root for root in roots if root not in no_props] if no_props else roots

        riders = []
        carriers = []
        for row, root in enumerate(self.roots if riding else ()):
            own = [obj for obj in self._riders(root) if obj not in self._skipped]
            riders += own
            carriers += [row] * len(own)
        self._carriers = np.array(carriers, dtype=np.int64)

        loads = set(chain(*self.loads.values()))
        loads.update(*(companions.get(obj, ()) for obj in list(loads)))
        self._is_load = np.array([obj in loads for obj in riders], dtype=bool)
        self.leaves_loads = False
        self.poses = Poses([*self.roots, *riders], None if no_props else columns)
        self.unplan()

    def unplan(self) -> None:
        self.reasons = np.full(len(self.roots), self.unplaced, dtype=object)  # Why each is skipped. Empty if it is not.
        self._limits: dict[int, str] = {}

    def _riders(self, root: Object) -> list[Object]:
        riders = list(self.carried.get(root, ()))
        riders += [obj for prop in (root, *riders) for obj in self.loads.get(prop, ())]
        riders += [obj for prop in (root, *riders) for obj in self._companions.moving.get(prop, ())]
        return riders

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
        return self._props_and(~(self._is_load & self.leaves_loads))

    def seated_rows(self) -> tuple[Ints, Ints]:
        """As `every_row`, for those that were written. A load is left out, since it was only carried."""
        rows, props = self._props_and(~self._is_load)
        is_written = self.reasons[props] == ""
        return rows[is_written], props[is_written]

    def _props_and(self, is_wanted_rider: Bools) -> tuple[Ints, Ints]:
        props = np.arange(len(self.roots))
        riders = np.flatnonzero(is_wanted_rider)
        return np.concatenate([props, len(props) + riders]), np.concatenate([props, self._carriers[riders]])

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

    def members(self, with_carried: bool = True) -> list[list[Object]]:
        """Each prop's root, then the objects under it or on it whose geometry counts."""
        visibility = Visibility()
        descendants = self._descendants.__getitem__
        members = []
        for root in self.roots:
            parts = self._companions.parts(root, descendants, visibility)
            for prop in self.carried.get(root, ()) if with_carried else ():
                parts += self._companions.parts(prop, descendants, visibility)
            members.append(parts)
        return members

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
        """Plan the riders' moves too. Returns the rows of all the poses that are to be written."""
        rows, props = self.every_row()
        riders = rows[len(self.roots) :]
        carriers = props[len(self.roots) :]
        goes = self.reasons[carriers] == ""
        if goes.any():
            is_free = plan_riders(self.poses, riders[goes], carriers[goes])
            self.reasons[carriers[goes][~is_free]] = "something that would move with it is locked"
        return rows[self.reasons[props] == ""]

    def write(self) -> Report:
        rows = self._planned_rows()
        count = len(self.roots)
        overridden = self.poses.write(rows)
        self.reasons[overridden[overridden < count]] = _OVERRIDDEN
        # The riders of a prop that a constraint held back must not go without it.
        stranded = count + np.flatnonzero(self.reasons[self._carriers] == _OVERRIDDEN)
        if len(stranded):
            self.poses.restore(stranded)
        written = np.setdiff1d(rows, np.concatenate([overridden, stranded]))
        return self._report(written, overridden)

    def _report(self, written: Ints, overridden: Ints) -> Report:
        report = Report()
        objects = self.poses.objects
        reasons = dict(zip(self.roots, self.reasons.tolist(), strict=True))
        reasons |= self._skipped
        reasons |= {objects[row]: _OVERRIDDEN for row in overridden.tolist()}

        carriers = {*self._companions.moving, *self.carried, *self.loads}
        for root in carriers.difference(*self.carried.values(), *self.loads.values()):
            inherited = reasons[root] and f"it goes with a prop that was skipped ({reasons[root]})"
            for rider in self._riders(root):
                reason = reasons.setdefault(rider, inherited)
                if reason and not inherited:
                    report.skipped[rider] = reason
        for root, children in self._descendants.items():
            for child in children:
                reasons.setdefault(child, reasons[root] and f"its parent was skipped ({reasons[root]})")

        for obj in self._objects:
            if reasons[obj]:
                report.skipped[obj] = reasons[obj]
            else:
                report.aligned.append(obj)
        changed = [objects[row] for row in written.tolist()]
        report.changed = dict(zip(changed, self.poses.changed_paths(written), strict=True))
        report.limited = {objects[row]: self._why_held(row) for row in written[self.poses.held_back[written]]}
        report.limited |= {objects[row]: reason for row, reason in self._limits.items() if not self.reasons[row]}
        return report


def _immovable(objects: Sequence[Object], columns: ObjectColumns) -> dict[Object, str]:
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
