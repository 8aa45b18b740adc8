import gzip
import json
from pathlib import Path

import bpy
import pytest
from pytest import approx

import scenes as s
from model_files import save
from quat_align_addon.api import QuatAlignWarning
from quat_align_addon.files.importing import open_scene

OBJ = """mtllib my level.mtl
v -5 0 -5
v 5 0 -5
v 5 0 5
g Terrain
usemtl Moss
f 3 2 1
v 0 3 0
v 1 3 0
v 0 4 0
g Föhre
f 4 5 6
"""
MTL = "newmtl Moss\nmap_Kd -s 1 1 1 wet moss.png\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bpy.data.images.new("Moss", 3, 3).save(filepath=str(tmp_path / "wet moss.png"))
    Path("my level.mtl").write_text(MTL)


def opened(name, content):
    Path(name).write_bytes(content)
    open_scene(Path(name))
    return bpy.data.objects


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_obj_reads_the_same_however_it_was_saved(encoding, end):
    Path("my level.mtl").write_bytes(MTL.replace("\n", end).encode(encoding))
    objects = opened("level.obj", OBJ.replace("\n", end).encode(encoding))
    assert sorted(bpy.data.collections["level"].objects.keys()) == ["Föhre", "Terrain"]
    assert sorted(s.vertices_of(objects["Föhre"])[:, 2]) == approx([3, 3, 4])
    assert [image.size[0] for image in bpy.data.images] == [3]


def test_groups_inside_objects_are_not_split():
    assert opened("level.obj", f"o Level\n{OBJ}".encode()).keys() == ["Level"]


def test_a_guessed_code_page_and_missing_materials_are_told():
    with pytest.warns(QuatAlignWarning, match="Windows-1252"):
        assert "Föhre" in opened("level.obj", OBJ.encode("cp1252"))
    with pytest.warns(QuatAlignWarning, match='"gone.mtl" is missing'):
        opened("level.obj", OBJ.replace("my level", "gone").encode())


def test_decimal_commas_are_refused():
    with pytest.raises(ValueError, match='line 9: "v 1,5 3 0" has a comma'):
        opened("level.obj", OBJ.replace("v 1 3", "v 1,5 3").encode())


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_gltf_finds_its_buffer_in_any_encoding(encoding):
    s.box("Föhre")
    save("my level.gltf")
    text = json.dumps(json.loads(Path("my level.gltf").read_bytes()), ensure_ascii=False)
    assert len(opened("my level.gltf", text.encode(encoding))["Föhre"].data.polygons) == 12


@pytest.mark.parametrize("kind", ["usd", "usda", "usdc", "usdz", "stl", "ply"])
def test_other_formats_are_read_whole_or_refused(kind):
    s.rock(radius=2, at=(0, 0, 5))
    heights = s.vertices_of(bpy.data.objects["Rock"])[:, 2]
    path = Path(f"rock.{kind}").absolute()
    getattr(bpy.ops.wm, f"{kind[:3]}_export")(filepath=str(path))
    whole = path.read_bytes()
    (rock,) = (obj for obj in opened(path, whole) if obj.type == "MESH")
    assert sorted(s.vertices_of(rock)[:, 2]) == approx(sorted(heights), abs=1e-5)
    with pytest.raises(ValueError, match="cut off"):
        opened(path, whole[: len(whole) * 2 // 3])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_blend_from_a_newer_blender_is_called_that(pack):
    save("level.blend")
    whole = Path("level.blend").read_bytes()
    end = 12 if whole.startswith(b"BLENDER-") else 17
    with pytest.warns(QuatAlignWarning, match=r"newer Blender \(9.1\).*loss of data"):
        opened("new.blend", pack(whole[: end - 3] + b"901" + whole[end:]))
    with pytest.raises(ValueError, match=r"newer Blender \(9.1\).*cannot read it"):
        opened("new.blend", pack(b"BLENDER17-09v0901" + whole[end:]))
