import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx

import scenes as s
from model_files import load, save

SEAT = "--objects Cart --surface Terrain --contact origin"


def cart(mode="XYZ"):
    """In ten frames it goes 3 along Y and makes a quarter turn."""
    obj = s.box("Cart", rotation_mode=mode)
    for frame, y, angle in ((0, 0, 0), (10, 3, math.pi / 2)):
        obj.matrix_basis = Matrix.Translation((0, y, 5)) @ Matrix.Rotation(angle, 4, "Z")
        obj.keyframe_insert("location", frame=frame)
        path = {"QUATERNION": "quaternion", "AXIS_ANGLE": "axis_angle"}.get(mode, "euler")
        obj.keyframe_insert(f"rotation_{path}", frame=frame)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 10
    bpy.context.scene.frame_set(0)
    return obj


@pytest.mark.parametrize("written", ["blend", "glb", "fbx"])
@pytest.mark.parametrize(("read", "mode"), [("blend", "ZXY"), ("blend", "QUATERNION"), ("glb", "XYZ"), ("fbx", "XYZ")])
def test_a_keyed_prop_is_seated_and_keeps_its_motion(run, read, mode, written):
    cart(mode)
    save(f"in.{read}")
    assert run(f"align in.{read} {SEAT} -o out.{written}")[::2] == (0, "")
    obj = load(f"out.{written}")["Cart"]
    start = round(obj.animation_data.action.frame_range[0])
    for frame, y, angle in ((0, 0, 0), (10, 3, math.pi / 2)):
        bpy.context.scene.frame_set(start + frame)
        tilted = Matrix.Rotation(math.radians(-40), 4, "Y") @ Matrix.Rotation(angle, 4, "Z")
        assert s.world(obj) == approx(np.array(Matrix.Translation((0, y, 0)) @ tilted), abs=1e-3)


def test_an_object_that_shares_the_action_stays_put(run):
    twin = cart("QUATERNION").copy()
    bpy.context.scene.collection.objects.link(twin)
    save("in.blend")
    assert run(f"align in.blend {SEAT} -o out.blend")[::2] == (0, "")
    objects = load("out.blend")
    bpy.context.scene.frame_set(10)
    assert [s.position(objects[name])[2] for name in ("Cart", "Cart.001")] == approx([0, 5], abs=1e-4)


def test_animation_that_cannot_be_carried_is_named(run):
    cart("AXIS_ANGLE")
    save("in.blend")
    assert 'the animation of "Cart" could not be carried along' in run(f"align in.blend {SEAT} -o out.blend")[2]
