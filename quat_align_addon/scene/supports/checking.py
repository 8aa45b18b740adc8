"""Say which props float, are buried, would tip over or have no ground. Nothing is changed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress

import numpy as np
from bpy.types import Collection, Depsgraph, Object

from ...core.seating.contact.holds import Hold
from ...core.seating.tolerances import FACING, WALL
from ...core.settings import CheckSettings
from ...core.vectors import dot, is_flat
from ..progress import showing_progress
from ..reading.arrays import ObjectColumns
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, is_scatter, lineage, named_in
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import read_bodies
from ..reading.stand_ins import stand_ins
from ..reading.visibility import Visibility, ground_objects
from ..report import counted, warn
from .footings import Footings
from .graph import SupportGraph
from .ground import ground_among, named_as_ground

SEATED, FLOATING, BURIED, UNSTABLE, NO_GROUND = "SEATED", "FLOATING", "BURIED", "UNSTABLE", "NO_GROUND"
_WORDS = {FLOATING: "floating", BURIED: "buried", UNSTABLE: "unstable", NO_GROUND: "with no ground"}
_NEED_NO_SUPPORT = {"LIGHT", "LIGHT_PROBE", "CAMERA", "SPEAKER"}

Surface = Sequence[Object | Collection] | None


@dataclass(frozen=True)
class Finding:
    verdict: str  # SEATED, FLOATING, BURIED, UNSTABLE or NO_GROUND.
    gap: float  # The least clearance: negative where it cuts in, and infinite with no ground.
    support: Object | None = None  # What holds it.


def misplaced(findings: Mapping[Object, Finding]) -> list[Object]:
    return [obj for obj, finding in findings.items() if finding.verdict != SEATED]


def summary_of(findings: Mapping[Object, Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings.values())
    faults = ", ".join(f"{counts[verdict]:,} {word}" for verdict, word in _WORDS.items() if counts[verdict])
    return f"Checked {counted(len(findings), 'object')}: {faults or 'none is misplaced'}"


@showing_progress()
def check_objects(objects: Sequence[Object], surface: Surface, settings: CheckSettings) -> dict[Object, Finding]:
    with reading_level(objects, surface) as level:
        findings = Survey(level, settings).findings() if level.roots else []
    found = dict.fromkeys(level.sound, Finding(SEATED, 0.0))
    found |= {obj: each for root, each in zip(level.roots, findings, strict=True) for obj in level.families[root]}
    return {obj: found[obj] for obj in objects if obj in found}


class Level:
    """The objects of one check, sorted into props and the ground that carries them."""

    def __init__(self, depsgraph: Depsgraph, objects: Sequence[Object], surface: Surface) -> None:
        named, hierarchy, visibility = named_in(surface), Hierarchy(), Visibility()
        excused = set(named_as_ground(objects, named))
        given = [obj for obj in objects if obj not in excused]
        ground = ground_among(depsgraph, given) if len(given) > 1 else set()
        # An Empty that holds a whole level is no prop, and neither is a terrain that has its props as children.
        holders = {above for obj in ground for above in lineage(obj)[1:]}.intersection(given)
        self.sound = {*ground, *holders}
        roots = list(hierarchy.roots([obj for obj in given if obj not in self.sound]))
        twins = stand_ins([*roots, *ground])
        self.sound |= {twin for obj in ground for twin in twins.get(obj, ())}
        skipped = {twin for each in twins.values() for twin in each}
        self.sound |= {root for root in roots if root.type in _NEED_NO_SUPPORT and not hierarchy.descendants(root)}
        self.roots = _checkable([root for root in roots if root not in skipped and root not in self.sound])
        self.members = [[root, *visibility.parts(root, hierarchy.descendants(root))] for root in self.roots]
        self.families = {
            root: [obj for top in (root, *twins.get(root, ())) for obj in (top, *hierarchy.descendants(top))]
            for root in self.roots
        }
        carried = {obj for family in self.families.values() for obj in family}
        if len(named) == 1 and named[0] in carried:
            raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it is part of that prop')
        self.depsgraph, self.grounds = depsgraph, ground_objects(surface, without=carried)
        if surface is not None:
            require_faces(PlacedMeshes(depsgraph, self.grounds), self.grounds)
        self.grounds += sorted(ground.difference(self.grounds), key=lambda obj: obj.name_full)
        solid = set(ground_objects(None))
        self.solid_parts = [[obj for obj in parts if obj in solid] for parts in self.members]


@contextmanager
def reading_level(objects: Sequence[Object], surface: Surface) -> Iterator[Level]:
    with evaluating([*named_in(surface), *objects]) as depsgraph:
        yield Level(depsgraph, objects, surface)


def _checkable(roots: Sequence[Object]) -> list[Object]:
    worlds = ObjectColumns(roots).floats("matrix_world", 16)
    broken = is_flat(worlds[:, :3, :3]) | ~np.isfinite(worlds).all(axis=(1, 2))
    kept = []
    for root, is_broken in zip(roots, broken.tolist(), strict=True):
        if is_scatter(root):
            warn(f'"{root.name}" was not checked: it is a scatter, which Reseat aligns')
        elif is_broken:
            warn(f'"{root.name}" was not checked: its scale is zero, or its transform is not a number')
        else:
            kept.append(root)
    return kept


class Survey:
    """A verdict for each prop of a level, as the scene is now."""

    def __init__(self, level: Level, settings: CheckSettings) -> None:
        self._level, bodies = level, read_bodies(level.depsgraph, level.members, "AUTO")
        self.reaches = np.minimum(settings.tolerance * bodies.size, settings.max_gap or np.inf)
        scenery, is_solid = PlacedMeshes(level.depsgraph, level.grounds), np.array(list(map(bool, level.solid_parts)))
        self.graph = graph = SupportGraph(
            scenery, bodies, self.reaches, is_solid=is_solid, with_balance=settings.stable
        )
        # What touches the ground from under it is not hung there, unless Search Nearest has put its base on it.
        is_mounted = (graph.holds >= Hold.HANGS) & (
            (graph.normals[:, 2] > -WALL) | (dot(bodies.up, graph.normals) > FACING)
        )
        is_buried = graph.footings.is_buried & ~is_mounted
        is_held = graph.is_grounded & ~is_buried
        self.gaps = np.where(is_held, graph.separations, graph.footings.gap)
        is_sunk = is_held & (graph.holds == Hold.SUNK) & (graph.footings.gap < 0)
        self.gaps[is_sunk] = graph.footings.gap[is_sunk]
        if len(rows := np.flatnonzero(~is_held & ~is_buried)) and is_held.any():
            held = [obj for parts in compress(level.solid_parts, is_held) for obj in parts]
            below = Footings(PlacedMeshes(level.depsgraph, [*level.grounds, *held]), bodies, rows, self.reaches)
            is_nearer = (below.gap > self.reaches) | below.is_buried
            self.gaps[rows], is_buried[rows] = np.where(is_nearer, below.gap, self.gaps)[rows], below.is_buried[rows]
        tips = settings.stable & (graph.holds == Hold.PERCHED)
        cases = [is_buried, is_held & tips, is_held, np.isfinite(self.gaps)]
        self.verdicts = np.select(cases, [BURIED, UNSTABLE, SEATED, FLOATING], NO_GROUND)

    def findings(self) -> list[Finding]:
        level, graph = self._level, self.graph

        def support_of(row: int) -> Object:
            host = graph.hosts[row][0]
            return (
                level.roots[host]
                if host < len(level.roots)
                else level.grounds[graph.scenery.owners[host - len(level.roots)]]
            )

        return [
            Finding(verdict, gap, support_of(row) if verdict in {SEATED, UNSTABLE} else None)
            for row, (verdict, gap) in enumerate(zip(self.verdicts.tolist(), self.gaps.tolist(), strict=True))
        ]
