import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.ui.presets import store as preset_store
from quat_align_addon.ui.scatter.editing import notice_for
from quat_align_addon.ui.scatter.terrain_facts import mask_names


@pytest.fixture
def scatter(addon):
    s.select(s.box("A", at=(30, 0, 0)), s.box("B", at=(40, 0, 0)), active=s.ramp(30))
    addon.scatter(count=50)
    return bpy.context.active_object


def tilts(obj):
    return s.degrees_between(s.instances(obj)[:, :3, 2], (0, 0, 1))


def test_scatter_reseat_and_make_real(addon, scatter):
    assert bpy.context.selected_objects == [scatter] and tilts(scatter) == approx([30] * 50, abs=1e-3)
    bpy.data.objects["Ramp"].location.z = 20
    addon.reseat()
    assert s.spots(scatter)[:, 2].min() > 10
    addon.make_real()
    assert len(bpy.context.selected_objects) == 50 and "Scatter" not in bpy.data.objects


def test_the_operator_takes_weights_and_obstacles_by_name(addon):
    props = s.box("A", at=(30, 0, 0)), s.box("B", at=(40, 0, 0))
    s.box("House", (20, 20, 1), at=(10, 0, 0))
    s.select(*props, active=s.ramp())
    with pytest.raises(RuntimeError, match="Weights must be numbers"):
        addon.scatter(weights="many")
    addon.scatter(count=30, weights="0, 1", avoid="House", name="Yard")
    spots = s.spots(bpy.data.objects["Yard"], props[1])
    assert len(spots) == 30 and spots[:, 0].max() < -0.7


def test_sidebar_fields_edit_the_scatter(scatter):
    fields = scatter.quat_align
    fields.count, fields.contact = 80, "ORIGIN"
    fields.scale[0] = 2
    fields.weights[1] = 0
    assert np.linalg.det(s.instances(scatter, bpy.data.objects["A"])) == approx([8] * 80, rel=1e-4)
    assert (fields.count, fields.contact, tuple(fields.scale)) == (80, "ORIGIN", (2, 2))
    fields.density = 0.1
    assert len(s.spots(scatter)) == approx(46, abs=2)
    fields.density = 0
    assert fields.count == len(s.spots(scatter)) == approx(46, abs=2)


def test_a_refused_edit_is_explained_and_changes_nothing(scatter):
    scatter.quat_align.mask = "Moss"
    assert '"Moss"' in notice_for(scatter) and scatter.quat_align.mask == ""
    scatter.quat_align.seed = 1
    assert notice_for(scatter) is None


def test_use_selected_swaps_the_props(addon, scatter):
    trunk = s.trunk()
    s.select(trunk, active=scatter)
    addon.use_selected(role="props")
    assert len(s.spots(scatter, trunk)) == 50


def test_align_reaches_the_instances_of_scatters_and_instancers(addon, scatter):
    instancer = s.instance_on_points([(0, 0, 5), (3, 3, 5)], s.box(at=(0, 0, 3)), at=(1, 0, 0))
    s.select(scatter, instancer)
    addon.align(blend=0.5)
    assert tilts(scatter) == approx(15, abs=1e-3) and tilts(instancer) == approx(15, abs=1e-3)
    assert s.spots(instancer)[:, 2].max() < 3 and s.position(instancer) == approx((1, 0, 0))


def test_align_instances_hands_the_selection_to_the_converted_scatter(addon):
    s.ramp(30)
    dots = s.grid(np.zeros((2, 2)), 2, at=(0, 0, 5), instance_type="VERTS")
    s.box(parent=dots)
    s.select(dots)
    addon.align_instances()
    assert tilts(bpy.context.active_object) == approx([30] * 4, abs=1e-3)


@pytest.mark.parametrize(("name", "tilt"), [("Trees", 4.5), ("Rocks", 30), ("Buildings", 3), ("Wall Decor", 30)])
def test_align_presets(addon, name, tilt):
    s.ramp(30)
    s.select(prop := s.box(at=(0, 0, 3)))
    addon.apply_preset(kind="ALIGN", name=name)
    settings = bpy.context.scene.quat_align.align
    addon.align(**{key: getattr(settings, key) for key in type(settings).__annotations__})
    assert s.tilt(prop) == approx(tilt, abs=0.01)


def test_a_saved_preset_comes_back_and_leaves_the_count(addon, scatter, tmp_path, monkeypatch):
    monkeypatch.setattr(preset_store, "_path", lambda kind: tmp_path / "presets.json")
    api.edit_scatter(scatter, max_tilt=math.radians(7))
    addon.save_preset(kind="SCATTER", name="Föhren")
    addon.apply_preset(kind="SCATTER", name="Trees")
    assert tilts(scatter).mean() == approx(4.5, abs=0.7)
    addon.apply_preset(kind="SCATTER", name="Föhren")
    assert tilts(scatter) == approx([7] * 50, abs=1e-3)
    addon.remove_preset(kind="SCATTER", name="Föhren")
    with pytest.raises(RuntimeError, match='no preset named "Föhren"'):
        addon.apply_preset(kind="SCATTER", name="Föhren")


