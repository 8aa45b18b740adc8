import json
import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from pytest import approx

import readers
import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import ExportSettings
from quat_align_addon.files.exporting import write_export
from quat_align_addon.files.saving import drafts_of

needs_point_instancers = pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="Blender 4.5 first writes them")
MODES = [False, pytest.param(True, marks=needs_point_instancers)]

# In a process of its own, so that the reader is usd-core and not Blender's copy.
_READ = """
import json, sys
from pxr import Sdf, Usd, UsdGeom
def plain(value):
    if isinstance(value, Sdf.AssetPath):
        return value.resolvedPath
    if isinstance(value, (str, int, float)):
        return value
    return [plain(each) for each in value] if hasattr(value, "__len__") else str(value)
stage, prims = Usd.Stage.Open(sys.argv[1]), {}
for prim in stage.TraverseAll():
    prims[str(prim.GetPath())] = {
        "type": prim.GetTypeName(),
        "samples": sum(each.GetNumTimeSamples() for each in prim.GetAttributes()),
        **{each.GetName(): plain(each.Get(1)) for each in prim.GetAuthoredAttributes()},
        **{each.GetName(): list(map(str, each.GetTargets())) for each in prim.GetAuthoredRelationships()},
    }
print(json.dumps([UsdGeom.GetStageMetersPerUnit(stage), prims]))
"""


def read(path):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PXR_")}
    done = subprocess.run([sys.executable, "-c", _READ, path], capture_output=True, text=True, env=plain)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def of_type(prims, kind):
    return [each for each in prims.values() if each["type"] == kind]


def rocks(prop=None, count=12):
    return api.scatter(s.ramp(0), prop or s.box("Rock"), count=count)


def listed(scatter, folder):
    api.export(folder / "list.json", scatter)
    return {each["id"]: each["position"] for each in json.loads((folder / "list.json").read_text())["instances"]}


@pytest.mark.parametrize("instanced", MODES)
def test_units_animation_and_properties_are_kept(tmp_path, instanced):
    scene, door = bpy.context.scene, s.box("Door")
    scene.unit_settings.scale_length, scene.frame_end, scene["level"], scene["tags"] = 0.01, 3, 7, {"wet": [1, 2]}
    door.keyframe_insert("location", frame=1)
    door.location.x = 5
    door.keyframe_insert("location", frame=3)
    rocks()
    width = np.ptp(readers.shown_vertices()[:, 1]) / 100
    api.export(path := tmp_path / "a.usdc", instanced=instanced)
    meters, prims = read(path)
    assert np.ptp(readers.usd_vertices(path)[0][:, 1]) * meters == approx(width, abs=1e-4)
    assert [name for name, each in prims.items() if each["samples"]] == ["/root/Door"]
    if bpy.app.version >= (4, 5, 0):
        assert prims["/root"]["userProperties:level"] == 7
        assert json.loads(prims["/root"]["userProperties:tags"]) == {"wet": [1, 2]}


def test_an_fbx_is_the_right_size_in_metres(tmp_path):
    bpy.context.scene.unit_settings.scale_length = 0.01
    rocks()
    expected = np.ptp(readers.shown_vertices(), axis=0) / 100
    api.export(tmp_path / "a.fbx")
    assert np.ptp(readers.imported_vertices(tmp_path / "a.fbx"), axis=0) == approx(expected, abs=1e-5)


