"""An instance that still passes its filters stays where it is, unless the artist asks for a new arrangement."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from layouts import differences, let_it_refresh, places, poses, post, within
from quat_align_addon import api
from quat_align_addon.ui.watch.findings import why_out_of_date

UPRIGHT = {"blend": 0, "contact": "ORIGIN"}
pytestmark = pytest.mark.usefixtures("addon")


def slope():
    return s.landscape(lambda x, y: 0.2 * x + 0.1 * y, step=1)


def house(x=-5):
    return s.box("House", (4, 4, 9), at=(x, 0, -4))


def subdivide(terrain):
    modifier = terrain.modifiers.new("Subdivision", "SUBSURF")
    modifier.subdivision_type, modifier.render_levels = "SIMPLE", modifier.levels


def remesh(terrain):
    other = s.landscape(lambda x, y: 0.2 * x + 0.1 * y, step=0.8)
    terrain.data = other.data
    bpy.data.objects.remove(other)


def sculpt(terrain):
    for vertex in terrain.data.vertices:
        vertex.co.z += np.sin(vertex.co.x) / 2


@pytest.mark.parametrize("change", [None, subdivide, remesh, sculpt])
@pytest.mark.parametrize("options", [{"follow": True}, {"follow": False}, {"follow": True, "spacing": 0.5}])
def test_moving_an_obstacle_changes_only_the_ground_that_it_left_and_took(change, options):
    terrain, obstacle = slope(), house()
    scatter = api.scatter(terrain, post(), count=600, avoid=obstacle, **UPRIGHT, **options)
    before = places(scatter)
    if change:
        change(terrain)
        let_it_refresh()
        assert [len(each) for each in differences(before, places(scatter))] == [0, 0]
    obstacle.location.x = 5
    let_it_refresh()
    gone, come = differences(before, after := places(scatter))
    assert not within(after.values(), (5, 0), 2).any()
    if "spacing" in options:  # An instance that goes makes room beside it, and one that comes takes room.
        changed = np.vstack([gone, come])
        assert (within(changed, (-5, 0), 3.2) | within(changed, (5, 0), 3.2)).all()
    else:
        assert within(gone, (5, 0), 2.2).all() and within(come, (-5, 0), 2.2).all()
    assert within(come, (-5, 0), 2).sum() == approx(600 * 16 / 384, rel=0.5)
    assert s.least_distance(np.array([*after.values()])) >= options.get("spacing", 0) - 1e-4


def test_an_obstacle_that_goes_back_leaves_the_scatter_as_it_was():
    scatter = api.scatter(slope(), post(), count=500, avoid=(obstacle := house()), spacing=0.4, falloff=1, **UPRIGHT)
    before = places(scatter)
    for x in (0, 4, -5):
        obstacle.location.x = x
        let_it_refresh()
    assert [len(each) for each in differences(before, places(scatter))] == [0, 0]


def test_when_a_prop_grows_only_the_instances_that_would_overlap_go():
    prop = post(size=(0.4, 0.4, 1))
    scatter = api.scatter(slope(), prop, count=200, no_overlap=True, **UPRIGHT)
    before, prop.scale = places(scatter), (2, 2, 2)
    let_it_refresh()
    gone, come = differences(before, after := places(scatter))
    assert s.least_distance(np.array([*after.values()])) > 1.07 and 0 < len(gone) < 120
    assert all(within(gone, place, 1.2).any() for place in come)  # Only into room that one of those left.


def test_subdividing_under_a_wrapped_road_moves_nothing():
    terrain, road = s.hills(), s.ramp(name="Road", scale=(0.9, 0.05, 1))
    road.modifiers.new("Wrap", "SHRINKWRAP").target = terrain
    scatter = api.scatter(terrain, post(), count=200, follow=True, avoid=road, **UPRIGHT)
    before = places(scatter)
    terrain.modifiers.new("Subdivision", "SUBSURF")
    let_it_refresh()
    gone, come = differences(before, places(scatter), 0.05)
    assert len(come) == 0 and (np.abs(gone[:, 1]) < 1).all()


@pytest.mark.parametrize("options", [{}, {"clumping": 0.9}, {"height": (-1, 9)}])
@pytest.mark.parametrize("follow", [True, False])
def test_a_terrain_and_its_obstacle_move_together(options, follow):
    terrain, obstacle = slope(), house()
    scatter = api.scatter(terrain, post(), count=200, follow=follow, avoid=obstacle, **UPRIGHT, **options)
    before = {key: np.add(place, (10, 0)) for key, place in places(scatter).items()}
    terrain.location.x, obstacle.location.x = 10, 5
    let_it_refresh()
    assert [len(each) for each in differences(before, places(scatter))] == [0, 0]
    assert not why_out_of_date(scatter)


def test_instances_that_were_moved_over_their_terrain_answer_to_obstacles_where_they_now_are():
    scatter = api.scatter(slope(), post(), count=600, avoid=(obstacle := house()), inside=s.ramp(half=7), **UPRIGHT)
    scatter.location.y = 2
    api.reseat(scatter)
    let_it_refresh()
    before = places(scatter)
    obstacle.location.x = 3
    let_it_refresh()
    gone, _ = differences(before, after := places(scatter))
    assert not within(after.values(), (3, 0), 2).any() and (within(gone, (3, 0), 2.2) | (gone[:, 1] > 7)).all()


def test_a_terrain_that_slides_under_an_obstacle_is_cleared_there_and_filled_behind():
    terrain = slope()
    scatter = api.scatter(terrain, post(), count=600, follow=True, avoid=house(), **UPRIGHT)
    terrain.location.x = -8
    let_it_refresh()
    after = places(scatter).values()
    assert not within(after, (-5, 0), 2).any() and within(after, (-13, 0), 2).sum() > 12


@pytest.mark.parametrize("change", [None, subdivide])
def test_painting_a_mask_thins_and_fills_only_where_it_was_painted(change):
    terrain = slope()
    group, xs = terrain.vertex_groups.new(name="Mask"), np.array([each.co.x for each in terrain.data.vertices])
    group.add(range(len(xs)), 0.5, "REPLACE")
    scatter = api.scatter(terrain, post(), count=2000, mask="Mask", follow=True, **UPRIGHT)
    before = places(scatter)
    if change:
        change(terrain)
        let_it_refresh()
    for chosen, weight in ((xs < -4.5, 0.25), (xs > 4.5, 1)):
        group.add(np.flatnonzero(chosen).tolist(), weight, "REPLACE")
    terrain.data.update()
    let_it_refresh()
    gone, come = differences(before, after := places(scatter))
    assert (np.abs(np.r_[gone[:, 0], come[:, 0]]) > 4).all() and (gone[:, 0] < 5).all()
    across = np.array([*after.values()])[:, 0]
    assert [(across < -5).sum(), (across > 5).sum()] == approx([250, 1000], rel=0.15)


def test_a_changed_limit_keeps_what_passes_on_a_terrain_with_new_triangles():
    terrain = slope()
    scatter = api.scatter(terrain, post(), count=400, follow=True, **UPRIGHT)
    before = places(scatter)
    subdivide(terrain)
    api.edit_scatter(scatter, height=(0, 9))
    gone, come = differences(before, after := places(scatter))
    assert (
        len(after) == 400 and (gone @ (0.2, 0.1) < 0).all() and (np.array([*after.values()]) @ (0.2, 0.1) > -1e-4).all()
    )
    assert len(gone) == len(come) == approx(200, abs=30)


@pytest.mark.parametrize("ask", [api.refresh, lambda obj: [api.edit_scatter(obj, seed=seed) for seed in (1, 0)]])
def test_refresh_and_seed_give_the_spots_of_a_new_scatter(ask):
    terrain, obstacle, prop = slope(), house(), post()
    options = {"count": 300, "follow": True, "avoid": obstacle, **UPRIGHT}
    scatter = api.scatter(terrain, prop, **options)
    subdivide(terrain)
    obstacle.location.x = 5
    let_it_refresh()
    ask(scatter)
    assert s.spot_set(scatter) == s.spot_set(api.scatter(terrain, prop, **options))


@pytest.mark.parametrize("name", ["format_1", "format_2", "scene_1.1.0"])
def test_scatters_of_the_releases_take_an_obstacle_and_hand_edits(name):
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[2] / "fixtures" / f"{name}.blend"))
    stored = {obj: obj.get("quat_align_scatter") for obj in bpy.context.scene.objects}
    scatters = [obj for obj, record in stored.items() if record and record["kind"] == "sampled"]
    assert scatters
    for scatter in scatters:
        api.reseat(scatter)
        found = api.instances(scatter)
        api.remove_instances(scatter, found.ids[:1])
        assert set(api.instances(scatter).ids) == set(found.ids) - {found.ids[0]}
        api.reset_instances(scatter)
        back = api.instances(scatter)
        assert back.matrices[np.lexsort((back.index, back.ids))] == approx(
            found.matrices[np.lexsort((found.index, found.ids))], abs=0.02
        )
        assert scatter["quat_align_scatter"]["format"] == 4


@pytest.mark.parametrize("change", [subdivide, remesh])
@pytest.mark.parametrize("follow", [True, False])
def test_on_new_faces_another_count_only_adds_or_takes_away_and_does_so_evenly(change, follow):
    scatter = api.scatter(terrain := slope(), post(), count=400, follow=follow, **UPRIGHT)
    before = places(scatter)
    change(terrain)
    let_it_refresh()
    api.edit_scatter(scatter, count=300)
    gone, come = differences(before, fewer := places(scatter))
    assert (len(gone), len(come)) == (100, 0) and np.abs(gone.mean(axis=0)).max() < 2
    api.edit_scatter(scatter, count=400)
    gone, come = differences(fewer, places(scatter))
    assert (len(gone), len(come)) == (0, 100) and np.abs(come.mean(axis=0)).max() < 2


@pytest.mark.parametrize("change", [None, subdivide])
@pytest.mark.parametrize("follow", [True, False])
def test_applying_the_transform_of_a_terrain_moves_and_turns_nothing(change, follow):
    terrain, obstacle = slope(), house()
    terrain.location, terrain.rotation_euler, terrain.scale = (3, 2, 1), (0.1, 0, 0.6), (1.5, 1.5, 1)
    scatter = api.scatter(terrain, post(), count=100, follow=follow, avoid=obstacle)
    before = poses(scatter)
    api.remove_instances(scatter, [removed := min(before)])
    if change:
        change(terrain)
    s.select(terrain)
    bpy.ops.object.transform_apply()

    def assert_unmoved(ids):
        after = poses(scatter)
        assert after.keys() == ids and all(s.near(before[key], after[key], 5e-3) for key in ids)

    assert_unmoved(before.keys() - {removed})
    obstacle.location.x += 0.001
    let_it_refresh()
    assert_unmoved(before.keys() - {removed})
    api.reset_instances(scatter)
    assert_unmoved(before.keys())


def test_on_new_faces_a_reset_still_finds_the_old_place_after_another_count():
    scatter = api.scatter(terrain := slope(), post(), count=50, follow=True, **UPRIGHT)
    before = places(scatter)
    api.edit_instances(scatter, [moved := max(before)], positions=[(1, 1, 5)])
    subdivide(terrain)
    api.edit_scatter(scatter, count=60)
    api.reset_instances(scatter)
    assert s.near(places(scatter)[moved], before[moved])
