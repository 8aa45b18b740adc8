"""Turn world-space moves into an object's own location and rotation, as far as its parent and its locks allow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.rotation.euler import euler_to_matrix, matrix_to_euler, point_with_free_angles
from ...core.rotation.quaternions import IDENTITY, from_axis_angle, from_matrix, to_axis_angle, to_matrix
from ...core.seating.turning import turn_within
from ...core.vectors import WORLD_UP, Bools, Floats, Ints, dot, length, transform, unit
from ..reading.arrays import ObjectColumns

EULER = "rotation_euler"
_ROTATION_PATHS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
WIDTHS = {"location": 3, EULER: 3, **dict.fromkeys(_ROTATION_PATHS.values(), 4)}
# Changes smaller than these are float32 noise, and writing them would only creep.
_STILL_ANGLE = 1e-6
_STILL_MOVE = 3e-7


def rotation_path(mode: str) -> str:
    return _ROTATION_PATHS.get(mode, EULER)


class ChannelTransforms(NamedTuple):
    """A row is one object, or one frame of an object."""

    modes: np.ndarray
    location: Floats
    rotation: Floats  # Four wide. Euler angles leave the last unused.
    scale: Floats  # With its delta.
    delta_rotation: Floats  # As `rotation`.
    basis: Floats
    world: Floats
    location_locks: Bools
    rotation_locks: Bools  # X, Y and Z, then W where the mode has one.


def read_transforms(columns: ObjectColumns) -> ChannelTransforms:
    modes = np.array([obj.rotation_mode for obj in columns.objects])
    rotation, delta = np.zeros((2, len(modes), 4))
    locks = np.pad(columns.flags("lock_rotation", 3), ((0, 0), (0, 1)))
    for mode, rows in _groups(modes):
        width = WIDTHS[path := rotation_path(mode)]
        rotation[rows, :width] = columns.floats(path, width)[rows]
        if mode != "AXIS_ANGLE":  # Blender offers no delta for that one.
            delta[rows, :width] = columns.floats(f"delta_{path}", width)[rows]
        if path != EULER:
            locks[rows, 3] = (columns.flags("lock_rotations_4d", 1) & columns.flags("lock_rotation_w", 1)).ravel()[rows]
    location = columns.floats("location", 3)
    scale = columns.floats("scale", 3) * columns.floats("delta_scale", 3)
    basis = columns.floats("matrix_basis", 16)
    world = columns.floats("matrix_world", 16)
    return ChannelTransforms(
        modes, location, rotation, scale, delta, basis, world, columns.flags("lock_location", 3), locks
    )


class Channels:
    """Transforms as they were, and the channels that are planned for them."""

    def __init__(self, before: ChannelTransforms, parents: Floats | None = None) -> None:
        """`parents` are the axes along which the locations act, where the matrices do not show them."""
        self.before = before
        self.world = before.world
        self.planned = before.world.copy()
        self.location = before.location.copy()
        self.rotation = before.rotation.copy()
        self._basis = before.basis[:, :3, :3]
        count = len(before.modes)
        self._delta = np.tile(np.eye(3), (count, 1, 1))
        for mode, rows in _groups(before.modes):
            rows = rows[before.delta_rotation[rows].any(axis=1)]
            self._delta[rows] = rotation_matrices(mode, before.delta_rotation[rows])

        # Parents, bones and Child Of constraints all come down to the matrix between the basis and the world.
        carried = (self.world != before.basis).any(axis=(1, 2))
        self._carried = carried
        self._parent: Floats = np.tile(np.eye(3), (count, 1, 1))
        self._parent[carried] = self.world[carried, :3, :3] @ np.linalg.pinv(self._basis[carried])
        if parents is not None:
            self._parent = parents
            self._carried = np.ones(count, dtype=bool)

        self.turned, self.moved = np.zeros((2, count), dtype=bool)
        self.held_back = np.zeros(count, dtype=bool)  # Rotation locks kept it short of its turn.
        self.is_steered = np.zeros(count, dtype=bool)  # A constraint sets its rotation.

    def turn(self, rows: Ints, turn: Floats, main: Floats, second: Floats, start: Floats | None = None) -> Floats:
        """Plan a world-space turn that matters most for the world axis `main`. Returns the resulting axes.

        A prop that settles gives the `start` from which it tipped, and `main` is then the normal of the side that it
        lies on. Uneven scale carries a normal another way than an axis, and locks must not make the prop spin.
        """
        parent = self._parent[rows]
        basis = self._basis[rows]
        scale = self.before.scale[rows, None]
        if len(carried := np.flatnonzero(self._carried[rows])):
            turn = turn.copy()
            bends = np.swapaxes(np.linalg.inv(parent[carried]), 1, 2) if start is not None else parent[carried]
            turn[carried] = turn_within(bends, turn[carried], main[carried], second[carried])
        delta = self._delta[rows]
        undone = np.swapaxes(delta, 1, 2).copy()
        current = undone @ basis / scale
        wanted = undone @ (to_matrix(turn) @ basis) / scale
        local_main = unit(np.linalg.solve(parent @ basis / scale, main[..., None])[..., 0])

        reached = wanted.copy()
        first = wanted
        if start is not None and len(locked := np.flatnonzero(self.has_locked_rotation(rows))):
            first = wanted.copy()
            axes = to_matrix(start[locked]) @ parent[locked] @ basis[locked]
            first[locked] = undone[locked] @ np.linalg.solve(parent[locked], axes) / scale[locked]
        for mode, group in _groups(self.before.modes[rows]):
            rotations = current[group], first[group], wanted[group]
            reached[group] = self._plan_rotation(mode, rows[group], *rotations, local_main[group])
        is_steered = self.is_steered[rows]
        reached[is_steered] = current[is_steered]
        self.rotation[rows[is_steered]] = self.before.rotation[rows[is_steered]]
        self.held_back[rows] = length(transform(reached - wanted, local_main)) > 1e-4
        self.turned[rows] = np.abs(reached - current).max(axis=(1, 2)) > _STILL_ANGLE
        turned = parent @ delta @ reached * scale
        self.planned[rows, :3, :3] = np.where(self.turned[rows, None, None], turned, self.world[rows, :3, :3])
        return self.planned[rows, :3, :3]

    def move(self, rows: Ints, origins: Floats, sizes: Floats) -> Bools:
        """Plan new world origins. Returns which rows' location locks allow it."""
        shift = origins - self.world[rows, :3, 3]
        step = shift.copy()
        carried = self._carried[rows]
        step[carried] = transform(np.linalg.pinv(self._parent[rows[carried]]), shift[carried])
        noise = _STILL_MOVE * (length(origins) + sizes)
        refused = np.where(self.before.location_locks[rows], step, 0)
        self.location[rows] = self.before.location[rows] + step - refused
        self.moved[rows] = np.abs(shift).max(axis=1) > _STILL_MOVE * (np.abs(origins[:, 2]) + sizes)
        self.moved[rows] &= ~carried | (length(shift) > noise)
        self.planned[rows, :3, 3] = origins
        return length(transform(self._parent[rows], refused)) <= noise + 1e-5 * length(shift)

    def is_pinned(self, rows: Ints) -> Bools:
        """Whether a lock keeps each from moving in some direction."""
        return self.before.location_locks[rows].any(axis=1)

    def has_locked_rotation(self, rows: Ints) -> Bools:
        return self.before.rotation_locks[rows, :3].any(axis=1)

    def is_stuck(self, rows: Ints) -> Bools:
        return self.held_back[rows] & ~self.moved[rows] & ~self.turned[rows]

    def _plan_rotation(
        self, mode: str, rows: Ints, current: Floats, first: Floats, wanted: Floats, main: Floats
    ) -> Floats:
        """Set the rotation channel, and return the rotation that its locks allow. Free angles start from `first`."""
        width = WIDTHS[rotation_path(mode)]
        locks = self.before.rotation_locks[rows]
        before = self.before.rotation[rows, :width]
        locked = locks.any(axis=1)
        reached = wanted.copy()
        if mode in _ROTATION_PATHS:
            after = rotation_values(mode, wanted, before)
            after[locked] = before[locked]
            reached[locked] = current[locked]
        else:
            after = np.where(locks[:, :3], before, rotation_values(mode, first, before))
            if locked.any():
                target = transform(wanted, main)[locked]
                after[locked] = point_with_free_angles(after[locked], mode, ~locks[locked, :3], main[locked], target)
                reached[locked] = euler_to_matrix(after[locked], mode)
        self.rotation[rows, :width] = after
        return reached


