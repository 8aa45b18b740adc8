import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api, core
from quat_align_addon.scene.compat import set_input

POINTS = [(0, 0, 5), (2, 1, 6), (-3, 2, -7), (1, -2, 0.3)]


def ups(obj):
    return s.instances(obj)[:, :3, 2]


def particles(emitter, prop, count=12):
    settings = emitter.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", count, "OBJECT", prop
    return emitter


def legacy(kind):
    prop, emitter = s.box("Prop", rotation_euler=(0, 0, 0.4)), s.grid(np.zeros((3, 3)), 2, "Emitter", at=(0, 0, 4))
    if kind == "PARTICLES":
        return particles(emitter, prop)
    emitter.instance_type, prop.parent = kind, emitter
    return emitter


def shown_anywhere():
    return sum(instance.is_instance for instance in bpy.context.evaluated_depsgraph_get().object_instances)


@pytest.mark.parametrize("start", ["UPRIGHT", "CURRENT"])
@pytest.mark.parametrize("rotation", [(0, 0, 0.7), (0.3, 0.2, 2), (math.pi - 0.2, 0, 0)])
def test_instances_under_a_moved_and_turned_object_agree_with_core(start, rotation):
    placement = {"at": (1, 2, 0.5), "rotation_euler": (0.1, 0, 1), "delta_scale": (1.2, 1.2, 1.2)}
    instancer = s.instance_on_points([*POINTS, (90, 0, 0)], s.box(), rotation=rotation, scale=(1, 2, 3), **placement)
    before, options = s.instances(instancer), {"blend": 0.6, "max_tilt": 0.5}
    assert api.align_instances(instancer, s.ramp(40, at=(0, 1, 0)), start=start, **options) == instancer
    turns = core.from_matrix(before[:, :3, :3])
    if start == "UPRIGHT":
        turns = core.align(turns, (0, 0, 1))
    expected = before.copy()
    expected[:4, :3, :3] = core.to_matrix(core.align(turns, s.ramp_normal(40), **options))[:4] * (1.2, 2.4, 3.6)
    assert s.instances(instancer) == approx(expected, abs=3e-5)


def test_running_again_updates_the_one_modifier_which_shares_the_scatters_groups():
    instancer, ramp = s.instance_on_points(POINTS, s.box()), s.ramp(40)
    api.scatter(ramp, s.box(), count=1)
    api.align_instances(instancer, ramp)
    blocks = s.data_blocks()
    api.align_instances(instancer, ramp, blend=0.5, contact="ORIGIN", offset=1)
    assert len(instancer.modifiers) == 2 and s.data_blocks() == blocks
    assert sum("From-To" in name for name in blocks[2]) == 1
    assert s.heights_over(s.tree_of(ramp), s.spots(instancer)) == approx(1, abs=1e-4)
    set_input(instancer.modifiers[1], "Blend", 0.25)
    assert s.degrees_between(ups(instancer), (0, 0, 1)) == approx(10, abs=1e-3)


@pytest.mark.parametrize(("contact", "height"), [("REST", 0.289), ("EMBED", -0.289)])
def test_contact_uses_each_instances_own_shape(contact, height):
    instancer, ramp = s.instance_on_points(POINTS, s.trunk(), scale=(2, 2, 1)), s.ramp(30)
    api.align_instances(instancer, ramp, blend=0, contact=contact)
    assert s.heights_over(s.tree_of(ramp), s.spots(instancer)) == approx(2 * height, abs=2e-3)


def test_a_mix_of_props_rests_on_the_ground():
    props = [s.box("Low"), s.box("Centred", centred=True)]
    instancer = api.scatter(s.ramp(at=(0, 0, 5), half=3), props, count=20)
    del instancer["quat_align_scatter"], instancer.modifiers[0].node_group["quat_align_modifier"]
    api.align_instances(instancer, s.ramp(), contact="REST")
    assert (s.spots(instancer, props[0])[:, 2], s.spots(instancer, props[1])[:, 2]) == (
        approx(0, abs=1e-3),
        approx(0.5, abs=1e-3),
    )


def test_down_finds_the_floor_the_table_and_the_top_of_a_solid():
    ground = [s.box("Slab", (20, 20, 2), at=(0, 0, -2)), s.ramp(at=(0, 0, 3)), s.ramp(half=1, at=(5, 0, 1))]
    instancer = s.instance_on_points([(0, 0, 2), (5, 0, 1.5), (5, 0, 0.95), (0, 0, -0.5)], s.box(at=(50, 0, 0)))
    api.align_instances(instancer, ground, contact="ORIGIN")
    assert s.spots(instancer)[:, 2] == approx([0, 1, 1, 0], abs=1e-5)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1)])
