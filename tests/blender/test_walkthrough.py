from readers import gltf_document

INSTANCING = "EXT_mesh_gpu_instancing"


def test_the_walkthrough_ends_in_a_dressed_hillside(run_inside, tmp_path):
    target = tmp_path / "hillside.glb"
    run_inside("walkthrough.py", target, window=True)

    document = gltf_document(target)
    nodes = [node for node in document["nodes"] if "mesh" in node]
    arrays = [node["extensions"][INSTANCING]["attributes"] for node in nodes if "extensions" in node]
    assert sum(document["accessors"][each["TRANSLATION"]]["count"] for each in arrays) == 2435
    assert any(" Cell " in node["name"] for node in document["nodes"]), "the Web target gives cells"
    plain = [node["name"].partition(".")[0] for node in nodes if "extensions" not in node]
    assert len(plain) == 17 and set(plain) == {"Hill", "Road", "Crate", "Panel"}, "racked panels are plain nodes"
    assert len(document["meshes"]) == 20, "each prop's mesh is written once"
    colours = {each["name"]: each["pbrMetallicRoughness"]["baseColorFactor"] for each in document["materials"]}
    shown = ("Hill", "Road", "Panel", "Gate", "Crate", "Grass", "Poppy")
    assert len({tuple(colours[name]) for name in shown}) == len(shown)
    assert target.stat().st_size < 1_000_000
