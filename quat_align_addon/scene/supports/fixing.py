"""Seat the props that Check faults, with what they carry, and touch nothing else."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from bpy.types import Object

from ...core.geometry.box_pairs import overlapping_pairs
from ...core.progress import stage
from ...core.settings import CheckSettings
from ..align.batch import Batch
from ..progress import showing_progress
from ..report import Report
from .checking import BURIED, FLOATING, NO_GROUND, SEATED, UNSTABLE, Level, Surface, Survey, reading_level
from .graph import SupportGraph
from .groups import groups_in
from .remedies import Remedy, bed_in, mount_or_lower, settle

# What is tried for each fault, in turn. A prop gets each remedy once, so the work ends.
_REMEDIES: dict[str, tuple[Remedy, ...]] = {
    FLOATING: (mount_or_lower,),
    NO_GROUND: (mount_or_lower,),
    BURIED: (mount_or_lower,),
    UNSTABLE: (settle, bed_in),
}
_UNMENDED = {
    FLOATING: "it finds nothing to rest on",
    NO_GROUND: "no surface below",
    BURIED: "it finds no way out of the ground",
    UNSTABLE: "it finds no stable rest",
}


@showing_progress()
def fix_objects(objects: Sequence[Object], surface: Surface, settings: CheckSettings) -> Report:
    report, batches, tried = Report(), list[Batch](), set[tuple[Object, Remedy]]()
    try:
        with reading_level(objects, surface) as level:
            while level.roots:
                with stage(0.2):
                    survey = Survey(level, settings)
                with stage(0.3):
                    batch = _mend_some(level, survey, tried)
                if not batch:
                    break
                batches.append(batch)
                done = batch.write()
                report.skipped |= done.skipped
                report.limited |= done.limited
                for obj, paths in done.changed.items():
                    if paths:
                        report.changed[obj] = tuple(sorted({*report.changed.get(obj, ()), *paths}))
    except BaseException:
        for batch in reversed(batches):
            batch.poses.restore()
        raise
    refused, report.skipped, given = report.skipped, {}, set(objects)
    for root, verdict in zip(level.roots, survey.verdicts.tolist() if level.roots else (), strict=True):
        family = [obj for obj in level.families[root] if obj in given]
        report.aligned += family if root in report.changed else []
        if verdict != SEATED:
            reasons = report.limited if root in report.changed else report.skipped
            reasons |= dict.fromkeys(family, refused.get(root, _UNMENDED[verdict]))
    return report


def _mend_some(level: Level, survey: Survey, tried: set[tuple[Object, Remedy]]) -> Batch | None:
    """Plan one remedy for the faulty props that have no other under them. None once nothing is left to try."""
    roots, verdicts = level.roots, survey.verdicts.tolist()
    if not (faulty := {row for row, verdict in enumerate(verdicts) if verdict != SEATED}):
        return None
    loads = _loads(survey, faulty)
    remedies = {}
    for row in sorted(faulty.difference(*loads.values())):
        if remedy := next((each for each in _REMEDIES[verdicts[row]] if (roots[row], each) not in tried), None):
            remedies[row] = remedy
    if not remedies:
        return None
    rows = _lowest(survey, list(remedies))
    rows = [row for row in rows if remedies[row] == remedies[rows[0]]]
    tried.update((roots[row], remedies[row]) for row in rows)

    riders = {roots[row]: [roots[rider] for rider in loads[row]] for row in rows if row in loads}
    batch = Batch([*(roots[row] for row in rows), *chain(*riders.values())], _UNMENDED[NO_GROUND], {})
    movable = set(batch.roots)
    stuck = {
        root: "it carries a prop that cannot be moved"
        for root in movable
        if not movable.issuperset(riders.get(root, ()))
    }
    batch.regroup(riders, stuck)
    waiting = {*remedies, *(rider for row in remedies for rider in loads.get(row, ()))}
    if remedies[rows[0]] is bed_in:
        # A tree is sunk in what it stands on, whatever crowns it cuts.
        waiting |= set(range(len(roots))).difference(*(survey.graph.hosts[row] for row in rows))
    others = [obj for row, parts in enumerate(level.solid_parts) if row not in waiting for obj in parts]
    if batch.roots:
        remedies[rows[0]](level.depsgraph, batch, [*level.grounds, *others])
    return batch


def _loads(survey: Survey, faulty: set[int]) -> dict[int, list[int]]:
    """The props that each faulty one carries. A cup that hovers over its table is the table's load all the same."""
    bodies, scenery = survey.graph.bodies, survey.graph.scenery
    graph = SupportGraph(scenery, bodies, survey.reaches, asked=False, for_carrying=True)
    is_loose = ~survey.graph.is_grounded
    loads = {root: riders for root, riders in groups_in(graph).items() if is_loose[root]}
    above: dict[int, list[int]] = {}
    for row in (row for row in graph.hosts if graph.is_carried(row)):
        above.setdefault(graph.hosts[row][0], []).append(row)
    for row in sorted(faulty):
        if row in above and not is_loose[row]:
            loads[row] = load = list(above[row])
            for rider in load:
                load += above.get(rider, ())
    return loads


def _lowest(survey: Survey, rows: list[int]) -> list[int]:
    """Those that have none of the others under them. Nothing is under a tree that stands on the ground."""
    graph = survey.graph
    low, high = graph.around.low[rows], graph.around.high[rows]
    a, b = overlapping_pairs(low, high)
    upper, lower = np.where(low[a, 2] > low[b, 2], (a, b), (b, a))
    middles = (low + high)[upper] / 2
    is_over = ((middles >= low[lower]) & (middles <= high[lower]))[:, :2].all(axis=1) & (low[upper, 2] > low[lower, 2])
    is_over &= (np.abs(graph.footings.gap) > survey.reaches)[rows][upper]
    return np.delete(rows, upper[is_over]).tolist()
