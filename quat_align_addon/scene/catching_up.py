"""Bring what follows the scene in step with it: first the props, and then the scatters, which may avoid them."""

import bpy
import numpy as np
from bpy.types import Object

from ..core.progress import steps
from ..core.vectors import Floats
from .align.editing import Editor
from .align.following import is_undisturbed
from .align.records import is_remembered, read_alignments
from .align.remembering import Alignments, ground_motions
from .dispatch import ready_to_edit
from .progress import showing_progress
from .reading.objects import is_deleted, search_scatters
from .report import Report, warn
from .scatter.dependents import in_one_pass
from .scatter.edit_mode import takes_hand_edits
from .scatter.editing import Step, update
from .scatter.freshness import in_dependency_order, staleness

# A prop may follow a prop that follows the terrain.
_DEEPEST = 4
_GONE = "its ground has been deleted. Align it again"


@showing_progress()
def catch_up_props() -> Report:
    report = Report()
    for _ in range(_DEEPEST):
        alignments = _remembered()
        report.skipped |= {
            obj: _GONE for obj, each in alignments.items() if each.ground_state and is_deleted(each.ground)
        }
        behind = [obj for obj in _behind(alignments) if obj not in report.skipped]
        if not behind:
            break
        report.extend(Editor(behind, {}).apply({}))
    report.aligned = list(dict.fromkeys(report.aligned))
    return report


def props_behind() -> list[Object]:
    """Those that follow a ground which has changed since they were seated."""
    return _behind(_remembered())


def _remembered() -> Alignments:
    return read_alignments(filter(is_remembered, bpy.context.scene.objects))[0]


def _behind(alignments: Alignments) -> list[Object]:
    motions = ground_motions(alignments)
    return [obj for obj, motion in motions.items() if not _is_left_as_adjusted(obj, alignments[obj].ground, motion)]


def _is_left_as_adjusted(obj: Object, ground: Object | None, motion: Floats) -> bool:
    """Sculpting somewhere else does not undo what the artist did to a prop by hand."""
    return bool(ground and np.allclose(motion, np.eye(4)) and is_undisturbed(obj, ground))


def catch_up_scatters() -> list[Object]:
    """Returns those that were behind."""
    updated = []
    with in_one_pass():
        for scatter in steps(in_dependency_order([obj for obj in search_scatters() if takes_hand_edits(obj)]), 1):
            try:
                found = staleness(ready_to_edit(scatter)[0], is_suspect=True)
            except ValueError as error:
                warn(f'"{scatter.name}" could not catch up: {error}')
                continue
            if found and not found.waits_for_the_artist:
                catch_up_scatter(scatter)
                updated.append(scatter)
    return updated


def catch_up_scatter(scatter: Object) -> None:
    """Its layout stays as it is, so instances go and come only where the scene has changed."""
    update(*ready_to_edit(scatter), Step.CATCH_UP)
