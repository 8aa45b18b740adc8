import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api


def pebble(name="Pebble", **properties):
    return s.box(name, (0.2, 0.2, 0.2), **properties)


def tilts(matrices, axis=2):
    return s.degrees_between(matrices[:, :3, axis], (0, 0, 1))


def base_gaps(scatter, prop, tree, axis=2):
    """For each instance, the height over the ground of each vertex of its base."""
    vertices = np.array([vertex.co for vertex in prop.data.vertices])
    base = vertices[vertices[:, axis] < vertices[:, axis].min() + 1e-4]
    gaps = np.array([s.heights_over(tree, s.through(matrix, base)) for matrix in s.instances(scatter)])
    return gaps[np.isfinite(gaps).all(axis=1)]


def test_scaled_tiles_share_by_world_area():
    tiles = [s.ramp(half=1, at=(-50, 0, 0)), s.ramp(half=1, at=(50, 0, 0), scale=(3, 1, 1))]
    spots = s.spots(api.scatter(tiles, pebble(), count=2000))
    assert len(spots) == 2000 and (spots[:, 0] > 0).sum() == approx(1500, abs=5)


@pytest.mark.parametrize("half", [5, 50, 100])
def test_the_default_count_suits_the_terrain(half):
    count = len(s.spots(api.scatter(s.ramp(half=half), s.trunk())))
    assert 0.1 < count * math.pi * 0.5**2 / (2 * half) ** 2 < 0.2


@pytest.mark.parametrize(
    ("options", "tilt"),
    [({"blend": 0}, 0), ({"blend": 0.5}, 20), ({}, 40), ({"max_tilt": math.radians(30), "blend": 0.5}, 15)],
)
@pytest.mark.parametrize("ground", [{}, {"reverse": True}, {"scale": (1, -1, 1)}])
def test_blend_is_measured_from_upright(options, tilt, ground):
    matrices = s.instances(api.scatter(s.ramp(40, **ground), pebble(rotation_euler=(0.3, 0, 1)), count=20, **options))
    assert matrices[:, :3, 2] == approx(np.tile(s.ramp_normal(tilt), (20, 1)), abs=1e-5)


@pytest.mark.parametrize("blend", [0, 0.4, 1])
@pytest.mark.parametrize("centred", [False, True])
def test_on_a_ramp_the_base_just_touches(blend, centred):
    ramp, prop = s.ramp(30), s.box(size=(2, 0.5, 1), centred=centred, scale=(0.5, 0.5, 2), at=(70, 0, 9))
    gaps = base_gaps(api.scatter(ramp, prop, count=60, blend=blend, scale=(0.5, 2)), prop, s.tree_of(ramp))
    assert gaps.max() < 1e-4 and gaps.max(axis=1).min() > -0.01


@pytest.mark.parametrize("options", [{}, {"normal": "FACE"}, {"normal": "FOOTPRINT"}, {"lean": 0.2}])
def test_on_hills_nothing_floats_at_any_blend(options):
    hills, prop = s.hills(), s.trunk(at=(50, 0, 0))
    scatter, tree = api.scatter(hills, prop, count=80, **options), s.tree_of(hills)
    for blend in (0, 0.5, 1):
        api.edit_scatter(scatter, blend=blend)
        highest = base_gaps(scatter, prop, tree).max(axis=1)
        assert highest.max() < 0.02 and highest.min() > -0.3


def test_instances_past_the_measured_ones_sink_as_far_as_nearly_all_need():
    hills, prop = s.hills(), s.box(at=(50, 0, 0))
    highest = base_gaps(api.scatter(hills, prop, count=3000, measured=1000), prop, s.tree_of(hills)).max(axis=1)
    assert (highest > 1e-4).mean() < 0.02 and highest.max() < 0.02


def pitted_floor():
    """Level but for one pit, which is too small for the measured instances to tell of."""
    return s.landscape(lambda x, y: -0.4 * ((x == 3) & (y == 4)), half=25, step=1)


@pytest.mark.parametrize("count", [3000, 7000])  # The terrain has 5,000 triangles. Past that, sags are bounded.
@pytest.mark.parametrize("options", [{}, {"blend": 0}, {"follow": True}, {"scale": (0.5, 3)}])
def test_no_instance_floats_where_the_estimate_falls_short(count, options):
    terrain = pitted_floor()
    prop = s.box(size=(0.5, 0.5, 1), at=(50, 0, 0))
    scatter = api.scatter(terrain, prop, count=count, measured=1000, **options)
    highest = base_gaps(scatter, prop, s.tree_of(terrain)).max(axis=1)
    assert highest.max() < 0.011 * max(options.get("scale", [1]))


