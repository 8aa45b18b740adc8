"""What an engine needs of a large export: few siblings, levels of detail, colours and instancing."""

import csv
import json
import os
import re
import subprocess
import sys

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
import three_js
from quat_align_addon import api
from quat_align_addon.scene.compat import WRITES_POINT_INSTANCERS, shader_nodes
from quat_align_addon.scene.scatter.store.tints import tints_of
from quat_align_addon.scene.scatter.tinted_materials import wire_tint
from readers import gltf_document, gltf_errors, imported_vertices, shown_vertices, usd_vertices

needs_usd = pytest.mark.skipif(not WRITES_POINT_INSTANCERS, reason="Blender 4.2 writes no PointInstancer")
TINT = (1, 0, 0, 1), (0, 0, 1, 0.5)


def rock():
    return s.box("Rock", (0.1, 0.1, 0.1), at=(60, 0, 0))


def tree():
    """Its lower levels are shorter, and the last is hidden."""
    root = s.box("Tree", (0.2, 0.2, 3), at=(60, 0, 0))
    s.box("Tree_LOD1", (0.2, 0.2, 2), parent=root)
    s.box("Tree_LOD2", (0.2, 0.2, 2), parent=root, scale=(1, 1, 0.5), hide_viewport=True)
    return root


def from_usd(path, expression):
    """In a process of its own, since Blender holds another copy of USD."""
    script = f"""
import json, sys, numpy as np
from pxr import Usd, UsdGeom
stage = Usd.Stage.Open(sys.argv[1])
instancers = [each for each in map(UsdGeom.PointInstancer, stage.Traverse()) if each]
prototypes = [stage.GetPrimAtPath(path) for each in instancers for path in each.GetPrototypesRel().GetTargets()]
def meshes(prim): return [each for each in Usd.PrimRange(prim) if UsdGeom.Mesh(each)]
def top_of(prim, level):
    prim.GetVariantSet("LOD").SetVariantSelection(level)
    return UsdGeom.BBoxCache(0, ["default"]).ComputeUntransformedBound(prim).ComputeAlignedRange().GetMax()[2]
print(json.dumps({expression}, default=lambda value: np.array(value).tolist()))
"""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PXR_")}
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, env=plain)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("cell_size", [None, 0.5, 10])
def test_no_node_of_a_glb_has_many_children_and_parts_stay_together(tmp_path, cell_size):
    s.box("UCX_Rock_00", parent=(prop := rock()))
    scatter = api.scatter(s.ramp(), prop, count=1500)
    api.export(path := tmp_path / "level.glb", scatter, instanced=False, colliders=True, cell_size=cell_size)
    nodes = gltf_document(path)["nodes"]
    families = [[nodes[child] for child in node["children"]] for node in nodes if "children" in node]
    assert max(map(len, families)) <= 256 and not gltf_errors(path)
    ids = [[each["extras"]["_ID"] for each in family if "mesh" in each] for family in families]
    assert sum(map(len, ids)) == 3000 and all(len(each) == 2 * len(set(each)) for each in ids)
    assert any(" Cell " in node["name"] for node in nodes) == bool(cell_size)


def test_an_fbx_has_cells_and_groups_too(tmp_path):
    scatter = api.scatter(s.hills(), rock(), count=1200)
    expected = s.spots(scatter)
    api.export(path := tmp_path / "level.fbx", scatter, cell_size=10)
    imported_vertices(path)
    copies = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert max(len(obj.children) for obj in bpy.data.objects if obj.type == "EMPTY") <= 256
    assert np.sort([obj.matrix_world.translation for obj in copies], axis=0) == approx(
        np.sort(expected, axis=0), abs=1e-3
    )
    assert all(re.search(f"Cell {obj.location.x // 10:.0f} ", obj.parent.name) for obj in copies)


@needs_usd
def test_so_has_usd_without_instancing(tmp_path):
    scatter = api.scatter(s.ramp(), rock(), count=1200)
    api.export(path := tmp_path / "level.usda", scatter, instanced=False, cell_size=10)
    assert from_usd(path, "max(len(each.GetChildren()) for each in stage.Traverse())") <= 256
    assert len(usd_vertices(path)[0]) == 8 * 1200 and '"Cell_n1_0"' in path.read_text()


@needs_usd
def test_a_default_walk_finds_the_prototypes_and_usd_can_measure_them(tmp_path):
    scatter = api.scatter(s.ramp(), prop := rock(), count=50)
    api.export(path := tmp_path / "level.usda", scatter)
    counts, extent = from_usd(
        path, "[[len(meshes(each)) for each in prototypes], instancers[0].ComputeExtentAtTime(0, 0)]"
    )
    vertices = np.concatenate(s.instance_vertices(scatter, prop))
    assert counts == [1] and np.array(extent) == approx(
        np.array([vertices.min(axis=0), vertices.max(axis=0)]), abs=0.01
    )
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.usd_import(filepath=str(path))
    assert len(shown_vertices()) == 8 * 50


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_levels_of_detail_go_out_under_the_names_that_engines_know(tmp_path, suffix):
    scatter = api.scatter(s.ramp(), tree(), count=5)
    api.export(path := tmp_path / f"level{suffix}", scatter, instanced=False, lods=True)
    imported_vertices(path)
    holders = {obj.parent for obj in bpy.data.objects if obj.type == "MESH"}
    assert len(holders) == 5
    for holder in holders:
        assert [re.sub(r"\.\d+", "", obj.name) for obj in holder.children] == [f"Tree_LOD{level}" for level in range(3)]
        assert [s.vertices_of(obj)[:, 2].max() for obj in holder.children] == approx([3, 2, 1], abs=1e-3)


