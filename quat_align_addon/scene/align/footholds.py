"""Keep Arrangement: a prop that stands on something goes on standing there."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.seating.body.bodies import Bodies
from ...core.seating.tolerances import NEAR
from ...core.settings import AlignSettings
from ...core.vectors import WORLD_UP, Ints, dot, transform
from ..reading.placed_meshes import PlacedMeshes
from ..supports.search import find_sites
from .aligner import Aligner
from .arrangement import Footing


def keeps_footings(settings: AlignSettings) -> bool:
    """Only for props that drop straight down, each by itself."""
    drops_alone = settings.search == "DOWN" and not settings.stack and settings.contact not in {"NONE", "SETTLE"}
    return settings.keep_arrangement and drops_alone


def keep_on_footings(aligner: Aligner, footings: Mapping[Object, Footing], pieces: PlacedMeshes) -> None:
    """A tree is not hung on the cliff that its crown cuts, and a window does not drop off its sill.

    Such a prop is planned again on the one piece that it stands on. If that does not help, it stays as it is.
    """
    batch = aligner.batch
    rows = _strays(aligner, np.flatnonzero([root in footings for root in batch.roots]), footings)
    hosts = np.array([footings[batch.roots[row]].piece for row in rows.tolist()])
    for piece in np.unique(hosts).tolist():
        some = rows[hosts == piece]
        for found in find_sites(pieces.only([piece]), aligner.bodies.take(some), "DOWN"):
            aligner.plan(found._replace(rows=some[found.rows]))
    batch.reasons[_strays(aligner, rows, footings)] = "it would leave what it stands on"


def _strays(aligner: Aligner, rows: Ints, footings: Mapping[Object, Footing]) -> Ints:
    """Those that are planned to climb off their footing, or to slide down the wall that they touch."""
    batch = aligner.batch
    settings = aligner.settings
    if not len(rows := rows[batch.reasons[rows] == ""]):
        return rows
    _, points, normals, is_attached = map(np.array, zip(*(footings[batch.roots[row]] for row in rows), strict=True))
    before = aligner.bodies.take(rows)
    after = _as_planned(aligner, rows).shifted(-settings.offset * WORLD_UP)
    slack = NEAR * before.size
    lowest_before = dot(before.pivot + before.extremes(-normals) - points, normals)
    lowest = dot(after.pivot + after.extremes(-normals) - points, normals)
    # Origin and Embed sink a prop, but by less than it is high.
    may_sink = after.thickness(normals) * (settings.contact != "REST")
    falls = is_attached & (lowest < np.minimum(lowest_before, -may_sink) - slack)
    return rows[(lowest > slack) | falls]


def _as_planned(aligner: Aligner, rows: Ints) -> Bodies:
    poses = aligner.batch.poses
    bodies = aligner.as_read.take(rows)
    moves = poses.planned[rows] @ np.linalg.inv(poses.world[rows])
    turns = moves[:, :3, :3]
    return replace(bodies, linear=turns @ bodies.linear, origin=transform(turns, bodies.origin) + moves[:, :3, 3])
