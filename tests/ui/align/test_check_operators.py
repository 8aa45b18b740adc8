import bpy
import pytest
from pytest import approx

import scenes as s
from quat_align_addon.ui.align.faults import listed_props


def test_select_misplaced_keeps_only_the_floating_prop(addon):
    ground, seated, floating = s.ramp(), s.box(), s.box(at=(3, 0, 2))
    s.select(ground, seated, floating)
    assert addon.check() == addon.select_misplaced() == {"FINISHED"}
    assert bpy.context.selected_objects == [floating]


def listed():
    return [obj.name for obj in listed_props(bpy.context)]


def click(operator):
    """A background Blender does not invoke operators, so this passes what the sidebar would fill in."""
    settings = bpy.context.scene.quat_align.check
    return operator(max_gap=settings.max_gap, stable=settings.stable)


@pytest.mark.parametrize(("unit", "centimetre"), [(1, 0.01), (0.01, 1), (0.3048, 0.0328084)])
def test_the_sidebar_starts_stable_and_at_a_centimetre(addon, unit, centimetre):
    bpy.context.scene.unit_settings.scale_length = unit
    settings = bpy.context.scene.quat_align.check
    assert settings.stable and settings.max_gap == approx(centimetre)
    settings.max_gap = 0.5
    assert settings.max_gap == approx(0.5)


def test_a_script_keeps_the_released_defaults(addon):
    s.ramp()
    s.select(s.box("Wardrobe", (2, 2, 2), at=(0, 0, 0.02)))
    addon.check()
    assert listed() == []
    click(addon.check)
    assert listed() == ["Wardrobe"]


def test_with_nothing_selected_every_visible_prop_is_checked(addon):
    s.ramp(), s.box("Seated"), s.box("High", at=(3, 0, 2)), s.link("Marker", at=(0, 0, 7))
    s.link("Sun", bpy.data.lights.new("Sun", "SUN"), at=(0, 0, 9))
    s.box("Hidden", at=(6, 0, 2)).hide_set(True)
    lamp = s.link("Lamp", at=(-4, 0, 1))
    s.box(parent=lamp), s.box(at=(0, 0, 1), parent=lamp)
    s.select()
    addon.check()
    assert sorted(listed()) == ["High", "Lamp"]


def test_a_scene_with_no_prop_says_so(addon):
    s.ramp()
    s.select()
    with pytest.raises(RuntimeError, match="No prop is visible"):
        addon.fix()


def test_the_list_follows_renaming_and_keeps_nothing_alive(addon):
    s.ramp()
    s.select(first := s.box("A", at=(0, 0, 2)), second := s.box("B", at=(3, 0, 2)))
    addon.check()
    assert first.users == 1
    bpy.data.objects.remove(first)
    second.name = "A"
    settings = bpy.context.scene.quat_align.check
    assert listed() == ["A"]
    s.select()
    settings.fault_index = 0
    assert not bpy.context.selected_objects
    settings.fault_index = 1
    assert (bpy.context.selected_objects, settings.fault_index) == ([second], 1)


def test_a_saved_list_is_not_shown_again(addon, tmp_path):
    s.ramp()
    s.select(s.box(at=(0, 0, 2)))
    addon.check()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "level.blend"))
    assert listed() == ["Box"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "level.blend"))
    bpy.context.scene.quat_align.check.faults[0].uid = bpy.data.objects["Ramp"].session_uid
    assert listed() == []


def test_fix_takes_the_selection_or_everything_and_updates_the_list(addon, capfd):
    s.ramp()
    props = [s.box(name, at=(3 * row, 0, 2)) for row, name in enumerate("ABC")]
    s.select()
    addon.check()
    bpy.context.scene.quat_align.check.fault_index = listed().index("B")
    addon.fix()
    assert [s.position(prop)[2] for prop in props] == approx([2, 0, 2], abs=1e-4)
    assert sorted(listed()) == ["A", "C"]
    s.select()
    addon.fix()
    assert [s.position(prop)[2] for prop in props] == approx([0, 0, 0], abs=1e-4) and listed() == []
    addon.fix()
    assert "Nothing to fix" in capfd.readouterr().out


