"""Say which islands of props float or are buried, and which props are in doubt. Nothing is changed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object

from ...core.geometry.box_pairs import box_areas
from ...core.seating.islands import NO_HOST, Verdict, members_of
from ...core.seating.support.reaches import reaches_of
from ...core.seating.support.survey import Survey
from ...core.settings import CheckSettings
from ..progress import showing_progress
from ..report import counted
from .level import Level, NamedSurface, reading_level

_WORDS = {
    Verdict.FLOATING: "floating",
    Verdict.BURIED: "buried",
    Verdict.NO_GROUND: "with no ground",
    Verdict.CLIPPING: "clipping",
    Verdict.UNSTABLE: "unstable",
}


@dataclass(frozen=True)
class Finding:
    verdict: str  # SEATED, FLOATING, BURIED, NO_GROUND, CLIPPING or UNSTABLE.
    gap: float  # The clearance: negative where it cuts in, and infinite with no ground. An island has one for all.
    support: Object | None = None  # What holds it, or what it clips.
    is_sure: bool = True  # False for a doubt, which Fix leaves unless it is asked.
    # For a fault or a doubt, and whatever lies on one: the props that are mended as one, the main one first.
    island: tuple[Object, ...] = field(default=(), repr=False)


def listed(findings: Mapping[Object, Finding]) -> dict[Object, Finding]:
    """One entry for each fault and each doubt, under its island's main prop."""
    return {obj: finding for obj, finding in findings.items() if finding.island[:1] == (obj,)}


def summary_of(findings: Mapping[Object, Finding]) -> str:
    def tally(is_sure: bool) -> str:
        counts = Counter(each.verdict for each in listed(findings).values() if each.is_sure == is_sure)
        return ", ".join(f"{counts[verdict]:,} {word}" for verdict, word in _WORDS.items() if counts[verdict])

    doubts = tally(is_sure=False)
    summary = f"Checked {counted(len(findings), 'object')}: {tally(is_sure=True) or 'none is misplaced'}"
    return f"{summary}. In doubt: {doubts}" if doubts else summary


@showing_progress()
def check_objects(objects: Sequence[Object], surface: NamedSurface, settings: CheckSettings) -> dict[Object, Finding]:
    with reading_level(objects, surface) as level:
        findings = _findings(level, settings) if level.roots else []
    found = dict.fromkeys(level.sound, Finding(Verdict.SEATED.value, 0.0))
    found |= {obj: each for root, each in zip(level.roots, findings, strict=True) for obj in level.families[root]}
    return {obj: found[obj] for obj in objects if obj in found}


def _findings(level: Level, settings: CheckSettings) -> list[Finding]:
    world, roles = level.measured()
    world.measure_only(np.arange(world.count), reaches_of(world, settings.tolerance, settings.max_gap)[0])
    survey = Survey(world, roles, settings)
    is_seated = survey.verdicts == Verdict.SEATED
    islands = {row: (level.roots[row],) for row in np.flatnonzero(~is_seated).tolist()}
    bulks = box_areas(world.bodies.sides)
    for rows in members_of(survey.islands):
        # The main prop is the largest of those that are at fault themselves.
        ordered = rows[np.lexsort((-bulks[rows], is_seated[rows]))].tolist()
        islands |= dict.fromkeys(ordered, tuple(level.roots[row] for row in ordered))
    columns = (each.tolist() for each in (survey.verdicts, survey.gaps, survey.hosts, survey.is_sure))
    return [
        Finding(verdict, gap, None if host == NO_HOST else level.object_of(host), is_sure, islands.get(row, ()))
        for row, (verdict, gap, host, is_sure) in enumerate(zip(*columns, strict=True))
    ]
