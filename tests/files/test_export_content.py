"""What goes into a file: cells, colliders, Empties, and their order."""

import csv
import math
import re
import warnings

import bpy
import numpy as np
import pytest
from pytest import approx

import readers
import scenes as s
from quat_align_addon import api
from quat_align_addon.files import exporting
from quat_align_addon.scene.instances.sources import only_sources


def imported(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    load = {".glb": bpy.ops.import_scene.gltf, ".fbx": bpy.ops.import_scene.fbx}.get(path.suffix, bpy.ops.wm.usd_import)
    load(filepath=str(path))
    bpy.context.view_layer.update()
    return list(bpy.context.scene.objects)


def places(path, start):
    """Where the objects or rows whose names start so are."""
    if path.suffix == ".csv":
        rows = csv.DictReader(path.read_text().splitlines())
        return [[float(row[axis]) for axis in "xyz"] for row in rows if row["prop"].startswith(start)]
    return [obj.matrix_world.translation[:] for obj in bpy.context.scene.objects if obj.name.startswith(start)]


def assert_same(found, expected):
    assert np.array(sorted(map(tuple, found))) == approx(np.array(sorted(map(tuple, expected))), abs=1e-3)


def export(path, *objects, **options):
    before = s.data_blocks()
    api.export(path, objects or None, **{"instanced": False, **options})
    assert s.data_blocks() == before
    return [] if path.suffix == ".csv" else imported(path)


def handed_on(monkeypatch, path, **options):
    """The name, cell, ids and positions of each group that the writer gets."""
    found, write = [], exporting.write_glb

    def note(path, collection, groups, *more):
        found.extend((each.name, each.cell, each.ids, each.matrices[:, :3, 3]) for each in groups)
        write(path, collection, groups, *more)

    monkeypatch.setattr(exporting, "write_glb", note)
    api.export(path, **options)
    return found


def test_the_parts_of_an_instance_share_the_cell_of_its_root(tmp_path, monkeypatch):
    post = s.box("Post")
    s.box("Arm", parent=post, at=(5, 0, 1))
    spots = s.spots(api.scatter(s.ramp(), post, count=80), post)
    cells = {"Post": {}, "Arm": {}}
    for name, cell, ids, _ in handed_on(monkeypatch, tmp_path / "a.glb", cell_size=4):
        cells[name] |= dict.fromkeys(ids.tolist(), cell)
    assert cells["Arm"] == cells["Post"]
    assert sorted(cells["Post"].values()) == sorted((math.floor(x / 4), math.floor(y / 4)) for x, y, _ in spots)


def test_a_scatter_inside_a_collection_instance_is_split_too(tmp_path, monkeypatch):
    s.instance_of(s.collection_of("Wood", api.scatter(s.ramp(), s.box(), count=60), in_scene=False))
    groups = handed_on(monkeypatch, tmp_path / "a.glb", cell_size=10)
    assert len(groups) == 4 and all((at[:, :2] // 10 == cell).all() for _, cell, _, at in groups)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.csv", {"cell_size": 5}, "cell size"),
        ("a.glb", {"axes": "UNITY"}, "axes"),
    ],
)
def test_an_option_that_cannot_apply_is_reported(tmp_path, name, options, words):
    scatter = api.scatter(s.ramp(), s.box(), count=2)
    with pytest.warns(UserWarning, match=words):
        api.export(tmp_path / name, scatter, **options)
    assert (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["a.glb", "a.fbx", "a.usda", "a.csv"])
def test_colliders_and_sockets_go_with_each_instance(tmp_path, name):
    rock = s.box("Rock", at=(30, 0, 0))
    s.box("UCX_Rock_01", parent=rock, at=(0.2, 0, 0), hide_viewport=True, hide_render=True)
    s.box("UBX_Rock", at=(30, 0.1, 0)).hide_set(True)
    s.box("Hull-convcolonly", parent=rock, at=(0, 0, 0.3), display_type="WIRE")
    s.box("Rock-col", at=(30, 0, 0.1), hide_render=True)
    s.box("Rock-navmesh", parent=rock)
    socket = s.link("Socket", parent=rock, at=(0, 0, 1), rotation_euler=(0, 0, math.pi / 2))
    s.link("Muzzle", parent=socket, at=(1, 0, 0))["damage"] = 7
    scatter = api.scatter(s.ramp(20), rock, count=3, scale=(1, 2))
    matrices, path = s.instances(scatter, rock), tmp_path / name
    objects = export(path, scatter, colliders=True)
    offsets = {"UCX_Rock": (0.2, 0, 0), "UBX_Rock": (0, 0.1, 0), "Hull": (0, 0, 0.3), "Socket": (0, 0, 1)}
    offsets |= {"Muzzle": (0, 1, 1), "Rock_col" if name == "a.usda" else "Rock-col": (0, 0, 0.1)}
    for start, offset in offsets.items():
        assert_same(places(path, start), (matrices @ (*offset, 1))[:, :3])
    assert not any("navmesh" in obj.name for obj in objects)
    if name in {"a.glb", "a.fbx"}:
        assert [obj["damage"] for obj in objects if obj.name.startswith("Muzzle")] == [7] * 3
        assert sum(bool(re.search(r"-convcolonly[.\d]*$", obj.name)) for obj in objects) == 3
        for obj in (obj for obj in objects if obj.name.startswith(("UCX_", "UBX_"))):
            mesh = bpy.data.objects[re.fullmatch(r"U.X_(.+)_\d\d", obj.name)[1]]
            assert (mesh.matrix_world.translation - obj.matrix_world.translation).length < 0.41


def test_colliders_are_left_out_unless_asked_for(tmp_path):
    s.box("UCX_Rock", parent=(rock := s.box("Rock")))
    api.export(path := tmp_path / "a.csv", api.scatter(s.ramp(), rock, count=3))
    assert len(places(path, "")) == len(places(path, "Rock")) == 3


def under_an_empty():
    root = s.link("Crate", rotation_euler=(0, 0, 1))
    s.box("UCX_Body", parent=root, at=(0, 0, 1), hide_render=True)
    s.box("Body", parent=s.link("Wrapper", parent=root), at=(0, 0, 1))
    return root


def in_a_collection():
    members = s.box("Body", at=(1, 0, 0)), s.box("UCX_Body", at=(1, 0, 0), hide_render=True, hide_viewport=True)
    return s.instance_of(s.collection_of("Kit", *members, in_scene=False))


def put_away():
    s.box("UCX_Body", hide_viewport=True)
    return s.box("Body", hide_viewport=True)


@pytest.mark.parametrize("make", [under_an_empty, in_a_collection, put_away])
@pytest.mark.parametrize("kind", ["scatter", "nodes"])
def test_colliders_of_other_kinds_of_prop(tmp_path, make, kind):
    prop, path = make(), tmp_path / "a.csv"
    if kind == "scatter":
        instancer = api.scatter(s.ramp(20), prop, count=3)
    else:
        shown = bpy.data.objects["Body"] if make is under_an_empty else prop
        instancer = s.instance_on_points([(0, 0, 0), (5, 0, 0), (9, 1, 0)], shown, rotation=(1, 0, 0))
    export(path, instancer, colliders=True)
    assert len(places(path, "")) == 6
    assert_same(places(path, "UCX_Body"), places(path, "Body"))


@pytest.mark.parametrize("name", ["a.glb", "a.fbx", "a.usda"])
def test_hidden_colliders_of_what_was_placed_by_hand(tmp_path, name):
    (collider := s.box("UCX_Rock", parent=s.box("Rock", at=(0, 9, 0)))).hide_set(True)
    in_a_collection().location = (0, 0, 5)
    api.export(path := tmp_path / name, colliders=True)
    assert collider.hide_get() and bpy.data.objects["UCX_Body"].hide_viewport
    assert (readers.usd_vertices(path)[0] if name == "a.usda" else readers.imported_vertices(path)).round(
        3
    ).tolist().count([0.5, 9.5, 1]) == (6 if name == "a.glb" else 2)
    assert sum("UCX_" in obj.name and obj.type == "MESH" for obj in imported(path)) == 2


def test_a_collider_that_lies_elsewhere_is_reported(tmp_path):
    s.box("UCX_Rock", at=(40, 0, 0))
    scatter = api.scatter(s.ramp(), s.box("Rock"), count=2)
    with pytest.warns(UserWarning, match='"UCX_Rock" was left out'):
        api.export(tmp_path / "a.csv", scatter, colliders=True)


@pytest.mark.parametrize("name", ["a.glb", "a.csv", "a.json"])
def test_the_same_scene_gives_the_same_bytes(tmp_path, name):
    props = [s.box(f"Prop{number}") for number in range(6)]
    for prop in props:
        s.link("Socket", parent=prop), s.box("Lid", parent=prop), s.box(f"UCX_{prop.name}", parent=prop)
    api.scatter(s.ramp(), props, count=50)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    files = set()
    for _ in range(3):
        with warnings.catch_warnings(action="ignore"):
            api.export(tmp_path / name, colliders=True, cell_size=8)
        files.add((tmp_path / name).read_bytes())
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert len(files) == 1


def test_only_sources_are_props_that_play_no_other_part():
    rock, wall, hut = (s.box(name, at=(30, 5 * row, 0)) for row, name in enumerate(("Rock", "Wall", "Hut")))
    family = {rock, s.link("Socket", parent=rock), s.box("UCX_Rock", at=(30, 0, 0)), s.box("Rock-col", at=(30, 0, 0))}
    s.instance_of(s.collection_of("Village", hut))
    scatter = api.scatter(ground := s.ramp(), [rock, wall, hut], count=3)
    api.scatter(ground, s.box("Hidden", hide_viewport=True), count=3, avoid=wall)
    assert only_sources() == family
    scatter.hide_set(True)
    assert only_sources() == set()


@pytest.mark.parametrize("name", ["a.glb", "a.fbx", "a.usda"])
def test_the_notes_of_settling_bakes_and_starter_biomes_stay_out_of_the_file(tmp_path, name):
    ground, car = s.ramp(), s.box("Car", at=(5, 0, 2))
    crates = [s.box(at=(0, 0, height)) for height in (1, 3)]
    api.align(crates, ground, contact="SETTLE", stack=True)
    car.keyframe_insert("location", frame=1)
    own = car.animation_data.action
    api.bake([car], ground, frames=(1, 3))
    api.apply_biome("Rocky Slope", ground)
    car["driver_name"] = "Ada"
    notes = [sorted(obj.keys()) for obj in (car, *crates)]
    api.export(tmp_path / name, instanced=False)
    content = (tmp_path / name).read_bytes()
    assert b"driver_name" in content and b"quat_align" not in content
    assert [sorted(obj.keys()) for obj in (car, *crates)] == notes
    assert api.clear_bake([car]).aligned == [car] and car.animation_data.action == own


def test_an_empty_that_holds_only_sources_is_one():
    root, level = s.link("RootNode", parent=s.link("Import")), s.link("Level")
    props = s.box("Fence", parent=root), s.box("Rock", parent=level)
    s.box("Hut", parent=level)
    api.scatter(s.ramp(), props, count=3)
    assert only_sources() == {*props, root, root.parent}


def test_a_glb_names_each_mesh_after_its_prop(tmp_path):
    prop = s.box("Post")
    prop.data.name = "Cylinder"
    api.export(tmp_path / "a.glb", api.scatter(s.ramp(), prop, count=3), instanced=False)
    assert {obj.data.name for obj in imported(tmp_path / "a.glb") if obj.data} == {"Post"}
