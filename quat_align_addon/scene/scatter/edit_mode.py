"""Turn what was done to a scatter's points in Edit Mode into hand edits.

Each point notes where it was written, and the scatter which ids it wrote, so the changes can be told at any later time.
"""

from typing import Any

import numpy as np
from bpy.types import Object

from ...core.scatter.edits import are_among, rows_of
from ...core.scatter.layout.point_changes import PointChanges, as_hand_edits, point_changes
from ..nodes.attributes import ATTRIBUTES, FOLLOWER_ONLY
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array, write_point_attribute
from ..reading.objects import is_scatter
from ..report import counted, warn
from .hand_edits import InstanceEditor
from .shown_points import applied_to_points
from .store.migration import snapshot_of
from .store.points import Columns, own_points, read_all_columns, read_columns, write_columns
from .store.record import FORMAT, format_of, is_sampled
from .store.shown import forget_token, written_ids


def takes_hand_edits(obj: Object) -> bool:
    return is_scatter(obj) and is_sampled(obj) and not (obj.library or obj.override_library)


def points_to_keep(obj: Object) -> Columns | None:
    """For a scatter that enters Edit Mode. Older formats do not note where their points were written."""
    if format_of(obj) >= FORMAT:
        return None
    with own_points(obj) as mesh:
        return read_all_columns(obj, mesh)


def adopt_point_changes(obj: Any, was_edited: bool = False, kept: Columns | None = None) -> bool:
    """Returns whether there were any. Unless it `was_edited`, points that all moved as one had a transform applied."""
    if not takes_hand_edits(obj) or obj.data.is_editmode:
        return False
    changes = _taken_back(obj, was_edited) if format_of(obj) >= FORMAT else _taken_back_in_older(obj, was_edited, kept)
    if changes is None:
        return False
    forget_token(obj)
    world = as_array(obj.matrix_world)
    try:
        editor = InstanceEditor(obj)
    except ValueError as error:
        raise ValueError(f'the changes to the points of "{obj.name}" were not taken up, since {error}') from None
    changes = changes._replace(shifts=changes.shifts @ world[:3, :3].T)
    editor.draft, groundless = as_hand_edits(editor.points.spec, editor.draft, changes)
    editor.finish()
    if groundless:
        warn(f"the change to {counted(groundless, 'point')} was taken back, since there is no ground there")
    return True


def _taken_back(obj: Any, was_edited: bool) -> PointChanges | None:
    mesh = obj.data
    old_ids = written_ids(obj)
    if not len(old_ids):
        return _of_an_empty_scatter(obj)
    ids, positions, written = read_columns(obj, ["id", "position", "written"], mesh)
    if np.array_equal(ids, old_ids) and np.array_equal(positions, written):
        return None
    if not was_edited and applied_to_points(obj, mesh) is not None:
        return None
    old_positions = np.zeros((len(old_ids), 3), dtype=np.float32)
    # The first point with an id is the one that was written, and any others are copies.
    is_known = are_among(ids, old_ids)
    old_positions[rows_of(ids[is_known], old_ids)[::-1]] = written[is_known][::-1]
    if len(ids):
        write_point_attribute(mesh, *ATTRIBUTES["position"], written)
    return point_changes(old_ids, old_positions, ids, positions)


def _taken_back_in_older(obj: Any, was_edited: bool, kept: Columns | None) -> PointChanges | None:
    follower = follower_of(obj)
    mesh = snapshot_of(obj) or (follower and follower.data)
    before = kept or (mesh and read_all_columns(obj, mesh))
    if not before:
        return None
    if not len(before["id"]):
        return _of_an_empty_scatter(obj)
    ids, positions = read_columns(obj, ["id", "position"], obj.data)
    changes = point_changes(before["id"], before["position"], ids, positions)
    have_all_moved = len(changes.sources) == len(before["id"]) == len(ids)
    if not (len(changes.sources) or len(changes.deleted)) or (have_all_moved and not (was_edited or snapshot_of(obj))):
        return None
    write_columns(obj, {name: values for name, values in before.items() if name not in FOLLOWER_ONLY})
    return changes


def _of_an_empty_scatter(obj: Any) -> PointChanges | None:
    if obj.data.vertices:
        obj.data.clear_geometry()
        warn("points that were added to an empty scatter were taken back. Paint them with the Scatter Brush")
    return None
