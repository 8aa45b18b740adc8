"""Carry a prop's animation along with its seating, for when nobody is there to key the result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object
from mathutils import Euler, Quaternion

from ...core.vectors import Floats
from ..compat import assign_action, curves_of, slot_handle
from ..reading.arrays import as_array, read
from ..report import Report, warn
from .channels import WIDTHS

_KEY_PARTS = ("co", "handle_left", "handle_right")
Values = dict[str, Floats]
Clip = tuple[Action, int]  # An action, and from Blender 4.4 one of its slots.


def animated_channels() -> dict[Object, Values]:
    """Read these before aligning."""
    bpy.context.view_layer.update()
    return {obj: _channels(obj) for obj in bpy.context.scene.objects if obj.animation_data}


def carry_animation(report: Report, before: dict[Object, Values]) -> None:
    """At every frame, each prop is shifted, and turned about its origin, as it was at this one."""
    moved = {obj: paths for obj, paths in report.changed.items() if paths and obj in before}
    if not moved:
        return
    # Editing one action can make Blender evaluate the others again, so everything is read first.
    seated = {obj: (_channels(obj), as_array(obj.matrix_world)) for obj in moved}
    players = _players()
    for obj, paths in moved.items():
        _own_actions(obj, paths, players)
        for path in paths:
            _carry(obj, path, before[obj][path], seated[obj][0][path])
    scene = bpy.context.scene
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    for obj, (_, world) in seated.items():
        if not np.allclose(as_array(obj.matrix_world), world, rtol=1e-4, atol=1e-3):
            warn(f'the animation of "{obj.name}" could not be carried along, and undoes its seating. Bake it first')


def _carry(obj: Object, path: str, old: Floats, new: Floats) -> None:
    users = [user for user in _users(obj) if _curves(user, path)]
    if not users:
        return
    if not all(_is_editable(user, path) for user in users):
        _carry_in_delta(obj, path, old, new)
        return
    # A clip can be both the active action and a strip.
    for user in {_clip(user): user for user in users}.values():
        curves = _curves(user, path)
        if path == "location":
            for curve in curves:
                _set_keys(curve, _keys(curve) + np.array([0, (new - old)[curve.array_index]]))
        else:
            _turn_keys(curves, _turn(obj, path, old, new))


def _is_editable(user: Any, path: str) -> bool:
    """Whether changing the keys alone gives the exact motion, between them too."""
    blend = getattr(user, "blend_type", None) or user.action_blend_type
    curves = _curves(user, path)
    if blend != "REPLACE" or user.action.library or not all(each.keyframe_points for each in curves):
        return False
    if any(modifier.type != "CYCLES" for curve in curves for modifier in curve.modifiers):
        return False
    frames = {_keys(curve)[0, :, 0].tobytes() for curve in curves}
    return path == "location" or (path == "rotation_quaternion" and len(curves) == 4 and len(frames) == 1)


def _carry_in_delta(obj: Any, path: str, old: Floats, new: Floats) -> None:
    """Delta transforms apply on top of any animation. Blender offers none for axis and angle."""
    if path == "rotation_axis_angle":
        return
    setattr(obj, path, old)
    if path == "location":
        obj.delta_location = as_array(obj.delta_location) + new - old
    elif path == "rotation_quaternion":
        obj.delta_rotation_quaternion = obj.delta_rotation_quaternion @ _turn(obj, path, old, new)
    else:
        delta = Euler(obj.delta_rotation_euler, obj.rotation_mode).to_quaternion()
        obj.delta_rotation_euler = (delta @ _turn(obj, path, old, new)).to_euler(obj.rotation_mode)


def _turn(obj: Any, path: str, old: Any, new: Any) -> Quaternion:
    start, end = (
        Euler(each, obj.rotation_mode).to_quaternion() if path == "rotation_euler" else Quaternion(each).normalized()
        for each in (old, new)
    )
    return end @ start.inverted()


def _turn_keys(curves: Sequence[FCurve], turn: Quaternion) -> None:
    """Multiplying by a quaternion is linear, so handles turn as keys do."""
    w = turn.w
    x = turn.x
    y = turn.y
    z = turn.z
    product = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
    keys = np.array([_keys(curve) for curve in curves])
    keys[..., 1] = np.tensordot(product, keys[..., 1], 1)
    for curve, turned in zip(curves, keys, strict=True):
        _set_keys(curve, turned)


def _clip(user: Any) -> Clip:
    return user.action, slot_handle(user)


def _players() -> dict[Clip, set[Object]]:
    players = defaultdict(set)
    for obj in bpy.data.objects:
        for user in _users(obj) if obj.animation_data else ():
            players[_clip(user)].add(obj)
    return players


def _own_actions(obj: Object, paths: Sequence[str], players: dict[Clip, set[Object]]) -> None:
    """Keys that another object plays too are copied, so that it stays where it is."""
    copies = {}
    for user in _users(obj):
        clip = _clip(user)
        if players[clip] - {obj} and any(_curves(user, path) for path in paths):
            players[clip].discard(obj)
            if clip not in copies:
                copies[clip] = user.action.copy()
            assign_action(user, copies[clip], clip[1])


def _users(obj: Any) -> Iterator[Any]:
    """Muted strips count: they are the other clips of an imported model."""
    yield obj.animation_data
    yield from (strip for track in obj.animation_data.nla_tracks for strip in track.strips)


def _curves(user: Any, path: str) -> list[FCurve]:
    return sorted((curve for curve in curves_of(user) if curve.data_path == path), key=lambda curve: curve.array_index)


def _channels(obj: Object) -> Values:
    return {path: as_array(getattr(obj, path)) for path in WIDTHS}


def _keys(curve: FCurve) -> Floats:
    return np.array([read(curve.keyframe_points, part, 2) for part in _KEY_PARTS], dtype=np.float64)


def _set_keys(curve: FCurve, keys: Floats) -> None:
    for part, values in zip(_KEY_PARTS, keys, strict=True):
        curve.keyframe_points.foreach_set(part, values.astype(np.float32).ravel())
    curve.update()
    curve.id_data.update_tag()
