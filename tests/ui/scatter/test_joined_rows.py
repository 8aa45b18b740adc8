"""Along Path, the sidebar's fields and the presets, for rows whose panels join."""

import json
import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.files.importing import import_prop
from quat_align_addon.scene.scatter.kits import panels_and_posts
from quat_align_addon.ui.presets import store as preset_store
from quat_align_addon.ui.scatter.editing import notice_for

RISE = math.tan(math.radians(20))


@pytest.fixture
def kit(addon, tmp_path, monkeypatch):
    """A slope, a panel 2 long, a post, and a path 16 long that climbs the slope."""
    monkeypatch.setattr(preset_store, "_path", lambda kind: tmp_path / "presets.json")
    path = s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    return s.ramp(20), s.box("Panel", (2, 0.1, 1), at=(30, 0, 0)), s.box("Post", (0.2, 0.2, 1.2), at=(40, 0, 0)), path


def assert_closed(row, panel, rise=RISE):
    corners = s.instance_vertices(row, panel)
    assert np.sort(corners[..., 0].min(axis=1)) == approx(np.arange(-8, 8, 2), abs=0.01)
    assert np.sort(corners[..., 0].max(axis=1)) == approx(np.arange(-6, 10, 2), abs=0.01)
    assert np.ptp(corners[..., 2], axis=1) == approx(1 + 2 * rise, abs=0.01)


def test_a_script_gets_a_plain_row_unless_it_asks_for_a_join(addon, kit):
    ramp, panel, post, path = kit
    s.select(panel, post, path, active=ramp)
    addon.scatter_along(join="RACKED", posts="Post")
    assert_closed(row := bpy.context.active_object, panel)
    assert np.sort(s.spots(row, post)[:, 0]) == approx(np.arange(-8, 9, 2), abs=0.01)
    s.select(panel, path, active=ramp)
    addon.scatter_along(count=3, turn=math.pi / 2)
    assert np.ptp(s.instance_vertices(bpy.context.active_object, panel)[..., 1], axis=1) == approx([0.1] * 3, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"posts": "Post"}, "need a join"),
        ({"join": "RACKED", "posts": "Post, Pots"}, 'named "Pots"'),
        ({"join": "RACKED", "count": 4}, "has no count"),
    ],
)
def test_the_operator_names_what_is_wrong(addon, kit, options, cause):
    s.select(kit[1], kit[3], active=kit[0])
    with pytest.raises(RuntimeError, match=cause):
        addon.scatter_along(**options)
    assert len(bpy.data.objects) == 4


def test_switching_join_on_closes_the_row_and_off_spreads_it(kit):
    ramp, panel, _, path = kit
    row = api.scatter_along(ramp, panel, path, spacing=5, turn=math.pi / 2, jitter=0.3, spin=1, contact="SETTLE")
    row.quat_align.join = "RACKED"
    assert_closed(row, panel)
    assert not notice_for(row) and row.quat_align.count == 8
    row.quat_align.spacing = 1.6
    row.quat_align.join = "STEPPED"
    assert len(s.spots(row)) == 10
    row.quat_align.join = "NONE"
    assert not notice_for(row) and row.quat_align.count == len(s.spots(row)) > 1
    assert s.least_distance(s.spots(row)) > 2


def test_a_row_with_a_step_shows_its_count_and_keeps_it_when_the_step_goes(kit):
    row = api.scatter_along(kit[0], kit[2], kit[3], spacing=2)
    assert row.quat_align.count == 9
    row.quat_align.spacing = 0
    assert not notice_for(row) and api.scatter_options(row)["count"] == len(s.spots(row)) == 9


def test_the_path_field_gives_a_row_another_path_even_after_its_own_was_deleted(kit):
    ramp, panel, _, path = kit
    row = api.scatter_along(ramp, panel, path, join="RACKED")
    other = s.link("Other", path.data, at=(0, 3, 0))
    assert row.quat_align.path == "Path"
    s.select(path)
    bpy.ops.object.delete()
    assert row.quat_align.path == ""
    row.quat_align.path = "Other"
    assert not notice_for(row) and api.scatter_options(row)["path"] == other
    assert s.spots(row)[:, 1] == approx([3] * 8, abs=1e-3)


@pytest.mark.parametrize(("name", "cause"), [("", "needs a path"), ("Post", 'no path named "Post"')])
def test_the_path_field_refuses_what_is_no_path(kit, name, cause):
    row = api.scatter_along(kit[0], kit[1], kit[3], join="RACKED")
    row.quat_align.path = name
    assert cause in notice_for(row) and row.quat_align.path == "Path"
    assert_closed(row, kit[1])


