import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.geometry.vertical_rays import VerticalRays


@pytest.mark.parametrize(("contact", "height"), [("NONE", 5), ("ORIGIN", 0), ("REST", 0.5), ("EMBED", 0.5)])
def test_each_contact_with_a_central_origin(contact, height):
    prop = s.box(centred=True, at=(0, 0, 5))
    api.align(prop, s.ramp(), contact=contact)
    assert s.position(prop) == approx((0, 0, height))


def test_an_upright_trunk_embeds_with_no_gap():
    prop = s.trunk(at=(0, 0, 5))
    api.align(prop, s.ramp(30), blend=0, contact="EMBED")
    assert s.position(prop)[2] == approx(-0.5 * math.tan(math.radians(30)), abs=1e-5)


def test_embedding_follows_a_hilltop_down():
    ground, prop = s.landscape(lambda x, y: -(x * x + y * y) / 4, half=3, step=0.1), s.trunk(radius=1, at=(0, 0, 5))
    api.align(prop, ground, blend=0, contact="EMBED")
    assert s.position(prop)[2] == approx(-0.25, abs=0.003)


@pytest.mark.parametrize("hole", [(0.1, 0), (1.2, 0.8)])
def test_a_slab_stays_level_over_a_pothole(hole):
    ground = s.landscape(lambda x, y: np.minimum(np.hypot(x - hole[0], y - hole[1]) - 0.5, 0), half=4, step=0.1)
    slab = s.box(size=(4, 4, 0.1), at=(0, 0, 3))
    api.align(slab, ground, normal="FOOTPRINT")
    assert (s.tilt(slab), s.position(slab)[2]) == approx((0, 0), abs=1e-3)


@pytest.mark.parametrize("at", [(0.83, -1.21), (1.5, 0.4), (-0.37, 0.11)])
def test_a_slab_rests_on_a_spike_between_its_vertices(at):
    s.ramp()
    options = {"segments": 8, "radius1": 0.25, "radius2": 0, "depth": 0.4, "cap_ends": True}
    s.primitive("Spike", "create_cone", (0, 0, 0.2), options, at=(*at, 0))
    slab = s.box(size=(4, 4, 0.1), at=(0, 0, 3))
    api.align(slab)
    assert s.position(slab)[2] == approx(0.4, abs=0.08)


def test_a_prop_rests_on_a_pedestal_narrower_than_itself():
    s.ramp()
    s.box(size=(0.3, 0.3, 2))
    slab = s.box(size=(4, 4, 0.1), at=(0, 0, 5))
    api.align(slab)
    assert s.position(slab)[2] == approx(2)


def test_a_rug_stays_on_the_floor_of_a_room_and_under_a_table():
    s.ramp(at=(0, 0, 0.01))
    s.box("Room", size=(9, 9, 2))
    s.box("Table", size=(1, 1, 0.1), at=(1.5, 0, 0.7))
    rug = s.box(size=(4, 4, 0.02), at=(0, 0, 0.3))
    api.align(rug)
    assert s.position(rug)[2] == approx(0.01)


def test_a_level_slab_on_a_steep_slope_touches_with_its_edge():
    slab = s.box(size=(4, 4, 0.1), at=(0, 0, 9))
    api.align(slab, s.ramp(60), blend=0)
    assert s.position(slab)[2] == approx(2 * math.sqrt(3), abs=1e-5)


def test_a_family_moves_once_and_its_light_plays_no_part():
    ground, parent = s.ramp(20), s.link("Parent", at=(0, 0, 9))
    child = s.box(at=(0, 0, -1), parent=parent)
    light = s.link("Light", bpy.data.lights.new("", "POINT"), at=(0, 0, -4), parent=child)
    before = [s.channels(obj) for obj in (child, light)]
    report = api.align([light, child, parent], ground)
    assert (report.aligned, report.skipped) == ([light, child, parent], {})
    assert [s.channels(obj) for obj in (child, light)] == before
    assert np.sort(s.vertices_of(child) @ s.ramp_normal(20))[:4] == approx(np.zeros(4), abs=1e-5)


