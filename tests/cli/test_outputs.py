from pathlib import Path

import bpy
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

import scenes as s
from model_files import gltf_json, save

SCATTER = "scatter level.blend --surface Terrain --props Föhre --count 7"


@pytest.mark.parametrize("flag", ["", "--instanced"])
def test_a_glb_is_instanced_only_on_request(run, flag):
    assert run(f"{SCATTER} -o out.glb {flag}")[0] == 0
    assert ("EXT_mesh_gpu_instancing" in gltf_json("out.glb").get("extensionsUsed", ())) == bool(flag)


def test_a_table_has_a_row_for_each_instance(run):
    assert run(f"{SCATTER} -o out.csv")[::2] == (0, "")
    assert Path("out.csv").read_text(encoding="utf-8").count("Föhre") == 7


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender writes a PointInstancer from 4.5")
def test_usd_is_always_instanced(run):
    assert run(f"{SCATTER} -o out.usda")[0] == 0
    assert "PointInstancer" in Path("out.usda").read_text(encoding="utf-8")


def test_props_from_files_are_not_called_hidden(run):
    save("kit.glb")
    assert run("scatter level.blend --surface Terrain --props kit.glb --count 2 -o out.glb")[::2] == (0, "")


@pytest.mark.parametrize("line", [SCATTER.replace("7", "60"), "align level.blend --objects Stones --surface Terrain"])
def test_the_preview_frames_what_was_placed(run, line):
    s.ramp(0, "Backdrop", half=1000, at=(0, 0, -20))
    bpy.context.scene.render.resolution_x = bpy.context.scene.render.resolution_y = 16
    save("level.blend")
    assert run(f"{line} --render out.png")[0] == 0
    scene = bpy.context.scene
    stones = [s.position(obj) for obj in bpy.data.collections["Stones"].objects]
    places = s.spots(scene.objects["Scatter"]) if "scatter" in line else stones
    across = [world_to_camera_view(scene, scene.camera, Vector(place)).x for place in places]
    assert min(across) > 0 and max(across) < 1 and max(across) - min(across) > 0.35
