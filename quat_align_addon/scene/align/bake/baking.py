"""Seat animated props at every frame, and key the result."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ....core.geometry.triangle_soup import Caster
from ....core.progress import steps
from ....core.seating.carriers import size_of
from ....core.seating.contact.sites import Sites
from ....core.seating.contact.travel import BY_ORIGIN
from ....core.settings import AlignSettings
from ....core.vectors import Bools, Floats, Ints, blocks, is_flat
from ...progress import showing_progress
from ...reading.arrays import as_array
from ...reading.evaluation import evaluating
from ...reading.objects import named_in
from ...reading.placed_meshes import PlacedMeshes, require_faces
from ...reading.props import read_bodies
from ...reading.visibility import ground_objects
from ...report import Report
from ...running_render import require_no_render
from ...supports.level import NamedSurface
from ..aligner import spin_key, spins_of
from ..aligning import excused_as_surface, require_still_surface
from ..batch import LOCATION_LOCKED, ROTATION_LOCKED, Batch
from ..channels import rotation_path
from ..poses import Poses
from .ground import TimedGround, noting_changes
from .keys import Motion, discard_if_unused, motion_of, own_motion, set_motion, why_unkeyable, write_keys
from .parts import Parts, Skeleton, loose_skins, rigs_of, shown_points
from .plan import Drive, joined
from .tracks import Track, TrackFrame, sample

_LAST_FRAME = 1_048_574  # Blender's own limit, either side of zero.
_FRAMES_AT_ONCE = 2000


def frame_range(frames: object) -> range:
    if frames is None:
        return range(bpy.context.scene.frame_start, bpy.context.scene.frame_end + 1)
    ends: list[Any] = list(frames) if isinstance(frames, Sequence | np.ndarray) else []
    if len(ends) != 2 or not all(isinstance(end, Integral) and not isinstance(end, bool) for end in ends):
        raise ValueError(f"frames must be two whole numbers, (first, last), not {frames!r}")
    if not -_LAST_FRAME <= ends[0] <= ends[1] <= _LAST_FRAME:
        raise ValueError(f"frames must be first and last, in that order and within ±{_LAST_FRAME:,}, not {frames!r}")
    return range(ends[0], ends[1] + 1)


@showing_progress()
def bake_objects(
    objects: Sequence[Object], surface: NamedSurface, frames: range, smoothing: float, settings: AlignSettings
) -> Report:
    if settings.stack:
        raise ValueError("stack cannot be baked. Bake the lower prop first, then the upper one with it as the surface")
    if settings.remember or settings.mount != "BASE":
        raise ValueError("a bake always turns the base to the surface, and does not remember or follow")
    named = named_in(surface)
    excused = excused_as_surface(objects, named)
    with _keeping_the_frame():
        bpy.context.scene.frame_set(frames[0])
        batch = Batch(objects, "", excused, with_companions=False)
        require_still_surface(named, batch.moving())
        members = {each[0]: each for each in batch.members()}
        reasons = {root: reason for root in batch.roots if (reason := why_unkeyable(root) or _why_apart(root))}
        before = {root: motion_of(root) for root in batch.roots if root not in reasons}
        try:
            drives = _plan(batch, members, before, surface, frames, smoothing, settings, reasons)
            reasons |= _write(drives, before, frames)
            unseated = _play({root: drives[root] for root in drives if root not in reasons}, members, frames, reasons)
        except BaseException:
            _put_back(before, list(before))
            raise
        _put_back(before, [root for root in before if root in reasons])
        for action in {motion.get("action") for motion in before.values()}:
            discard_if_unused(action)
        batch.reasons[:] = [reasons.get(root, "") for root in batch.roots]
        batch.poses = Poses(batch.roots)  # With nothing planned, the batch only reports.
        report = batch.write()
    report.changed = {root: ("location", rotation_path(root.rotation_mode)) for root in drives if root not in reasons}
    for root in report.changed:
        limits = [ROTATION_LOCKED] * bool(drives[root].track.held_back.any())
        if not drives[root].grounded.all():
            limits.append(f"no ground at {_spans(frames, ~drives[root].grounded)}")
        if unseated[root].any():
            limits.append(f"its parts move away from where it was seated at {_spans(frames, unseated[root])}")
        if limits:
            report.limited[root] = ", and ".join(limits)
    return report


def _why_apart(root: Object) -> str | None:
    skins = loose_skins(root)
    return f'"{skins[0].name}" is skinned to it, and must be parented to it too' if skins else None


@contextmanager
def _keeping_the_frame() -> Iterator[None]:
    require_no_render()
    scene = bpy.context.scene
    frame = scene.frame_current
    subframe = scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def _plan(
    batch: Batch,
    members: dict[Object, list[Object]],
    before: dict[Object, Motion],
    surface: NamedSurface,
    frames: range,
    smoothing: float,
    settings: AlignSettings,
    reasons: dict[Object, str],
) -> dict[Object, Drive]:
    """Takes earlier bakes off, so that each starts from the artist's own motion. Adds to `reasons`."""
    scene = bpy.context.scene
    for root, motion in before.items():
        set_motion(root, own_motion(motion))
    grounds = ground_objects(surface, without=batch.moving())
    with evaluating(named_in(surface)) as depsgraph:
        scene.frame_set(frames[0])
        if surface is not None:
            require_faces(PlacedMeshes(depsgraph, grounds), grounds)
        samples: dict[Object, list[TrackFrame]] = {root: [] for root in before}
        joints = {root: Skeleton(root) for root in before}
        counts = dict[Object, int]()
        points, matrices = ({root: list[Floats]() for root in before} for _ in range(2))
        with noting_changes() as changed:
            for frame in steps(frames if before else (), 0.3):
                scene.frame_set(frame)
                for root, rows in samples.items():
                    points[root].append(shown_points(depsgraph, members[root], counts.get(root)))
                    counts[root] = len(points[root][0])
                    matrices[root].append(joints[root].matrices(depsgraph))
                    rows.append(sample(root))
        scene.frame_set(frames[0])
        drives = {}
        for root, rows in steps(samples.items(), 0.1):
            worlds = np.concatenate([row.transforms.world for row in rows])
            if (broken := is_flat(worlds[:, :3, :3]) | ~np.isfinite(worlds).all(axis=(1, 2))).any():
                reasons[root] = f"its scale is zero, or its transform is not a number, at {_spans(frames, broken)}"
                continue
            shown = np.array(points.pop(root))
            moves = np.array(matrices.pop(root))
            if (broken := ~np.isfinite(shown).all(axis=(1, 2))).any():
                reasons[root] = f"one of its vertices is not a number at {_spans(frames, broken)}"
                continue
            parts = Parts(shown, moves, joints[root].unguided(depsgraph, frames))
            if not size_of(shown) and root.pose and _is_posed(moves):
                reasons[root] = "its bones move, and it has no visible mesh to seat"
                continue
            by_origin = settings.contact in BY_ORIGIN
            body = read_bodies(depsgraph, [members[root]], settings.up_axis, settings.forward_axis, by_origin)
            spin = float(spins_of(np.array([spin_key(root)], dtype=np.int64), settings)[0])
            drives[root] = Drive(Track(rows), body, parts, spin, settings)
        if every := list(drives.values()):
            bodies = joined([drive.bodies for drive in every])
            ground = TimedGround(depsgraph, grounds, changed, bodies, np.tile(frames, len(every)))
            for drive, at, caster, sites in _by_prop(ground, every, len(frames), settings.search):
                drive.tilt(at, caster, sites)
            if smoothing:
                for drive in every:
                    drive.smooth(smoothing)
                for drive, at, caster, sites in _by_prop(ground, every, len(frames), settings.search):
                    drive.lower(at, caster, sites)
    return drives


