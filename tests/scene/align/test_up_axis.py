"""Props stand on the axis that they were modelled to stand on, whichever feature places them."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.placing import Placer


def leaning(prop, degrees, bearing):
    bpy.context.view_layer.update()
    lean = Matrix.Rotation(math.radians(degrees), 4, (math.cos(bearing), math.sin(bearing), 0))
    prop.matrix_basis = Matrix.Translation((0, 0, 5)) @ lean @ prop.matrix_basis
    return prop


def by_align(ground, prop):
    api.align(prop, ground)
    return s.world(prop)


def by_place(ground, prop):
    placer = Placer([prop], [ground], AlignSettings())
    placer.move(np.array([1, 1, 30.0]), np.array([0, 0, -1.0]))
    placer.finish()
    return s.world(prop)


def by_scatter(ground, prop):
    return s.instances(api.scatter(ground, prop, count=1))[0]


def by_nodes(ground, prop):
    instancer = s.instance_on_points([(0, 0, 5)], prop, rotation=prop.rotation_euler)
    return s.instances(api.align_instances(instancer, ground))[0]


@pytest.mark.parametrize("place", [by_align, by_place, by_scatter, by_nodes])
@pytest.mark.parametrize("bearing", [0, 1, math.pi])
@pytest.mark.parametrize(("make", "lean", "axis"), [(s.y_up_box, 2, 1), (s.y_up_box, 30, 1), (s.box, 50, 2)])
def test_a_leaning_prop_stands(place, make, lean, axis, bearing):
    assert place(s.ramp(10), leaning(make(), lean, bearing))[:3, axis] == approx(s.ramp_normal(10), abs=1e-4)


def test_a_fallen_prop_with_its_origin_at_its_foot_is_stood_up():
    assert by_align(s.ramp(), leaning(s.trunk(), 75, 0))[:3, 2] == approx((0, 0, 1), abs=1e-5)


def imported_family():
    root = s.link("Root", at=(50, 0, 0))
    s.box("Sign", parent=root, at=(0, 0, 2), rotation_euler=(0.5, 0.3, 0), centred=True)
    s.y_up_box(parent=root)
    return root


def crooked_family():
    root = s.link("Root", at=(50, 0, 0))
    s.box(parent=root, rotation_euler=(0.5, 0.3, 0), centred=True)
    return root


@pytest.mark.parametrize("slope", [10, 45, 65])
@pytest.mark.parametrize("make", [s.y_up_box, s.box, imported_family, crooked_family])
def test_real_copies_do_not_turn_when_they_are_aligned(make, slope):
    ground = s.ramp(slope)
    made = api.make_real(api.scatter(ground, make(), count=12, height=(-1, 1)))
    before = np.array([s.world(obj)[:3, :3] for obj in made])
    assert not api.align(made, ground).skipped
    assert np.array([s.world(obj)[:3, :3] for obj in made]) == approx(before, abs=1e-4)


@pytest.mark.parametrize(("make", "axis"), [(s.y_up_box, "Y"), (s.box, "Z")])
def test_real_copies_of_other_instances_do_not_turn_either(make, axis):
    ground, instancer = s.ramp(60), s.instance_on_points([(0, 0, 9), (1, 2, 9)], make(), rotation=(0, 0, 1.5))
    made = api.make_real(api.align_instances(instancer, ground, up_axis=axis, contact="ORIGIN"))
    api.align(made, ground)
    assert [s.axis(obj, "XYZ".index(axis)) for obj in made] == [approx(s.ramp_normal(60), abs=1e-4)] * 2


@pytest.mark.parametrize(("spin", "from_the_first_release"), [(0, False), (1, False), (0, True)])
def test_apply_rotation_drops_the_remembered_axis(spin, from_the_first_release):
    ground, prop = s.ramp(), s.y_up_box(at=(0, 0, 3))
    api.align(prop, ground)
    if from_the_first_release:
        del prop["quat_align_up_mesh"]
    s.select(prop)
    bpy.ops.object.transform_apply(location=False)
    prop.rotation_euler.z = spin
    api.align(prop, ground)
    assert np.ptp(s.vertices_of(prop)[:, 2]) == approx(2, abs=1e-5)


def test_the_remembered_axis_outlives_a_wall_a_cleared_rotation_and_a_mesh_edit():
    wall, prop = s.ramp(at=(0, -3, 0), rotation_euler=(-math.pi / 2, 0, 0)), s.y_up_box()
    for _ in range(2):
        api.align(prop, wall, search="NEAREST")
        assert s.axis(prop, 1) == approx((0, 1, 0), abs=1e-5)
    steep = s.ramp(60)
    api.align(prop, steep)
    prop.data.vertices[0].co.x -= 0.3
    api.align(prop, steep)
    assert s.axis(prop, 1) == approx(s.ramp_normal(60), abs=1e-5)


@pytest.mark.parametrize(
    ("make", "axis"), [(s.y_up_box, 1), (s.trunk, 2), (lambda: s.box(size=(1, 3, 1), centred=True), 1)]
)
@pytest.mark.parametrize("slope", [15, 55])
def test_default_hair_stands(make, axis, slope):
    ground = s.ramp(slope)
    hair = ground.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    hair.type, hair.count, hair.render_type, hair.instance_object = "HAIR", 20, "OBJECT", make()
    ups = s.instances(api.align_instances(ground, ground, blend=0.5))[:, :3, axis]
    assert s.degrees_between(ups, s.ramp_normal(slope / 2)) == approx([0] * 20, abs=0.01)
