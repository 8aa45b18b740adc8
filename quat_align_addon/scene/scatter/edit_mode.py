"""Turn what was done to a scatter's points in Edit Mode into hand edits.

The points as they were are kept in the file until then. Blender pushes the undo step for leaving Edit Mode before the
changes can be adopted, so whenever undo returns to that step they are found, and adopted, again.
"""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.scatter.layout.point_changes import PointChanges, as_hand_edits, point_changes
from ..nodes.attributes import ATTRIBUTES, FOLLOWER_ONLY
from ..reading.arrays import as_array, read_attribute, write_point_attribute
from ..reading.objects import SCATTER_KEY, is_scatter
from ..report import counted, warn
from .following import own_follower
from .hand_edits import InstanceEditor
from .store.points import read_columns

_SNAPSHOT, _FOLLOWER_SNAPSHOT = "before_edit_mode", "follower_before_edit_mode"


def _takes_hand_edits(obj: Object) -> bool:
    return is_scatter(obj) and obj[SCATTER_KEY].get("kind") == "sampled" and not (obj.library or obj.override_library)


def keep_points_if_in_edit_mode(obj: Any) -> None:
    if obj.mode == "EDIT" and _takes_hand_edits(obj) and not obj[SCATTER_KEY].get(_SNAPSHOT):
        obj[SCATTER_KEY][_SNAPSHOT] = obj.data.copy()
        if follower := own_follower(obj):
            obj[SCATTER_KEY][_FOLLOWER_SNAPSHOT] = follower.data.copy()


def has_left_edit_mode(obj: Object) -> bool:
    return obj.mode == "OBJECT" and _takes_hand_edits(obj) and bool(obj[SCATTER_KEY].get(_SNAPSHOT))


def adopt_point_changes(obj: Any) -> None:
    """Without a snapshot, as in a script that has not registered the add-on, a follower's points serve as one."""
    if not _takes_hand_edits(obj) or obj.data.is_editmode:
        return
    snapshot = obj[SCATTER_KEY].get(_SNAPSHOT)
    follower: Any = own_follower(obj)
    if not (before := snapshot or (follower and follower.data)):
        return
    try:
        if follower and (followed := obj[SCATTER_KEY].get(_FOLLOWER_SNAPSHOT)):
            _restore(follower.data, followed, ATTRIBUTES)  # An undo into Edit Mode leaves it as last adopted.
        changes = _changes_since(obj, before)
        # Applying a transform moves every point too, and is no edit.
        if not changes or (not snapshot and len(changes.sources) == len(before.vertices) == len(obj.data.vertices)):
            return
        _restore(obj.data, before, [column for column in ATTRIBUTES if column not in FOLLOWER_ONLY])
    finally:
        _drop_snapshot(obj)
    try:
        editor = InstanceEditor(obj)
    except ValueError as error:
        raise ValueError(f'the points of "{obj.name}" are back as they were before Edit Mode, since {error}') from None
    editor.shown, groundless = as_hand_edits(editor.points.spec, editor.shown, changes)
    editor.finish()
    if groundless:
        warn(f"the change to {counted(groundless, 'point')} was taken back, since there is no ground there")


def _changes_since(obj: Any, before: Mesh) -> PointChanges | None:
    if not before.vertices:
        if obj.data.vertices:
            obj.data.clear_geometry()
            warn("points that were added to an empty scatter were taken back. Paint them with the Scatter Brush")
        return None
    old, new = (read_columns(obj, ["id", "position"], mesh) for mesh in (before, obj.data))
    if all(map(np.array_equal, old, new)):
        return None
    changes = point_changes(*old, *new)
    return changes._replace(shifts=changes.shifts @ as_array(obj.matrix_world)[:3, :3].T)


def _restore(mesh: Any, before: Mesh, columns: Iterable[str]) -> None:
    if mesh.edges or len(mesh.vertices) != len(before.vertices):
        mesh.clear_geometry()
        mesh.vertices.add(len(before.vertices))
    for name, data_type in (ATTRIBUTES[column] for column in columns):
        if before.vertices and name in before.attributes:
            write_point_attribute(mesh, name, data_type, read_attribute(before, name))
    mesh.update_tag()


def _drop_snapshot(obj: Object) -> None:
    for key in (_SNAPSHOT, _FOLLOWER_SNAPSHOT):
        if snapshot := obj[SCATTER_KEY].get(key):
            del obj[SCATTER_KEY][key]
            if not snapshot.users:
                bpy.data.meshes.remove(snapshot)
