"""One action of the Edit Instances tool, on instances that may belong to several scatters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.scatter.edits import rows_of
from ...core.scatter.layout.hand_editing import Change, spins_of
from ...core.scatter.terrain.terrain import Terrain
from ...core.vectors import Floats, Ints
from .freshness import in_dependency_order
from .hand_edits import InstanceEditor


class _Group(NamedTuple):
    """The chosen instances of one scatter, as they were when the action began."""

    editor: InstanceEditor
    ids: Ints
    positions: Floats
    spins: Floats
    scales: Floats
    props: Ints

    @staticmethod
    def of(scatter: Object, ids: Ints) -> "_Group":
        editor = InstanceEditor(scatter)
        before = editor.points.before
        ids = ids[np.isin(ids, before.spots.id)]
        rows = rows_of(ids, before.spots.id)
        spins = spins_of(editor.points.spec, before, ids)
        attributes = before.attributes.take(rows)
        return _Group(editor, ids, before.spots.position[rows], spins, attributes.scale, attributes.prop)


class GroupEditor:
    def __init__(self, chosen: Mapping[Object, Ints]) -> None:
        """Ids that a scatter no longer has are left out."""
        # Finishing a scatter refreshes those that go by it, so they must be written first.
        groups = {scatter: _Group.of(scatter, chosen[scatter]) for scatter in reversed(in_dependency_order(chosen))}
        self._groups = {scatter: group for scatter, group in groups.items() if len(group.ids)}
        if not self._groups:
            raise ValueError("click an instance first")

    def leader(self, scatter: Object, instance: int) -> tuple[Floats, Terrain]:
        """The spot and terrain of this instance, or of another if it has gone."""
        group = self._groups.get(scatter) or next(iter(self._groups.values()))
        return group.positions[(group.ids == instance).argmax()].astype(np.float64), group.editor.points.spec.terrain

    def transform(self, shift: Floats, twist: float, factor: float) -> bool:
        """Move, spin and scale them all. Returns False, and changes nothing, if one would have no ground."""
        earlier = [(group.editor, group.editor.draft) for group in self._groups.values()]
        try:
            for editor, ids, positions, spins, scales, _ in self._groups.values():
                moved = positions + shift if shift.any() else None
                spun = spins + twist if twist else None
                editor.change(ids, Change(moved, spun, scales * factor if factor != 1 else None))
        except ValueError:
            for editor, draft in earlier:
                editor.draft = draft
            return False
        for editor, _ in earlier:
            editor.show()
        return True

    def swap_props(self) -> None:
        """Each takes the next of its scatter's props, and a post the next post."""
        swaps = []
        for group in self._groups.values():
            record = group.editor.points.record
            props, posts = np.split(np.arange(len(record.sources)), [len(record.props)])
            swapped = np.r_[np.roll(props, -1), np.roll(posts, -1)][group.props]
            swaps += [(group, swapped)] if (swapped != group.props).any() else []
        if not swaps:
            raise ValueError("the scatter has only one prop. Add another under Props and Terrain")
        for group, swapped in swaps:
            group.editor.change(group.ids, Change(props=swapped))

    def remove(self) -> None:
        for group in self._groups.values():
            group.editor.remove(group.ids)

    def finish(self) -> None:
        for group in self._groups.values():
            group.editor.finish()

    def cancel(self) -> None:
        for group in self._groups.values():
            group.editor.cancel()