def rotation_matrices(mode: str, values: Floats) -> Floats:
    if mode not in _ROTATION_PATHS:
        return euler_to_matrix(values[:, :3], mode)
    # Blender reads a quaternion or an axis of zero as no rotation.
    if mode == "QUATERNION":
        return to_matrix(np.where(values.any(axis=1, keepdims=True), values, IDENTITY))
    has_axis = values[:, 1:].any(axis=1)
    return to_matrix(from_axis_angle(np.where(has_axis[:, None], values[:, 1:], WORLD_UP), values[:, 0] * has_axis))


def rotation_values(mode: str, matrices: Floats, near: Floats) -> Floats:
    """Of the values that give each rotation in this mode, those nearest to `near`."""
    if mode not in _ROTATION_PATHS:
        return matrix_to_euler(matrices, mode, near)
    quaternions = from_matrix(matrices)
    if mode == "QUATERNION":
        return np.where(dot(quaternions, near)[:, None] < 0, -quaternions, quaternions)
    axis, angle = to_axis_angle(quaternions)
    axis = np.where(angle[:, None] > _STILL_ANGLE, axis, near[:, 1:])
    side = np.where(dot(axis, near[:, 1:]) < 0, -1, 1)
    angle = side * angle
    return np.column_stack([angle + 2 * np.pi * np.round((near[:, 0] - angle) / (2 * np.pi)), side[:, None] * axis])


def _groups(modes: np.ndarray) -> Iterator[tuple[str, Ints]]:
    return ((mode, np.flatnonzero(modes == mode)) for mode in set(modes.tolist()))
