"""Move the islands that Check faults, each as one, and touch nothing else."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...core.seating.islands import Verdict, members_of
from ...core.seating.support.mending import Mends, plan_mends
from ...core.settings import FixSettings
from ...core.vectors import Floats, length
from ..align.batch import Batch
from ..progress import showing_progress
from ..report import Report
from .level import Level, NamedSurface, reading_level

_UNMENDED = {
    Verdict.FLOATING: "it finds nothing to rest on",
    Verdict.NO_GROUND: "no surface below",
    Verdict.BURIED: "it finds no way out of the ground",
    Verdict.CLIPPING: "it finds no way out of what it clips",
    Verdict.UNSTABLE: "no move without a turn would seat it",
}
_ONLY_IN_DOUBT = "it is only in doubt"
_GOES_WITH_STUCK = "it goes with a prop that cannot be moved"


@showing_progress()
def fix_objects(objects: Sequence[Object], surface: NamedSurface, settings: FixSettings) -> Report:
    # Only writing shows that a constraint holds a prop back. The plan is then made again, around that prop.
    stuck: dict[Object, str] = {}
    while True:
        with reading_level(objects, surface) as level:
            if not level.roots:
                return Report()
            is_movable = np.array([root not in stuck for root in level.roots])
            mends = plan_mends(*level.measured(), settings, is_movable)
        written = _write({root: move for root, move in zip(level.roots, mends.moves, strict=True) if move.any()})
        if not written.skipped:
            return _report(objects, level, mends, written, stuck, settings)
        stuck |= written.skipped


def _write(moves: dict[Object, Floats]) -> Report:
    """All of them, or none if any is refused."""
    batch = Batch(list(moves), "", {})
    rows = np.arange(len(batch.roots))
    shifts = np.array([moves[root] for root in batch.roots]).reshape(-1, 3)
    batch.placed(rows, batch.poses.move(rows, batch.poses.world[rows, :3, 3] + shifts, length(shifts)))
    report = batch.write()
    report.skipped = {obj: reason for obj, reason in report.skipped.items() if obj in moves}
    if report.skipped:
        batch.poses.restore()
    return report


def _report(
    objects: Sequence[Object],
    level: Level,
    mends: Mends,
    written: Report,
    stuck: dict[Object, str],
    settings: FixSettings,
) -> Report:
    survey = mends.survey
    reasons = dict(stuck)
    for rows in members_of(survey.islands):
        island = [level.roots[row] for row in rows.tolist()]
        if not stuck.keys().isdisjoint(island):
            reasons = dict.fromkeys(island, _GOES_WITH_STUCK) | reasons
    for row in np.flatnonzero(mends.is_left).tolist():
        was_asked = survey.is_sure[row] or settings.doubts
        reasons.setdefault(level.roots[row], _UNMENDED.get(survey.verdicts[row], "") if was_asked else _ONLY_IN_DOUBT)

    report = Report(changed={obj: paths for obj, paths in written.changed.items() if paths})
    given = set(objects)
    moved = set(written.aligned)
    for root in level.roots:
        family = [obj for obj in level.families[root] if obj in given]
        if root in moved:
            report.aligned += family
        if reason := reasons.get(root):
            (report.limited if root in moved else report.skipped).update(dict.fromkeys(family, reason))
    return report
