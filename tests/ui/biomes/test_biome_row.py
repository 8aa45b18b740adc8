"""A biome is one row of the list, whose fields edit all its layers."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.ui.scatter.next_step import next_step_of_biome
from quat_align_addon.ui.scatter.scatter_list import QUAT_ALIGN_UL_scatters, edited_biome, edited_scatter
from quat_align_addon.ui.scatter.scene_index import listed_rows


@pytest.fixture
def meadow(addon):
    s.select(s.ramp(half=12))
    addon.apply_biome(biome="Meadow")
    bpy.context.view_layer.update()
    return bpy.data.collections["Meadow"]


def shown_rows():
    shown = SimpleNamespace(filter_name="", bitflag_filter_item=1)
    flags = QUAT_ALIGN_UL_scatters.filter_items(shown, bpy.context, bpy.context.window_manager, "quat_align_rows")[0]
    return [row for row, flag in zip(listed_rows(), flags, strict=True) if flag]


def test_the_layers_fold_under_one_row_which_can_be_picked(meadow):
    assert shown_rows() == [meadow] and edited_biome(bpy.context) == meadow
    meadow.quat_align.is_open = True
    assert shown_rows() == [meadow, *meadow.objects]
    bpy.context.scene.quat_align.scatter_row = 2
    assert (edited_scatter(bpy.context), edited_biome(bpy.context)) == (meadow.objects[1], None)
    bpy.context.scene.quat_align.scatter_row = 0
    assert (edited_scatter(bpy.context), edited_biome(bpy.context)) == (None, meadow)


def test_its_button_spreads_every_layer_over_a_stretched_terrain_and_no_other_scatter(addon, meadow):
    terrain = bpy.data.objects["Ramp"]
    other = api.scatter(terrain, s.box(at=(50, 0, 0)), density=0.1, follow=True)
    before = [len(s.spots(each)) for each in (meadow.objects["Turf"], other)]
    assert next_step_of_biome(meadow) is None
    terrain.scale = (2, 2, 1)
    api.catch_up()
    assert next_step_of_biome(meadow).label == "Spread over the New Shape"
    with bpy.context.temp_override(quat_align_biome=meadow):
        addon.refresh()
    assert len(s.spots(meadow.objects["Turf"])) > 3 * before[0] and len(s.spots(other)) == before[1]
    assert next_step_of_biome(meadow) is None


def test_with_its_terrain_deleted_it_offers_no_button(meadow):
    bpy.data.objects.remove(bpy.data.objects["Ramp"])
    assert next_step_of_biome(meadow) is None


def test_its_fields_and_lists_edit_every_layer(addon, meadow):
    own = api.scatter_options(meadow.objects["Turf"])["density"]
    meadow.quat_align.density = 2
    assert meadow.quat_align.density == 2 and api.scatter_options(meadow.objects["Turf"])["density"] == 2 * own
    s.select(s.box("Hut", (4, 4, 3)))
    addon.add_selected(role="avoid")
    assert (
        min(np.abs(s.spots(layer)[:, :2]).max(axis=1).min(initial=9) for layer in meadow.objects if layer.data.vertices)
        > 2
    )


def test_removing_the_row_removes_its_layers(addon, meadow):
    addon.remove_scatter()
    assert not listed_rows() and "Meadow" not in bpy.data.collections
