"""Bring what follows the scene in step with it: first the props, and then the scatters, which may avoid them."""

from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Object

from ..core.vectors import Floats
from .align.editing import Editor
from .align.following import is_undisturbed
from .align.records import is_remembered, read_alignments
from .align.remembering import ground_motions
from .dispatch import refilter_scatter
from .progress import showing_progress
from .reading.objects import is_deleted, search_scatters
from .report import Report
from .scatter.dependents import in_one_pass
from .scatter.freshness import Staleness, has_scene_filters, in_order, staleness
from .scatter.store.record import Record, editable

# A prop may follow a prop that follows the terrain.
_DEEPEST = 4
_GONE = "its ground has been deleted. Align it again"


@showing_progress()
def catch_up_props() -> Report:
    report = Report()
    for _ in range(_DEEPEST):
        alignments = read_alignments(filter(is_remembered, bpy.context.scene.objects))[0]
        report.skipped |= {
            obj: _GONE for obj, each in alignments.items() if each.ground_state and is_deleted(each.ground)
        }
        behind = [
            obj
            for obj, motion in ground_motions(alignments).items()
            if obj not in report.skipped and not _is_left_as_adjusted(obj, alignments[obj].ground, motion)
        ]
        if not behind:
            break
        report.extend(Editor(behind, {}).apply({}))
    report.aligned = list(dict.fromkeys(report.aligned))
    return report


def _is_left_as_adjusted(obj: Object, ground: Object | None, motion: Floats) -> bool:
    """Sculpting somewhere else does not undo what the artist did to a prop by hand."""
    return bool(ground and np.allclose(motion, np.eye(4)) and is_undisturbed(obj, ground))


def catch_up_scatters() -> None:
    with in_one_pass() as chain:
        for scatter in in_order(search_scatters()):
            chain.catch_up(scatter)
            if _is_behind(scatter):
                refilter_scatter(scatter)


def _is_behind(scatter: Object) -> bool:
    with suppress(ValueError):  # It cannot be read or edited here, as the sidebar says.
        record = editable(scatter)[1]
        return bool(record.digests) and not record.is_converted and refreshes_by_itself(record, staleness(scatter))
    return False


def refreshes_by_itself(record: Record, found: Staleness | None) -> bool:
    # A terrain that carries its instances may have carried them into an obstacle.
    may_be_obstructed = has_scene_filters(record) and record.scatter_settings.follow and not record.row
    return bool(found and (found != Staleness.TERRAIN or may_be_obstructed))