def test_the_posts_list_takes_a_prop_and_outlasts_join(addon, kit):
    ramp, panel, post, path = kit
    row = api.scatter_along(ramp, [panel, post], path, count=6)
    row.quat_align.join = "RACKED"
    s.select(post, active=row)
    addon.add_selected(role="posts")
    row.quat_align.join = "NONE"
    assert len(s.spots(row, post)) == 0
    row.quat_align.join = "RACKED"
    assert_closed(row, panel)
    assert len(s.spots(row, post)) == 9
    addon.remove_member(role="posts", index=0)
    assert len(s.spots(row)) == 8


@pytest.mark.parametrize(("name", "rise"), [("Fence", RISE), ("Wall", 0)])
def test_presets_join_a_row_where_it_is_and_others_part_it(addon, kit, name, rise):
    ramp, panel, _, path = kit
    s.select(row := api.scatter_along(ramp, panel, path, spacing=5, side=2, scale=(0.5, 2)))
    addon.apply_preset(kind="SCATTER", name=name)
    assert_closed(row, panel, rise)
    assert s.spots(row)[:, 1] == approx(-2, abs=1e-3)
    addon.apply_preset(kind="SCATTER", name="Debris")
    assert row.quat_align.join == "NONE" and row.quat_align.contact == "SETTLE"


def test_a_row_preset_is_refused_for_an_area_and_leaves_the_next_scatter_alone(addon, kit):
    s.select(scatter := api.scatter(kit[0], kit[1], count=5, blend=0.3))
    with pytest.raises(RuntimeError, match="Fence preset is for rows"):
        addon.apply_preset(kind="SCATTER", name="Fence")
    assert scatter.quat_align.blend == approx(0.3)
    s.select(kit[0])
    settings = bpy.context.scene.quat_align.scatter
    addon.apply_preset(kind="SCATTER", name="Trees")
    addon.apply_preset(kind="SCATTER", name="Wall")
    assert settings.row_preset == "Wall" and settings.blend == approx(0.15)
    addon.apply_preset(kind="SCATTER", name="Default")
    assert settings.row_preset == ""


def test_a_saved_preset_keeps_join(addon, kit):
    ramp, panel, _, path = kit
    s.select(api.scatter_along(ramp, panel, path, join="STEPPED", offset=-0.25))
    addon.save_preset(kind="SCATTER", name="Garden")
    s.select(row := api.scatter_along(ramp, panel, path, count=3))
    addon.apply_preset(kind="SCATTER", name="Garden")
    assert_closed(row, panel, rise=0)
    assert row.quat_align.offset == -0.25


def test_a_preset_saved_under_a_name_that_is_now_built_in_still_loads(addon, kit, tmp_path):
    (tmp_path / "presets.json").write_text(json.dumps({"Fence": {"blend": 0.25}}))
    s.select(row := api.scatter_along(kit[0], kit[1], kit[3], count=3))
    addon.apply_preset(kind="SCATTER", name="Fence")
    assert s.degrees_between(s.instances(row)[:, :3, 2], (0, 0, 1)) == approx([5] * 3, abs=0.01)


NOT_PANELS = {
    "bench": [((-1, -0.22, 0), (1, 0.22, 0.45)), ((-1, 0.18, 0.45), (1, 0.22, 0.9))],
    "street lamp": [((-0.1, -0.1, 0), (0.1, 0.1, 4)), ((0, -0.1, 3.8), (2.5, 0.1, 4))],
    "car": [((-2.2, -0.9, 0), (2.2, 0.9, 1.4))],
    "tree card": [((-1.5, 0, 0), (1.5, 0, 4))],
    "log": [((-2, -0.2, 0), (2, 0.2, 0.42))],
}


@pytest.mark.parametrize("name", NOT_PANELS)
def test_other_long_props_are_not_panels(name):
    prop = s.boxes(name, *NOT_PANELS[name])
    assert panels_and_posts([prop]) == panels_and_posts([prop, s.box("Panel", (2, 0.1, 1))]) == ([], [])


def test_slim_props_are_posts_only_beside_panels(kit):
    _, panel, post, _ = kit
    lying = s.y_up_box()
    assert panels_and_posts([lying, panel, post]) == ([panel], [lying, post])
    assert panels_and_posts([post]) == ([], [])


@pytest.mark.needs_data
def test_of_the_real_props_only_the_fence_is_a_panel():
    fence = import_prop(s.DATA / "kits" / "fence.glb", bpy.context.scene.collection)
    assert [prop for prop in (fence, *s.real_props()) if panels_and_posts([prop])[0]] == [fence]