def test_nearest_stands_instances_out_of_a_planet(scale):
    instancer = s.instance_on_points([(7, 0, 0), (0, 1, -8), (0, 4, 1)], s.box())
    api.align_instances(instancer, s.sphere(scale=scale), search="NEAREST", contact="ORIGIN")
    assert s.degrees_between(ups(instancer), s.spots(instancer)).max() < 1
    assert np.linalg.norm(s.spots(instancer), axis=1) == approx(5, abs=0.03)


def test_local_search_and_the_auto_up_axis():
    sideways = s.instance_on_points([(0, -5, 0)], s.box(), rotation=(math.pi / 2, 0, 0))
    api.align_instances(sideways, s.box(size=(2, 2, 2), centred=True), search="LOCAL", contact="ORIGIN")
    assert s.spots(sideways)[0] == approx((0, -1, 0), abs=1e-4)
    api.align_instances(sideways, s.ramp(30), up_axis="AUTO")
    assert s.instances(sideways)[0, :3, 1] == approx(s.ramp_normal(30), abs=1e-5)


@pytest.mark.skipif(bpy.app.version < (5, 0, 0), reason="Scatter on Surface came with Blender 5")
def test_scatter_on_surface_is_its_own_surface(capfd):
    library = f"{bpy.utils.system_resource('DATAFILES')}/assets/nodes/geometry_nodes_essentials.blend"
    with bpy.data.libraries.load(library) as (_, wanted):
        wanted.node_groups = ["Scatter on Surface"]
    ramp = s.ramp(40, half=3, at=(4, 0, 1), rotation_euler=(0, 0, 1))
    modifier = ramp.modifiers.new("Scatter", "NODES")
    modifier.node_group = wanted.node_groups[0]
    set_input(modifier, "Object", s.box())
    count = len(ups(ramp))
    api.align_instances(ramp, ramp, blend=0.5)
    assert s.degrees_between(ups(ramp), (0, 0, 1)) == approx([20] * count, abs=1e-3) and count > 20
    assert "cycle" not in "".join(capfd.readouterr()).lower()


@pytest.mark.parametrize("kind", ["PARTICLES", "VERTS", "FACES"])
def test_older_instancing_becomes_a_scatter(kind):
    source, ramp = legacy(kind), s.ramp(30)
    before = s.instances(source)
    scatter = api.align_instances(source, ramp)
    after = s.instances(scatter)
    assert after[:, :3, 3] == approx(before[:, :3, 3], abs=1e-5) and np.linalg.det(after) == approx(
        np.linalg.det(before), rel=1e-4
    )
    assert s.degrees_between(ups(scatter), s.ramp_normal(30)) == approx(0, abs=1e-3)
    assert not source.visible_get() and source.hide_render and shown_anywhere() == len(before)
    assert api.align_instances(source, ramp, contact="ORIGIN") == scatter
    ramp.location.z = 2
    api.reseat(scatter)
    api.edit_scatter(scatter, blend=0)
    assert s.heights_over(s.tree_of(ramp), s.spots(scatter)) == approx(0, abs=1e-4)
    assert s.degrees_between(ups(scatter), (0, 0, 1)) == approx(0, abs=1e-3)


def test_an_emitter_that_is_the_surface_stays_in_sight():
    terrain = particles(s.ramp(30), s.box())
    scatter = api.align_instances(terrain, terrain, blend=0.5)
    assert terrain.visible_get() and shown_anywhere() == 12
    assert s.degrees_between(ups(scatter), (0, 0, 1)) == approx([15] * 12, abs=1e-3)


def test_what_cannot_be_aligned_is_refused():
    ramp, box = s.ramp(), s.box()
    instancer, blocks = s.instance_on_points(POINTS, box), s.data_blocks()
    with pytest.raises(ValueError, match='"Box" shows no instances'):
        api.align_instances(box, ramp)
    with pytest.raises(ValueError, match='"Instancer" has no faces'):
        api.align_instances(instancer, instancer)
    assert s.data_blocks() == blocks and len(instancer.modifiers) == 1


@pytest.mark.parametrize("kind", ["SCATTER", "NODES", "PARTICLES", "VERTS"])
def test_make_real_replaces_instances_with_linked_duplicates(kind):
    if kind in {"SCATTER", "NODES"}:
        prop = s.y_up_box("Prop", parent=s.link("Shelf", at=(3, 0, 0)), hide_render=True)
        prop.keyframe_insert("location")
    makers = {
        "SCATTER": lambda: api.scatter(s.hills(), prop, count=9),
        "NODES": lambda: s.instance_on_points(POINTS, prop),
    }
    instancer = makers.get(kind, lambda: legacy(kind))()
    before = s.instances(instancer)
    made = api.make_real(instancer)
    bpy.context.scene.frame_set(2)
    assert np.array([s.world(obj) for obj in made]) == approx(before, abs=1e-4) and not shown_anywhere()
    assert {obj.data for obj in made} == {bpy.data.objects["Prop"].data}
    assert list(made[0].users_collection[0].objects) == made and all(obj.visible_get() for obj in made)
    assert all(obj.users_collection for obj in bpy.data.objects)


