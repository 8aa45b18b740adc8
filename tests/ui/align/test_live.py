"""The Align panel edits the selected props that remember."""

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.ui.align.live import notice


@pytest.fixture
def panel(addon):
    return bpy.context.scene.quat_align.shown


def click(panel):
    """A background Blender does not invoke operators, so this passes what the sidebar would fill in."""
    return bpy.ops.quat_align.align(**{name: getattr(panel, name) for name in AlignSettings.options()})


@pytest.fixture
def crates(panel):
    s.ramp(20)
    s.select(*(props := [s.box(at=(0, y, 4)) for y in (0, 3)]))
    click(panel)
    return props


def tilts(props):
    return [s.tilt(prop) for prop in props]


def test_the_sidebar_starts_at_auto_and_remembers(panel):
    assert (panel.contact, panel.mount, panel.remember, panel.follow) == ("AUTO", "AUTO", True, False)


def test_blend_is_live_on_the_selection_alone(panel, crates):
    s.select(crates[0])
    for blend in (0.75, 0.25):
        panel.blend = blend
        assert tilts(crates) == approx([20 * blend, 20], abs=1e-3)
    assert api.alignment_options(crates[0])["blend"] == 0.25
    s.select(crates[1])
    assert panel.blend == 1
    s.select()
    assert panel.blend == 0.25


def test_going_back_restores_each_prop_and_its_own_value(panel, crates):
    api.edit_alignment(crates[1], blend=0.3)
    crates[1].location.z += 1
    before = [(s.channels(crate), api.alignment_options(crate)) for crate in crates]
    for blend in (0.5, 0.6, 1):
        panel.blend = blend
    assert [(s.channels(crate), api.alignment_options(crate)) for crate in crates] == before


def test_a_change_between_two_steps_is_seen(panel, crates):
    panel.blend = 0.5
    bpy.data.objects["Ramp"].location.z = 2
    panel.blend = 1
    assert s.position(crates[0])[2] == approx(2, abs=1e-4)


def test_a_second_click_uses_what_the_panel_shows(panel, crates):
    api.edit_alignment(crates, blend=0.3, spin=2)
    before = np.array([s.world(crate) for crate in crates])
    click(panel)
    assert s.near([s.world(crate) for crate in crates], before, 1e-6)


def test_a_preset_edits_them_too(panel, crates):
    bpy.ops.quat_align.apply_preset(kind="ALIGN", name="Trees")
    assert tilts(crates) == approx([3, 3], abs=1e-3)


def test_the_panel_says_what_it_could_not_edit(panel, crates):
    crates[1].lock_location = crates[1].lock_rotation = (True, True, True)
    panel.offset = 1
    assert "1 skipped: its location is locked" in notice(bpy.context)


def test_follow_terrain_and_its_button(panel, crates):
    panel.follow = True
    bpy.data.objects["Ramp"].location = (5, 0, 2)
    bpy.ops.quat_align.catch_up()
    assert s.near([s.position(crate) for crate in crates], [(5, 0, 2), (5, 3, 2)])


def test_a_tree_with_instanced_leaves_lands_as_a_prop(panel):
    s.ramp()
    tree = s.box("Tree", (0.4, 0.4, 4), at=(0, 0, 2))
    tree.instance_type = "VERTS"
    s.box("Leaf", (0.1, 0.1, 0.1), parent=tree)
    s.select(tree)
    click(panel)
    assert s.position(tree)[2] == approx(0, abs=1e-4)
