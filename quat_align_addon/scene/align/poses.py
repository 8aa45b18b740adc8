"""Turn world-space moves into each object's own channels, and write them all or none."""

from collections.abc import Iterator, Sequence

import bpy
import numpy as np
from bpy.types import Object

from ...core.rotation.euler import euler_to_matrix, matrix_to_euler, point_with_free_angles
from ...core.rotation.quaternions import from_matrix, to_axis_angle, to_matrix
from ...core.seating.turning import turn_within
from ...core.vectors import Bools, Floats, Ints, dot, length, transform, unit
from ..reading.arrays import ObjectColumns

_ROTATION_PATHS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_EULER = "rotation_euler"
# Changes smaller than these are float32 noise, and writing them would only creep.
_STILL_ANGLE = 1e-6
_STILL_MOVE = 3e-7


class Poses:
    """The channels of some objects as they were, and as they are planned to be."""

    def __init__(self, objects: Sequence[Object], columns: ObjectColumns | None = None) -> None:
        self.objects = objects
        self._columns = columns = columns or ObjectColumns(objects)
        self._modes = np.array([obj.rotation_mode for obj in objects])
        self._paths = [_ROTATION_PATHS.get(mode, _EULER) for mode in self._modes.tolist()]
        widths = {path: 3 if path in {"location", _EULER} else 4 for path in {"location", *self._paths}}
        self._before = {path: columns.floats(path, width) for path, width in widths.items()}
        self._after = {path: values.copy() for path, values in self._before.items()}
        self.world = columns.floats("matrix_world", 16)
        self._planned = self.world.copy()
        basis = columns.floats("matrix_basis", 16)
        self._basis = basis[:, :3, :3]
        self._scale = columns.floats("scale", 3) * columns.floats("delta_scale", 3)
        self._delta = self._read_deltas(columns)

        # Parents, bones and Child Of constraints all come down to the matrix between the basis and the world.
        self._carried = (self.world != basis).any(axis=(1, 2))
        self._parent = np.tile(np.eye(3), (len(objects), 1, 1))
        self._parent[self._carried] = self.world[self._carried, :3, :3] @ np.linalg.pinv(self._basis[self._carried])

        self._location_locks = columns.flags("lock_location", 3)
        self._rotation_locks = columns.flags("lock_rotation", 3)
        self._turned, self._moved, self._written = np.zeros((3, len(objects)), dtype=bool)
        self.held_back = np.zeros(len(objects), dtype=bool)  # Rotation locks kept it short of its turn.

    def turn(self, rows: Ints, turn: Floats, main: Floats, second: Floats, start: Floats | None = None) -> Floats:
        """Plan a world-space turn that matters most for the world axis `main`. Returns the resulting axes.

        A prop that settles gives the `start` from which it tipped, and `main` is then the normal of the side that it
        lies on. Uneven scale carries a normal another way than an axis, and locks must not make the prop spin.
        """
        parent, basis, scale = self._parent[rows], self._basis[rows], self._scale[rows, None]
        if len(carried := np.flatnonzero(self._carried[rows])):
            turn = turn.copy()
            bends = np.swapaxes(np.linalg.inv(parent[carried]), 1, 2) if start is not None else parent[carried]
            turn[carried] = turn_within(bends, turn[carried], main[carried], second[carried])
        delta = self._delta[rows]
        undone = np.swapaxes(delta, 1, 2).copy()
        current, wanted = (undone @ axes / scale for axes in (basis, to_matrix(turn) @ basis))
        local_main = unit(np.linalg.solve(parent @ basis / scale, main[..., None])[..., 0])

        reached, first = wanted.copy(), wanted
        if start is not None and len(locked := np.flatnonzero(self.has_locked_rotation(rows))):
            first, axes = wanted.copy(), to_matrix(start[locked]) @ parent[locked] @ basis[locked]
            first[locked] = undone[locked] @ np.linalg.solve(parent[locked], axes) / scale[locked]
        for mode, group in self._by_mode(rows):
            rotations = current[group], first[group], wanted[group]
            reached[group] = self._plan_rotation(mode, rows[group], *rotations, local_main[group])
        self.held_back[rows] = length(transform(reached - wanted, local_main)) > 1e-4
        self._turned[rows] = np.abs(reached - current).max(axis=(1, 2)) > _STILL_ANGLE
        turned = parent @ delta @ reached * scale
        self._planned[rows, :3, :3] = np.where(self._turned[rows, None, None], turned, self.world[rows, :3, :3])
        return self._planned[rows, :3, :3]

    def move(self, rows: Ints, origins: Floats, sizes: Floats) -> Bools:
        """Plan new world origins. Returns which objects' location locks allow it."""
        shift = origins - self.world[rows, :3, 3]
        step, carried = shift.copy(), self._carried[rows]
        step[carried] = np.linalg.solve(self._parent[rows[carried]], shift[carried, :, None])[..., 0]
        noise = _STILL_MOVE * (length(origins) + sizes)
        refused = np.where(self._location_locks[rows], step, 0)
        self._after["location"][rows] = self._before["location"][rows] + step - refused
        self._moved[rows] = np.abs(shift).max(axis=1) > _STILL_MOVE * (np.abs(origins[:, 2]) + sizes)
        self._moved[rows] &= ~self._carried[rows] | (length(shift) > noise)
        self._planned[rows, :3, 3] = origins
        return length(transform(self._parent[rows], refused)) <= noise + 1e-5 * length(shift)

    def is_pinned(self, rows: Ints) -> Bools:
        """Whether a lock keeps each from moving in some direction."""
        return self._location_locks[rows].any(axis=1)

    def has_locked_rotation(self, rows: Ints) -> Bools:
        return self._rotation_locks[rows].any(axis=1)

    def is_stuck(self, rows: Ints) -> Bools:
        return self.held_back[rows] & ~self._moved[rows] & ~self._turned[rows]

    def changed_paths(self, rows: Ints) -> list[tuple[str, ...]]:
        choices = {path: ((), ("location",), (path,), ("location", path)) for path in self._before}
        changes = zip(rows.tolist(), (self._moved[rows] + 2 * self._turned[rows]).tolist(), strict=True)
        return [choices[self._paths[row]][change] for row, change in changes]

    def show(self, rows: Ints) -> None:
        """Apply the plan so far, and leave the update to Blender's next redraw."""
        self._assign(rows, self._after)

    def write(self, rows: Ints) -> Ints:
        """Apply the plan to these objects. Returns those that something overrode, which are put back."""
        try:
            self._assign(rows, self._after)
            bpy.context.view_layer.update()
            overridden = self._overridden(rows)
            if len(overridden):
                self._assign(overridden, self._before)
                bpy.context.view_layer.update()
        except BaseException:
            self.restore()
            raise
        return overridden

    def restore(self) -> None:
        self._assign(np.flatnonzero(self._written), self._before)
        self._written[:] = False
        bpy.context.view_layer.update()

    def _assign(self, rows: Ints, channels: dict[str, Floats]) -> None:
        # An object that an earlier plan changed must get every channel of this one.
        moved, turned = self._moved | self._written, self._turned | self._written
        self._written[rows] = True
        for mode, group in self._by_mode(rows := rows[(moved | turned)[rows]]):
            path, some = _ROTATION_PATHS.get(mode, _EULER), rows[group[turned[rows[group]]]]
            self._columns.take(some).write(path, channels[path][some])
        # Setting the location, even to what it was, also has Blender take up the rotation.
        locations = np.where(moved[rows, None], channels["location"][rows], self._before["location"][rows])
        for row, location in zip(rows.tolist(), locations.tolist(), strict=True):
            self.objects[row].location = location

    def _overridden(self, rows: Ints) -> Ints:
        planned = self._planned[rows]
        error = np.abs(self._columns.take(rows).floats("matrix_world", 16) - planned)
        scale = np.abs(planned[:, :3, :3]).max(axis=1, keepdims=True)
        turned_away = (error[:, :3, :3] > 1e-4 * scale).any(axis=(1, 2))
        # A parent far from the origin adds its own rounding.
        extent = length(planned[:, :3, 3]) + length(transform(self._parent[rows], self._after["location"][rows]))
        return rows[turned_away | (length(error[:, :3, 3]) > 1e-4 + 2e-6 * (extent + scale.max(axis=(1, 2))))]

    def _plan_rotation(
        self, mode: str, rows: Ints, current: Floats, first: Floats, wanted: Floats, main: Floats
    ) -> Floats:
        """Set the rotation channel, and return the rotation that its locks allow. Free angles start from `first`."""
        path, locks = _ROTATION_PATHS.get(mode, _EULER), self._rotation_locks[rows]
        before, locked, reached = self._before[path][rows], locks.any(axis=1), wanted.copy()
        if path == _EULER:
            after = np.where(locks, before, matrix_to_euler(first, mode, before))
            if locked.any():
                target = transform(wanted, main)[locked]
                after[locked] = point_with_free_angles(after[locked], mode, ~locks[locked], main[locked], target)
                reached[locked] = euler_to_matrix(after[locked], mode)
        else:
            locked |= [self.objects[row].lock_rotations_4d and self.objects[row].lock_rotation_w for row in rows]
            after = (_nearest_quaternion if mode == "QUATERNION" else _nearest_axis_angle)(from_matrix(wanted), before)
            after[locked], reached[locked] = before[locked], current[locked]
        self._after[path][rows] = after
        return reached

    def _by_mode(self, rows: Ints) -> Iterator[tuple[str, Ints]]:
        modes = self._modes[rows]
        return ((mode, np.flatnonzero(modes == mode)) for mode in set(modes.tolist()))

    def _read_deltas(self, columns: ObjectColumns) -> Floats:
        deltas = np.tile(np.eye(3), (len(self.objects), 1, 1))
        for mode, rows in self._by_mode(np.arange(len(self.objects))):
            if mode == "QUATERNION":
                quaternions = columns.floats("delta_rotation_quaternion", 4)[rows]
                given = quaternions.any(axis=1)
                deltas[rows[given]] = to_matrix(quaternions[given])
            elif mode != "AXIS_ANGLE":
                angles = columns.floats("delta_rotation_euler", 3)[rows]
                given = angles.any(axis=1)
                deltas[rows[given]] = euler_to_matrix(angles[given], mode)
        return deltas


def _nearest_quaternion(q: Floats, before: Floats) -> Floats:
    return np.where(dot(q, before)[:, None] < 0, -q, q)


def _nearest_axis_angle(q: Floats, before: Floats) -> Floats:
    """(angle, x, y, z), keeping the side of the axis and the whole turns."""
    axis, angle = to_axis_angle(q)
    side = np.where(dot(axis, before[:, 1:]) < 0, -1, 1)
    angle = side * angle
    return np.column_stack([angle + 2 * np.pi * np.round((before[:, 0] - angle) / (2 * np.pi)), side[:, None] * axis])
