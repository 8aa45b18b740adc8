"""Start an alignment from what its props remember, and have them remember it afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.geometry.sparse_rays import SparseRays
from ...core.hashing import digest
from ...core.rotation.quaternions import to_matrix
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.up_axis import NO_AXIS, axis_rises
from ...core.seating.restarting import carried_by_ground, near_sites, posed, spins_between, turns_between, ways_or_up
from ...core.seating.tolerances import TRUE
from ...core.settings import AlignSettings
from ...core.vectors import WORLD_UP, Bools, Floats, length, transform
from ..reading.arrays import ObjectColumns, one_by_one
from ..reading.evaluation import evaluating
from ..reading.placed_meshes import PlacedMeshes
from ..reading.seats import Seats, as_rows, from_rows, read_seats, write_seats
from ..reading.up_axes import were_turned_in_place
from ..supports.level import Surface
from .aligner import Aligner, spin_key
from .following import ground_states, motion_between
from .records import Alignment, forget, write_alignments

Alignments = Mapping[Object, Alignment]


def restart(aligner: Aligner, alignments: Alignments, motions: Mapping[Object, Floats] | None = None) -> None:
    """Have the props that remember start as they did before. `motions` are those of their grounds since then.

    One that has been moved by hand starts where it now is, and keeps its heading.
    """
    roots = aligner.batch.roots
    bodies = aligner.bodies
    # One that has been laid on its side since, or stood up, starts as it is.
    rows = np.flatnonzero(
        [root in alignments and alignments[root].up == aligner.lying.get(root, NO_AXIS) for root in roots]
    )
    if not len(rows):
        return
    objects = [roots[row] for row in rows.tolist()]
    records = [alignments[obj] for obj in objects]
    now = bodies.take(rows)
    worlds = aligner.batch.poses.world[rows]
    seats = read_seats(objects)
    is_kept = seats.are_kept(worlds)
    has_start = np.array([len(each.start) > 0 for each in records]) & seats.world[:, :3, :3].any(axis=(1, 2))
    moved = np.flatnonzero(~is_kept)
    applied = moved[were_turned_in_place([objects[row] for row in moved], now.take(moved))]
    has_start[applied] = False
    # Apply Rotation makes a tilt part of the mesh. No start can take that back, and turning again would double it.
    aligner.holds_tilt[rows] = [each.holds_tilt for each in records]
    aligner.holds_tilt[rows[applied]] |= axis_rises(seats.world[applied, :3, :3]).max(axis=1) < TRUE
    has_start &= ~(aligner.keeps_aim | aligner.holds_tilt)[rows]

    matrices = now.matrices.copy()
    matrices[has_start] = from_rows(np.array([records[row].start for row in np.flatnonzero(has_start).tolist()]))
    twists = np.array([each.twist for each in records]) * has_start
    if len(moved := np.flatnonzero(has_start & ~is_kept)):
        some = now.take(moved)
        as_left = posed(some, seats.world[moved] @ np.linalg.solve(worlds[moved], some.matrices))
        twists[moved] += spins_between(as_left, some, ways_or_up(seats.way[moved]))
        turns = turns_between(some, posed(some, matrices[moved]))
        matrices[moved] = some.turned(to_matrix(turns) @ some.linear).matrices
    starts = posed(now, matrices)
    if motions:
        starts = _carried(starts, seats, is_kept, worlds, [motions.get(obj) for obj in objects], aligner.settings)
    aligner.restart(rows, starts, twists, np.array([each.key for each in records]))
    if aligner.settings.search == "NEAREST":
        stays = [
            each.settings.search == "NEAREST" and obj not in (motions or ())
            for obj, each in zip(objects, records, strict=True)
        ]
        known = is_kept & np.array(stays)
        aligner.sites[rows[known]] = seats.site[known]
        aligner.ways[rows[known]] = seats.way[known]
    if aligner.settings.forward_axis == "AUTO" and any(each.front != NO_AXIS for each in records):
        aligner.face(rows[has_start], np.array([each.front for each in records])[has_start])


def _carried(
    starts: Bodies, seats: Seats, is_kept: Bools, worlds: Floats, given: list[Floats | None], settings: AlignSettings
) -> Bodies:
    motions = np.array([np.eye(4) if motion is None else motion for motion in given])
    # One that was moved along with its ground has made the journey already.
    apart, together = (np.abs(worlds - each).sum(axis=(1, 2)) for each in (seats.world, motions @ seats.world))
    motions[together < apart] = np.eye(4)
    anchors = np.where((is_kept & seats.way.any(axis=1))[:, None], seats.site, starts.pivot)
    return carried_by_ground(starts, anchors, motions, settings.search)


def remember(aligner: Aligner, surface: Surface, before: Alignments, click: int | None = None) -> None:
    """Call it once the plan has been written. `before` is what the props remembered until now."""
    batch = aligner.batch
    settings = aligner.settings
    aligner.remember_up_axes()
    # They were found to be as the settings ask, and so were not planned.
    finished = batch.finished()
    worlds = ObjectColumns(finished).floats("matrix_world", 16)
    is_kept = read_seats(finished).are_kept(worlds)
    fresh = [obj for obj, kept in zip(finished, is_kept.tolist(), strict=True) if not kept]
    write_seats(fresh, Seats.without_sites(worlds[~is_kept]))
    placed = remember_seats(aligner)
    if not settings.remember:
        forget(obj for obj in (*placed, *finished) if obj in before)
        return

    click = click or digest(batch.poses.planned) or 1
    named = list(surface or ()) or ()
    alignments = {
        obj: Alignment(settings, click, spin_key(obj), aligner.lying.get(obj, NO_AXIS), surface=named) for obj in fresh
    }
    for obj in set(finished).difference(fresh):
        alignments[obj] = replace(
            before.get(obj) or Alignment(settings, click, spin_key(obj)), settings=settings, surface=named
        )
    rows = np.flatnonzero(batch.reasons == "")
    starts = _starts(aligner)[rows] if len(rows) else np.empty((0, 4, 4))
    columns = (each.tolist() for each in (rows, aligner.spin_keys[rows], aligner.twists[rows], aligner.fronts[rows]))
    for row, key, twist, front, start in zip(*columns, one_by_one(as_rows(starts)), strict=True):
        root = batch.roots[row]
        alignments[root] = Alignment(
            settings, click, key, aligner.lying.get(root, NO_AXIS), start, twist, front, surface=named
        )
    for row in rows[aligner.holds_tilt[rows]].tolist():
        alignments[batch.roots[row]].holds_tilt = True
    for number, (root, riders) in enumerate(batch.carried.items(), start=1):
        if root in alignments:
            alignments[root].assembly = number
            for rider in riders:
                alignments[rider] = Alignment(
                    settings, click, spin_key(rider), assembly=number, is_rider=True, surface=named
                )
    if settings.follow:
        note_grounds(aligner, alignments)
    write_alignments(alignments)


def remember_seats(aligner: Aligner) -> list[Object]:
    """Returns the props that were placed, with their riders, which share their sites."""
    rows, carriers = aligner.batch.seated_rows()
    objects = [aligner.batch.poses.objects[row] for row in rows.tolist()]
    write_seats(objects, Seats(aligner.batch.poses.reached[rows], aligner.sites[carriers], aligner.ways[carriers]))
    return objects


def seat_where_they_stand(props: Sequence[Object], grounds: Sequence[Object]) -> None:
    """For props that a scatter seated. Each one's site is the nearest ground over or under its origin."""
    with evaluating(grounds) as depsgraph:
        seats = Seats.without_sites(ObjectColumns(props).floats("matrix_world", 16))
        origins = seats.world[:, :3, 3]
        ahead, behind = SparseRays(PlacedMeshes(depsgraph, grounds, bare=True).ground()).cast(origins, -WORLD_UP)
    drops = ahead.where(ahead.distance < -behind.distance, behind).distance
    found = np.isfinite(drops)
    seats.site[found] = origins[found] - drops[found, None] * WORLD_UP
    seats.way[found] = WORLD_UP
    write_seats(props, seats)
    forget(props)  # A copy has its source's record, which says nothing of the copy.


