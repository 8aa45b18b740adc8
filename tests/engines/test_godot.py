"""The Godot target's file, as Godot 3 imports it."""

import os

import numpy as np
import pytest
from pytest import approx

import godot
import scenes as s
from quat_align_addon import api


@pytest.fixture
def imported(addon, tmp_path):
    if not godot.PROGRAM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("GODOT does not name Godot 3")

    def export_and_import(rays=()):
        addon.export(filepath=str(tmp_path / "level.glb"), target="GODOT", source_props=False)
        return godot.imported(tmp_path / "level.glb", rays)

    return export_and_import


def in_order(matrices):
    return np.array(sorted(matrices, key=lambda matrix: matrix[0, 3]))[:, :3]


def test_every_instance_arrives_in_its_pose_with_a_body_that_rays_hit(imported):
    rock = s.box("Rock", (0.3, 0.3, 0.4), at=(60, 0, 0))
    s.box("Rock-convcolonly", (0.3, 0.3, 0.4), parent=rock)
    scatter = api.scatter(s.hills(), rock, count=600, spacing=0.6, blend=0, scale=(0.8, 1.2))
    expected = s.instances(scatter)
    found = imported(rays=[*expected[:50, :2, 3], (30, 30)])
    assert in_order(pose for name, pose in found["meshes"] if "Rock" in name) == approx(in_order(expected), abs=1e-4)
    assert found["bodies"] == 600 and found["widest"] <= 256
    assert found["hits"][:50] == approx(expected[:50, 2, 3] + 0.4 * expected[:50, 2, 2], abs=0.05)
    assert found["hits"][50] is None


def test_a_prop_that_is_its_own_collider_stays_so_with_levels_of_detail(imported):
    s.box("Ash-convcol_LOD1", parent=(ash := s.box("Ash-convcol", at=(60, 0, 0))))
    api.scatter(s.ramp(), ash, count=5)
    assert imported()["bodies"] == 5


@pytest.mark.parametrize("shape", ["CUBE", "SPHERE"])
def test_an_empty_that_is_named_as_a_collider_gives_a_body(imported, shape):
    rock = s.box("Rock", at=(60, 0, 0))
    s.link("Rock-colonly", parent=rock, empty_display_type=shape, empty_display_size=0.7)
    spots = s.spots(api.scatter(s.ramp(), rock, count=9, spacing=3))
    found = imported(rays=spots[:, :2] + 0.01)
    assert found["bodies"] == 9 and found["hits"] == approx([0.7] * 9, abs=0.05)