def test_setting_a_field_back_takes_back_what_it_changed_beside_it(scatter):
    before, spots, fields = api.scatter_options(scatter), s.spots(scatter), scatter.quat_align
    for least in (2, 3, 1):
        fields.scale[0] = least
    lowest = fields.height[0]
    for height in (0, 40, lowest):
        fields.height[0] = height
    assert api.scatter_options(scatter) == before and s.spots(scatter) == approx(spots)


def test_heights_start_from_the_terrain_and_the_other_end_stays_open(scatter):
    heights = s.vertices_of(bpy.data.objects["Ramp"])[:, 2]
    assert scatter.quat_align.height[:] == approx((heights.min(), heights.max()))
    scatter.quat_align.height[1] = 1
    low, high = api.scatter_options(scatter)["height"]
    assert low < -1e30 and high == 1 and s.spots(scatter)[:, 2].max() < 1.01


def test_align_leaves_a_scatter_its_blend(addon, scatter):
    api.edit_scatter(scatter, blend=0.2)
    addon.align()
    assert tilts(scatter) == approx([6] * 50, abs=1e-3)


def test_the_list_picks_duplicates_and_removes(addon, scatter):
    s.select(bpy.data.objects["Ramp"])
    bpy.context.scene.quat_align.scatter_index = bpy.context.scene.objects.find(scatter.name)
    assert bpy.context.active_object == scatter
    before = s.data_blocks()
    addon.duplicate_scatter()
    assert len(s.spots(bpy.context.active_object)) == 50 and not s.spot_set(bpy.context.active_object) & s.spot_set(
        scatter
    )
    addon.remove_scatter()
    assert s.data_blocks() == before and len(s.spots(scatter)) == 50


def test_members_come_and_go_one_by_one(addon, scatter):
    walls = s.collection_of("Walls", s.box("Wall", size=(40, 8, 1)))
    addon.add_member(role="avoid", member="COLLECTION/Walls")
    assert api.scatter_options(scatter)["avoid"] == [walls] and np.abs(s.spots(scatter)[:, 1]).min() > 4
    s.select(s.box("C", at=(50, 0, 0)))
    addon.add_selected(role="props")
    addon.remove_member(role="props", index=0)
    assert [each.name for each in api.scatter_options(scatter)["props"]] == ["B", "C"]
    with pytest.raises(RuntimeError, match="needs its terrain"):
        addon.remove_member(role="surface", index=0)


def test_paint_starts_bare_and_instances_arrive_with_the_weights(addon, scatter):
    addon.paint_mask()
    ramp = bpy.context.active_object
    assert ramp.mode == "WEIGHT_PAINT" and len(s.spots(scatter)) == 0
    ramp.vertex_groups.active.add(range(4), 1, "REPLACE")
    ramp.data.update_tag()
    api.refresh(scatter)
    assert len(s.spots(scatter)) == approx(50, abs=2)
    addon.paint_mask()
    assert bpy.context.active_object == scatter and ramp.mode == "OBJECT"


def test_a_preset_leaves_a_row_its_step_and_heading(addon):
    path = s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    s.select(row := api.scatter_along(s.ramp(), s.box(at=(30, 0, 0)), path, spacing=2))
    addon.apply_preset(kind="SCATTER", name="Default")
    assert s.instances(row)[:, :3, 1] == approx(np.tile((-1, 0, 0), (9, 1)), abs=1e-4)


def test_the_mask_field_offers_groups_and_attributes():
    ramp = s.ramp()
    ramp.vertex_groups.new(name="Meadow")
    ramp.data.attributes.new("Wet", "FLOAT", "FACE")
    ramp.data.attributes.new("Wind", "FLOAT_VECTOR", "POINT")
    ramp.data.color_attributes.new("Paint", "BYTE_COLOR", "CORNER")
    assert mask_names([ramp], bpy.context.evaluated_depsgraph_get()) == ["Meadow", "Paint", "Wet"]


def test_scatter_can_be_redone_but_not_run_on_its_own_result(addon, scatter):
    for operator in (addon.scatter, addon.scatter_along):
        assert operator.poll()
        with pytest.raises(RuntimeError, match="Select the props"):
            operator()


@pytest.mark.parametrize(("all_selected", "made"), [(False, 50), (True, 57)])
def test_make_real_can_take_every_selected_scatter(addon, scatter, all_selected, made):
    ramp, prop = bpy.data.objects["Ramp"], bpy.data.objects["A"]
    others = [api.scatter(ramp, prop, count=count, avoid=scatter, name=f"Other {count}") for count in (7, 0)]
    s.select(*others, active=scatter)
    addon.make_real(all_selected=all_selected)
    assert len(bpy.context.selected_objects) == made
    assert ("Other 7" not in bpy.data.objects) == all_selected and "Other 0" in bpy.data.objects
