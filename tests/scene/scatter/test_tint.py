"""A colour for each instance, as Cycles renders it."""

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.biomes.starters.props import props
from quat_align_addon.scene.compat import shader_nodes
from quat_align_addon.scene.scatter.store.tints import tints_of
from quat_align_addon.scene.scatter.tinted_materials import wire_tint

RED, BLUE = (1, 0, 0, 1), (0, 0, 1, 1)


def tile(textured=False):
    obj = s.box("Tile", (1, 1, 0.1), at=(60, 0, 0))
    obj.data.materials.append(material := bpy.data.materials.new("Paint"))
    colour = shader_nodes(material)["BSDF_PRINCIPLED"].inputs["Base Color"]
    colour.default_value = (0, 0.5, 0, 1)
    if textured:
        checker = material.node_tree.nodes.new("ShaderNodeTexChecker")
        checker.inputs["Color1"].default_value, checker.inputs["Color2"].default_value = (0, 0.8, 0, 1), (0, 0.2, 0, 1)
        checker.inputs["Scale"].default_value = 1.9
        material.node_tree.links.new(checker.outputs[0], colour)
    return obj


@pytest.fixture
def seen(tmp_path):
    """Gives the diffuse colour of each pixel that shows an instance, from above, lit evenly."""
    scene = bpy.context.scene
    scene.camera = s.link("Camera", bpy.data.cameras.new("Camera"), (0, 0, 30))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 8
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.film_transparent, scene.render.filepath = True, str(tmp_path / "render.exr")
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.world = bpy.data.worlds.new("World")
    shader_nodes(scene.world)["BACKGROUND"].inputs[0].default_value = (1, 1, 1, 1)

    def render():
        bpy.ops.render.render(write_still=True)
        pixels = np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (-1, 4))
        return pixels[pixels[:, 3] == 1, :3]

    return render


def tinted(prop, **options):
    return api.scatter(
        s.ramp(half=3, hide_render=True), prop, **{"count": 12, "spacing": 1.5, "tint": (RED, BLUE), **options}
    )


def test_each_instance_renders_between_the_two_colours_and_so_does_its_real_copy(seen):
    scatter = tinted(prop := tile(), count=8)
    assert wire_tint([prop]) == (["Paint"], [], []) and wire_tint([prop]) == ([], ["Paint"], [])
    pixels = seen()
    assert pixels[:, 1].mean() < 0.06 and (pixels[:, 0] + pixels[:, 2]).mean() == approx(1, abs=0.1)
    assert np.ptp(pixels[:, 0]) > 0.5
    api.make_real(scatter)
    assert seen().mean(axis=0) == approx(pixels.mean(axis=0), abs=0.01)


@pytest.mark.parametrize("textured", [False, True])
def test_a_wired_material_looks_as_it_did_where_there_is_no_tint(seen, textured):
    tinted(prop := tile(textured), count=8, tint=None)
    before = seen()
    wire_tint([prop])
    assert seen().mean(axis=0) == approx(before.mean(axis=0), abs=0.005)


def test_a_texture_keeps_its_detail(seen):
    tinted(prop := tile(textured=True), count=8, tint=(RED, RED))
    wire_tint([prop])
    pixels = seen()
    assert pixels[:, 1].mean() < 0.06 and np.quantile(pixels[:, 0], [0.1, 0.9]) == approx([0.22, 0.8], abs=0.1)


def test_a_starters_prop_reads_it(seen):
    (bush,) = props("Bush")
    bpy.context.scene.collection.objects.link(bush)
    bush.location.x = 60
    tinted(bush, count=8, tint=(BLUE, BLUE))
    red, green, blue = seen().mean(axis=0)
    assert blue > 5 * max(red, green)


def test_it_says_what_it_could_not_wire():
    glowing, bare = tile(), s.box("Bare")
    tree = glowing.active_material.node_tree
    tree.nodes.remove(shader_nodes(glowing.active_material)["BSDF_PRINCIPLED"])
    changed, _, refused = wire_tint([glowing, bare])
    assert not changed and refused[0] == '"Bare" has no material' and refused[1].startswith('"Paint" has no Principled')


def test_patches_agree_move_with_the_terrain_and_move_nothing():
    terrain = s.ramp(half=20)
    scatter = api.scatter(terrain, tile(), count=1500, follow=True)
    before = api.instances(scatter)
    gaps = np.linalg.norm(before.matrices[:, None, :2, 3] - before.matrices[:, :2, 3], axis=2) + 99 * np.eye(1500)

    def step_to_neighbour():
        reds = tints_of(scatter)(before.ids)[:, 0]
        return np.abs(reds - reds[gaps.argmin(axis=1)]).mean()

    api.edit_scatter(scatter, tint=(RED, BLUE))
    assert step_to_neighbour() == approx(1 / 3, abs=0.03)
    api.edit_scatter(scatter, tint_size=8)
    assert step_to_neighbour() < 0.06 and np.array_equal(api.instances(scatter).matrices, before.matrices)
    colours = tints_of(scatter)(before.ids)
    terrain.location.x = 7
    api.reseat(scatter)
    assert tints_of(scatter)(before.ids) == approx(colours, abs=1e-3)


@pytest.mark.parametrize("tint", [(RED,), (RED, (1, 0, 0)), (RED, (1, 0, 0, 2)), "red", RED])
def test_a_bad_tint_is_refused(tint):
    with pytest.raises(ValueError, match="tint must be two RGBA colours"):
        tinted(tile(), tint=tint)
