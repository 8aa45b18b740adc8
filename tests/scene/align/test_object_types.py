"""Every kind of object lands whole."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

ops = bpy.ops
CLICK = {"start": "UPRIGHT", "keep_arrangement": True}


def added(operator, **options):
    operator(location=(0, 0, 4), **options)
    return bpy.context.object


@pytest.mark.parametrize(
    "add",
    [
        lambda: added(ops.mesh.primitive_monkey_add),
        lambda: added(ops.mesh.primitive_circle_add, rotation=(math.pi / 2, 0, 0)),
        lambda: added(ops.curve.primitive_bezier_circle_add, rotation=(math.pi / 2, 0, 0)),
        lambda: added(ops.surface.primitive_nurbs_surface_sphere_add),
        lambda: added(ops.object.metaball_add),
        lambda: added(ops.object.text_add, rotation=(math.pi / 2, 0, 0)),
    ],
)
def test_what_converts_to_a_mesh_rests_on_that(add):
    s.ramp()
    obj = add()
    api.align(obj, **CLICK)
    assert s.vertices_of(obj)[:, 2].min() == approx(0, abs=1e-4)


@pytest.mark.parametrize("kind", ["EMPTY", "LIGHT", "LIGHT_PROBE", "CAMERA", "SPEAKER", "VOLUME"])
def test_what_has_no_extent_lands_on_its_origin(kind):
    s.ramp()
    obj = added(ops.object.add, type=kind)
    api.align(obj, **CLICK)
    assert s.near(s.position(obj), (0, 0, 0))


def test_grease_pencil_rests_on_its_strokes():
    s.ramp()
    if bpy.app.version >= (4, 3):
        drawing = added(ops.object.grease_pencil_add, type="MONKEY")
        frames = [layer.frames[0].drawing.attributes["position"].data for layer in drawing.data.layers]
        points = [point.vector[:] for frame in frames for point in frame]
    else:
        drawing = added(ops.object.gpencil_add, type="MONKEY")
        strokes = [stroke for layer in drawing.data.layers for stroke in layer.frames[0].strokes]
        points = [point.co[:] for stroke in strokes for point in stroke.points]
    api.align(drawing, **CLICK)
    assert s.through(s.world(drawing), np.array(points))[:, 2].min() == approx(0, abs=1e-4)
    drawing.location.z += 1
    assert api.check(drawing)[drawing].gap == approx(1, abs=1e-3)


def test_hair_and_point_clouds_rest_on_their_points():
    s.ramp()
    hair = s.link("Hair", bpy.data.hair_curves.new("Hair"), at=(0, 0, 4))
    hair.data.add_curves([3])
    hair.data.attributes["position"].data.foreach_set("vector", [0, 0, -1, 0.2, 0, 0, 0, 0.2, 1])
    s.select(cloud := s.box(centred=True, at=(3, 0, 4)))
    props = [hair]
    if bpy.app.version >= (4, 5):
        ops.object.convert(target="POINTCLOUD")
    api.align([*props, cloud], **CLICK)
    assert [s.position(hair)[2], s.position(cloud)[2]] == approx([1, 0.5], abs=1e-4)


def test_a_lattice_rests_on_its_points_unless_it_bends_a_mesh():
    s.ramp()
    alone = added(ops.object.add, type="LATTICE")
    crate = s.box(at=(4, 0, 4))
    s.link("Cage", alone.data, parent=crate)
    api.align([alone, crate], **CLICK)
    assert [s.position(alone)[2], s.position(crate)[2]] == approx([0.5, 0], abs=1e-4)


def character(is_parented):
    rig = added(ops.object.armature_add)
    rig.pose.bones[0].rotation_quaternion = (math.cos(0.3), math.sin(0.3), 0, 0)
    skins = [s.box("Body", (0.5, 0.25, 1.8)), s.boxes("Hat", ((-0.2, -0.2, 1.8), (0.2, 0.2, 2)))]
    for skin in skins:
        skin.vertex_groups.new(name=rig.data.bones[0].name).add(range(8), 1, "REPLACE")
        skin.modifiers.new("Skin", "ARMATURE").object = rig
        skin.parent, skin.location.z = (rig, 0) if is_parented else (None, 4)
    return rig, skins


@pytest.mark.parametrize("mend", [lambda props: api.align(props, **CLICK), api.fix])
@pytest.mark.parametrize("is_parented", [True, False])
@pytest.mark.parametrize("given", [["Body"], ["Armature"], ["Hat", "Armature", "Body"]])
def test_a_skinned_mesh_and_its_armature_move_as_one(mend, is_parented, given):
    s.ramp()
    rig, skins = character(is_parented)
    before = np.vstack([*map(s.vertices_of, skins), s.position(rig)])
    props = [bpy.data.objects[name] for name in given]
    assert set(mend(props).aligned) == set(props)
    after = np.vstack([*map(s.vertices_of, skins), s.position(rig)])
    assert s.near(after, before - (0, 0, before[:-1, 2].min()))


@pytest.mark.parametrize("make", [lambda: None, lambda: bpy.data.lights.new("Lamp", "POINT")])
@pytest.mark.parametrize("contact", ["REST", "EMBED", "AUTO"])
def test_lights_and_empties_stop_at_the_near_face_of_a_wall(make, contact):
    wall = s.world(s.box("Wall", (24, 0.2, 3), at=(3, 2, 0), rotation_euler=(0, 0, 0.44)))
    points = [
        s.link("Point", make(), at=at) for at in s.through(wall, np.array([(x, -0.4, 1) for x in range(-10, 10)]))
    ]
    api.align(points, search="NEAREST", normal="FACE", contact=contact, **CLICK)
    assert s.through(np.linalg.inv(wall), np.array([*map(s.position, points)]))[:, 1] == approx(-0.1, abs=1e-4)


@pytest.mark.parametrize("has_parent", [False, True])
@pytest.mark.parametrize(
    "kind", ["COPY_SCALE", "TRACK_TO", "LOCKED_TRACK", "DAMPED_TRACK", "COPY_ROTATION", "LIMIT_ROTATION"]
)
def test_a_constraint_that_leaves_location_free_lets_the_prop_land(kind, has_parent):
    ground = s.ramp(20)
    crate = s.box(centred=True, at=(0, 0, 5))
    crate.parent = s.link("Holder", scale=(2, 2, 2), rotation_euler=(0, 0, 1)) if has_parent else None
    constraint = crate.constraints.new(kind)
    if kind == "LIMIT_ROTATION":
        constraint.use_limit_x = constraint.use_limit_y = True
    else:
        constraint.target = s.link("Target", at=(9, 9, 5), scale=(1, 2, 3), rotation_euler=(0.3, 0, 0))
    assert api.align(crate, **CLICK).aligned == [crate]
    assert s.clearance(crate, s.tree_of(ground)) == approx(0, abs=2e-3)
    assert s.position(crate)[:2] == approx((0, 0), abs=1e-4)
    if kind == "COPY_SCALE":
        assert s.near(s.axis(crate), s.ramp_normal(20))
