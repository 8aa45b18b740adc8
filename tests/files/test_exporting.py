import csv
import json
import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion
from pytest import approx
from scipy.spatial import cKDTree

import readers
import scenes as s
from quat_align_addon import api
from quat_align_addon.files import exporting

needs_point_instancers = pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="Blender 4.5 first writes them")


def with_leaves(as_instance):
    tree = s.instance_on_points([(0, 0, 1), (0.5, 0, 2)], s.box("Leaf", (0.3, 0.1, 0.1), hide_render=True), "Tree")
    tree.modifiers[0].node_group.nodes["Object Info"].inputs["As Instance"].default_value = as_instance
    bpy.data.objects["Leaf"].hide_set(True)
    return tree


def with_modifier():
    rock = s.box("Rock")
    rock.modifiers.new("Round", "SUBSURF")
    return rock


def of_parts():
    post = s.box("Post", scale=(1, 2, 3))
    s.box("Sign", (1, 0.1, 0.2), parent=post, at=(0, 0, 1), rotation_euler=(0.4, 0, 0.7))
    return post


PROPS = {
    "y-up": s.y_up_box,
    "mirrored": lambda: s.boxes("Hook", ((0, 0, 0), (1, 0.2, 0.3)), ((0, 0, 0), (0.1, 0.5, 1)), scale=(-1, 1, 2)),
    "stretched parts": of_parts,
    "modifier": with_modifier,
    "leaves": lambda: with_leaves(True),
    "bare leaves": lambda: with_leaves(False),
    "collection": lambda: s.instance_of(s.collection_of("Kit", s.box(), s.rock(at=(0, 1, 2)), in_scene=False)),
    "text": lambda: s.link("Sign", bpy.data.curves.new("Sign", "FONT")),
}


@pytest.fixture
def forest():
    """Every kind of prop, thinned in the viewport. The props themselves are put away."""
    terrain, props = s.hills(step=2), [make() for make in PROPS.values()]
    scatter = api.scatter(terrain, props, count=60, scale=(0.5, 1), follow=True, display=0.5, proxy="BOX")
    shelf = s.collection_of("Shelf", *(obj for obj in bpy.context.scene.objects if obj not in (terrain, scatter)))
    bpy.context.view_layer.layer_collection.children[shelf.name].exclude = True
    return scatter


def assert_same_points(a, b):
    assert max(cKDTree(a).query(b)[0].max(), cKDTree(b).query(a)[0].max()) < 2e-3


@pytest.mark.parametrize(("name", "instanced"), [("a.glb", True), ("a.glb", False), ("a.fbx", True)])
def test_what_renders_comes_back_through_blenders_importers(forest, tmp_path, name, instanced):
    expected = s.in_render(readers.shown_vertices)
    before = s.data_blocks(), s.instances(forest).tolist()
    api.export(tmp_path / name, instanced=instanced)
    assert (s.data_blocks(), s.instances(forest).tolist()) == before and [path.name for path in tmp_path.iterdir()] == [
        name
    ]
    assert_same_points(readers.imported_vertices(tmp_path / name), expected)


@pytest.mark.parametrize("instanced", [True, False])
def test_a_glb_is_valid_and_holds_each_mesh_once(forest, tmp_path, instanced):
    door = s.box("Door")
    s.link("Lamp", bpy.data.lights.new("Lamp", "SPOT"), parent=bpy.data.objects["Post"])
    api.reseat(forest)
    door.keyframe_insert("location", frame=1), door.keyframe_insert("location", frame=3)
    api.export(path := tmp_path / "a.glb", instanced=instanced)
    document = readers.gltf_document(path)
    assert len(document["meshes"]) <= 12 and ("EXT_mesh_gpu_instancing" in document["extensionsUsed"]) == instanced
    assert document["nodes"][document["animations"][0]["channels"][0]["target"]["node"]]["name"] == "Door"
    assert sum("KHR_lights_punctual" in node.get("extensions", ()) for node in document["nodes"]) > 2
    assert readers.gltf_errors(path) == []


@pytest.mark.parametrize(
    ("name", "instanced"),
    [
        *(pytest.param(name, True, marks=needs_point_instancers) for name in ("a.usd", "a.usda", "a.usdc")),
        ("a.usdc", False),
    ],
)
def test_usd_holds_what_renders(forest, tmp_path, name, instanced):
    expected = s.in_render(readers.shown_vertices)
    api.export(tmp_path / name, instanced=instanced)
    vertices, count = readers.usd_vertices(tmp_path / name)
    assert_same_points(vertices, expected)
    assert count >= 60 if instanced else count == 0


@pytest.mark.skipif(bpy.app.version >= (4, 5, 0), reason="This Blender writes them")
def test_an_older_blender_says_which_writes_point_instancers(forest, tmp_path):
    with pytest.raises(ValueError, match=r"needs Blender 4\.5"):
        api.export(tmp_path / "a.usd")


