"""What each target of the export dialog writes."""

import json

import bpy
import pytest

import scenes as s
from model_files import gltf_json
from quat_align_addon import api
from quat_align_addon.cli import main
from quat_align_addon.scene.instances.cell_size import suggested_cell_size


def wood(count=30):
    tree = s.box("Tree", (0.2, 0.2, 1), at=(40, 0, 0))
    return api.scatter(s.ramp(), tree, count=count, contact="ORIGIN", name="Wood")


def batches(path):
    return [node for node in gltf_json(path)["nodes"] if "EXT_mesh_gpu_instancing" in node.get("extensions", {})]


@pytest.mark.parametrize(("target", "instanced"), [("GODOT", False), ("UNREAL", False), ("UNITY", True), (None, True)])
def test_a_target_writes_what_its_engine_reads(addon, tmp_path, target, instanced):
    wood()
    addon.export(filepath=str(path := tmp_path / "wood.glb"), **({"target": target} if target else {}))
    assert len(batches(path)) == instanced
    assert sum("mesh" in node for node in gltf_json(path)["nodes"]) == (3 if instanced else 32)


def test_the_web_gets_cells_unless_a_script_says_otherwise(addon, tmp_path):
    assert suggested_cell_size([wood(16_000)]) == 5
    addon.export(filepath=str(path := tmp_path / "wood.glb"), target="WEB")
    assert len(batches(path)) == 16
    addon.export(filepath=str(path), target="WEB", cell_size=10)
    assert len(batches(path)) == 4


@pytest.mark.parametrize(("target", "route"), [("GODOT", "MultiMesh"), ("UNREAL", "instanced USD"), ("WEB", None)])
def test_too_many_nodes_get_a_warning_that_names_the_better_route(addon, tmp_path, capfd, target, route):
    wood(21_000)
    addon.export(filepath=str(path := tmp_path / "wood.glb"), target=target)
    said = capfd.readouterr().out
    assert route in said if route else "too many" not in said
    assert max(len(node.get("children", ())) for node in gltf_json(path)["nodes"]) <= 256


@pytest.mark.parametrize("target", ["GODOT", "UNITY", "UNREAL", "WEB"])
def test_the_engines_get_levels_of_detail(addon, tmp_path, target):
    s.box("Tree_LOD1", parent=api.scatter_options(wood())["props"][0])
    addon.export(filepath=str(path := tmp_path / "wood.glb"), target=target, source_props=False)
    assert ("Tree_LOD1" in [mesh["name"] for mesh in gltf_json(path)["meshes"]]) == (target != "WEB")


def test_a_targets_table_is_in_its_axes(addon, tmp_path):
    wood()
    addon.export(filepath=str(path := tmp_path / "wood.json"), target="UNREAL")
    assert json.loads(path.read_text())["meters_per_unit"] == 0.01


def test_a_collider_that_the_target_would_draw_is_reported(addon, tmp_path, capfd):
    s.box("UCX_Tree_00", parent=api.scatter_options(wood())["props"][0])
    for target in ("UNREAL", "GODOT"):
        addon.export(filepath=str(tmp_path / "wood.glb"), target=target)
        assert ('colliders such as "UCX_Tree_00"' in capfd.readouterr().out) == (target == "GODOT")


def test_all_visible_can_leave_out_source_props(addon, tmp_path):
    wood()
    addon.export(filepath=str(path := tmp_path / "wood.glb"), source_props=False)
    placed = [node["name"] for node in gltf_json(path)["nodes"] if "mesh" in node and "extensions" not in node]
    assert placed == ["Ramp"] and len(batches(path)) == 1


def test_the_command_line_takes_the_same_options(tmp_path, capsys):
    s.ramp(), s.box("Tree", (0.2, 0.2, 1), at=(40, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(level := tmp_path / "level.blend"))
    scatter = ["scatter", str(level), "--surface", "Ramp", "--props", "Tree", "--count", "200", "-o"]
    assert main([*scatter, str(tmp_path / "wood.glb"), "--instanced", "--cell-size", "10"]) == 0
    assert len(batches(tmp_path / "wood.glb")) == 4
    assert main([*scatter, str(tmp_path / "wood.json"), "--axes", "unity"]) == 0
    assert json.loads((tmp_path / "wood.json").read_text())["handedness"] == "left"
    for flags in (["--axes", "UNITY"], ["--cell-size", "10"]):
        assert main([*scatter, str(tmp_path / "other.blend"), *flags]) == 2
        assert f"{flags[0]} needs" in capsys.readouterr().err
