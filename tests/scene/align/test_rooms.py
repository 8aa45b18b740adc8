"""Furniture, fog and smooth shading."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.placing import Placer
from quat_align_addon.scene.compat import shader_nodes


def chair(**properties):
    return s.on_legs("Chair", (0.22, 0.22), 0.46, ((-0.22, 0.18, 0.46), (0.22, 0.22, 0.9)), **properties)


@pytest.fixture(params=["apart", "joined"])
def room(request):
    floor, table = s.ramp(), s.on_legs("Table", (1, 0.5), 0.76)
    if request.param == "joined":
        s.select(table, active=floor)
        bpy.ops.object.join()


@pytest.mark.parametrize("contact", ["REST", "EMBED", "ORIGIN"])
@pytest.mark.parametrize("at", [(0, 0.4, 0), (0, 0.65, 0), (0, 0.4, 0.15), (0, 0.4, -0.1)])
def test_a_chair_under_a_table_stays_on_the_floor(room, at, contact):
    prop = chair(at=at)
    api.align(prop, contact=contact)
    assert s.position(prop)[2] == approx(0, abs=1e-5)


def test_a_chair_that_cuts_through_the_table_rises(room):
    prop = chair(at=(0, 0, 0))
    api.align(prop)
    assert s.position(prop)[2] == approx(0.76, abs=1e-5)


def test_a_chair_is_dragged_under_a_table(room):
    prop = chair(at=(3, 3, 0))
    Placer([prop], None, AlignSettings()).move(np.array([0, 1.0, 0.6]), np.array([0, -1.0, -1.0]) / 2**0.5)
    assert s.position(prop) == approx((0, 0.4, 0), abs=1e-5)


def test_a_lamp_reaches_under_a_shelf():
    s.ramp(), s.box("Shelf", (2, 1, 0.05), at=(0, 0, 1))
    lamp = s.boxes("Lamp", ((-0.2, -0.2, 0), (0.2, 0.8, 0.1)), ((-0.05, 0.7, 0.1), (0.05, 0.8, 1.6)))
    api.align(lamp)
    assert s.position(lamp)[2] == approx(0, abs=1e-5)


def test_fog_is_ground_only_when_it_is_named():
    s.ramp()
    fog, material, prop = s.box("Fog", (20, 20, 4), at=(0, 0, -1)), bpy.data.materials.new("Fog"), s.box(at=(0, 0, 4))
    nodes, tree = shader_nodes(material), material.node_tree
    tree.nodes.remove(nodes["BSDF_PRINCIPLED"])
    tree.links.new(tree.nodes.new("ShaderNodeVolumeScatter").outputs[0], nodes["OUTPUT_MATERIAL"].inputs["Volume"])
    fog.data.materials.append(material)
    for surface, height in ((fog, 3), (None, 0)):
        api.align(prop, surface)
        assert s.position(prop)[2] == approx(height, abs=1e-5)


def bevelled(segments):
    slab = s.box("Slab", (20, 20, 1))
    bevel = slab.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.05, segments
    return slab


def l_shaped():
    plan = [(-10, -10), (10, -10), (10, 7), (7, 7), (7, 10), (-10, 10)]
    slab = s.mesh_object("Slab", [(*corner, 1) for corner in plan], [range(6)])
    slab.modifiers.new("Solidify", "SOLIDIFY").thickness = 1
    return slab


@pytest.mark.parametrize(
    "make",
    [lambda: s.box(size=(20, 20, 1)), lambda: s.trunk(radius=10), lambda: bevelled(1), lambda: bevelled(3), l_shaped],
)
def test_the_level_top_of_a_smooth_shaded_slab_tilts_nothing(make):
    slab, prop = make(), s.box(at=(6, 6, 9))
    slab.data.shade_smooth()
    scatter = api.scatter(slab, prop, count=50, slope=(0, math.radians(5)))
    instancer = api.align_instances(s.instance_on_points([(6, 6, 9)], prop), slab)
    api.align(prop, slab)
    ups = np.vstack([s.instances(scatter)[:, :3, 2], s.instances(instancer)[:, :3, 2], s.axis(prop)])
    assert s.degrees_between(ups, (0, 0, 1)).max() < 0.01


@pytest.mark.parametrize("make", [lambda: s.sphere(segments=8), lambda: s.rock(radius=5, subdivisions=1)])
def test_a_coarse_sphere_stays_smooth(make):
    ball = make()
    ball.data.shade_smooth()
    matrices = s.instances(api.scatter(ball, s.box(at=(50, 0, 0)), count=200, contact="ORIGIN"))
    assert s.degrees_between(matrices[:, :3, 2], matrices[:, :3, 3]).max() < 5


@pytest.mark.parametrize("slope", [0, 25])
def test_a_collection_instance_is_seated_along_with_its_source(slope):
    ground, cube = s.ramp(slope, at=(0, 0, -6)), s.box(centred=True)
    instance = s.instance_of(s.collection_of("Asset", cube), at=(0, 3, 0), rotation_euler=(0, 0, 1))
    for _ in range(2):
        assert len(api.align([instance, cube], ground).aligned) == 2
        for vertices in (s.vertices_of(cube), s.instance_vertices(instance, cube)[0]):
            assert np.sort((vertices + np.array([0, 0, 6])) @ s.ramp_normal(slope))[:4] == approx([0] * 4, abs=1e-4)


def test_keyframes_that_will_undo_the_result_are_named():
    ground, keyed, scaled = s.ramp(), s.box("Keyed", at=(0, 0, 5)), s.box(at=(3, 0, 5))
    keyed.keyframe_insert("location"), scaled.keyframe_insert("scale"), scaled.keyframe_insert("location", index=0)
    with pytest.warns(api.QuatAlignWarning, match='keyframes of "Keyed" will undo this.*Insert a keyframe'):
        api.align([keyed, scaled], ground)
