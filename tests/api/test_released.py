"""What release 1.0.0 promised. The fixtures were written by that release."""

import json
import math
import shutil
import subprocess
import sys

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from environment import ROOT
from interface import describe
from quat_align_addon import api

FIXTURES = ROOT / "tests" / "fixtures"
SEEDED = json.loads((FIXTURES / "spots_1.0.0.json").read_text())
# The sidebar starts from upright, so that its Blend is a share of the slope.
# The other default laid Y-up instances on their side. It is now AUTO, which gives Z for those that stand on Z.
CORRECTED = {
    "Scene.quat_align.align.start ENUM 'CURRENT'",
    "api.align_instances(up_axis) keyword 'Z'",
    "ops.align_instances.up_axis ENUM 'Z'",
}


def test_nothing_released_has_gone_or_changed(addon):
    assert set(json.loads((FIXTURES / "interface_1.0.0.json").read_text())) - describe() == CORRECTED


def test_the_command_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "quat_align_addon.cli", "--version"], cwd=ROOT, capture_output=True)
    assert done.returncode == 0 and done.stdout.startswith(b"Quat Align 1.")


@pytest.mark.parametrize("case", SEEDED, ids=lambda case: " ".join(case["options"]))
def test_a_seed_keeps_its_spots(case):
    terrain = s.hills(at=(3, 1, 0), rotation_euler=(0, 0, 0.4))
    terrain.vertex_groups.new(name="Half").add(range(3000), 0.7, "REPLACE")
    spots = s.spots(api.scatter(terrain, s.box(at=(50, 0, 0)), **case["options"]))[:, :2]
    assert spots[np.argsort(spots[:, 0])] == approx(np.array(case["spots"]), abs=1e-4)


def test_saved_presets_still_load(addon, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "presets_1.0.0", tmp_path / "quat_align")
    monkeypatch.setenv("BLENDER_USER_CONFIG", str(tmp_path))
    for kind in ("ALIGN", "SCATTER"):
        addon.apply_preset(kind=kind, name="Mine")
    align, scatter = bpy.context.scene.quat_align.align, bpy.context.scene.quat_align.scatter
    assert (align.blend, align.contact, align.start) == (0.25, "EMBED", "CURRENT")
    assert (*scatter.scale, scatter.lean, scatter.max_tilt) == approx((0.5, 2, 0.125, math.pi))
