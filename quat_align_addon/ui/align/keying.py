"""Auto keying, by the rules of Blender's own transforms."""

import warnings
from collections.abc import Callable

from bpy.types import Context

from ...api import Report
from ...scene.align.keyframes import KeyframeWarning, warn_of_keyframes


def with_auto_keying(context: Context, move: Callable[[], Report]) -> Report:
    """Move objects, key them if that is on, and only then warn of keyframes that would undo the move."""
    with warnings.catch_warnings(action="ignore", category=KeyframeWarning):
        report = move()
    _auto_key(context, report)
    return warn_of_keyframes(report)


def _auto_key(context: Context, report: Report) -> None:
    tools = context.scene.tool_settings
    if not tools.use_keyframe_insert_auto:
        return
    wanted = {
        "INSERTKEY_AVAILABLE": context.preferences.edit.use_keyframe_insert_available,
        "INSERTKEY_REPLACE": tools.auto_keying_mode == "REPLACE_KEYS",
        "INSERTKEY_CYCLE_AWARE": tools.use_keyframe_cycle_aware,
    }
    options = {flag for flag, is_on in wanted.items() if is_on}
    needs_curves = wanted["INSERTKEY_AVAILABLE"] or wanted["INSERTKEY_REPLACE"]
    for obj, paths in report.changed.items():
        if needs_curves and not (obj.animation_data and obj.animation_data.action):
            continue
        for path in paths:
            obj.keyframe_insert(path, group="Object Transforms", options=options, keytype=tools.keyframe_type)
