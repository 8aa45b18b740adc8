import json

import bpy
import pytest

import scenes as s
from model_files import save
from real_data import DATA

ROOM = DATA / "rooms" / "living_room.glb"


def test_check_exits_3_until_the_props_are_seated(run):
    status, out, _ = run("check level.blend --surface Terrain --json")
    assert (status, json.loads(out)["findings"]["Föhre"]) == (
        3,
        {"verdict": "NO_GROUND", "gap": None, "support": None, "is_sure": True},
    )
    assert "Rock o: FLOATING, gap" in run("check level.blend --objects Stones")[1]
    run("align level.blend --objects Stones -o out.blend")
    assert run("check out.blend --objects Stones --tolerance 0.01")[0] == 0
    assert run("check out.blend --objects Stones --tolerance -1")[0] == 1
    assert run("check out.blend")[0] == 2


def test_max_gap_and_stable_find_more_and_the_support_is_named(run):
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(name="Floor"), s.box("Wardrobe", (2, 2, 2), at=(5, 0, 0.02)), s.box("Table")
    s.box("Plank", (1, 0.3, 0.05), at=(0.8, 0, 1))
    save("room.blend")

    def report(flags):
        return json.loads(run(f"check room.blend --surface Floor --json {flags}")[1])

    assert report("")["misplaced"] == [] and report("")["findings"]["Table"]["support"] == "Floor"
    assert report("--max-gap 0.01")["misplaced"] == ["Wardrobe"]
    assert report("--stable")["findings"]["Plank"]["verdict"] == "UNSTABLE"


def test_fix_reports_what_moved_and_exits_by_what_is_left(run):
    status, out, _ = run("check level.blend --surface Terrain --fix -o out.blend --json")
    report = json.loads(out)
    assert (status, sorted(report["aligned"]), report["misplaced"]) == (3, ["Rock [old]", "Rock o"], ["Föhre"])
    assert run("check out.blend --objects Stones")[0] == 0
    status, out, _ = run("check level.blend --objects Stones --fix -o out.glb")
    assert status == 0 and "Rock o: moved" in out and "Wrote out.glb" in out
    assert run("check level.blend --objects Stones")[0] == 3


@pytest.mark.parametrize(("flags", "cause"), [("--fix", "--fix needs -o"), ("-o out.blend", "needs --fix")])
def test_fix_and_output_go_together(run, flags, cause):
    status, out, err = run(f"check level.blend --objects Stones {flags}")
    assert (status, out) == (2, "") and cause in err


def test_fix_carries_animation(run, tmp_path):
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp()
    cart = s.box("Cart")
    for frame, x in ((1, 0), (10, 4)):
        cart.location = (x, 0, 2)
        cart.keyframe_insert("location", frame=frame)
    save("cart.blend")
    assert run("check cart.blend --objects Cart --fix -o out.blend")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    bpy.context.scene.frame_set(10)
    assert s.near(s.position(bpy.data.objects["Cart"]), (4, 0, 0))


def test_everything_in_a_sound_level_passes(run):
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(), s.box(), s.link("Spawn", at=(3, 0, 2)), s.box(parent=s.link("Lamp", at=(5, 0, 0)))
    s.link("Camera", bpy.data.cameras.new("Camera"), parent=s.link("Rig", at=(0, -9, 4)))
    s.link("Sun", bpy.data.lights.new("Sun", "SUN"), at=(0, 0, 9))
    save("sound.blend")
    status, out, _ = run('check sound.blend --objects "*" --json')
    assert status == 0 and {"Spawn", "Rig", "Lamp"} & set(json.loads(out)["findings"]) == {"Lamp"}
    assert run('check sound.blend --objects "*" Spawn')[0] == run('check sound.blend --objects "Spa*"')[0] == 3


@pytest.mark.skipif(not ROOM.exists(), reason="the real room is absent")
def test_everything_in_a_real_room_passes(run):
    status, out, _ = run(f'check "{ROOM.as_posix()}" --objects "*"')
    assert status == 0, out


def test_align_can_keep_the_arrangement(run, tmp_path):
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(), s.box("Table", at=(0, 0, 2)), s.box("Cup", (0.1, 0.1, 0.1), at=(0, 0, 3))
    save("table.blend")
    assert run("align table.blend --objects Table Cup --keep-arrangement -o out.blend")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert s.near(s.position(bpy.data.objects["Cup"]), (0, 0, 1))


def doubtful_room():
    bpy.data.batch_remove(list(bpy.data.objects))
    s.ramp(name="Floor"), s.box("Sunk", at=(0, 0, -0.7))
    s.box("Desk", at=(4, 0, 1)), s.box("Book", (0.2,) * 3, at=(4, 0, 2))
    save("room.blend")


def test_doubts_fail_a_check_and_are_mended_only_when_asked(run):
    doubtful_room()
    status, out, _ = run("check room.blend --surface Floor --json")
    report = json.loads(out)
    assert (status, report["misplaced"], report["doubts"], report["islands"]) == (
        3,
        ["Desk"],
        ["Sunk"],
        {"Desk": ["Book"]},
    )
    out = run("check room.blend --surface Floor")[1]
    assert "Desk: FLOATING, gap 1, with 1 more" in out and "Sunk: BURIED, gap -0.7, in doubt" in out
    assert run("check room.blend --surface Floor --fix -o sure.blend")[0] == 0
    assert [run(f"check sure.blend --surface Floor {flag}")[0] for flag in ("", "--stable", "--doubts")] == [0, 3, 3]
    assert run("check sure.blend --surface Floor --fix --doubts -o all.blend")[0] == 0
    assert s.near(s.position(bpy.data.objects["Sunk"]), (0, 0, 0))


def test_a_level_that_is_marked_passes_until_something_moves(run):
    doubtful_room()
    status, out, _ = run("check room.blend --mark-intended -o marked.blend --json")
    assert (status, sorted(json.loads(out)["marked"])) == (0, ["Book", "Desk", "Sunk"])
    assert run('check marked.blend --objects "*" --doubts')[0] == 0
    bpy.data.objects["Book"].location.z += 1
    save("marked.blend")
    assert json.loads(run('check marked.blend --objects "*" --json')[1])["misplaced"] == ["Book"]
    assert "to be a .blend" in run("check room.blend --mark-intended -o marked.glb")[2]
