"""Joined rows, measured through the corners of their evaluated panels."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from pytest import approx

import layouts
import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter.picking import instance_under
from real_data import DATA

JOINS = ["RACKED", "STEPPED", "TILTED"]
BEND = [(-8, -3, 0), (1.3, -3, 0), (1.3, 6.4, 0)]
ENDS = (-1, 0, 0), (1, 0, 0)


def path(*splines, closed=False):
    data = bpy.data.curves.new("Path", "CURVE")
    data.dimensions = "3D"
    for points in splines:
        spline = data.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", np.ravel([(*each, 1) for each in points]))
        spline.use_cyclic_u = closed
    return s.link("Path", data)


def panel(name="Panel", length=2, thickness=0.06):
    return s.box(name, (length, thickness, 1), at=(40, 0, 0))


def post():
    return s.box("Post", (0.2, 0.2, 1.3), at=(45, 0, 0))


def points_of(row, source, *local, depsgraph=None):
    """(panels, points, 3)"""
    return np.array([s.through(matrix, np.array(local, float)) for matrix in s.instances(row, source, depsgraph)])


def open_ends(ends, axes=3, within=1e-3):
    """The ends that meet no other."""
    points = ends.reshape(-1, 3)
    apart = np.linalg.norm((points[:, None] - points)[..., :axes], axis=2) + np.eye(len(points))
    return points[apart.min(axis=1) > within]


def heights(terrain, points):
    return np.array(s.heights_over(s.tree_of(terrain), points.reshape(-1, 3)))


def id_near(row, source, x, y):
    found = api.instances(row)
    rows = np.flatnonzero(found.index == found.objects.index(source))
    return found.ids[rows[np.linalg.norm(found.matrices[rows, :2, 3] - (x, y), axis=1).argmin()]]


def sculpt(terrain):
    for vertex in terrain.data.vertices:
        x, y, _ = vertex.co
        vertex.co.z += 0.8 * math.sin(x / 3 + y / 4)
        vertex.co.x += 0.3 * math.sin(y / 3 + x / 2)
    terrain.data.update()


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("join", JOINS)
def test_panels_meet_round_a_corner_on_hills(join, follow):
    terrain, prop = s.hills(), panel()
    row = api.scatter_along(terrain, prop, path(BEND), join=join, follow=follow)
    ends, matrices = points_of(row, prop, *ENDS), s.instances(row)
    assert len(ends) == 10
    assert open_ends(ends, 2 if join == "STEPPED" else 3)[:, :2] == approx(np.array([(-8, -3), (1.3, 6.4)]), abs=1e-4)
    assert np.linalg.norm(ends[..., :2] - (1.3, -3), axis=2).min() < 1e-4
    feet = heights(terrain, points_of(row, prop, *((x, y, 0) for x in (-1, 1) for y in (-0.03, 0.03))))
    assert feet.max() < 1e-3 and (join == "STEPPED" or feet.min() > -0.06)
    assert matrices[:, 2, 1] == approx(0, abs=1e-6) and (np.linalg.det(matrices) > 0).all()
    if join == "TILTED":
        assert np.einsum("ni,ni->n", matrices[:, :3, 0], matrices[:, :3, 2]) == approx(0, abs=1e-5)
    else:
        assert matrices[:, :3, 2] == approx(np.tile((0, 0, 1), (10, 1)), abs=1e-6)
    assert (np.abs(matrices[:, 2, 0]).max() < 1e-6) == (join == "STEPPED")


@pytest.mark.parametrize(
    "kind", ["along Y", "origin at a corner", "origin far off", "Y up", "askew", "turned and scaled"]
)
def test_a_panel_is_measured_however_it_was_modelled(kind):
    change = {
        "along Y": Matrix.Rotation(math.pi / 2, 4, "Z"),
        "origin at a corner": Matrix.Translation((1, 0.03, 0)),
        "origin far off": Matrix.Translation((7, -9, 0)),
        "Y up": Matrix.Rotation(-math.pi / 2, 4, "X"),
        "askew": Matrix.Rotation(0.6, 4, "Z"),
        "turned and scaled": Matrix.Scale(0.01, 4),
    }[kind]
    terrain, prop = s.ramp(20), panel()
    prop.data.transform(change)
    if kind == "Y up":
        prop.rotation_euler.x = math.pi / 2
    elif kind == "turned and scaled":
        prop.rotation_euler.z, prop.scale = 1.0, (100, 100, 100)
    row = api.scatter_along(terrain, prop, path(BEND), join="RACKED")
    corners = s.through(np.array(change), np.array([*ENDS, (-1, 0, 1), (1, 0, 1)], float))
    feet, tops = np.split(points_of(row, prop, *corners), 2, axis=1)
    assert len(feet) == 10 and len(open_ends(feet)) == len(open_ends(tops)) == 2
    assert tops - feet == approx(np.tile((0, 0, 1), (10, 2, 1)), abs=1e-4)
    assert heights(terrain, feet) == approx(0, abs=0.015)


@pytest.mark.parametrize("side", [0, 1, -1])
def test_a_closed_path_closes_with_a_post_at_each_joint(side):
    terrain, prop, pole = s.hills(), panel(), post()
    loop = path([(0.7, -4, 0), (5, -4, 0), (5, 4, 0), (-5, 4, 0), (-5, -4, 0)], closed=True)
    row = api.scatter_along(terrain, prop, loop, join="RACKED", posts=pole, side=side)
    ends, posts = points_of(row, prop, *ENDS), s.instances(row, pole)
    assert len(ends) == len(posts) == 18 + 4 * side and not len(open_ends(ends))
    assert np.abs(ends[..., :2]).max(axis=(0, 1)) == approx((5 + side, 4 + side), abs=1e-4)
    assert np.linalg.norm(ends[:, None, 0, :2] - posts[:, :2, 3], axis=2).min(axis=0) == approx(0, abs=1e-4)
    assert posts[:, :3, 2] == approx(np.tile((0, 0, 1), (len(posts), 1)), abs=1e-6)
    feet = points_of(row, pole, *((x, y, 0) for x in (-0.1, 0.1) for y in (-0.1, 0.1)))
    assert heights(terrain, feet).reshape(-1, 4).max(axis=1) == approx(0, abs=1e-3)


def test_a_small_ring_takes_three_panels_and_forks_share_a_post():
    prop, pole = panel(), post()
    ring = [(0.6 * math.cos(turn), 0.6 * math.sin(turn), 0) for turn in np.arange(40) * math.tau / 40]
    assert len(s.instances(api.scatter_along(s.ramp(), prop, path(ring, closed=True), join="RACKED"))) == 3
    star = path(*([(0, 0, 0), end] for end in ((4, 0, 0), (0, 4, 0), (-4, 0, 0))))
    row = api.scatter_along(s.ramp(), prop, star, join="RACKED", posts=pole, jitter=0.2)
    assert len(s.instances(row, pole)) == 7 and len(open_ends(points_of(row, prop, *ENDS))) == 3


def test_a_gentle_bend_between_long_legs_has_a_joint():
    row = api.scatter_along(s.ramp(), prop := panel(), path([(-7, 0, 0), (0, 0, 0), (7, 2, 0)]), join="RACKED")
    assert np.linalg.norm(points_of(row, prop, *ENDS), axis=2).min() < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_panels_of_different_lengths_keep_their_proportions(seed):
    props = {panel("Short", 1): 0.5, panel("Long", 3): 1.5}
    row = api.scatter_along(s.hills(), list(props), path(BEND), join="RACKED", seed=seed)
    ends = [points_of(row, prop, (-half, 0, 0), (half, 0, 0)) for prop, half in props.items()]
    assert len(open_ends(np.vstack(ends))) == 2
    assert np.linalg.norm(s.instances(row)[:, :2, 0], axis=1) == approx(1, abs=0.15)


def test_spacing_replaces_the_length_of_a_kit_that_overlaps():
    prop = panel(length=2.2)
    row = api.scatter_along(s.ramp(15), prop, path([(-8, 0, 0), (8, 0, 0)]), join="RACKED", spacing=2)
    ends = points_of(row, prop, *ENDS)
    assert len(ends) == 8 and len(open_ends(ends)) == 2


def test_a_thick_wall_across_a_slope_sinks_until_its_low_side_is_down():
    terrain, prop = s.ramp(20), panel(thickness=1)
    row = api.scatter_along(terrain, prop, path(BEND), join="RACKED")
    assert heights(terrain, points_of(row, prop, *((x, y, 0) for x in (-1, 1) for y in (-0.5, 0.5)))).max() < 1e-4
    assert len(open_ends(points_of(row, prop, *ENDS))) == 2


@pytest.mark.parametrize("obstacle", ["road", "line", "scatter", "hand"])
def test_a_gate_takes_only_the_panels_in_its_way_and_keeps_their_posts(obstacle):
    terrain, prop, pole, options = s.ramp(10), panel(), post(), {}
    if obstacle == "road":
        options["avoid"] = [s.box("Road", (1, 9, 0.1), at=(1, 0, 0)), s.box("Shed", (3, 1, 1), at=(-5, 0.9, 0))]
    elif obstacle == "line":
        options["avoid"] = layouts.line((0.4, -5, 0), (0.4, 5, 0))
    elif obstacle == "scatter":
        options["avoid"] = api.scatter_along(terrain, post(), path([(1, 0, 0), (1, 5, 0)]), count=2)
    row = api.scatter_along(terrain, prop, path([(-8, 0, 0), (8, 0, 0)]), join="RACKED", posts=pole, **options)
    if obstacle == "hand":
        api.remove_instances(row, [id_near(row, prop, 1, 0)])
        api.refresh(row)
    assert sorted(open_ends(points_of(row, prop, *ENDS))[:, 0]) == approx([-8, 0, 2, 8], abs=1e-4)
    assert sorted(s.spots(row, pole)[:, 0]) == approx(range(-8, 9, 2), abs=1e-4)
    if obstacle == "hand":
        api.reset_instances(row)
        assert len(open_ends(points_of(row, prop, *ENDS))) == 2


def test_a_wide_gap_has_a_post_on_each_side_and_none_within():
    road, pole = s.box("Road", (4, 9, 0.1)), post()
    row = api.scatter_along(s.ramp(), panel(), path([(-8, 0, 0), (8, 0, 0)]), join="RACKED", posts=pole, avoid=road)
    assert sorted(s.spots(row, pole)[:, 0]) == approx([-8, -6, -4, 4, 6, 8], abs=1e-4)


@pytest.mark.parametrize("change", ["sculpt", "subdivide", "tilt"])
@pytest.mark.parametrize("join", JOINS)
def test_joints_stay_closed_as_a_followed_terrain_changes(join, change):
    terrain, prop, pole = s.hills(step=0.5), panel(), post()
    row = api.scatter_along(terrain, prop, path(BEND), join=join, posts=pole, follow=True)
    before = points_of(row, prop, *ENDS)
    if change == "tilt":
        terrain.rotation_euler, terrain.location = (0.2, 0.1, 1), (3, 0, 1)
    else:
        sculpt(terrain)
    if change == "subdivide":
        terrain.modifiers.new("Smooth", "SUBSURF").render_levels = 2
    axes = 2 if join == "STEPPED" else 3
    assert len(open_ends(s.in_render(lambda graph: points_of(row, prop, *ENDS, depsgraph=graph)), axes)) == 2
    ends, posts = points_of(row, prop, *ENDS), s.instances(row, pole)
    assert np.abs(ends - before).max() > 0.3 and len(open_ends(ends, axes)) == 2
    assert heights(terrain, points_of(row, prop, *((x, y, 0) for x in (-1, 1) for y in (-0.03, 0.03)))).max() < 2e-3
    assert np.linalg.norm(ends.reshape(-1, 1, 3)[..., :2] - posts[:, :2, 3], axis=2).min(axis=0).max() < 1e-3
    assert posts[:, :3, 2] == approx(np.tile((0, 0, 1), (11, 1)), abs=1e-6)
    api.reseat(row)
    laid_again = points_of(row, prop, *ENDS)
    assert len(open_ends(laid_again, axes)) == 2
    assert heights(terrain, points_of(row, prop, *((x, y, 0) for x in (-1, 1) for y in (-0.03, 0.03)))).max() < 2e-3
    if change != "tilt":  # Its path has not moved.
        assert laid_again[..., :2] == approx(before[..., :2], abs=1e-3)


def test_a_fence_follows_across_two_tiles():
    tiles = [s.landscape(lambda x, y: x / 5, at=(x, 0, x / 5)) for x in (-10, 10)]
    row = api.scatter_along(tiles, prop := panel(), path([(-7, 0, 0), (7, 0, 0)]), join="RACKED", follow=True)
    tiles[1].location.z += 0.5
    ends = points_of(row, prop, *ENDS)
    assert len(open_ends(ends)) == 2 and ends[..., 2].max() == approx(1.9, abs=1e-3)


@pytest.mark.parametrize("follow", [False, True])
def test_a_gate_swapped_in_by_hand_stays_in_its_bay(follow):
    terrain, prop, gate = s.hills(), panel(), panel("Gate", 1.6)
    line = path([(-8, 0, 0), (8, 0, 0)])
    row = api.scatter_along(terrain, [prop, gate], line, join="RACKED", weights=(1, 0), follow=follow)
    api.edit_instances(row, [id_near(row, prop, 1, 0)], props=[gate], spins=[-math.pi / 2])
    for change in (
        lambda: None,
        lambda: api.edit_scatter(row, side=1),
        lambda: sculpt(terrain),
        lambda: api.reseat(row),
    ):
        change()
        (own,) = points_of(row, gate, (-0.8, 0, 0), (0.8, 0, 0))
        assert own[0, 0] > own[1, 0] and len(open_ends(np.vstack([points_of(row, prop, *ENDS), own[None]]))) == 2


def test_a_moved_or_painted_panel_stands_on_the_ground_at_both_ends():
    terrain, prop = s.hills(), panel()
    row = api.scatter_along(terrain, prop, path([(-8, 0, 0), (8, 0, 0)]), join="RACKED")
    api.edit_instances(row, [id_near(row, prop, 1, 0)], positions=[(1, 4, 0)])
    assert api.paint(row, [(3, -5, 0)], radius=1.5, amount=3) > 0
    ends = points_of(row, prop, *ENDS)
    assert (ends[:, 1] - ends[:, 0])[:, :2] == approx(np.tile((2, 0), (len(ends), 1)), abs=1e-4)
    assert heights(terrain, ends) == approx(0, abs=0.03)


@pytest.mark.parametrize("join", JOINS)
def test_a_click_picks_a_panel_by_its_high_end(join):
    row = api.scatter_along(s.ramp(25), prop := panel(), path([(-8, 0, 0), (8, 0, 0)]), join=join, follow=True)
    for matrix in s.instances(row):
        x, _, z = s.through(matrix, np.array([(0.9, 0, 0.95)]))[0]
        picked = instance_under(bpy.context.visible_objects, np.array([x, -20, z]), np.array([0.0, 1, 0]))
        assert picked.id == id_near(row, prop, *matrix[:2, 3])


def test_grass_that_avoids_a_fence_grows_up_to_it():
    terrain = s.ramp()
    row = api.scatter_along(terrain, panel(), path([(-10, 0, 0), (10, 0, 0)]), join="RACKED")
    grass = api.scatter(terrain, s.box("Blade", (0.02, 0.02, 0.3), at=(50, 0, 0)), count=5000, avoid=row)
    gaps = np.abs(s.spots(grass)[:, 1])
    assert gaps.min() > 0.03 and (gaps < 0.25).sum() > 30


def test_join_turns_on_and_off_and_scale_lays_the_row_again():
    row = api.scatter_along(s.hills(), prop := panel(), path([(-8, 0, 0), (8, 0, 0)]), count=3, follow=True)
    api.edit_scatter(row, join="RACKED", posts=[post()])
    assert len(s.instances(row)) == 17
    api.edit_scatter(row, scale=(2, 2))
    assert len(ends := points_of(row, prop, *ENDS)) == 4 and len(open_ends(ends)) == 2
    api.edit_scatter(row, join="NONE", count=5)
    assert s.spots(row)[:, 0] == approx([-8, -4, 0, 4, 8], abs=1e-3)


def test_a_panel_that_is_modelled_longer_is_laid_again(addon):
    row = api.scatter_along(s.ramp(), prop := panel(), path([(-8, 0, 0), (8, 0, 0)]), join="RACKED")
    for vertex in prop.data.vertices:
        vertex.co.x = -1 if vertex.co.x < 0 else 3
    prop.data.update()
    layouts.let_it_refresh()
    assert len(ends := points_of(row, prop, (-1, 0, 0), (3, 0, 0))) == 4 and len(open_ends(ends)) == 2


def test_turn_and_forward_axis_choose_the_side_that_runs_along():
    prop, line = panel(thickness=1), path([(-8, 0, 0), (8, 0, 0)])
    flipped = api.scatter_along(s.ramp(), prop, line, join="RACKED", turn=math.pi)
    assert s.instances(flipped)[:, :3, 0] == approx(np.tile((-1, 0, 0), (8, 1)), abs=1e-5)
    across = api.scatter_along(s.ramp(), prop, line, join="RACKED", forward_axis="Y")
    assert s.instances(across)[:, :3, 1] == approx(np.tile((1, 0, 0), (16, 1)), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"count": 4}, "no count"),
        ({"contact": "SETTLE"}, "cannot settle"),
        ({"forward_axis": "Z"}, "up axis"),
        ({"join": "WELDED"}, "RACKED"),
        ({"posts": "Panel"}, "both a panel and a post"),
        ({"posts": "Post", "join": "NONE"}, "need a join"),
        ({"spacing": 1e-6}, "limit"),
    ],
)
def test_what_cannot_be_joined_is_refused(options, cause):
    terrain, prop, line, _ = s.ramp(), panel(), path(BEND), post()
    options = {name: bpy.data.objects[value] if name == "posts" else value for name, value in options.items()}
    before = s.data_blocks()
    with pytest.raises(ValueError, match=cause):
        api.scatter_along(terrain, prop, line, **{"join": "RACKED", **options})
    assert s.data_blocks() == before


def test_what_a_fence_goes_without_is_said():
    with pytest.warns(api.QuatAlignWarning, match="spin would open the joints"):
        row = api.scatter_along(s.ramp(), prop := panel(), path(BEND), join="RACKED", spin=1)
    assert len(open_ends(points_of(row, prop, *ENDS))) == 2
    with pytest.warns(api.QuatAlignWarning, match="only turn by 180"):
        api.edit_scatter(row, turn=0.3)
    assert len(open_ends(points_of(row, prop, *ENDS))) == 2
    with pytest.warns(api.QuatAlignWarning, match="no ground at 2 places"):
        api.scatter_along(s.ramp(), prop, path([(0, 0, 0), (14, 0, 0)]), join="RACKED")


@pytest.mark.parametrize("removed", [0, 1, 2])
def test_removing_a_prop_from_the_file_leaves_the_others_as_they_were(removed):
    props = [panel("Short", 1), panel("Long", 3), post()]
    row = api.scatter_along(s.hills(), props[:2], path(BEND), join="RACKED", posts=props[2])
    gone = props.pop(removed)
    before = [s.instances(row, prop) for prop in props]
    bpy.data.objects.remove(gone)
    assert all(s.instances(row, prop) == approx(then) for prop, then in zip(props, before, strict=True))
    assert len(api.instances(row)) == sum(map(len, before))


@pytest.mark.needs_data
@pytest.mark.parametrize("kit", ["fence.glb", "wall/wall.glb"])
def test_a_real_kit_covers_its_path_once(kit):
    bpy.ops.import_scene.gltf(filepath=str(DATA / "kits" / kit))
    parts = list(bpy.context.selected_objects)
    (mesh,) = [obj for obj in parts if obj.type == "MESH"]
    row = api.scatter_along(s.ramp(20), parts, path([(-8, 0, 0), (8, 0, 0)]), join="RACKED")
    along = points_of(row, mesh, *(vertex.co for vertex in mesh.data.vertices))[..., 0]
    assert np.sort(along.min(axis=1)) == approx(np.r_[-8, np.sort(along.max(axis=1))[:-1]], abs=1e-3)


@pytest.mark.parametrize("join", ["RACKED", "STEPPED", "TILTED"])
def test_legs_that_stand_in_from_a_panels_ends_reach_into_a_dip(join):
    terrain = s.landscape(lambda x, y: -0.15 * np.abs(np.sin(x * np.pi / 2)), step=0.25)
    legs = [((x - 0.05, -0.03, 0), (x + 0.05, 0.03, 0.5)) for x in (-0.7, 0.7)]
    prop = s.boxes("Panel", ((-1, -0.03, 0.4), (1, 0.03, 1)), *legs)
    row = api.scatter_along(terrain, prop, path([(-8, 0, 0), (8, 0, 0)]), join=join)
    gaps = heights(terrain, points_of(row, prop, (-0.75, 0, 0), (0.75, 0, 0)))
    assert gaps.min() > -0.02 and gaps.max() < 1e-3
