"""What counts as the level: the widest ground, the sky, and what is marked as intended."""

import math

import bpy
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

STRICT = {"max_gap": 0.01, "stable": True}


def everything():
    return list(bpy.context.scene.objects)


def rows(objects):
    found = api.check(objects, **STRICT)
    return {obj.name: (each.verdict, each.is_sure) for obj, each in found.items() if each.verdict != "SEATED"}


def sky(kind):
    if kind == "box":
        return s.box("Sky", (200, 200, 200), centred=True)
    dome = s.sphere("Sky", radius=150)
    if kind == "inward":
        dome.data.flip_normals()
    if kind == "half":
        for vertex in dome.data.vertices:
            vertex.co.z = max(vertex.co.z, -20)
    return dome


@pytest.mark.parametrize("kind", ["inward", "outward", "half", "box"])
@pytest.mark.parametrize("is_selected", [False, True])
def test_the_sky_is_neither_a_fault_nor_a_floor(kind, is_selected):
    s.ramp(half=30), sky(kind)
    props = [
        s.box("Rock", at=(0, 0, -2)),
        s.box("High", at=(5, 0, 2)),
        s.box("Off", at=(40, 0, 2)),
        s.box(at=(9, 0, 0)),
    ]
    chosen = everything() if is_selected else props
    assert rows(chosen) == {"Rock": ("BURIED", True), "High": ("FLOATING", True), "Off": ("NO_GROUND", True)}
    api.fix(chosen, **STRICT)
    assert [s.position(each)[2] for each in props] == approx([0, 0, 2, 0], abs=1e-5)
    props[0].location.z = -2
    api.align(chosen, keep_arrangement=True)
    assert [s.position(each)[2] for each in props] == approx([0, 0, 2, 0], abs=1e-5)
    assert s.position(bpy.data.objects["Sky"]) == approx([0, 0, 0])


def test_a_room_is_a_floor_though_it_surrounds_everything():
    s.box("Room", (6, 6, 3)).data.flip_normals()
    table, cup = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, 1)), s.box("Cup", (0.1,) * 3, at=(0, 0, 1.75))
    assert rows(everything()) == {"Table": ("FLOATING", True)}
    api.fix(everything(), **STRICT)
    assert (table.location.z, cup.location.z) == approx((0, 0.75), abs=1e-5)


@pytest.mark.parametrize("heading", [0, 45])
def test_a_barn_is_no_ground_however_it_is_turned(heading):
    s.ramp(half=100), s.box(at=(50, 50, 0))
    barn = s.box("Barn", (24, 8, 6), at=(0, 0, 17), rotation_euler=(0, 0, math.radians(heading)))
    assert rows(everything()) == {"Barn": ("FLOATING", True)}
    assert api.fix(everything(), **STRICT).aligned == [barn] and barn.location.z == approx(0, abs=1e-5)


def test_a_large_floating_island_may_be_a_part_of_the_level():
    s.ramp()
    deck, crate = s.box("Deck", (12, 12, 4), at=(0, 0, 3)), s.box(at=(0, 0, 7))
    assert rows(everything()) == {"Deck": ("FLOATING", False)}
    assert api.fix(everything(), **STRICT).aligned == []
    assert set(api.fix(everything(), **STRICT, doubts=True).aligned) == {deck, crate}
    assert (deck.location.z, crate.location.z) == approx((0, 4), abs=1e-5)


def test_a_small_prop_may_hover_by_as_much_as_a_chair_under_a_max_gap():
    s.ramp()
    book = s.box("Book", (0.2, 0.2, 0.04), at=(0, 0, 0.008))
    assert rows([book]) == {} and api.check(book)[book].verdict == "FLOATING"
    book.location.z = 0.012
    assert rows([book]) == {"Book": ("FLOATING", True)}


@pytest.fixture
def lamp():
    s.ramp()
    marked = s.box("Lamp", at=(1, 2, 3), rotation_euler=(0, 0, 0.4), scale=(1, 1, 0.5))
    api.mark_intended(marked)
    return marked


def test_what_is_marked_passes_holds_others_and_is_left_alone(lamp):
    moth, falling = s.box("Moth", (0.1,) * 3, at=(1, 2, 2.9)), s.box("Dust", (0.1,) * 3, at=(1, 2, 6))
    assert rows(everything()) == {"Dust": ("FLOATING", True)}
    assert api.fix(everything(), **STRICT, doubts=True).aligned == [falling]
    report = api.align(everything(), keep_arrangement=True)
    assert "intended" in report.skipped[lamp]
    assert [s.position(each)[2] for each in (lamp, moth, falling)] == approx([3, 2.9, 3.5], abs=1e-5)


def test_a_mark_holds_only_where_it_was_made(lamp):
    copy = lamp.copy()
    bpy.context.scene.collection.objects.link(copy)
    copy.location.x += 3
    assert list(rows(everything())) == ["Lamp.001"]
    for channel in (lamp.location, lamp.rotation_euler, lamp.scale):
        channel[2] += 0.125
        assert "Lamp" in rows([lamp])
        channel[2] -= 0.125
        assert rows([lamp]) == {}
    api.mark_intended(lamp, False)
    assert "Lamp" in rows([lamp])


def test_a_mark_outlasts_apply_and_saving_and_stays_out_of_exports(lamp, tmp_path):
    s.select(lamp)
    bpy.ops.object.transform_apply()
    api.export(tmp_path / "level.glb")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "level.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "level.blend"))
    assert rows(everything()) == {} and b"intended" not in (tmp_path / "level.glb").read_bytes()


def test_bad_input_marks_nothing(lamp):
    other = s.box(at=(5, 0, 3))
    for arguments in (([other, "Lamp"],), (other, "yes")):
        with pytest.raises(ValueError, match="must be"):
            api.mark_intended(*arguments)
    assert "Box" in rows([other])