def test_make_real_keeps_parts_together_and_copies_bare_meshes_once():
    post = s.box("Post")
    lamp = s.box("Lamp", parent=post, at=(0, 1, 2))
    scatter = api.scatter(s.hills(), post, count=4)
    before = s.instances(scatter, lamp)
    lamps = [obj for obj in api.make_real(scatter) if obj.data == lamp.data]
    assert np.array([s.world(obj) for obj in lamps]) == approx(before, abs=1e-4)
    assert len({obj.parent for obj in lamps}) == 4

    instancer = s.instance_on_points(POINTS, post)
    instancer.modifiers[0].node_group.nodes["Object Info"].inputs["As Instance"].default_value = False
    made = api.make_real(instancer)
    assert [len(mesh.vertices) for mesh in {obj.data for obj in made}] == [8] and len(made) == 4


@pytest.mark.parametrize(("kind", "suffix"), [("gltf", "glb"), ("fbx", "fbx")])
def test_real_instances_come_back_from_an_export(tmp_path, kind, suffix):
    scatter = api.scatter(s.hills(), s.box("Prop", at=(99, 0, 0)), count=100, scale=(1, 2))
    before, path = s.spots(scatter), str(tmp_path / f"out.{suffix}")
    api.make_real(scatter)
    getattr(bpy.ops.export_scene, kind)(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    getattr(bpy.ops.import_scene, kind)(filepath=path)
    after = np.array([s.position(obj) for obj in bpy.data.objects if obj.name.startswith("Prop.")])
    assert np.sort(after, axis=0) == approx(np.sort(before, axis=0), abs=1e-3)


def test_too_many_are_not_made_real():
    scatter = api.scatter(s.ramp(), s.box(), count=100_001, contact="ORIGIN")
    blocks = s.data_blocks()
    with pytest.raises(ValueError, match="100,001 instances is over the limit of 100,000"):
        api.make_real(scatter)
    assert s.data_blocks() == blocks


def test_conversion_keeps_every_hair_that_renders_and_takes_up_later_systems():
    terrain = particles(s.ramp(), s.box(), count=200)
    terrain.particle_systems[0].settings.display_percentage = 10
    assert len(ups(api.align_instances(terrain, terrain))) == 200
    assert terrain.particle_systems[0].settings.display_percentage == 10
    assert len(ups(api.align_instances(particles(terrain, s.box(), count=30), terrain))) == 30


def test_text_on_vertices_still_shows_once_converted():
    dots = s.mesh_object("Dots", POINTS, [], instance_type="VERTS")
    s.link("Sign", bpy.data.curves.new("Sign", "FONT"), parent=dots)
    assert ups(api.align_instances(dots, s.ramp(30))) == approx(np.tile(s.ramp_normal(30), (4, 1)), abs=1e-5)


def test_make_real_brings_the_leaves_that_a_prop_instances():
    leaf = s.box("Leaf", parent=(trunk := s.box("Trunk", instance_type="VERTS")))
    made = api.make_real(api.scatter(s.ramp(), trunk, count=2))
    assert sum(obj.data == leaf.data for obj in made) == 16 == len(made) - 2


def test_make_real_bakes_a_modifier_that_depends_on_place_and_keeps_its_material():
    prop, red = s.box(at=(2, 0, 0)), bpy.data.materials.new("Red")
    prop.modifiers.new("Mirror", "MIRROR").mirror_object = s.link("Middle")
    prop.data.materials.append(None)
    prop.material_slots[0].link, prop.material_slots[0].material = "OBJECT", red
    (made,) = api.make_real(api.scatter(s.ramp(), prop, count=1))
    assert made.dimensions.x == approx(5) and made.material_slots[0].material == red


def test_make_real_takes_a_prop_whose_nodes_leave_it_fewer_material_slots():
    prop, tree = s.box(), bpy.data.node_groups.new("Cube", "GeometryNodeTree")
    for _ in range(2):
        prop.data.materials.append(None)
    prop.material_slots[1].link, prop.material_slots[1].material = "OBJECT", bpy.data.materials.new("Red")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    cube = tree.nodes.new("GeometryNodeMeshCube")
    cube.inputs["Size"].default_value = (2, 3, 4)
    tree.links.new(cube.outputs["Mesh"], tree.nodes.new("NodeGroupOutput").inputs[0])
    prop.modifiers.new("Cube", "NODES").node_group = tree
    (made,) = api.make_real(api.scatter(s.ramp(), prop, count=1))
    assert made.dimensions[:] == approx((2, 3, 4))


def test_make_real_keeps_the_shear_of_an_unevenly_scaled_instancer():
    instancer = s.instance_on_points(POINTS, s.box(), rotation=(0, 0, 0.7), delta_scale=(2, 1, 1))
    before = s.instances(instancer)
    assert np.array([s.world(obj) for obj in api.make_real(instancer) if obj.data]) == approx(before, abs=1e-5)
