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


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_a_rig_is_seated_in_each_of_its_clips(run, kind):
    bpy.ops.object.armature_add(location=(0, 0, 5))
    rig, body = bpy.context.object, s.box("Body")
    rig.name, body.parent, body.modifiers.new("Rig", "ARMATURE").object = "Cart", rig, rig
    body.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
    for reach, clip in enumerate(("Walk", "Run"), 1):
        for frame in (0, 10):
            rig.location.y, rig.pose.bones[0].scale.y = reach * frame / 10, 1 + reach * frame / 10
            rig.keyframe_insert("location", frame=frame), rig.pose.bones[0].keyframe_insert("scale", frame=frame)
        rig.animation_data.action.name = clip
        rig.animation_data.nla_tracks.new().strips.new(clip, 0, rig.animation_data.action).name = clip
        rig.animation_data.action = None
    save(f"in.{kind}", **({"add_leaf_bones": False, "bake_anim_use_all_actions": False} if kind == "fbx" else {}))
    assert run(f"align in.{kind} {SEAT} --blend 0 -o out.{kind}")[::2] == (0, "")
    rig = load(f"out.{kind}")["Cart"]
    for reach, clip in enumerate(("Walk", "Run"), 1):
        rig.animation_data.action = next(
            a for a in bpy.data.actions if clip in a.name and "Body" not in a.name and a.name.startswith(("Cart", clip))
        )
        if hasattr(rig.animation_data, "action_slot"):
            rig.animation_data.action_slot = rig.animation_data.action.slots[0]
        bpy.context.scene.frame_set(11)
        assert s.position(rig) == approx((0, reach, 0), abs=1e-3)
        assert rig.pose.bones[0].scale.y == approx(1 + reach, abs=1e-3)
