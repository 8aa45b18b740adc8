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
from model_files import gltf_json, save
from quat_align_addon.scene.reading.arrays import for_blender

START = "from quat_align_addon.cli import console; console()"
# Like the streams of a Windows console, these fail once their descriptor leads anywhere else.
WINDOWS_CONSOLE = """
import io, os, sys
class Console(io.FileIO):
    def write(self, content):
        if not os.path.samestat(os.fstat(self.fileno()), self.first):
            raise OSError(22, "Incorrect function")
        return super().write(content)
for name, descriptor in (("stdout", 1), ("stderr", 2)):
    raw = Console(descriptor, "w", closefd=False)
    raw.first = os.fstat(descriptor)
    stream = io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", line_buffering=True)
    setattr(sys, name, stream), setattr(sys, f"__{name}__", stream)
"""


def process(line, set_up="", **variables):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **variables}
    return subprocess.run([sys.executable, "-c", set_up + START, *line.split()], env=environment, capture_output=True)


def test_a_console_that_cannot_be_redirected_gets_the_report():
    save("in.glb")
    done = process("align in.glb --objects Rock* -o out.glb", WINDOWS_CONSOLE)
    assert (done.returncode, done.stderr) == (0, b"") and done.stdout.startswith(b"Aligned 2 objects")


def test_any_name_prints_on_a_cp1252_pipe():
    s.box("岩", at=(99, 0, 5))
    save("in.blend")
    done = process("align in.blend --objects 岩 -o out.blend", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and rb"\u5ca9: no surface below" in done.stdout


def test_the_startup_file_sets_no_units():
    save("in.glb")
    Path("config").mkdir()
    bpy.context.scene.unit_settings.scale_length = 0.01
    save("config/startup.blend")
    process("align in.glb --objects Rock* -o out.glb", BLENDER_USER_CONFIG=str(Path("config").absolute()))
    tree = next(node for node in gltf_json("out.glb")["nodes"] if node["name"] == "Föhre")
    assert tree["translation"] == approx([30, 0, 0])


@pytest.mark.parametrize(("dtype", "code"), [(np.int32, "i"), (np.uint32, "I"), (np.float32, "f")])
def test_arrays_reach_blender_in_the_format_of_its_fast_path(dtype, code):
    values = np.arange(3, dtype=dtype)
    assert memoryview(for_blender(values)).format == code and np.shares_memory(values, for_blender(values))