def test_a_part_with_fewer_levels_repeats_its_last(tmp_path):
    s.box("Crown_LOD1", parent=s.box("Crown", at=(0, 0, 3), parent=(root := tree())))
    api.export(path := tmp_path / "level.glb", api.scatter(s.ramp(), root, count=1), instanced=False, lods=True)
    names = {node["name"] for node in gltf_document(path)["nodes"] if "mesh" in node}
    assert names == {f"{part}.001_LOD{level}" for part in ("Tree", "Crown") for level in range(3)}


def test_they_stay_behind_unless_asked_for(tmp_path):
    scatter = api.scatter(s.ramp(), tree(), count=5)
    for lods, names in ((False, ["Tree"]), (True, ["Tree_LOD0", "Tree_LOD1", "Tree_LOD2"])):
        api.export(path := tmp_path / "level.glb", scatter, lods=lods)
        assert sorted(mesh["name"] for mesh in gltf_document(path)["meshes"]) == names


@needs_usd
def test_usd_has_them_as_variants_and_draws_one(tmp_path):
    api.export(path := tmp_path / "level.usda", api.scatter(s.ramp(), tree(), count=5), lods=True)
    assert len(usd_vertices(path)[0]) == 8 * 5
    assert from_usd(path, "[top_of(prototypes[0], f'LOD{level}') for level in range(3)]") == approx([3, 2, 1])


@pytest.mark.parametrize("source", ["ShaderNodeRGB", "ShaderNodeTexImage"])
def test_a_material_that_reads_the_tint_goes_out_as_it_did_before(tmp_path, source):
    prop = rock()
    prop.data.materials.append(material := bpy.data.materials.new("Stone"))
    colour = shader_nodes(material)["BSDF_PRINCIPLED"].inputs["Base Color"]
    node = material.node_tree.nodes.new(source)
    material.node_tree.links.new(node.outputs[0], colour)
    if source == "ShaderNodeTexImage":
        node.image = bpy.data.images.new("Lichen", 4, 4)
        node.image.filepath_raw = str(tmp_path / "lichen.png")
        node.image.save()
    scatter = api.scatter(s.ramp(), prop, count=3, tint=TINT)

    def exported():
        api.export(tmp_path / "level.glb", scatter)
        api.export(tmp_path / "level.fbx", scatter)
        return gltf_document(tmp_path / "level.glb")["materials"], b"lichen" in (tmp_path / "level.fbx").read_bytes()

    before = exported()
    wire_tint([prop])
    assert exported() == before and colour.links[0].from_node.type == "MIX"


def test_three_js_reads_the_tint(tmp_path):
    scatter = api.scatter(s.ramp(), rock(), count=40, tint=TINT)
    api.export(path := tmp_path / "level.glb", scatter, cell_size=10)
    assert not gltf_errors(path)
    for mesh in three_js.meshes(path):
        tints = tints_of(scatter)(np.array(mesh["ids"]))
        assert np.reshape(mesh["colours"], (-1, 3)) == approx(tints[:, :3] * tints[:, 3:] + 1 - tints[:, 3:], abs=1e-5)


@needs_usd
def test_usd_has_the_tint_as_a_primvar(tmp_path):
    scatter = api.scatter(s.ramp(), rock(), count=40, tint=TINT)
    api.export(path := tmp_path / "level.usda", scatter)
    ids, colours = from_usd(
        path, "[instancers[0].GetIdsAttr().Get(), UsdGeom.PrimvarsAPI(instancers[0]).GetPrimvar('qa_tint').Get()]"
    )
    assert np.array(colours) == approx(tints_of(scatter)(np.array(ids)))


def test_a_table_has_columns_for_the_tint_only_when_there_is_one(tmp_path):
    red, plain = (api.scatter(s.ramp(), rock(), count=1, tint=tint) for tint in ((TINT[0], TINT[0]), None))
    api.export(path := tmp_path / "level.csv", [red, plain], axes="UNREAL")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [[float(row[f"tint_{each}"]) for each in "rgba"] for row in rows] == [[1, 0, 0, 1], [0, 0, 0, 0]]
    api.export(path, plain)
    assert "tint" not in path.read_text()
    api.export(path := tmp_path / "level.json", red)
    assert json.loads(path.read_text())["instances"][0]["tint"] == [1, 0, 0, 1]


@pytest.mark.parametrize("kind", ["linked duplicates", "collection instances"])
def test_copies_placed_by_hand_are_instanced_unless_they_have_more_to_them(tmp_path, kind):
    source = s.box("Crate", (1, 2, 3))
    asset = s.collection_of("Asset", source, in_scene=False)
    copies = [s.link("Copy", source.data) if kind == "linked duplicates" else s.instance_of(asset) for _ in range(40)]
    for number, obj in enumerate(copies):
        obj.location, obj.rotation_euler.z, obj.scale.x = (number, 5, 1), number, -1 if number % 7 == 6 else 1
    copies[0]["loot"] = "gold"
    for frame in (1, 9):
        copies[1].location.z = frame
        copies[1].keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(1)
    expected = shown_vertices()
    api.export(path := tmp_path / "level.glb", cell_size=20)
    meshes = three_js.meshes(path)
    assert sorted(len(mesh["ids"]) for mesh in meshes) == [1, 1, 2, 3, 16, 17] and not gltf_errors(path)
    found = np.concatenate([mesh["vertices"] for mesh in meshes])
    assert np.linalg.norm(expected[:, None] - found, axis=2).min(axis=1).max() < 1e-3
    assert len(found) == 3 * len(expected)
