"""Revisions of a finished scene, which once left their traces in a scatter."""

from pathlib import Path

import bpy

# isort: split
import bmesh
import numpy as np
import pytest
from pytest import approx

import scenes as s
from layouts import differences, let_it_refresh, line, places, post
from quat_align_addon import api
from quat_align_addon.scene.scatter import editing
from quat_align_addon.ui.scatter.next_step import next_step
from quat_align_addon.ui.watch.findings import why_out_of_date

pytestmark = pytest.mark.usefixtures("addon")
UPRIGHT = {"blend": 0, "contact": "ORIGIN", "follow": True}


def house(size=(3, 9, 20)):
    return s.box("House", size, at=(0, 0, -10))


def apply_transform(obj):
    s.select(obj)
    bpy.ops.object.transform_apply()


def offered(scatter):
    let_it_refresh()
    return (step := next_step(scatter)) and step.label


@pytest.mark.parametrize("clumping", [0, 0.6])
def test_a_terrain_that_slides_under_a_house_and_back_loses_nothing(clumping):
    terrain = s.ramp()
    scatter = api.scatter(terrain, post(), count=300, clumping=clumping, avoid=house(), follow=True)
    before = s.instances(scatter)
    for terrain.location.x in (-6, 0):
        let_it_refresh()
    assert s.instances(scatter) == approx(before, abs=1e-5) and not why_out_of_date(scatter)


def test_the_strip_that_a_road_has_left_grows_over():
    terrain = s.hills(step=1)
    scatter = api.scatter(terrain, post(), density=4, clumping=0.2, avoid=house((3, 40, 20)), **UPRIGHT)
    terrain.location.x = 6
    let_it_refresh()
    x = s.spots(scatter)[:, 0]
    assert np.abs(x).min() > 1.5
    assert (np.abs(x - 6) < 1.4).sum() == approx((np.abs(x - 12) < 1.4).sum(), rel=0.25)


def test_sampling_again_after_the_set_has_moved_replaces_nothing():
    terrain = s.hills(step=1)
    scatter = api.scatter(terrain, post(), density=0.5, clumping=0.8, **UPRIGHT)
    terrain.location.y = 9
    before = places(scatter)
    assert not offered(scatter)
    api.refresh(scatter)
    assert [len(each) for each in differences(before, places(scatter))] == [0, 0]


@pytest.mark.parametrize("options", [{}, {"lean": 0.4}, {"contact": "SETTLE"}])
def test_applying_a_turn_of_the_terrain_spins_nothing(options):
    terrain = s.hills(step=1)
    scatter = api.scatter(terrain, post(size=(0.1, 0.3, 0.5)), count=200, follow=True, **options)
    terrain.rotation_euler.z = 1
    before = s.instances(scatter)
    apply_transform(terrain)
    assert s.instances(scatter) == approx(before, abs=2e-3)
    let_it_refresh()
    assert s.instances(scatter)[:, :2] == approx(before[:, :2], abs=2e-3)


def test_applying_the_location_of_a_fence_leaves_it_there():
    panel = s.box("Panel", (2, 0.1, 1), at=(40, 0, 0))
    fence = api.scatter_along(s.hills(step=1), panel, line((-8, 0, 2), (8, 0, 2)), join="RACKED")
    fence.location.y = 3
    apply_transform(fence)
    assert s.spots(fence)[:, 1] == approx(3, abs=1e-3)
    api.edit_scatter(fence, join="STEPPED")
    assert s.spots(fence)[:, 1] == approx(3, abs=1e-3)


def test_a_fence_that_is_turned_with_its_terrain_stands_as_it_did():
    terrain, path = s.hills(), line((-8, -6, 0), (6, -4, 0))
    fence = api.scatter_along(terrain, s.box("Panel", (1, 0.1, 0.8), at=(40, 0, 0)), path, join="RACKED", follow=True)
    before = s.instances(fence)
    for obj in (terrain, path):
        obj.location, obj.rotation_euler.z = (30, 7, 0), 0.7
    let_it_refresh()
    assert s.instances(fence) == approx(s.world(terrain) @ before, abs=2e-3)
    apply_transform(terrain)
    let_it_refresh()
    assert s.instances(fence)[:, 2] == approx(before[:, 2], abs=2e-3)


def test_a_released_row_is_as_it_was_after_its_terrain_has_slid_and_come_back():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[2] / "fixtures" / "scene_1.2.0.blend"))
    let_it_refresh()
    row = bpy.data.objects["Row"]
    before = s.instances(row)
    for step in (1, -1):
        api.scatter_options(row)["surface"][0].location.x += step
        let_it_refresh()
    assert s.instances(row) == approx(before, abs=1e-3) and not why_out_of_date(row)