def test_origin_contact_and_offset():
    spots = s.spots(api.scatter(s.ramp(45), s.box(centred=True), count=9, contact="ORIGIN", offset=0.25))
    assert spots[:, 2] - spots[:, 0] == approx(0.25, abs=1e-5)


def test_a_planet_is_covered_and_every_prop_stands_out_of_it():
    matrices = s.instances(api.scatter(s.sphere(), s.box(at=(50, 0, 0)), count=400))
    assert s.degrees_between(matrices[:, :3, 2], matrices[:, :3, 3]).max() < 4
    assert (matrices[:, 2, 3] < 0).mean() == approx(0.5, abs=0.08)
    assert np.hypot(np.linalg.norm(matrices[:, :3, 3], axis=1), 0.5**0.5) == approx(4.95, abs=0.06)


def test_imported_props_stand_at_their_own_scale():
    matrices = s.instances(api.scatter(s.ramp(), s.y_up_box(scale=(2, 3, -2)), count=10))
    assert tilts(matrices, 1) == approx(0, abs=1e-3) and np.linalg.det(matrices) == approx(-12)


def test_a_mesh_far_from_its_origin_lands_on_the_terrain():
    prop = s.primitive("Far", "create_cube", (40, 0, 7), {"size": 1})
    bases = s.instances(api.scatter(s.ramp(half=2), prop, count=10)) @ (40, 0, 6.5, 1)
    assert np.abs(bases[:, :2]).max() <= 2 and bases[:, 2] == approx(0, abs=1e-4)


@pytest.mark.parametrize("hidden", [False, True])
def test_a_prop_of_several_parts_stays_whole(hidden):
    root = s.link("Root", at=(30, 0, 5), rotation_euler=(0, 0, 1))
    post, lamp = s.box("Post", parent=root), pebble("Lamp", parent=root, at=(1, 0, 2), rotation_euler=(0.5, 0, 0))
    relative = np.linalg.solve(s.world(post), s.world(lamp))
    props = s.collection_of("Props", root, post, lamp, in_scene=not hidden)
    scatter = api.scatter(s.hills(), props, count=12)
    assert np.linalg.solve(s.instances(scatter, post), s.instances(scatter, lamp)) == approx(
        np.tile(relative, (12, 1, 1)), abs=1e-4
    )


def test_a_collection_instance_is_a_prop():
    source = s.box(centred=True)
    scatter = api.scatter(s.ramp(), s.instance_of(s.collection_of("Kit", source, in_scene=False)), count=5)
    assert s.spots(scatter, source)[:, 2] == approx([0.5] * 5)


def test_weights_share_out_the_props():
    props = [pebble(name) for name in "ABC"]
    scatter = api.scatter(s.ramp(), props, count=2000, weights=(3, 0, 1))
    assert [len(s.spots(scatter, prop)) for prop in props] == approx([1500, 0, 500], abs=60)


def test_random_channels_keep_their_ranges_and_leave_each_other_alone():
    def channels(**options):
        options = {"scale": (1, 2), "spin": 1, "contact": "ORIGIN", **options}
        matrices = s.instances(api.scatter(ground, prop, count=300, **options))
        return matrices[:, :3, 3], np.linalg.det(matrices) ** (1 / 3), np.arctan2(*matrices[:, 1::-1, 0].T), matrices

    ground, prop = s.ramp(), pebble()
    spots, scales, spins, _ = channels()
    assert (scales.min(), scales.max(), spins.min(), spins.max()) == approx((1, 2, -0.5, 0.5), abs=0.03)
    for options, same in (({"scale": (3, 4)}, (0, 2)), ({"spin": 3}, (0, 1)), ({"lean": 0.2}, (0, 1))):
        for index in same:
            assert channels(**options)[index] == approx((spots, scales, spins)[index], abs=1e-5)
    assert tilts(channels(lean=0.2)[3]).max() == approx(math.degrees(0.2), abs=0.3)


def test_the_slope_limit_keeps_off_the_steep_face():
    faces = [s.ramp(20, at=(-20, 0, 0)), s.ramp(50, at=(20, 0, 0))]
    spots = s.spots(api.scatter(faces, pebble(), count=300, slope=(0, math.radians(45))))
    assert len(spots) == 300 and spots[:, 0].max() < 0


