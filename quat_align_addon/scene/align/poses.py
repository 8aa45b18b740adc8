"""Write the planned channels of some objects, all or none."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Bools, Floats, Ints, is_flat, length, transform, unit
from ..reading.arrays import ObjectColumns, as_array, one_by_one
from .channels import WIDTHS, Channels, ChannelTransforms, read_transforms, rotation_path

# These act as a parent does, so the matrices show how the channels move the object.
_LIKE_PARENTS = {"CHILD_OF", "ARMATURE", "FOLLOW_PATH"}


class Poses(Channels):
    """Rows are objects."""

    def __init__(self, objects: Sequence[Object], columns: ObjectColumns | None = None) -> None:
        self.objects = objects
        self._columns = columns or ObjectColumns(objects)
        transforms, is_steered = _as_constrained(objects, read_transforms(self._columns))
        super().__init__(transforms)
        self.is_steered = is_steered
        self.reached = self.world.copy()  # The world matrices after the last write.
        self.has_strayed = np.zeros(len(objects), dtype=bool)  # A constraint turned it otherwise than planned.
        self._paths = list(map(rotation_path, self.before.modes.tolist()))
        self._written: Bools = np.zeros(len(objects), dtype=bool)

    def changed_paths(self, rows: Ints) -> list[tuple[str, ...]]:
        choices = {path: ((), ("location",), (path,), ("location", path)) for path in WIDTHS}
        changes = zip(rows.tolist(), (self.moved[rows] + 2 * self.turned[rows]).tolist(), strict=True)
        return [choices[self._paths[row]][change] for row, change in changes]

    def show(self, rows: Ints) -> None:
        """Apply the plan so far, and leave the update to Blender's next redraw."""
        self._assign(rows, self.location, self.rotation)

    def write(self, rows: Ints) -> Ints:
        """Apply the plan to these objects. Returns those that something overrode, which are put back."""
        try:
            self.show(rows)
            bpy.context.view_layer.update()
            overridden = self._overridden(rows)
            if len(overridden):
                self._assign(overridden, self.before.location, self.before.rotation)
                bpy.context.view_layer.update()
        except BaseException:
            self.restore()
            raise
        return overridden

    def restore(self, rows: Ints | None = None) -> None:
        rows = np.flatnonzero(self._written) if rows is None else rows
        self._assign(rows, self.before.location, self.before.rotation)
        self._written[rows] = False
        bpy.context.view_layer.update()

    def _assign(self, rows: Ints, location: Floats, rotation: Floats) -> None:
        # An object that an earlier plan changed must get every channel of this one.
        moved = rows[(self.moved | self._written)[rows]]
        turned = rows[(self.turned | self._written)[rows]]
        self._written[rows] = True
        for row, values in zip(turned.tolist(), one_by_one(rotation[turned]), strict=True):
            setattr(self.objects[row], path := self._paths[row], values[: WIDTHS[path]])
        for row, values in zip(moved.tolist(), one_by_one(location[moved]), strict=True):
            self.objects[row].location = values

    def _overridden(self, rows: Ints) -> Ints:
        planned = self.planned[rows]
        self.reached[rows] = self._columns.take(rows).floats("matrix_world", 16)
        error = np.abs(self.reached[rows] - planned)
        scale = np.abs(planned[:, :3, :3]).max(axis=1, keepdims=True)
        turned_away = (error[:, :3, :3] > 1e-4 * scale).any(axis=(1, 2))
        self.has_strayed[rows] = turned_away
        for row in rows[turned_away].tolist():
            self.has_strayed[row] = _has_own_constraints(self.objects[row])
        turned_away &= ~self.has_strayed[rows]
        # A parent far from the origin adds its own rounding.
        extent = length(planned[:, :3, 3]) + length(transform(self._parent[rows], self.location[rows]))
        return rows[turned_away | (length(error[:, :3, 3]) > 1e-4 + 2e-6 * (extent + scale.max(axis=(1, 2))))]


def _has_own_constraints(obj: Object) -> bool:
    """Whether it has constraints that change its rotation or scale in place, if they change anything."""
    kinds = {each.type for each in obj.constraints if each.enabled and each.influence}
    return bool(kinds) and kinds.isdisjoint(_LIKE_PARENTS) and (not obj.parent or obj.parent_type == "OBJECT")


def _as_constrained(objects: Sequence[Object], transforms: ChannelTransforms) -> tuple[ChannelTransforms, Bools]:
    """With each basis as its constraints leave it. Also returns whose rotation they set."""
    basis = transforms.basis.copy()
    scale = transforms.scale.copy()
    is_steered = np.zeros(len(objects), dtype=bool)
    for row in np.flatnonzero((transforms.world != basis).any(axis=(1, 2))).tolist():
        obj = objects[row]
        if obj.constraints and _has_own_constraints(obj):
            parent = as_array(obj.parent.matrix_world @ obj.matrix_parent_inverse) if obj.parent else np.eye(4)
            actual = np.linalg.pinv(parent[:3, :3]) @ transforms.world[row, :3, :3]
            if not is_flat(actual):
                is_steered[row] = np.abs(unit(actual.T) - unit(basis[row, :3, :3].T)).max() > 1e-5
                basis[row, :3, :3] = actual
                scale[row] = np.copysign(length(actual.T), scale[row])
    return transforms._replace(basis=basis, scale=scale), is_steered