def _is_posed(joints: Floats) -> bool:
    """Whether any joint moves in relation to the first."""
    return bool(np.ptp(np.linalg.inv(joints[:, :1]) @ joints, axis=0).max() > 1e-2)


def _by_prop(
    ground: TimedGround, drives: list[Drive], count: int, search: str
) -> Iterator[tuple[Drive, Ints, Caster, Sites]]:
    for rows, caster, sites in ground.sites(search):
        for prop in steps(np.unique(rows // count).tolist(), 0.4 * len(rows) / (count * len(drives))):
            own = np.flatnonzero(rows // count == prop)
            for block in blocks(len(own), _FRAMES_AT_ONCE):
                yield drives[prop], rows[own[block]] % count, caster, sites.take(own[block])


def _write(drives: dict[Object, Drive], before: dict[Object, Motion], frames: range) -> dict[Object, str]:
    """Key the plans. Returns why each that cannot be keyed cannot."""
    reasons = {}
    for root, drive in steps(drives.items(), 0.2):
        if not drive.grounded.any():
            reasons[root] = "no ground at any frame"
        elif not drive.is_allowed.all():
            reasons[root] = LOCATION_LOCKED
        else:
            write_keys(root, own_motion(before[root]), frames, drive.track.keys(), drive.leaves_its_object)
    return reasons


def _play(
    drives: dict[Object, Drive], members: dict[Object, list[Object]], frames: range, reasons: dict[Object, str]
) -> dict[Object, Bools]:
    """Returns the frames at which each prop is not seated. Adds to `reasons` those whose keys did not take effect."""
    worlds, points = ({root: list[Floats]() for root in drives} for _ in range(2))
    for frame in steps(frames if drives else (), 0.9):
        bpy.context.scene.frame_set(frame)
        depsgraph = bpy.context.evaluated_depsgraph_get()
        for root, drive in drives.items():
            worlds[root].append(as_array(root.matrix_world))
            points[root].append(shown_points(depsgraph, members[root], drive.point_count))
    unseated = {}
    for root, drive in drives.items():
        follows, unseated[root] = drive.judge(np.array(points[root]))
        if not drive.track.is_met_by(np.array(worlds[root])):
            reasons[root] = "a constraint, driver or NLA blend overrides the result"
        elif not follows:
            reasons[root] = _why_left_behind(root, members[root])
    return unseated


def _why_left_behind(root: Object, members: Sequence[Object]) -> str:
    own = {root, *root.children_recursive}
    if rigs := [rig for obj in members for rig in rigs_of(obj) if rig not in own]:
        return f'it is moved by the rig "{rigs[0].name}". Bake that instead'
    return "a constraint, driver or modifier on its bones or parts overrides the result"


def _put_back(before: dict[Object, Motion], roots: Sequence[Object]) -> None:
    earlier = {motion.get("action") for motion in before.values()}
    for root in roots:
        action = motion_of(root).get("action")
        set_motion(root, before[root])
        if action not in earlier:
            discard_if_unused(action)


def _spans(frames: range, chosen: Bools) -> str:
    edges = np.flatnonzero(np.diff(np.r_[False, chosen, False])).reshape(-1, 2).tolist()
    spans = [f"{frames[a]}" if b == a + 1 else f"{frames[a]} to {frames[b - 1]}" for a, b in edges]
    return f"frame{'s' * (int(chosen.sum()) > 1)} {', '.join(spans[:5])}{' and more' * (len(spans) > 5)}"
