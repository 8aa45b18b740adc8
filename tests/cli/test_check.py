import json


def test_check_exits_3_until_the_props_are_seated(run):
    status, out, _ = run("check level.blend --surface Terrain --json")
    assert (status, json.loads(out)["findings"]["Föhre"]) == (3, {"verdict": "NO_GROUND", "gap": None})
    assert "Rock o: FLOATING, gap" in run("check level.blend --objects Stones")[1]
    run("align level.blend --objects Stones -o out.blend")
    assert run("check out.blend --objects Stones --tolerance 0.01")[0] == 0
    assert run("check out.blend --objects Stones --tolerance -1")[0] == 1
    assert run("check out.blend")[0] == 2
