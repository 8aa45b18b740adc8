"""Start an alignment from what its props remember, and have them remember it afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.geometry.sparse_rays import SparseRays
from ...core.hashing import digest
from ...core.rotation.quaternions import to_matrix
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.up_axis import NO_AXIS, axis_rises
from ...core.seating.restarting import (
    carried_by_ground,
    near_sites,
    spins_between,
    turns_between,
    ways_or_up,
    with_matrices,
)
from ...core.seating.tolerances import TRUE
from ...core.settings import AlignSettings
from ...core.vectors import WORLD_UP, Bools, Floats, Ints, length, transform
from ..reading.arrays import ObjectColumns, one_by_one
from ..reading.evaluation import evaluating
from ..reading.placed_meshes import PlacedMeshes
from ..reading.seats import Seats, as_rows, from_rows, read_seats, write_seats
from ..reading.up_axes import were_turned_in_place
from ..supports.level import NamedSurface
from .aligner import Aligner, spin_key
from .following import ground_states, motion_between
from .records import Alignment, forget, write_alignments

Alignments = Mapping[Object, Alignment]


class _Remembered(NamedTuple):
    """Those of an aligner's props that remember an alignment."""

    rows: Ints
    objects: list[Object]
    records: list[Alignment]
    bodies: Bodies  # As they are now,
    worlds: Floats  # and the matrices of their roots.
    seats: Seats  # Where they were left,
    is_kept: Bools  # and whether they are still there.


def restart(aligner: Aligner, alignments: Alignments, motions: Mapping[Object, Floats] | None = None) -> None:
    """Have the props that remember start as they did before. `motions` are those of their grounds since then.

    One that has been moved by hand starts where it now is, and keeps its heading.
    """
    roots = aligner.batch.roots
    # One that has been laid on its side since, or stood up, starts as it is.
    rows = np.flatnonzero(
        [root in alignments and alignments[root].up == aligner.lying.get(root, NO_AXIS) for root in roots]
    )
    if not len(rows):
        return
    objects = [roots[row] for row in rows.tolist()]
    worlds = aligner.batch.poses.world[rows]
    seats = read_seats(objects)
    props = _Remembered(
        rows=rows,
        objects=objects,
        records=[alignments[obj] for obj in objects],
        bodies=aligner.bodies.take(rows),
        worlds=worlds,
        seats=seats,
        is_kept=seats.are_kept(worlds),
    )
    has_start = _have_starts(aligner, props)
    starts, twists = _stored_starts(props, has_start)
    if motions:
        starts = _carried(starts, props, [motions.get(obj) for obj in objects], aligner.settings)
    aligner.restart(rows, starts, twists, np.array([each.key for each in props.records]))

    if aligner.settings.search == "NEAREST":
        _keep_sites(aligner, props, motions or {})
    fronts = np.array([each.front for each in props.records])
    if aligner.settings.forward_axis == "AUTO" and (fronts != NO_AXIS).any():
        aligner.face(rows[has_start], fronts[has_start])


def _have_starts(aligner: Aligner, props: _Remembered) -> Bools:
    """Whether each one's stored start still holds. It also tells the aligner whose tilt is now part of its mesh."""
    seated_axes = props.seats.world[:, :3, :3]
    has_start = np.array([len(each.start) > 0 for each in props.records]) & seated_axes.any(axis=(1, 2))
    moved = np.flatnonzero(~props.is_kept)
    applied = moved[were_turned_in_place([props.objects[row] for row in moved], props.bodies.take(moved))]
    has_start[applied] = False
    # Apply Rotation makes a tilt part of the mesh. No start can take that back, and turning again would double it.
    was_tilted = axis_rises(seated_axes[applied]).max(axis=1) < TRUE
    aligner.holds_tilt[props.rows] = [each.holds_tilt for each in props.records]
    aligner.holds_tilt[props.rows[applied]] |= was_tilted
    return has_start & ~aligner.never_tilts[props.rows]