def test_fix_keys_what_it_moved_and_what_that_carried(addon):
    s.ramp()
    table, cup, scene = s.box(at=(0, 0, 2)), s.box(size=(0.1, 0.1, 0.1), at=(0, 0, 3)), bpy.context.scene
    seated = s.box(at=(4, 0, 0))
    scene.tool_settings.use_keyframe_insert_auto = True
    bpy.context.preferences.edit.use_keyframe_insert_available = False
    s.select()
    addon.fix()
    table.location.z = cup.location.z = 9
    scene.frame_set(2)
    assert (table.location.z, cup.location.z) == approx((0, 1), abs=1e-4) and not seated.animation_data


def test_an_island_is_one_row_and_a_click_selects_all_of_it(addon):
    s.ramp()
    desk = s.box("Desk", (2, 1, 1), at=(0, 0, 0.5))
    books = [s.box("Book", (0.1, 0.1, 0.1), at=(x / 5, 0, 1.5)) for x in range(-4, 5)]
    s.select()
    addon.check()
    settings = bpy.context.scene.quat_align.check
    assert listed() == ["Desk"] and settings.faults[0].gap == approx(0.5)
    settings.fault_index = 0
    assert set(bpy.context.selected_objects) == {desk, *books}
    addon.fix()
    assert [s.position(each)[2] for each in (desk, *books)] == approx([0] + [1] * 9, abs=1e-5) and listed() == []


def test_fix_mends_a_doubt_only_once_it_is_picked(addon):
    s.ramp()
    sunk = [s.box(name, at=(3 * row, 0, -0.7)) for row, name in enumerate("AB")]
    for selection in ([], list(bpy.context.scene.objects)):
        s.select(*selection)
        addon.check(), addon.fix()
        assert listed() == ["A", "B"] and [each.location.z for each in sunk] == approx([-0.7, -0.7])
    bpy.context.scene.quat_align.check.fault_index = 1
    addon.fix()
    assert listed() == ["A"] and [each.location.z for each in sunk] == approx([-0.7, 0], abs=1e-5)


def test_a_rows_button_marks_its_island_as_intended(addon):
    s.ramp()
    coin, _, _ = s.box("Coin", at=(0, 0, 2)), s.box("Gem", (0.2,) * 3, at=(0, 0, 3)), s.box("Crate", at=(4, 0, 2))
    s.select()
    addon.check()
    addon.mark_intended(row=coin.session_uid)
    assert listed() == ["Crate"]
    addon.fix()
    assert listed() == [] and coin.location.z == 2
    s.select(*bpy.context.scene.objects)
    addon.mark_intended(intended=False), addon.check()
    assert listed() == ["Coin"]


@pytest.fixture
def laid_table_in_the_air(addon):
    s.ramp()
    table, cup = s.box("Table", at=(0, 0, 1)), s.box("Cup", (0.1, 0.1, 0.1), at=(0, 0, 2))
    s.box("Crate", at=(4, 0, 1))
    s.select()
    bpy.ops.quat_align.check()
    return table, cup


def test_fix_takes_the_whole_of_a_listed_island(laid_table_in_the_air):
    table, cup = laid_table_in_the_air
    s.select(table)
    bpy.ops.quat_align.fix()
    assert s.near([s.position(table), s.position(cup)], [(0, 0, 0), (0, 0, 1)])


def test_checking_one_row_again_keeps_the_others(laid_table_in_the_air):
    s.select(*laid_table_in_the_air)
    bpy.ops.quat_align.check()
    assert {obj.name for obj in listed_props(bpy.context)} == {"Table", "Crate"}


def test_a_row_passes_to_the_next_prop_when_its_own_is_deleted(laid_table_in_the_air):
    bpy.data.objects.remove(laid_table_in_the_air[0])
    assert {obj.name for obj in listed_props(bpy.context)} == {"Cup", "Crate"}
