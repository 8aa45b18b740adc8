import json
import math
from pathlib import Path

import bpy
import pytest
from pytest import approx

import scenes as s
from model_files import WRITERS, files, load, save
from quat_align_addon import __version__
from quat_align_addon.scene.compat import shader_nodes


@pytest.mark.parametrize(
    ("name", "aligned"),
    [("Rock*", ["Rock [old]", "Rock o"]), ("Rock [old]", ["Rock [old]"]), ("Stones", ["Rock [old]", "Rock o"])],
)
def test_align_by_name_with_a_json_report(run, name, aligned):
    before = files()
    status, out, _ = run(f'align level.blend --objects "{name}" --max-tilt 30 --blend 0.5 -o out.blend --json')
    assert status == 0 and sorted(json.loads(out)["aligned"]) == aligned
    assert s.tilt(load("out.blend")["Rock [old]"]) == approx(15, abs=1e-3)
    assert files().keys() == {"level.blend", "out.blend"} and files()["level.blend"] == before["level.blend"]


@pytest.mark.parametrize(("read", "written"), [("glb", "GLB"), ("gltf", "fbx"), ("obj", "glb"), ("fbx", "Blend")])
def test_scatter_between_formats_with_awkward_names(run, read, written):
    save(f"in.{read}")
    Path(f"in.{read}").rename(f"mön level.{read.upper()}")
    line = f'scatter "mön level.{read.upper()}" --surface Terrain --props Fo\u0308hre --count 25 --slope 0 45'
    assert run(f'{line} -o "öut 1.{written}"')[0] == 0
    objects = load(f"öut 1.{written}")
    real = [s.position(obj) for obj in objects if obj.name.startswith("Föhre.")]
    assert len(real or s.spots(objects["Scatter"])) == 25
    for x, _, z in real if read != "obj" else ():
        assert z == approx(x * math.tan(math.radians(40)), abs=1e-3)


@pytest.mark.parametrize("kind", ["obj", "glb", "blend"])
def test_a_model_file_is_one_prop_and_is_not_left_lying_about(run, kind):
    bpy.ops.wm.read_homefile(use_empty=True)
    s.box("Post"), s.box("Lamp", at=(0, 0, 1))
    save(f"lamp.{kind}")
    assert run(f"scatter level.blend --surface Terrain --props 'lam*.{kind}' --count 6 --blend 0 -o out.glb")[0] == 0
    posts = [obj for obj in load("out.glb") if obj.name.startswith("Post")]
    assert len(posts) == 6 == sum(obj.name.startswith("Lamp") for obj in bpy.data.objects)


def test_relative_textures_survive_and_embedded_scripts_do_not_run(run):
    image = bpy.data.images.new("Moss", 2, 2)
    image.save(filepath=str(Path("moss.png").absolute()))
    image.source, image.filepath, image.use_fake_user = "FILE", "//moss.png", True
    script = bpy.data.texts.new("trap.py")
    script.write(f"open({str(Path('ran').absolute())!r}, 'w').close()")
    script.use_module = True
    save("level.blend")
    Path("far/away").mkdir(parents=True)
    assert run("align level.blend --objects Stones --up-axis -Y -o far/away/out.blend")[0] == 0
    assert not Path("ran").exists()
    load("far/away/out.blend")
    path = bpy.data.images["Moss"].filepath
    assert path.startswith("//") and Path(bpy.path.abspath(path)).resolve() == Path("moss.png").resolve()


def test_a_render_shows_the_scene_and_adds_nothing_to_the_file(run):
    bpy.context.scene.render.resolution_x = bpy.context.scene.render.resolution_y = 64
    save("level.blend")
    assert run("align level.blend --objects Stones -o level.blend --render View.PNG")[0] == 0
    assert {obj.type for obj in load("level.blend")} == {"MESH"}
    assert len(set(bpy.data.images.load(str(Path("View.PNG").absolute())).pixels)) > 10


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("fault", "cause"), [("cut", "cut off"), ("wrong", "is not a"), ("missing", "does not exist")])
def test_a_bad_file_is_named_and_nothing_is_written(run, kind, fault, cause):
    path = Path(f"bad.{kind}")
    if fault != "missing":
        save(path.name)
        whole = path.read_bytes()
        end = whole.rindex(b"\nf ") + 8 if kind == "obj" else len(whole) * 2 // 3
        path.write_bytes(whole[:end] if fault == "cut" else b"\x89PNG\r\n\x1a\n\0\0")
    before = files()
    status, out, err = run(f"align {path} --objects Stones -o out.blend")
    assert (status, out, files()) == (1, "", before) and cause in err and path.name in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("--surface Terain -o out.blend", 1, 'matches "Terain". Did you mean "Terrain"'),
        ("--surface Terrain -o out.abc", 1, "not a type that can be written"),
        ("--surface Terrain -o nowhere/out.blend", 1, '"nowhere" does not exist'),
        ("--surface Terrain --lean 200 -o out.blend", 1, "lean must be from 0 degrees"),
        ("--surface Terrain --count 100001 -o out.fbx --render out.png", 1, "100,000"),
        ("--surface Terrain --instanced -o out.fbx", 2, "--instanced needs"),
        ("--surface Terrain", 2, "give -o/--output"),
    ],
)
def test_bad_arguments_write_nothing(run, arguments, status, cause):
    before = files()
    result = run(f"scatter level.blend --props Stones {arguments}")
    assert (result[0], files()) == (status, before) and cause in result[2] and "Traceback" not in result[2]


