"""The takes of an FBX file, and how to write the same again."""

import re
from collections.abc import Sequence
from math import ceil, floor
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import NlaStrip, Object

from ..scene.compat import curves_of
from ..scene.reading.arrays import read


def read_takes(path: Path) -> list[str]:
    """Each is stored as S, a length, the name and then its class."""
    content = path.read_bytes()
    takes = []
    for found in re.finditer(rb"\x00\x01AnimStack", content):
        for start in range(found.start(), max(found.start() - 1024, 5), -1):
            if content[start - 5 : start] == b"S" + (found.end() - start).to_bytes(4, "little"):
                takes.append(content[start : found.start()].decode(errors="replace"))
                break
    return takes


def stash_takes(takes: Sequence[str]) -> None:
    """The importer gives each object its first take, and leaves the others tied to it by name alone."""
    scene = bpy.context.scene
    if ranges := [action.frame_range for action in bpy.data.actions]:
        scene.frame_start = floor(min(each[0] for each in ranges) + 1e-3)
        scene.frame_end = ceil(max(each[1] for each in ranges) - 1e-3)
    for obj in scene.objects if len(takes) > 1 else ():
        for action in bpy.data.actions if obj.animation_data else ():
            if fitting := [take for take in takes if f"{action.name}|".startswith(f"{obj.name}|{take}|")]:
                take = max(fitting, key=len)
                track = obj.animation_data.nla_tracks.new()
                track.name = take
                track.mute = True
                track.strips.new(take, int(action.frame_range[0]), action).name = take


def prepare_takes(takes: Sequence[str]) -> dict[str, Any]:
    """Sets the scene up so that the exporter names its takes as they were. Returns the options for it."""
    if not takes:
        return {}
    scene = bpy.context.scene
    if len(takes) == 1:
        scene.name = takes[0]
    animated: list[Any] = [obj for obj in scene.objects if obj.animation_data]
    for take in takes:
        tracks = {obj: track for obj in animated if (track := obj.animation_data.nla_tracks.get(take))}
        # Each strip becomes a take that keys every object, so those that only stand still need none.
        for obj in [obj for obj, track in tracks.items() if _moves(obj, track.strips[0])] or list(tracks)[:1]:
            tracks[obj].mute = False
    return {
        "bake_anim_use_all_actions": False,
        "bake_anim_use_all_bones": any(obj.type == "ARMATURE" and obj.animation_data for obj in scene.objects),
        "bake_anim_use_nla_strips": len(takes) > 1,
        # Zero would also key everything that stands still.
        "bake_anim_simplify_factor": 0.01,
    }


def _moves(obj: Object, strip: NlaStrip) -> bool:
    for curve in curves_of(strip):
        now = np.atleast_1d(obj.path_resolve(curve.data_path))[curve.array_index]
        if not np.allclose(read(curve.keyframe_points, "co", 2)[:, 1], now, atol=1e-5):
            return True
    return False


def losses(before: Sequence[str], after: Sequence[str]) -> list[str]:
    lost = [f'the take "{take}"' for take in before if take not in after]
    return lost + [
        f'the take "{take}" in one piece (each object has its own)' for take in before if after.count(take) > 1
    ]