def test_an_empty_is_seated_by_its_origin():
    empty = s.link("Empty", at=(2, 0, 9))
    api.align(empty, s.ramp(45))
    assert (*s.position(empty), s.tilt(empty)) == approx((2, 0, 2, 45))


def test_a_collection_instance_with_a_hidden_source():
    source = s.collection_of("Source", s.box(centred=True, at=(5, 0, 0)), in_scene=False)
    source.instance_offset = (5, 0, 0)
    prop = s.instance_of(source, at=(0, 0, 9), scale=(2, 2, 2))
    api.align(prop, s.ramp(30))
    assert s.position(prop) @ s.ramp_normal(30) == approx(1, abs=1e-5)


@pytest.mark.parametrize("shift", [(50, 20, 9), (0, 0, 40)])
def test_a_mesh_far_from_its_origin_turns_about_its_base(shift):
    ground, prop = s.ramp(30, at=(*shift[:2], 0)), s.box()
    prop.data.transform(Matrix.Translation(shift))
    api.align(prop, ground)
    assert s.through(s.world(prop), np.array(shift)) == approx((*shift[:2], 0), abs=1e-4)
    assert s.tilt(prop) == approx(30, abs=1e-4)


def test_a_dense_prop_does_not_cost_a_ray_per_vertex(monkeypatch):
    ground, prop, rays = s.hills(), s.sphere(radius=1, segments=450, at=(1, 2, 9)), []
    monkeypatch.setattr(
        VerticalRays, "cast", lambda *args, real=VerticalRays.cast: rays.append(len(args[1])) or real(*args)
    )
    api.align(prop, ground)
    assert len(prop.data.vertices) > 100_000 and sum(rays) < 1000
    assert s.heights_over(s.tree_of(ground), s.vertices_of(prop)[::7]).min() == approx(0, abs=0.02)


@pytest.mark.needs_data
@pytest.mark.parametrize("blend", [0, 1])
def test_real_props_rest_within_two_percent_on_the_reference_terrain(blend):
    terrain, random, props = s.reference_terrain(), np.random.default_rng(blend), {}
    for source in s.real_props():
        for scale in (1, 2.5, 4, 4):
            at, rotation = (*random.uniform(-80, 80, 2), 30), (math.pi / 2, 0, random.uniform(0, 6))
            prop = s.link(source.name, source.data, at, rotation_euler=rotation, scale=(scale,) * 3)
            props[prop] = scale * max(source.dimensions)
    api.align(props, terrain, blend=blend)
    tree = s.tree_of(terrain)
    assert max(abs(s.clearance(prop, tree, steps=8)) / size for prop, size in props.items()) < 0.02


@pytest.mark.needs_data
def test_the_real_trees_stay_standing():
    ground, trees = s.ramp(10, at=(0, 0, -3)), s.real_props("tree*")
    api.align(trees, ground)
    assert [s.tilt(tree, 1) for tree in trees] == approx([10, 10], abs=1e-3)


@pytest.mark.parametrize("contact", ["REST", "SETTLE"])
def test_a_board_lies_on_rails_that_are_one_mesh_with_the_floor(contact):
    rails = [((x, -3, -0.05), (x + 0.05, 3, 0.15)) for x in (-0.7, 0.7)]
    ground, board = s.boxes("Track", ((-5, -5, -1), (5, 5, 0)), *rails), s.box(size=(2, 0.3, 0.04), at=(0, 0, 3))
    api.align(board, ground, contact=contact)
    assert s.position(board)[2] == pytest.approx(0.15, abs=1e-4)


@pytest.mark.parametrize("contact", ["REST", "SETTLE"])
def test_a_plank_stays_out_of_stairs_that_are_slabs_laid_on_each_other(contact):
    stairs = s.boxes("Stairs", *[((0.3 * k - 4, -4, 0.18 * k - 0.18), (4, 4, 0.18 * k)) for k in range(26)])
    plank = s.box(size=(2, 0.25, 0.04), at=(0, 0, 6))
    api.align(plank, stairs, contact=contact)
    assert s.clearance(plank, s.tree_of(stairs), 40) == pytest.approx(0, abs=0.02)