def hairy():
    ground = s.ramp(20, at=(3, 0, 1))
    hair = ground.modifiers.new("Hair", "PARTICLE_SYSTEM").particle_system.settings
    hair.type, hair.count, hair.render_type, hair.instance_object = "HAIR", 20, "OBJECT", s.box()
    hair.display_percentage = 50
    return ground


def on_vertices():
    ground = s.ramp(20, at=(3, 0, 1), instance_type="VERTS")
    s.box(parent=ground)
    return ground


OTHERS = [hairy, on_vertices, lambda: s.instance_on_points([(0, 0, 1), (4, 0, 2)], s.box(), rotation_euler=(0, 0, 1))]


@pytest.mark.parametrize("make", OTHERS)
@pytest.mark.parametrize("name", ["a.glb", "a.fbx"])
def test_other_instancers_are_written_once_with_their_own_faces(tmp_path, make, name):
    instancer = make()
    expected = s.in_render(lambda depsgraph: s.instances(instancer, None, depsgraph))
    listed, vertices = api.instances(instancer), s.in_render(readers.shown_vertices)
    assert listed.objects == [bpy.data.objects["Box"]] and listed.matrices == approx(expected, abs=1e-4)
    api.export(tmp_path / name)
    assert_same_points(readers.imported_vertices(tmp_path / name), vertices)
    assert sum(obj.name.startswith("Box") for obj in bpy.data.objects if obj.type == "MESH") <= len(expected) + 1


def test_instances_lists_what_renders_with_lasting_ids():
    post = of_parts()
    scatter = api.scatter(s.hills(), [post, s.y_up_box()], count=50, display=0.1)
    listed = api.instances(scatter)
    for index, source in enumerate(listed.objects):
        expected = s.in_render(lambda depsgraph, source=source: s.instances(scatter, source, depsgraph))
        assert listed.matrices[listed.index == index] == approx(expected, abs=1e-4)
    api.edit_scatter(scatter, count=80)
    more = api.instances(scatter)
    assert len(listed.objects) == 3 and len(set(listed.ids)) == 50
    assert more.matrices[np.isin(more.ids, listed.ids)].sum(axis=0) == approx(listed.matrices.sum(axis=0), abs=1e-3)


@pytest.mark.parametrize("name", ['=SUM(1), "x"', "Föhre"])
def test_tables_rebuild_each_matrix_and_keep_names_as_text(tmp_path, name):
    scatter = api.scatter(s.hills(), s.y_up_box(name, scale=(-1, 2, 3)), count=9)
    api.export(tmp_path / "a.csv", scatter), api.export(tmp_path / "a.json", scatter)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        _, *rows = csv.reader(file)
    entries = json.loads((tmp_path / "a.json").read_text())["instances"]
    for row, entry, matrix in zip(rows, entries, s.instances(scatter), strict=True):
        parts = entry["position"], Quaternion(entry["quaternion"]), entry["scale"]
        assert np.array(Matrix.LocRotScale(*parts)) == approx(matrix, abs=1e-4) and entry["prop"] == name
        assert row[:2] == [str(entry["id"]), "'" + name if name[0] == "=" else name]
        assert list(map(float, row[2:12])) == [*entry["position"], *entry["quaternion"], *entry["scale"]]


def test_a_scatter_alone_keeps_its_materials_and_extras(addon, tmp_path):
    prop = s.box("Crate")
    prop["loot"] = 3
    prop.data.materials.append(bpy.data.materials.new("Wood"))
    s.select(api.scatter(s.ramp(), prop, count=5))
    addon.export(filepath=str(tmp_path / "a.glb"), objects="ACTIVE")
    document = readers.gltf_document(tmp_path / "a.glb")
    assert [(node["name"], node.get("extras")) for node in document["nodes"]] == [
        ("Crate", {"loot": 3}),
        ("Scatter", None),
    ]
    assert [each["name"] for each in document["materials"]] == ["Wood"]
    api.export(tmp_path / "a.fbx", bpy.data.objects["Scatter"])
    readers.imported_vertices(tmp_path / "a.fbx")
    assert [obj.active_material.name for obj in bpy.data.objects] == ["Wood"] * 5


def test_a_failure_leaves_the_file_and_the_scene_as_they_were(forest, tmp_path, monkeypatch):
    def fail(path, *_):
        path.write_text("half")
        raise RuntimeError("disk full")

    (path := tmp_path / "a.glb").write_text("old")
    before = s.data_blocks(), s.instances(forest).tolist()
    monkeypatch.setattr(exporting, "write_glb", fail)
    for target, objects, message in (
        (path, None, "disk full"),
        (path, [], "nothing"),
        (tmp_path / "a.obj", None, "not a type"),
    ):
        with pytest.raises(ValueError, match=message):
            api.export(target, objects)
    assert (s.data_blocks(), s.instances(forest).tolist()) == before
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_real_copies_of_a_prop_with_a_modifier_share_one_mesh():
    made = api.make_real(api.scatter(s.ramp(), with_modifier(), count=9, spin=math.pi))
    depsgraph = bpy.context.evaluated_depsgraph_get()
    assert [len(mesh.polygons) for mesh in {obj.evaluated_get(depsgraph).data for obj in made}] == [96]
