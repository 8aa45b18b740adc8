"""The outline of the picked instances. It reads their poses at each redraw, so it never lags behind an edit or undo."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, SpaceView3D

from ...core.vectors import Floats, transform_points
from ...scene.reading.arrays import as_array
from ...scene.scatter.shown_points import read_shown_points
from ...scene.scatter.store.record import read_record
from .lines import draw_lines
from .picks import is_tool_active, picked_ids, silhouettes_of

_COLOUR = (0.2, 0.9, 1, 1)  # Not Blender's orange, which a selected scatter has on every instance.

_handles: list[object] = []


def outline_points(context: Context, eye: Floats) -> Iterator[Floats]:
    """For each picked instance, the ends of its outline's edges in the world. The eye is homogeneous."""
    for scatter, ids in picked_ids(context).items():
        with suppress(ValueError):  # The sidebar says what is wrong with it.
            if not (silhouettes := silhouettes_of(scatter, record := read_record(scatter))):
                continue
            shown, world = read_shown_points(scatter, context.view_layer.depsgraph)
            rows = np.flatnonzero(np.isin(shown.spots.id, ids))
            matrices = world @ shown.matrices(rows, record)
            for prop, matrix in zip(shown.attributes.prop[rows], matrices, strict=True):
                yield transform_points(matrix, silhouettes[prop].seen_from(np.linalg.pinv(matrix) @ eye).reshape(-1, 3))


def _draw() -> None:
    context: Any = bpy.context
    if context.mode == "OBJECT" and is_tool_active(context.workspace) and context.space_data.overlay.show_overlays:
        view = context.region_data
        eye = as_array(view.view_matrix.inverted())[:, 3 if view.is_perspective else 2]
        if points := list(outline_points(context, eye)):
            draw_lines(context, "LINES", np.concatenate(points).astype(np.float32), _COLOUR)


def register() -> None:
    _handles.append(SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
