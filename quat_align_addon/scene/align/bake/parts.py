"""Where a prop's vertices, bones and children are at the current frame."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.vectors import Floats, transform_points
from ...reading.arrays import as_array, read
from ...reading.meshes import read_parts
from ...reading.objects import lineage

_MAX_POINTS = 2000


class Parts(NamedTuple):
    """Rows are frames, and all is in world space."""

    points: Floats
    joints: Floats
    unguided: Floats | None


def shown_points(depsgraph: Depsgraph, members: Sequence[Object], count: int | None = None) -> Floats:
    """Vertices from all over the prop, in world space. They are the same ones for as long as its topology stays."""
    placed = [
        (source.vertices, as_array(obj.evaluated_get(depsgraph).matrix_world) @ (np.eye(4)[None] if at is None else at))
        for obj, parts in zip(members, read_parts(depsgraph, members), strict=True)
        for source, at in parts
        if len(source.vertices)
    ]
    if not placed:
        return np.tile(as_array(members[0].matrix_world)[:3, 3], (count or 1, 1))
    total = sum(len(vertices) * len(matrices) for vertices, matrices in placed)
    points = []
    for vertices, matrices in placed:
        share = -(-len(vertices) * _MAX_POINTS // total)
        points.append(transform_points(matrices, _spread(vertices, min(len(vertices), max(share, 8)))).reshape(-1, 3))
    every = np.concatenate(points)
    return _spread(every, count or min(len(every), 2 * _MAX_POINTS))


def _spread(rows: Floats, count: int) -> Floats:
    """Steps of the golden ratio do not fall in with the rows of a grid, as even steps can."""
    return rows if count == len(rows) else rows[(np.arange(count) * (5**0.5 - 1) / 2 % 1 * len(rows)).astype(int)]


class Skeleton:
    """The objects of a prop and their bones, outermost first. A bone's matrix is its move from the rest pose."""

    def __init__(self, root: Object) -> None:
        self._objects = sorted([root, *root.children_recursive], key=lambda obj: len(lineage(obj)))
        self._rests = {
            obj: np.linalg.pinv(np.array([as_array(each.bone.matrix_local) for each in obj.pose.bones]))
            for obj in self._objects
            if obj.pose and obj.pose.bones
        }

    def matrices(self, depsgraph: Depsgraph) -> Floats:
        found = []
        for obj in self._objects:
            shown = obj.evaluated_get(depsgraph)
            found.append(world := as_array(shown.matrix_world)[None])
            if obj in self._rests:
                found.append(world @ read(shown.pose.bones, "matrix", 16) @ self._rests[obj])
        return np.concatenate(found)

    def unguided(self, depsgraph: Depsgraph, frames: range) -> Floats | None:
        """The matrices at each frame without the constraints that carry a bone or child along something outside."""
        holders: list[Any] = [*self._objects[1:], *(bone for obj in self._rests for bone in obj.pose.bones)]
        guides = [each for holder in holders for each in holder.constraints if self._is_guide(each)]
        if not guides:
            return None
        scene = bpy.context.scene
        found = []
        try:
            for each in guides:
                each.mute = True
            for frame in frames:
                scene.frame_set(frame)
                found.append(self.matrices(depsgraph))
        finally:
            for each in guides:
                each.mute = False
            scene.frame_set(frames[0])
        return np.array(found)

    def _is_guide(self, constraint: Any) -> bool:
        # A bone's Child Of works in pose space, and then no move of the object reaches the bone.
        carries = constraint.type in {"FOLLOW_PATH", "CHILD_OF"} and constraint.owner_space == "WORLD"
        return carries and not constraint.mute and constraint.target not in self._objects


def rigs_of(obj: Object) -> list[Object]:
    modifiers: Any = obj.modifiers
    return [each.object for each in modifiers if each.type == "ARMATURE" and each.show_viewport and each.object]


def loose_skins(root: Object) -> list[Object]:
    """Meshes that the prop's bones deform, but that would stay behind when its object moves."""
    under = {root, *root.children_recursive}
    rigs = {obj for obj in under if obj.type == "ARMATURE"}
    skins = [obj for obj in bpy.context.scene.objects if rigs.intersection(rigs_of(obj))] if rigs else []
    return [obj for obj in skins if obj not in under and obj.visible_get() and not obj.constraints]
