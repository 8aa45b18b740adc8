from readers import gltf_document

INSTANCING = "EXT_mesh_gpu_instancing"


def test_the_walkthrough_ends_in_a_dressed_hillside(run_inside, tmp_path):
    target = tmp_path / "hillside.glb"
    run_inside("walkthrough.py", target, window=True)

    document = gltf_document(target)
    nodes = [node for node in document["nodes"] if "mesh" in node]
    arrays = [node["extensions"][INSTANCING]["attributes"] for node in nodes if "extensions" in node]
    assert sorted(document["accessors"][each["TRANSLATION"]]["count"] for each in arrays) == [20, 60, 110, 5000]
    assert sorted(node["name"] for node in nodes if "extensions" not in node) == ["Hill", "Road"]
    assert len(document["meshes"]) == 6
    colours = {each["name"]: each["pbrMetallicRoughness"]["baseColorFactor"] for each in document["materials"]}
    assert set(colours) == {"Hill", "Road", "Pine", "Trunk", "Rock", "Tuft", "Fence"}
    assert len(set(map(tuple, colours.values()))) == len(colours)
    assert target.stat().st_size < 1_000_000