@needs_point_instancers
def test_cells_have_ids_and_share_one_mesh_under_the_props_name(tmp_path):
    scatter = rocks(count=40)
    expected = listed(scatter, tmp_path)
    api.export(path := tmp_path / "a.usda", scatter, cell_size=3)
    prims = read(path)[1]
    cells = of_type(prims, "PointInstancer")
    assert len(cells) == len({(x // 3, y // 3) for x, y, _ in expected.values()}) > 1
    assert {name.rpartition("/Prototypes/")[2] for name in prims if prims[name]["type"] == "Mesh"} == {"Rock/Rock"}
    assert sorted(number for cell in cells for number in cell["ids"]) == sorted(expected)
    for cell in cells:
        assert [path.split("/", 4)[-1] for path in cell["prototypes"]] == ["Prototypes/Rock"]
        assert np.array(cell["positions"]) == approx(np.array([expected[each] for each in cell["ids"]]), abs=1e-4)
    extents, vertices = np.concatenate([cell["extent"] for cell in cells]), readers.usd_vertices(path)[0]
    assert np.ptp(extents, axis=0) == approx(np.ptp(vertices, axis=0), abs=1e-2)
    assert "Rock.0" not in path.read_text() and "quat_align" not in path.read_text()


def test_plain_prims_have_ids_and_names(tmp_path):
    scatter = rocks(s.box("Old Rock"))
    expected = listed(scatter, tmp_path)
    api.export(path := tmp_path / "a.usdc", scatter, instanced=False)
    key = "userProperties:" + ("blender:object_name" if bpy.app.version >= (4, 5, 0) else "prop")
    found = [each for each in read(path)[1].values() if each.get(key) == "Old Rock" and "userProperties:id" in each]
    assert sorted(each["userProperties:id"] for each in found) == sorted(expected)
    for each in found:
        position = each.get("xformOp:translate") or each["xformOp:transform"][3][:3]
        assert position == approx(expected[each["userProperties:id"]], abs=1e-4)


@needs_point_instancers
def test_a_collider_keeps_its_name_in_each_instance(tmp_path):
    s.box("UCX_Rock_01", parent=(rock := s.box("Rock")))
    api.export(path := tmp_path / "a.usdc", rocks(rock, 3), instanced=False, colliders=True)
    names = [
        name.split("/")[-1] for name, each in read(path)[1].items() if each["type"] == "Mesh" and "Instance_" in name
    ]
    assert sorted(names) == ["Rock"] * 3 + ["UCX_Rock_01"] * 3


@needs_point_instancers
@pytest.mark.parametrize("name", ["a.usda", "a.usdc"])
def test_the_same_scene_gives_the_same_bytes(tmp_path, name):
    api.scatter(s.ramp(0), [s.box(f"Rock {number}") for number in range(6)], count=20)
    files = set()
    for _ in range(3):
        api.export(tmp_path / name)
        files.add((tmp_path / name).read_bytes())
    assert len(files) == 1


def paint(path, side):
    path.parent.mkdir(exist_ok=True)
    image = bpy.data.images.new("Paint", side, side)
    image.filepath_raw = str(path)
    image.save()
    bpy.data.images.remove(image)
    for each in bpy.data.images:
        each.reload()


def textured(name, path, side):
    paint(path, side)
    obj, material = s.box(name), bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(path))
    material.node_tree.links.new(texture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    obj.data.materials.append(material)
    return obj


def widths(path):
    files = [each["inputs:file"] for each in read(path)[1].values() if "inputs:file" in each]
    return sorted(int.from_bytes(Path(each).read_bytes()[16:20], "big") for each in files if each.endswith(".png"))


def contents(folder):
    return {each: each.is_file() and each.read_bytes() for each in folder.rglob("*")}


@pytest.mark.parametrize("packed", [False, True])
def test_a_texture_is_renewed_but_another_files_is_spared(tmp_path, packed):
    def export(name, side):
        for image in [each for each in bpy.data.images if each.packed_file]:
            image.unpack(method="REMOVE")
        paint(bark, side)
        if packed:
            bpy.data.images["bark.png"].pack()
        api.export(tmp_path / name, instanced=False)

    rocks(textured("Rock", bark := tmp_path / "art" / "bark.png", 2), 2)
    export("a.usda", 4), export("a.usda", 8)
    assert [each.name for each in tmp_path.glob("textures/*.png")] == ["bark.png"]
    export("b.usda", 8), export("a.usda", 16), export("a.usda", 32)
    assert (widths(tmp_path / "a.usda"), widths(tmp_path / "b.usda")) == ([32], [8])
    assert len(list(tmp_path.glob("textures/*.png"))) == 2 and bpy.data.images["bark.png"].filepath == str(bark)


def test_images_of_one_name_stay_apart_and_the_artists_own_is_spared(tmp_path):
    textured("Oak", tmp_path / "oak" / "bark.png", 4), textured("Elm", tmp_path / "elm" / "bark.png", 8)
    paint(own := tmp_path / "textures" / "bark.png", 2)
    before = own.read_bytes()
    api.export(tmp_path / "a.usdc")
    assert widths(tmp_path / "a.usdc") == [4, 8] and own.read_bytes() == before


def test_a_failed_export_leaves_the_old_file_and_textures(tmp_path):
    textured("Oak", bark := tmp_path / "art" / "bark.png", 4)
    api.export(tmp_path / "a.usda")
    paint(bark, 8)
    before = contents(tmp_path)
    with pytest.raises((OSError, ValueError)), drafts_of([tmp_path / "art", tmp_path / "a.usda"]) as drafts:
        write_export(drafts[tmp_path / "a.usda"], None, ExportSettings(), {})
        drafts[tmp_path / "art"].touch()  # A file cannot take a folder's place.
    assert contents(tmp_path) == before


def test_tiles_and_generated_images_are_numbered_too(tmp_path):
    textured("Oak", tmp_path / "art" / "bark.1001.png", 4), paint(tmp_path / "art" / "bark.1002.png", 4)
    bpy.data.images["bark.1001.png"].source = "TILED"
    bpy.data.images["bark.1001.png"].tiles.new(1002)
    elm = textured("Elm", tmp_path / "art" / "elm.png", 4)
    elm.active_material.node_tree.nodes["Image Texture"].image = bpy.data.images.new("Wet Moss", 8, 8)
    paint(tmp_path / "textures" / "bark.1001.png", 2), paint(tmp_path / "textures" / "Wet_Moss.png", 2)
    api.export(path := tmp_path / "a.usda")
    assert "textures/bark-2.<UDIM>.png" in path.read_text() and "textures/Wet_Moss-2.png" in path.read_text()
    assert {"bark-2.1001.png", "bark-2.1002.png", "Wet_Moss-2.png"} < {
        each.name for each in tmp_path.glob("textures/*")
    }
    assert bpy.data.images["Wet Moss"].filepath == ""