def _starts(aligner: Aligner) -> Floats:
    """A stack or a heap depends on the heights that its props fell from. Any other prop needs only its site."""
    settings = aligner.settings
    starts = aligner.bodies.shifted(aligner.shifts)
    if settings.stack or settings.contact in {"SETTLE", "NONE"}:
        return starts.matrices
    seated = aligner.batch.poses.planned[: len(starts)] @ aligner.within_roots
    pivots = seated[:, :3, 3] + transform(seated[:, :3, :3], starts.local_pivot) - settings.offset * aligner.ways
    near = near_sites(starts, pivots, aligner.sites, aligner.ways, settings.search)
    return np.where((length(aligner.ways) > 0)[:, None, None], near.matrices, starts.matrices)


def note_grounds(aligner: Aligner, alignments: dict[Object, Alignment]) -> None:
    hosts = {root: host for root, host in aligner.hosts.items() if root in alignments}
    states = ground_states(bpy.context.evaluated_depsgraph_get(), hosts.values())
    for root, host in hosts.items():
        if host in states:
            alignments[root].ground = host
            alignments[root].ground_state = states[host]


def ground_motions(alignments: Alignments) -> dict[Object, Floats]:
    """For each prop whose ground has changed since it was seated, how that has moved."""
    followers = {obj: each for obj, each in alignments.items() if each.ground}
    states = ground_states(bpy.context.evaluated_depsgraph_get(), (each.ground for each in followers.values()))
    known: dict[tuple[object, ...], Floats] = {}
    motions = {}
    for obj, each in followers.items():
        if each.ground in states and (state := states[each.ground]) != each.ground_state:
            if (key := (each.ground, *each.ground_state)) not in known:
                known[key] = motion_between(each.ground_state, state)
            motions[obj] = known[key]
    return motions
