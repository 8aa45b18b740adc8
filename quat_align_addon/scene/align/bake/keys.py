"""A bake's keys live in a copy of the prop's action, and the prop remembers its own. docs/format.md has the record."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object

from ....core.vectors import Floats
from ...compat import assign_action, curves_of, slot_handle
from ...reading.objects import is_read_only
from ...report import Report
from ..channels import WIDTHS

BAKE_KEY = "quat_align_bake"
_LINEAR = 1  # Among the interpolations of a key.

Motion = dict[str, Any]


def is_baked(obj: Object) -> bool:
    return obj.get(BAKE_KEY) is not None


def motion_of(obj: Object) -> Motion:
    """All that a bake changes, in a form that a custom property can hold."""
    motion: Motion = {path: list(getattr(obj, path)) for path in WIDTHS}
    motion["animated"] = bool(animation := obj.animation_data)
    if animation and animation.action:
        motion |= {"action": animation.action, "slot": slot_handle(animation)}
    if is_baked(obj):
        motion["record"] = obj[BAKE_KEY].to_dict()
    return motion


def set_motion(obj: Object, motion: Motion) -> None:
    if motion.get("action") or motion["animated"] or obj.animation_data:
        animation = obj.animation_data or obj.animation_data_create()
        assign_action(animation, motion.get("action"), motion.get("slot", 0))
        if not (motion["animated"] or animation.drivers or animation.nla_tracks):
            obj.animation_data_clear()
    for path in WIDTHS:
        setattr(obj, path, motion[path])
    obj.pop(BAKE_KEY, None)
    if "record" in motion:
        obj[BAKE_KEY] = motion["record"]
    obj.update_tag(refresh={"OBJECT", "TIME"})


def own_motion(motion: Motion) -> Motion:
    """The motion without its bake. An action that the artist has assigned since then is their own."""
    action = motion.get("action")
    if "record" in motion and (action is None or action.get(BAKE_KEY)):
        return dict(motion["record"])
    return {name: value for name, value in motion.items() if name != "record"}


def discard_if_unused(action: Action | None) -> None:
    if action and action.get(BAKE_KEY) and not action.users:
        bpy.data.actions.remove(action)


def why_unkeyable(obj: Object) -> str | None:
    if is_read_only(obj):
        return "it is linked from a library"
    return "its NLA strip is in Tweak Mode" if obj.animation_data and obj.animation_data.use_tweak_mode else None


def write_keys(obj: Object, own: Motion, frames: range, channels: Mapping[str, Floats], ends: bool) -> None:
    """With `ends`, the object returns to its own pose in the rest of the scene's frames, even if it has no keys."""
    action = own["action"].copy() if "action" in own else bpy.data.actions.new("Baked")
    action[BAKE_KEY] = True
    action.use_fake_user = False
    action.name = f"{obj.name} Baked"
    assign_action(animation := obj.animation_data or obj.animation_data_create(), action, own.get("slot", 0))
    obj[BAKE_KEY] = own
    replaced = [each for each in curves_of(animation) if each.data_path in channels]
    playing = {(each.data_path, each.array_index): each for each in replaced if not (each.mute or each.is_empty)}
    scene = bpy.context.scene
    beside = [each for each in (frames[0] - 1, frames[-1] + 1) if ends and scene.frame_start <= each <= scene.frame_end]
    outside = sorted({*beside, *(each for curve in playing.values() for each in _span(curve) if each not in frames)})
    kept = {channel: [curve.evaluate(frame) for frame in outside] for channel, curve in playing.items()}
    for curve in replaced:
        curves_of(animation).remove(curve)
    for path, values in channels.items():
        # This makes the curves, and their slot, in every Blender version.
        if not obj.keyframe_insert(path, frame=frames[0], group="Baked"):
            raise ValueError(f'Blender refuses to key the {path} of "{obj.name}"')
        for curve in (each for each in curves_of(animation) if each.data_path == path):
            baked = zip(frames, values[:, curve.array_index].tolist(), strict=True)
            others = kept.get((path, curve.array_index), [own[path][curve.array_index]] * len(outside))
            keys = sorted([*baked, *zip(outside, others, strict=True)])
            points = curve.keyframe_points
            points.add(len(keys) - len(points))
            points.foreach_set("co", np.array(keys, dtype=np.float32).ravel())
            points.foreach_set("interpolation", [_LINEAR] * len(keys))
            curve.update()


def _span(curve: FCurve) -> range:
    """The frames over which a curve moves."""
    first, last = curve.range()[:]
    if curve.modifiers or curve.extrapolation != "CONSTANT":
        first = min(first, bpy.context.scene.frame_start)
        last = max(last, bpy.context.scene.frame_end)
    return range(math.floor(first), math.ceil(last) + 1)


def clear_bakes(objects: Sequence[Object]) -> Report:
    report = Report()
    for obj in objects:
        if reason := why_unkeyable(obj) if is_baked(obj) else "it is not baked":
            report.skipped[obj] = reason
            continue
        motion = motion_of(obj)
        set_motion(obj, own_motion(motion))
        discard_if_unused(motion.get("action"))
        report.aligned.append(obj)
    bpy.context.view_layer.update()
    return report
