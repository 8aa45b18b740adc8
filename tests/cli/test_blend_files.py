"""The command works on a .blend as the artist left it, and leaves the rest of it alone."""

import json
import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from environment import ROOT
from model_files import files, load, save
from quat_align_addon.scene.compat import shader_nodes


@pytest.fixture
def indoors():
    """Its open scene is not the first, and its open view layer excludes a roof over the crate."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    window = bpy.context.window
    window.scene = scene = bpy.data.scenes.new("Zoo")
    s.ramp()
    s.box("Crate", at=(0, 0, 9))
    s.collection_of("Roof", roof := s.ramp(name="Tiles", half=3, at=(0, 0, 4)))
    roof.data.materials.append(red := bpy.data.materials.new("Red"))
    shader_nodes(red)["BSDF_PRINCIPLED"].inputs["Base Color"].default_value = (1, 0, 0, 1)
    scene.camera = s.link("Camera", bpy.data.cameras.new("Camera"), at=(0, 0, 7))
    window.view_layer = scene.view_layers.new("Indoors")
    window.view_layer.layer_collection.children["Roof"].exclude = True
    bpy.data.workspaces["Layout"].name = "Dressing"
    scene.render.resolution_x = scene.render.resolution_y = 8
    save("indoors.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def test_the_open_scene_layer_and_workspaces_are_used_and_kept(run, indoors):
    assert run("align indoors.blend --objects Crate -o out.blend --render out.png")[0] == 0
    assert s.position(load("out.blend")["Crate"]) == approx([0, 0, 0], abs=1e-5)
    assert (bpy.context.scene.name, bpy.context.view_layer.name) == ("Zoo", "Indoors")
    assert "Dressing" in bpy.data.workspaces


def test_the_preview_shows_the_open_layer(run, indoors):
    assert run("align indoors.blend --objects Crate --render out.png")[0] == 0
    red, green, _, _ = np.reshape(bpy.data.images.load(str(Path("out.png").absolute())).pixels, (-1, 4)).mean(axis=0)
    assert red < 1.2 * green


def test_a_replaced_blend_is_kept_as_blend1(run):
    line = "align level.blend --objects Stones -o level.blend"
    for _ in range(2):
        before = files()["level.blend"]
        assert run(line)[0] == 0
        assert files()["level.blend1"] == before and set(files()) == {"level.blend", "level.blend1"}


@pytest.mark.parametrize("flag", ["-o locked.blend", "-o locked.glb", "--render locked.png"])
def test_a_read_only_output_is_refused(run, flag):
    (path := Path(flag.split()[1])).write_bytes(b"checked in")
    path.chmod(0o444)
    before = files()
    status, _, error = run(f"align level.blend --objects Stones {flag}")
    assert status == 1 and f'"{path}" is read-only' in error and files() == before


def test_nothing_follows_the_json_of_a_real_process():
    line = [sys.executable, "-m", "quat_align_addon.cli", "check", "level.blend", "--objects", "Stones", "--json"]
    done = subprocess.run(line, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    assert done.returncode == 3 and len(json.loads(done.stdout)["misplaced"]) == 2