def test_a_copied_scene_follows_its_own_terrain():
    terrain = s.ramp(name="Ground")
    api.scatter(terrain, post(), count=40, **UPRIGHT)
    bpy.ops.scene.new(type="FULL_COPY")
    bpy.data.objects["Ground.001"].location.z = 5
    terrain.location.z = -3
    assert s.spots(bpy.data.objects["Scatter.001"])[:, 2] == approx(5, abs=1e-4)


def test_a_hole_loses_its_instances_and_gets_them_back():
    terrain = s.hills(step=1)
    scatter = api.scatter(terrain, post(), count=2000, **UPRIGHT)
    before, whole = places(scatter), terrain.data
    terrain.data, faces = whole.copy(), bmesh.new()
    faces.from_mesh(whole)
    middle = [face for face in faces.faces if max(map(abs, face.calc_center_median().xy)) < 4]
    bmesh.ops.delete(faces, geom=middle, context="FACES")
    faces.to_mesh(terrain.data)
    outside = sum(np.abs(place).max() > 4 for place in before.values())
    assert len(s.spots(scatter)) == outside  # By the nodes alone.
    let_it_refresh()
    assert [len(each) for each in differences(before, places(scatter))] == [2000 - outside, 0]
    terrain.data = whole
    let_it_refresh()
    assert [len(each) for each in differences(before, places(scatter))] == [0, 0]


@pytest.mark.parametrize("limit", [{"slope": (0, 0.3)}, {"height": (-1, 0.01)}])
def test_slope_and_height_follow_a_sculpted_terrain(limit):
    terrain = s.landscape(lambda x, y: 0 * x, step=1)
    scatter = api.scatter(terrain, post(), count=400, **UPRIGHT, **limit)
    before = places(scatter)
    for rise in (1, 0):
        for vertex in terrain.data.vertices:
            vertex.co.z = rise * max(vertex.co.x, 0)
        let_it_refresh()
        assert set(places(scatter)) == {key for key, (x, _) in before.items() if x * rise < 0.01}


def test_rounding_does_not_decide_which_way_a_log_falls():
    def logs(error):
        log = post(size=(0.3, 0.4, 1.5))
        for vertex in log.data.vertices:
            vertex.co.x += error * vertex.co.z
        return api.instances(api.scatter(terrain, log, count=25, seed=9, contact="SETTLE")).matrices

    terrain = s.hills()
    assert logs(1e-7) == approx(logs(-1e-7), abs=0.01)


@pytest.mark.parametrize("option", [{"blend": 0.3}, {"max_tilt": 0.1}, {"offset": 0.2}])
def test_a_live_input_sets_off_no_work(monkeypatch, option):
    terrain = s.hills(step=1)
    trees = api.scatter(terrain, post("Tree", (1, 1, 4)), count=20, follow=True)
    api.scatter(terrain, post(), count=200, avoid=trees, avoid_by="HEIGHT", falloff=0.5, follow=True)
    let_it_refresh()
    written = []
    monkeypatch.setattr(editing, "write_showing", lambda obj, *_: written.append(obj))
    api.edit_scatter(trees, **option)
    let_it_refresh()
    assert not written


def test_a_tint_leaves_the_scatters_near_it_alone(monkeypatch):
    terrain = s.hills(step=1)
    trees = api.scatter(terrain, post("Tree"), count=20, follow=True)
    api.scatter(terrain, post(), count=200, near=trees, follow=True)
    let_it_refresh()
    written, write = [], editing.write_showing
    monkeypatch.setattr(editing, "write_showing", lambda obj, *more: written.append(obj) or write(obj, *more))
    api.edit_scatter(trees, tint=((1, 0, 0, 1), (0, 0, 1, 1)), tint_size=3)
    let_it_refresh()
    assert written == [trees]


def test_a_button_shows_only_when_it_has_something_to_do():
    terrain, obstacle = s.hills(step=1), house()
    following = api.scatter(terrain, post(), count=300, avoid=obstacle, follow=True)
    still = api.scatter(terrain, post(), count=30)
    assert not (offered(following) or offered(still))
    obstacle.location.x = 40
    assert offered(following) == "Restore the Count"
    api.refresh(following)
    assert len(s.spots(following)) == 300 and not offered(following)
    terrain.data.vertices[200].co.z += 1
    terrain.data.update()
    assert (offered(following), offered(still)) == ("Spread over the New Shape", "Put Back on the Ground")
    api.refresh(following)
    api.reseat(still)
    assert (offered(following), offered(still)) == (None, "Spread over the New Shape")
