"""Keyframes that would undo what was just written."""

import bpy
from bpy.types import Object

from ..compat import curves_of
from ..report import QuatAlignWarning, Report, counted, warn


class KeyframeWarning(QuatAlignWarning):
    """Its own class, since the interface may key the result straight afterwards."""


def warn_of_keyframes(report: Report) -> Report:
    undone = [obj for obj, paths in report.changed.items() if _is_undone(obj, paths)] if bpy.data.actions else []
    if undone:
        whose = f'"{undone[0].name}"' + (f" and {counted(len(undone) - 1, 'other prop')}" if undone[1:] else "")
        advice = "Insert a keyframe now, turn on auto keying, or use Bake to seat it at every frame"
        warn(f"the keyframes of {whose} will undo this at the next frame. {advice}", KeyframeWarning)
    return report


def _is_undone(obj: Object, paths: tuple[str, ...]) -> bool:
    if not (animation := obj.animation_data):
        return False
    tracks = [track for track in animation.nla_tracks if not track.mute and animation.use_nla]
    users = [*(strip for track in tracks for strip in track.strips if not strip.mute), animation]
    # The action's own curves come last, and replace those of the strips under it.
    curves = {(each.data_path, each.array_index): each for user in users for each in curves_of(user) if not each.mute}
    frame = animation.nla_tweak_strip_time_to_scene(bpy.context.scene.frame_current_final, invert=True)
    return any(
        path in paths and abs(curve.evaluate(frame) - (value := getattr(obj, path)[index])) > 1e-5 * (1 + abs(value))
        for (path, index), curve in curves.items()
    )