def test_warnings_reach_the_report(run):
    _, out, err = run("scatter level.blend --surface Terrain --props Stones --count 99 --spacing 9 -o o.blend --json")
    assert "room for only" in json.loads(out)["warnings"][0] and "warning" in err


def test_help_and_version(run):
    assert run("--version")[:2] == (0, f"Quat Align {__version__}\n")
    assert "--no-overlap" in run("scatter --help")[1]


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_exports_hold_what_shows_and_say_what_they_leave_out(run, kind):
    shelf = s.collection_of("Shelf", s.box("Crate"))
    s.instance_of(shelf, at=(5, 5, 9))
    bpy.context.view_layer.layer_collection.children["Shelf"].exclude = True
    save("level.blend")
    assert "leaves out 1 hidden object" in run(f"align level.blend --objects Stones -o out.{kind}")[2]
    crates = [obj for obj in load(f"out.{kind}") if obj.type == "MESH" and "Crate" in obj.name + obj.data.name]
    assert [s.position(obj) for obj in crates] == [approx((5, 5, 9), abs=1e-4)]


@pytest.mark.parametrize("source", ["blend", "glb"])
def test_an_fbx_in_another_folder_keeps_its_textures(run, source):
    for name, size in (("Terrain", 2), ("Föhre", 4)):
        material, file = bpy.data.materials.new(name), str(Path(f"{size}.png").absolute())
        bpy.data.images.new(name, size, size).save(filepath=file)
        shader = shader_nodes(material)["BSDF_PRINCIPLED"]
        texture = material.node_tree.nodes.new("ShaderNodeTexImage")
        texture.image = bpy.data.images.load(file)
        material.node_tree.links.new(texture.outputs[0], shader.inputs["Base Color"])
        bpy.data.objects[name].data.materials.append(material)
        bpy.data.objects[name].data.uv_layers.new()
    save(f"level.{source}")
    Path("far").mkdir()
    assert run(f"align level.{source} --objects Rock* -o far/out.fbx")[::2] == (0, "")
    load("far/out.fbx")
    assert sorted(image.size[0] for image in bpy.data.images) == [2, 4] and len(list(Path("far").iterdir())) == 1
    Path("2.png").unlink()
    assert ("is missing" in run(f"align level.{source} --objects Rock* -o out.glb")[2]) == (source == "blend")


def test_an_empty_stands_for_its_tiles_and_a_prop_file_for_what_it_shows(run):
    bpy.data.objects["Terrain"].parent = s.link("Ground")
    save("level.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    s.box("Barrel"), s.box("Old", hide_viewport=True)
    Path("kit [2]").mkdir()
    save("kit [2]/barrel.blend")
    assert run("scatter level.blend --surface Ground --props 'kit [2]/*.blend' --count 3 -o out.blend")[0] == 0
    assert len(s.spots(load("out.blend")["Scatter"])) == 3 and len(bpy.data.scenes) == 1


def test_an_image_file_masks_a_scatter_and_a_missing_one_is_named(run):
    image = bpy.data.images.new("Half", 64, 1)
    image.pixels = [0, 0, 0, 1] * 33 + [1] * 4 * 31
    image.save(filepath=str(Path("half.png").resolve()))
    line = "scatter level.blend --surface Terrain --props Fo\u0308hre --count 50 --contact ORIGIN -o out.blend --image"
    status, _, err = run(f"{line} gone.png")
    assert status == 1 and "gone.png" in err
    assert run(f"{line} half.png --invert-mask --clumping 0.5")[0] == 0
    spots = s.spots(load("out.blend")["Scatter"])
    assert len(spots) == 50 and spots[:, 0].max() < 0.5