def _stored_starts(props: _Remembered, has_start: Bools) -> tuple[Bodies, Floats]:
    """Also how far each has been spun by hand. One with no start is as it is now."""
    records = props.records
    matrices = props.bodies.matrices.copy()
    matrices[has_start] = from_rows(np.array([records[row].start for row in np.flatnonzero(has_start).tolist()]))
    twists = np.array([each.twist for each in records]) * has_start

    moved = np.flatnonzero(has_start & ~props.is_kept)
    if len(moved):
        now = props.bodies.take(moved)
        within_roots = np.linalg.solve(props.worlds[moved], now.matrices)
        as_left = with_matrices(now, props.seats.world[moved] @ within_roots)
        twists[moved] += spins_between(as_left, now, ways_or_up(props.seats.way[moved]))
        # It takes the start's rotation, and keeps its own place and scale.
        turns = turns_between(now, with_matrices(now, matrices[moved]))
        matrices[moved] = now.turned(to_matrix(turns) @ now.linear).matrices
    return with_matrices(props.bodies, matrices), twists


def _keep_sites(aligner: Aligner, props: _Remembered, motions: Mapping[Object, Floats]) -> None:
    """For those that Nearest seated, if neither they nor their ground have moved."""
    was_nearest = np.array([each.settings.search == "NEAREST" for each in props.records])
    has_still_ground = np.array([obj not in motions for obj in props.objects])
    is_known = props.is_kept & was_nearest & has_still_ground
    aligner.sites[props.rows[is_known]] = props.seats.site[is_known]
    aligner.ways[props.rows[is_known]] = props.seats.way[is_known]


def _carried(starts: Bodies, props: _Remembered, given: list[Floats | None], settings: AlignSettings) -> Bodies:
    """The starts, moved as their grounds have moved."""
    seats = props.seats
    motions = np.array([np.eye(4) if motion is None else motion for motion in given])
    # One that was moved along with its ground has made the journey already.
    from_old_seat = np.abs(props.worlds - seats.world).sum(axis=(1, 2))
    from_moved_seat = np.abs(props.worlds - motions @ seats.world).sum(axis=(1, 2))
    motions[from_moved_seat < from_old_seat] = np.eye(4)
    has_site = props.is_kept & seats.way.any(axis=1)
    anchors = np.where(has_site[:, None], seats.site, starts.pivot)
    return carried_by_ground(starts, anchors, motions, settings.search)


def remember(aligner: Aligner, surface: NamedSurface, before: Alignments, click: int | None = None) -> None:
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
    alignments = _of_planned(aligner, click)
    for obj in fresh:
        alignments[obj] = Alignment(settings, click, spin_key(obj), aligner.lying.get(obj, NO_AXIS))
    for obj in set(finished).difference(fresh):
        old = before.get(obj) or Alignment(settings, click, spin_key(obj))
        alignments[obj] = replace(old, settings=settings, surface=())
    for root in aligner.furniture.intersection(alignments):
        alignments[root].is_furniture = True
    for root, riders in batch.carried.items():
        if root in alignments:
            number = spin_key(root) or 1  # Not a count, since an edit may write one click in several parts.
            alignments[root].assembly = number
            for rider in riders:
                alignments[rider] = Alignment(settings, click, spin_key(rider), assembly=number, is_rider=True)
                alignments[rider].is_furniture = root in aligner.furniture
    if surface:
        named = list(surface)
        for each in alignments.values():
            each.surface = named
    if settings.follow:
        note_grounds(aligner, alignments)
    write_alignments(alignments)


def _of_planned(aligner: Aligner, click: int) -> dict[Object, Alignment]:
    """The records of the props that were seated."""
    roots = aligner.batch.roots
    rows = np.flatnonzero(aligner.batch.reasons == "")
    if not len(rows):
        return {}
    # Python's own numbers, since these go into custom properties.
    keys = aligner.spin_keys.tolist()
    twists = aligner.twists.tolist()
    fronts = aligner.fronts.tolist()
    holds_tilt = aligner.holds_tilt.tolist()
    starts = one_by_one(as_rows(_starts(aligner)[rows]))
    return {
        roots[row]: Alignment(
            aligner.settings,
            click,
            key=keys[row],
            up=aligner.lying.get(roots[row], NO_AXIS),
            start=start,
            twist=twists[row],
            front=fronts[row],
            holds_tilt=holds_tilt[row],
        )
        for row, start in zip(rows.tolist(), starts, strict=True)
    }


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
