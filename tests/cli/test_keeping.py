import json
import os
from contextlib import suppress
from pathlib import Path

import bpy
import pytest
from pytest import approx

import scenes as s
from model_files import gltf_json, load, save
from quat_align_addon.files.fbx import read_takes

ALIGN = "--objects 'Rock o' --surface Terrain"


def key_heights(obj, *keys):
    for frame, height in keys:
        obj.location.z = height
        obj.keyframe_insert("location", frame=frame)


def facts(document):
    nodes = {node["name"]: node for node in document["nodes"]}
    times = document["accessors"][document["animations"][0]["samplers"][0]["input"]]
    return {
        "extras": {name: node.get("extras") for name, node in nodes.items()},
        "attributes": sorted(document["meshes"][nodes["Terrain"]["mesh"]]["primitives"][0]["attributes"]),
        "keys": (times["count"], round(times["max"][0], 4)),
        "others": (len(document["cameras"]), document["extensionsUsed"], document["asset"]["copyright"]),
    }


def test_a_glb_keeps_all_that_it_held(run):
    bpy.data.objects["Rock o"]["collider"] = "box"
    s.link("Camera", bpy.data.cameras.new("Camera")), s.link("Sun", bpy.data.lights.new("Sun", "SUN"))
    mesh = bpy.data.objects["Terrain"].data
    mesh.color_attributes.active_color = mesh.color_attributes.new("Splat", "FLOAT_COLOR", "POINT")
    mesh.color_attributes.render_color_index = 0
    mesh.attributes.new("_WIND", "FLOAT", "POINT"), mesh.uv_layers.new()
    bpy.context.scene.render.fps = 60
    key_heights(s.box("Door"), (0, 4), (2, 6), (61, 5))
    bpy.ops.object.armature_add()
    everything = {f"export_{name}": True for name in ("cameras", "lights", "extras", "attributes", "tangents")}
    save("in.glb", export_vertex_color="ACTIVE", export_copyright="Ann", **everything)
    assert run(f"align in.glb {ALIGN} -o out.glb")[::2] == (0, "")
    kept = facts(gltf_json("out.glb"))
    assert kept == facts(gltf_json("in.glb")) and kept["keys"] == (62, round(61 / 60, 4))
    assert {"TANGENT", "COLOR_0", "_WIND"} < set(kept["attributes"])


def test_what_a_glb_cannot_keep_is_named(run):
    save("in.gltf")
    document = json.loads(Path("in.gltf").read_bytes())
    document["extensionsUsed"], document["asset"]["extras"] = ["ACME_physics"], {"author": "Ann"}
    Path("in.gltf").write_text(json.dumps(document))
    status, _, err = run(f"align in.gltf {ALIGN} -o out.glb")
    assert status == 0 and "could not keep the extension ACME_physics, the extras of the file" in err


def test_draco_stays(run):
    save("in.glb", export_draco_mesh_compression_enable=True)
    if "extensionsUsed" not in gltf_json("in.glb"):
        pytest.skip("this Blender has no Draco library")
    assert run(f"align in.glb {ALIGN} -o out.glb")[::2] == (0, "")
    assert gltf_json("out.glb")["extensionsUsed"] == ["KHR_draco_mesh_compression"]


@pytest.mark.parametrize("takes", [["Hop"], ["Hop", "Leap"]])
def test_an_fbx_keeps_properties_bones_and_takes(run, takes):
    rock = bpy.data.objects["Rock o"]
    rock["collider"], rock.location.x = "box", 0
    bpy.ops.object.armature_add()
    for height, take in enumerate(takes, 10):
        key_heights(rock, (0, 9), (10, height))
        rock.animation_data.nla_tracks.new().strips.new(take, 0, rock.animation_data.action).name = take
        rock.animation_data.action = None
    save("in.fbx", use_custom_props=True, add_leaf_bones=False, bake_anim_use_all_actions=False)
    assert run(f"align in.fbx {ALIGN} --blend 0 --contact origin -o out.fbx")[::2] == (0, "")
    assert read_takes(Path("out.fbx")) == takes
    rock = load("out.fbx")["Rock o"]
    assert dict(rock.items()) == {"collider": "box"} and bpy.data.armatures[0].bones.keys() == ["Bone"]
    for rise, take in enumerate(takes, 1):
        rock.animation_data.action = next(each for each in bpy.data.actions if f"Rock o|{take}" in each.name)
        if hasattr(rock.animation_data, "action_slot"):
            rock.animation_data.action_slot = rock.animation_data.action.slots[0]
        bpy.context.scene.frame_set(11)
        assert s.position(rock)[2] == approx(rise, abs=1e-3)


def make_symlink(name, target):
    """Windows lets only some users make one, and Wine reports success but makes none."""
    with suppress(OSError):
        Path(name).symlink_to(target, target_is_directory=Path(target).is_dir())
    if os.name == "nt" and not Path(name).is_symlink():
        pytest.skip("this Windows or Wine makes no symbolic links")
    assert Path(name).is_symlink()


def test_a_linked_folder_keeps_its_textures(run):
    Path("disk/deep/project").mkdir(parents=True)
    make_symlink("project", "disk/deep/project")
    image = bpy.data.images.new("Moss", 2, 2)
    image.save(filepath=str(Path("project/moss.png").absolute()))
    save("project/in.blend")
    image.source, image.filepath, image.use_fake_user = "FILE", "//moss.png", True
    save("project/in.blend")
    for output in ("project/out.blend", "disk/deep/project/out.blend"):
        assert run(f"align project/in.blend {ALIGN} -o {output}")[::2] == (0, "")
        load(output)
        assert bpy.data.images["Moss"].filepath == "//moss.png"


def test_an_output_that_is_a_link_stays_one(run):
    Path("store").mkdir()
    make_symlink("out.blend", "store/real.blend")
    assert run(f"align level.blend {ALIGN} -o out.blend")[0] == 0
    assert Path("out.blend").is_symlink() and [path.name for path in Path("store").iterdir()] == ["real.blend"]
