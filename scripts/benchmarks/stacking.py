"""Stacking props as dense as scans."""

from functools import partial

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.quiet import quietly

from .measuring import Work, compare, header, race
from .stage import update


def pebbles(segments: int) -> tuple[list[Object], Object]:
    """Twelve pebbles over one spot, each with a mesh of its own of about `segments` squared triangles."""
    with quietly(verbose=False):
        bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_plane_add(size=40)
    (ground,) = bpy.context.selected_objects
    random = np.random.default_rng(1)
    props = []
    for level in range(1, 13):
        bpy.ops.mesh.primitive_uv_sphere_add(segments=segments, ring_count=segments // 2, radius=0.05)
        (prop,) = bpy.context.selected_objects
        prop.location = (*random.uniform(-0.05, 0.05, 2), 0.2 * level)
        prop.rotation_euler = random.uniform(0, 6, 3).tolist()
        prop.scale = (1.6, 1, 0.6)
        props.append(prop)
    update()
    return props, ground


def _heap(segments: int, is_stacked: bool) -> Work:
    work = partial(api.align, *pebbles(segments), stack=True)
    if is_stacked:
        work()
    return work


def run() -> None:
    header()
    dense, coarse, again = race(*(partial(_heap, *each) for each in ((128, False), (41, False), (128, True))), rounds=3)
    compare("12 props of 16,128 triangles stacked, against 1,558 each", dense, coarse, 4)
    compare("The same heap stacked again, against the first time", again, dense)
