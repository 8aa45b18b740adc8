"""A prop's transform at every frame, and the keys that give it other poses."""

from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ....core.vectors import Floats, Ints
from ...reading.arrays import ObjectColumns, as_array
from ..channels import (
    WIDTHS,
    Channels,
    ChannelTransforms,
    read_transforms,
    rotation_matrices,
    rotation_path,
    rotation_values,
)


class TrackFrame(NamedTuple):
    """One frame of a `Track`."""

    transforms: ChannelTransforms
    path_axes: Floats | None


def sample(obj: Object) -> TrackFrame:
    transforms = read_transforms(ObjectColumns([obj]))
    follows_path = any(each.type == "FOLLOW_PATH" and not each.mute for each in obj.constraints)
    return TrackFrame(transforms, _path_axes(obj, transforms.world[0]) if follows_path else None)


def _path_axes(obj: Object, world: Floats) -> Floats:
    """Follow Path applies the curve's scale to the location and hides it from the axes, so only a trial shows it."""
    before = obj.delta_location[:]
    moved = []
    try:
        for step in np.eye(3):
            obj.delta_location = (before + step).tolist()
            bpy.context.view_layer.update()
            moved.append(as_array(obj.matrix_world)[:3, 3] - world[:3, 3])
    finally:
        obj.delta_location = before
        bpy.context.view_layer.update()
    return np.column_stack(moved)


class Track(Channels):
    """Rows are frames. The plan starts as the artist's own motion."""

    def __init__(self, samples: Sequence[TrackFrame]) -> None:
        transforms, path_axes = zip(*samples, strict=True)
        self._on_path = any(axes is not None for axes in path_axes)
        parents = np.array([np.eye(3) if axes is None else axes for axes in path_axes]) if self._on_path else None
        super().__init__(ChannelTransforms(*map(np.concatenate, zip(*transforms, strict=True))), parents)
        self._guides: Floats = np.eye(4)

    def guide(self, guides: Floats) -> None:
        """Plan under these matrices, as under a parent. A constraint on a bone applies them after the object's own."""
        self._guides = guides
        axes = guides[:, :3, :3] @ self._parent if self._on_path else None
        Channels.__init__(self, self.before._replace(world=guides @ self.world), axes)

    def turn(self, rows: Ints, turn: Floats, main: Floats, second: Floats, start: Floats | None = None) -> Floats:
        linear = super().turn(rows, turn, main, second, start)
        if self._on_path:
            linear *= (np.linalg.norm(self.world[rows, :3, :3], axis=1) / np.linalg.norm(linear, axis=1))[:, None]
            self.planned[rows, :3, :3] = linear
        return linear

    def keys(self) -> dict[str, Floats]:
        """The planned channels. Each frame's rotation takes the values nearest to the frame before, so none flips."""
        path = rotation_path(mode := str(self.before.modes[0]))
        values = [self.before.rotation[:1, : WIDTHS[path]]]
        for matrix in rotation_matrices(mode, self.rotation):
            values.append(rotation_values(mode, matrix[None], values[-1]))
        return {"location": self.location, path: np.concatenate(values[1:])}

    def is_met_by(self, worlds: Floats) -> bool:
        """Looser than for a still pose, since the axes of a path are found by trial."""
        error = np.abs(self._guides @ worlds - self.planned)
        scale = np.abs(self.planned[:, :3, :3]).max()
        slack = 1e-3 * scale + 2e-5 * np.abs(self.planned[:, :3, 3]).max()
        return bool(error[:, :3, :3].max() <= 2e-3 * scale and error[:, :3, 3].max() <= slack)
