"""Every view layer of every scene renders the same before and after Make Real."""

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.compat import shader_nodes


@pytest.fixture
def scatter():
    prop = s.box("Post", (0.8, 0.8, 1.5), at=(40, 0, 0))
    material = bpy.data.materials.new("By Object")
    shader_nodes(material)
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    info = nodes.new("ShaderNodeObjectInfo")
    link(info.outputs["Color"], nodes["Principled BSDF"].inputs["Base Color"])
    link(info.outputs["Object Index"], nodes["Principled BSDF"].inputs["Emission Strength"])
    prop.data.materials.append(material)
    scene = bpy.context.scene
    scene.camera = s.link("Camera", bpy.data.cameras.new("Camera"), at=(0, -9, 9), rotation_euler=(0.78, 0, 0))
    s.link("Sun", bpy.data.lights.new("Sun", "SUN"), rotation_euler=(0.9, 0, 1.2)).data.energy = 3
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = 32
    scene.render.film_transparent = True
    return api.scatter(s.ramp(half=5), prop, count=15, follow=True)


def pictures(folder):
    found = []
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            for each in scene.view_layers:
                each.use = each == layer
            scene.render.filepath = str(folder / "shot.png")
            bpy.ops.render.render(write_still=True, scene=scene.name)
            found.append(np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (-1, 4)))
    return np.array(found)


def share_changed(before, after):
    return (np.abs(after - before).max(axis=-1) > 0.1).mean(axis=-1).max()


@pytest.mark.parametrize("owner", ["Scatter", "Post"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("hide_render", True),
        ("is_holdout", True),
        ("is_shadow_catcher", True),
        ("visible_shadow", False),
        ("visible_camera", False),
        ("color", (1, 0, 0, 1)),
        ("pass_index", 1),
    ],
)
def test_the_switches_of_the_scatter_and_its_prop(scatter, tmp_path, owner, name, value):
    setattr(bpy.data.objects[owner], name, value)
    before = pictures(tmp_path)
    api.make_real(scatter)
    assert share_changed(before, pictures(tmp_path)) < 0.005


def test_each_collection_and_view_layer(scatter, tmp_path):
    s.collection_of("Plants", scatter)
    s.collection_of("Mattes").objects.link(scatter)
    cases = [("exclude", None), (None, "exclude"), ("exclude", "exclude"), ("exclude", "holdout")]
    for switches in [*cases, ("indirect_only", "exclude")]:
        layer = bpy.context.scene.view_layers.new("Layer")
        for collection, switch in zip(layer.layer_collection.children, switches, strict=True):
            if switch:
                setattr(collection, switch, True)
    before = pictures(tmp_path)
    assert min(share_changed(before[0], each) for each in before[3:]) > 0.05
    api.make_real(scatter)
    assert share_changed(before, pictures(tmp_path)) < 0.005


@pytest.mark.parametrize("excluded", ["Scatter", "Post"])
def test_a_light_that_excludes_the_scatter_or_its_prop(scatter, tmp_path, excluded):
    lit = pictures(tmp_path)
    receivers = bpy.data.objects["Sun"].light_linking.receiver_collection = bpy.data.collections.new("Receivers")
    receivers.objects.link(bpy.data.objects[excluded])
    receivers.collection_objects[0].light_linking.link_state = "EXCLUDE"
    before = pictures(tmp_path)
    api.make_real(scatter)
    assert share_changed(before, pictures(tmp_path)) < 0.005 < 0.05 < share_changed(before, lit)


def test_a_shader_that_reads_the_scatters_properties(scatter, tmp_path):
    tree = bpy.data.materials["By Object"].node_tree
    tint = tree.nodes.new("ShaderNodeAttribute")
    tint.attribute_type, tint.attribute_name = "INSTANCER", "tint"
    tree.links.new(tint.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    scatter["tint"] = (0.0, 1.0, 0.0)
    before = pictures(tmp_path)
    api.make_real(scatter)
    assert share_changed(before, pictures(tmp_path)) < 0.005


def test_a_linked_copy_of_the_scene_gets_the_objects_too(scatter):
    first = bpy.context.scene
    scatter.hide_set(True)
    bpy.ops.scene.new(type="LINK_COPY")
    scatter.hide_set(False)
    made = api.make_real(scatter)
    assert [len(set(made) & set(scene.objects)) for scene in bpy.data.scenes] == [15, 15]
    assert made[0].visible_get() and not made[0].visible_get(view_layer=first.view_layers[0])