def test_a_vertex_group_scales_the_density_on_the_evaluated_mesh():
    ground = s.ramp(at=(0, 0, 0))
    ground.vertex_groups.new(name="Grass").add([1, 2], 1, "REPLACE")
    ground.modifiers.new("Array", "ARRAY")
    x = s.spots(api.scatter(ground, pebble(), density=10, mask="Grass"))[:, 0]
    assert len(x) == approx(4000, rel=0.04) and (x > 10).mean() == approx(0.5, abs=0.03)
    assert ((x + 10) % 20).mean() == approx(20 * 2 / 3, abs=0.3)


def test_a_face_attribute_is_a_mask():
    ground = s.grid(np.zeros((2, 3)), 5)
    ground.data.attributes.new("Wet", "FLOAT", "FACE").data.foreach_set("value", [0, 0.001])
    x = s.spots(api.scatter(ground, pebble(), count=50, mask="Wet"))[:, 0]
    assert len(x) == 50 and x.min() >= 0


def test_spacing_holds_and_a_crowd_is_reported():
    with pytest.warns(api.QuatAlignWarning, match=r"room for only \d+ of the 5,000 instances"):
        spots = s.spots(api.scatter(s.hills(), pebble(), count=5000, spacing=1))
    assert len(spots) > 250 and s.least_distance(spots) >= 1 - 1e-5


def test_no_overlap_keeps_scaled_footprints_apart():
    matrices = s.instances(api.scatter(s.ramp(), s.trunk(), count=90, scale=(0.3, 2), no_overlap=True))
    spots, radii = matrices[:, :3, 3], 0.5 * np.linalg.norm(matrices[:, :3, 0], axis=1)
    gaps = np.linalg.norm(spots[:, None] - spots, axis=-1) - radii - radii[:, None]
    assert len(spots) == 90 and gaps[np.triu_indices(90, 1)].min() > -1e-5


def test_avoid_keeps_clear_of_objects_paths_points_and_scatters():
    ground, prop = s.ramp(), s.trunk(at=(50, 0, 0))
    house, marker = s.box(size=(4, 4, 3), at=(5, 5, 0)), s.link("Marker", at=(5, -5, 0))
    path = s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-5, -10, 0), (-5, 10, 0)], [(0, 1)], [])
    trees = api.scatter(ground, prop, count=20, seed=1)
    spots = s.spots(api.scatter(ground, prop, count=1500, avoid=[house, marker, path, trees]))
    from_house = np.linalg.norm(np.maximum(np.abs(spots[:, :2] - 5) - 2, 0), axis=1)
    from_trees = np.linalg.norm(spots[:, None] - s.spots(trees), axis=-1) - 0.5
    for distances in (from_house, np.linalg.norm(spots - (5, -5, 0), axis=1), np.abs(spots[:, 0] + 5), from_trees):
        assert 0.499 < distances.min() < 0.8
    assert len(spots) == 1500


def test_a_seed_gives_the_same_scatter_in_every_blender():
    tiles = s.instance_on_points([(30, 0, 0), (0, 0, 0), (0, 30, 1)], s.hills(at=(0, 0, 99)))
    matrices = s.instances(api.scatter(tiles, pebble(), count=200, seed=3, spacing=0.5, scale=(1, 2)))
    assert matrices[:, :3, [0, 3]].mean(axis=0).T.ravel() == approx(
        [0.03516, -0.09436, 0.02575, 11.88749, 9.60712, 0.36612], abs=1e-4
    )


@pytest.mark.needs_data
def test_real_props_stand_on_the_reference_terrain():
    terrain, (prop,) = s.reference_terrain(smooth=True), s.real_props("tree_single_A")
    scatter = api.scatter(terrain, prop, count=300, blend=0.3, scale=(1, 4))
    assert tilts(s.instances(scatter), 1).max() < 20
    assert base_gaps(scatter, prop, s.tree_of(terrain), axis=1).max() < 0.02


@pytest.mark.parametrize("kind", ["text", "collection"])
def test_disabled_props_that_are_not_meshes_still_show(kind, capfd):
    if kind == "text":
        prop = s.link("Sign", bpy.data.curves.new("Sign", "FONT"))
    else:
        prop = s.instance_of(s.collection_of("Kit", s.box(), in_scene=False))
    prop.hide_viewport = prop.hide_render = True
    assert len(s.spots(api.scatter(s.ramp(), prop, count=6))) == 6
    assert "Quat Align Reader" not in "".join(capfd.readouterr())


def test_what_is_instanced_on_the_terrain_is_not_the_terrain():
    ground = s.ramp(instance_type="VERTS")
    s.box("Bush", (9, 9, 9), parent=ground)
    assert s.spots(api.scatter(ground, pebble(), count=50))[:, 2] == approx([0] * 50, abs=1e-5)
