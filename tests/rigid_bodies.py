"""Blender's rigid-body solver, as a judge of whether props lie stable."""

import math
import time

import bpy
import numpy as np
from mathutils import Quaternion

import scenes as s


def tumbled(sources, count, seed=0, half=80, size=4):
    """Copies in the air at random rotations, far enough apart not to meet."""
    random, across = np.random.default_rng(seed), math.ceil(count**0.5)
    cells = (np.argwhere(np.ones((across, across)))[:count] + random.uniform(0.4, 0.6, (count, 2))) / across
    props = []
    for index, (x, y) in enumerate((2 * cells - 1) * half):
        rotation = Quaternion(random.normal(size=4)).normalized().to_euler()
        source = sources[index % len(sources)]
        props.append(s.link(source.name, source.data, (x, y, 30), rotation_euler=rotation, scale=(size,) * 3))
    return props


def simulated_turns(props, terrain, frames=72, centre="ORIGIN_CENTER_OF_VOLUME"):
    """How many degrees each prop turns as a convex hull with friction 1, and the seconds that the solver took."""
    scene = bpy.context.scene
    for prop in props:
        prop.data = prop.data.copy()
    s.select(*props)
    # The solver keeps a scaled object's unscaled inertia, a sixteenth of the true one at 4x, and so shakes it.
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    bpy.ops.object.origin_set(type=centre)
    bpy.ops.rigidbody.objects_add(type="ACTIVE")
    s.select(terrain)
    bpy.ops.rigidbody.objects_add(type="PASSIVE")
    for obj in (*props, terrain):
        body = obj.rigid_body
        body.collision_shape = "MESH" if obj == terrain else "CONVEX_HULL"
        body.friction, body.use_margin, body.collision_margin = 1, True, 1e-3
    scene.frame_set(1)
    before, start = [obj.matrix_world.to_quaternion() for obj in props], time.perf_counter()
    for frame in range(2, frames + 2):
        scene.frame_set(frame)
    seconds = time.perf_counter() - start
    dots = [abs(old.dot(obj.matrix_world.to_quaternion())) for old, obj in zip(before, props, strict=True)]
    return np.degrees(2 * np.arccos(np.minimum(dots, 1))), seconds
