"""Duplicate, Delete and Append, on a scatter that follows its terrain or is culled."""

import bpy
import pytest
from pytest import approx

import scenes as s
from layouts import let_it_refresh
from quat_align_addon import api
from quat_align_addon.ui.scatter.move_notice import notice_lines


def following(**options):
    return api.scatter(s.ramp(), s.box(at=(30, 0, 0)), count=40, **{"follow": True, **options})


@pytest.mark.parametrize("follow", [True, False])
def test_a_moved_duplicate_either_moves_or_says_why_not(follow):
    s.select(scatter := following(follow=follow))
    bpy.ops.object.duplicate()
    assert not notice_lines(bpy.context)
    (copy := bpy.context.object).location.x = 5
    assert s.spots(copy)[:, 0] == approx(s.spots(scatter)[:, 0] + (0 if follow else 5), abs=1e-4)
    assert ("follows its terrain" in "".join(notice_lines(bpy.context))) == follow


def test_a_moved_row_says_to_move_its_path():
    path = s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    s.select(row := api.scatter_along(s.ramp(), s.box(at=(30, 0, 0)), path, follow=True))
    row.location.y = 3
    assert "move the path" in "".join(notice_lines(bpy.context))


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        lambda obj: api.edit_scatter(obj, seed=3),
        lambda obj: api.edit_scatter(obj, offset=1),
        lambda obj: api.edit_scatter(obj, follow=False, count=9),
        lambda obj: api.paint(obj, (0, 0, 0), radius=6, erase=True),
        lambda obj: api.edit_instances(obj, [obj.data.attributes["id"].data[0].value], scales=[3]),
    ],
)
def test_editing_a_duplicate_leaves_the_original(edit, linked):
    s.select(scatter := following())
    before, options = s.instances(scatter), api.scatter_options(scatter)
    bpy.ops.object.duplicate(linked=linked)
    edit(copy := bpy.context.object)
    assert s.instances(copy).tolist() != before.tolist()
    assert s.instances(scatter) == approx(before) and api.scatter_options(scatter) == options


def test_a_deleted_camera_stops_culling(addon):
    scatter = following(camera=(camera := s.link("Camera", bpy.data.cameras.new("Camera"), (0, 0, 5))))
    let_it_refresh()
    assert len(s.spots(scatter)) < 20
    s.select(camera)
    bpy.ops.object.delete()
    let_it_refresh()
    assert len(s.spots(scatter)) == 40 and api.scatter_options(scatter)["camera"] is None


@pytest.mark.parametrize("then", [lambda _: let_it_refresh(), api.reseat])
def test_an_appended_scatter_leaves_no_follower_in_the_scene(addon, then, tmp_path):
    before = s.spots(following())
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "forest.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=f"{path}/Object/", filename="Scatter")
    then(bpy.data.objects["Scatter"])
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    assert sorted(bpy.context.scene.objects.keys()) == ["Box", "Ramp", "Scatter"] and len(bpy.data.objects) == 4
    bpy.data.objects["Ramp"].location.z = 2
    assert s.spots(bpy.data.objects["Scatter"])[:, 2] == approx(before[:, 2] + 2, abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"clumping": 0.7, "edge_scale": 0.4, "slope": (0, 1)}])
@pytest.mark.parametrize("linked", [False, True])
def test_scatters_that_are_copied_with_their_terrain_go_with_the_copy(addon, options, linked):
    trees = following(name="Trees", **options)
    terrain, prop = bpy.data.objects["Ramp"], bpy.data.objects["Box"]
    grass = api.scatter(terrain, prop, count=60, seed=1, follow=True, avoid=trees, name="Grass", **options)
    api.edit_instances(trees, api.instances(trees).ids[:1], positions=[(1, 2, 0)])
    let_it_refresh()
    before = {obj.name: s.instances(obj) for obj in (trees, grass)}
    s.select(trees, grass, active=terrain)
    bpy.ops.object.duplicate(linked=linked)
    for obj in bpy.context.selected_objects:
        obj.location.y += 25
    let_it_refresh()
    for name, poses in before.items():
        assert s.instances(bpy.data.objects[name]) == approx(poses, abs=1e-4)
        poses[:, 1, 3] += 25
        assert s.instances(bpy.data.objects[f"{name}.001"]) == approx(poses, abs=2e-3)
