import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.biomes.starters import STARTERS, thumbnail_path

pytestmark = pytest.mark.filterwarnings("ignore:.*(empty|left out|no instances)")
each_starter = pytest.mark.parametrize("name", ["Forest", "Meadow", "Rocky Slope", "Autumn Wood"])


def props_of(name):
    return [prop for layer in STARTERS[name]().layers for prop in layer.props]


@each_starter
def test_a_hillside_is_covered_and_nothing_floats(name):
    ground = s.landscape(lambda x, y: 1.5 * np.sin(x / 7) + np.cos(y / 6), half=12, step=0.5, smooth=True)
    layers, tree = api.apply_biome(name, ground), s.tree_of(ground)
    gaps = []
    for layer in layers:
        found = api.instances(layer)
        inland = np.flatnonzero(np.abs(found.matrices[:, :2, 3]).max(axis=1) < 10)
        for row in inland[:: len(inland) // 15 + 1]:
            vertices = np.array([vertex.co for vertex in found.objects[found.index[row]].data.vertices])
            lowest = vertices[np.argsort(vertices[:, 2])[:40]]
            gaps.append(s.heights_over(tree, s.through(found.matrices[row], lowest)).min())
    assert len(gaps) > 30
    assert max(gaps) < 0.005
    assert sum(len(layer.data.vertices) for layer in layers) > 24 * 24


@each_starter
def test_it_brings_a_ground_and_its_cover_stays_within_the_edge(name):
    cover = api.apply_biome(name, terrain := s.ramp(half=12), ground=True)[-1]
    vertices = np.concatenate(s.instance_vertices(cover, api.scatter_options(cover)["props"][0]))
    assert 11 < np.abs(vertices[:, :2]).max() <= 12 and terrain.active_material


@each_starter
def test_no_even_layer_is_over_the_face_budget_on_four_hectares(name):
    for layer in STARTERS[name]().layers:
        faces = np.average([len(prop.data.polygons) for prop in layer.props], weights=layer.settings.weights)
        if not layer.settings.clumping and not layer.near:
            assert 41_000 * layer.settings.density * faces < 10_000_000, layer.name


def test_props_are_generated_once_and_found_when_renamed():
    own = s.link("Oak", bpy.data.meshes.new("Oak"))
    first = [props_of(name) for name in STARTERS]
    first[0][0].name = "My Tree"
    counts = len(bpy.data.meshes), len(bpy.data.materials), len(bpy.data.node_groups)
    assert [props_of(name) for name in STARTERS] == first
    assert (len(bpy.data.meshes), len(bpy.data.materials), len(bpy.data.node_groups)) == counts
    assert not any(own in props for props in first)


@each_starter
def test_props_are_sound_meshes_with_colours_for_solid_shading(name):
    for prop in props_of(name):
        assert not prop.data.validate(), prop.name
        assert {face.material_index for face in prop.data.polygons} == set(range(len(prop.data.materials))), prop.name
        assert all(np.ptp(material.diffuse_color[:3]) > 0.02 for material in prop.data.materials), prop.name


@each_starter
def test_each_has_a_thumbnail(name):
    assert tuple(bpy.data.images.load(str(thumbnail_path(name))).size) == (256, 256)
