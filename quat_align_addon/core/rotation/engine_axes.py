"""Blender's transforms in the axes and units of a game engine."""

from typing import NamedTuple

import numpy as np

from .decomposition import Transforms


class EngineAxes(NamedTuple):
    order: tuple[int, int, int]  # Which of Blender's axes each of the engine's is,
    signs: tuple[int, int, int]  # and which way it points.
    meters_per_unit: float | None  # None keeps the scene's.

    @property
    def up_axis(self) -> str:
        return "XYZ"[self.order.index(2)]

    @property
    def handedness(self) -> int:
        """-1 for left-handed."""
        return round(np.linalg.det(np.eye(3)[list(self.order)] * self.signs))

    def convert(self, transforms: Transforms, scene_meters: float = 1.0) -> Transforms:
        """For props whose meshes the engine's importer has converted alike. Quaternions stay (w, x, y, z)."""
        order = list(self.order)
        signs = np.array(self.signs, dtype=np.float32)
        position = transforms.position[:, order] * signs
        position *= scene_meters / (self.meters_per_unit or scene_meters)
        rotation = transforms.rotation[:, [0, *(axis + 1 for axis in order)]]
        # A mirror reverses the sense of every turn.
        rotation[:, 1:] *= signs * self.handedness
        return Transforms(position, rotation, transforms.scale[:, order])


ENGINE_AXES = {
    "BLENDER": EngineAxes((0, 1, 2), (1, 1, 1), None),
    "GLTF": EngineAxes((0, 2, 1), (1, 1, -1), 1.0),
    "UNITY": EngineAxes((0, 2, 1), (-1, 1, -1), 1.0),
    "UNREAL": EngineAxes((0, 1, 2), (1, -1, 1), 0.01),
}
