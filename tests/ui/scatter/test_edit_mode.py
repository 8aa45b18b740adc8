import bpy

# isort: split
import bmesh
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter.store.layouts import edit_count
from quat_align_addon.ui.scatter.editing import notice_for
from quat_align_addon.ui.watch.findings import why_out_of_date
from quat_align_addon.ui.watch.upkeep import look_at_changes


def enter(obj):
    s.select(obj)
    bpy.ops.object.mode_set(mode="EDIT")


def leave():
    bpy.ops.object.mode_set(mode="OBJECT")


def line(name="Path"):
    path = s.link(name, bpy.data.meshes.new(name))
    path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    return path


def places(scatter):
    found = api.instances(scatter)
    assert len(set(found.ids.tolist())) == len(found)
    return {int(key): tuple(matrix[:3, 3].round(3)) for key, matrix in zip(found.ids, found.matrices, strict=True)}


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("edited", ["Terrain", "Twin", "Prop", "Path", "House", "Shed", "Trees"])
def test_scatters_work_while_what_they_are_made_from_is_in_edit_mode(addon, edited, follow, tmp_path):
    terrain, prop = s.hills(step=1), s.box("Prop", (0.2, 0.2, 0.5), at=(30, 0, 0))
    terrain.vertex_groups.new(name="Meadow").add(range(len(terrain.data.vertices)), 1, "REPLACE")
    s.link("Twin", terrain.data, at=(0, 50, 0))
    sheds = s.instance_of(s.collection_of("Sheds", s.box("Shed", (3, 3, 3), at=(-5, 55, 0))), at=(0, -50, 0))
    trees = api.scatter(terrain, prop, count=5, seed=9, follow=follow, name="Trees")
    avoid = [s.box("House", (4, 4, 2), at=(5, 5, 0)), trees, sheds]
    grass = api.scatter(terrain, prop, count=200, mask="Meadow", avoid=avoid, follow=follow)
    row = api.scatter_along(terrain, prop, line(), count=5, follow=follow)
    before = places(grass), places(row)
    enter(bpy.data.objects[edited])
    look_at_changes()
    assert not any(why_out_of_date(each) or notice_for(each) for each in (grass, row, trees))
    api.refresh(grass), api.refresh(row), api.reseat(grass)
    assert (places(grass), places(row)) == before
    assert api.paint(grass, (0, -5, 0), amount=3) == 3
    with pytest.raises(ValueError, match="needs Object Mode"):
        api.export(tmp_path / "all.glb")
    assert len(api.make_real(row)) == 5
    leave()
    look_at_changes()
    assert len(places(grass)) == 203 and not why_out_of_date(grass)


def test_a_scatter_catches_up_with_its_obstacle_on_leaving_edit_mode(addon):
    house = s.box("House", (4, 4, 2))
    scatter = api.scatter(s.ramp(), s.box(size=(0.1, 0.1, 0.3), at=(40, 0, 0)), count=500, avoid=house)
    enter(scatter)
    house.location.x = 5
    bpy.context.view_layer.update()
    look_at_changes()
    with pytest.raises(ValueError, match="must be in Object Mode"):
        api.refresh(scatter)
    leave()
    look_at_changes()
    assert abs(s.spots(scatter) - (5, 0, 0)).max(axis=1).min() > 2 and not edit_count(scatter)


def test_a_row_goes_by_a_bevelled_curve_as_it_is_in_edit_mode():
    bpy.ops.curve.primitive_nurbs_path_add()
    path = bpy.context.active_object
    path.data.bevel_depth = 0.2
    row = api.scatter_along(s.ramp(), s.box(at=(30, 0, 0)), path, count=3)
    enter(path)
    for point in path.data.splines[0].points:
        point.co.y += 4
    api.refresh(row)
    assert s.spots(row)[:, 1] == approx([4] * 3, abs=1e-3)


@pytest.fixture(params=["plain", "following", "row", "following row"])
def scatter(addon, request):
    terrain, prop, follow = s.ramp(45, half=40), s.box(at=(90, 0, 0)), "following" in request.param
    if "row" in request.param:
        return api.scatter_along(terrain, prop, line(), count=12, follow=follow, contact="ORIGIN")
    return api.scatter(terrain, prop, count=12, follow=follow, contact="ORIGIN")


def points_of(scatter):
    enter(scatter)
    mesh = bmesh.from_edit_mesh(scatter.data)
    return mesh, {vertex[mesh.verts.layers.int["id"]]: vertex for vertex in mesh.verts}


def listed_blocks():
    """Without the hidden one in which a row's first hand edit stores the terrain's shape."""
    return [[name for name in names if not name.startswith(".Quat Align Rest")] for names in s.data_blocks()]


def test_moved_deleted_and_extruded_points_become_hand_edits(scatter):
    before, blocks = places(scatter), listed_blocks()
    moved, deleted, copied = sorted(before, key=lambda key: abs(before[key][0]))[:3]
    mesh, points = points_of(scatter)
    points[moved].co.x += 1
    mesh.verts.remove(points[deleted])
    bmesh.ops.extrude_vert_indiv(mesh, verts=[points[copied]])["verts"][0].co.x -= 2
    leave()
    after = places(scatter)
    (added,) = set(after) - set(before)
    assert deleted not in after and edit_count(scatter) == 3 and listed_blocks() == blocks and not scatter.data.edges
    assert after[moved] == approx(np.add(before[moved], (1, 0, 1)), abs=0.01)
    assert after[added] == approx(np.add(before[copied], (-2, 0, -2)), abs=0.01)
    assert all(after[key] == before[key] for key in set(before) - {moved, deleted})
    api.refresh(scatter)
    assert [places(scatter).get(key) for key in (moved, added, deleted)] == [after[moved], after[added], None]
    api.reset_instances(scatter)
    api.refresh(scatter)
    assert places(scatter) == before


def test_all_points_can_be_deleted_and_reset(scatter):
    before = places(scatter)
    enter(scatter)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.delete()
    leave()
    assert not len(s.spots(scatter)) and edit_count(scatter) == 12
    api.refresh(scatter)
    assert not len(s.spots(scatter))
    api.reset_instances(scatter)
    assert places(scatter) == before


def test_a_point_moved_off_the_terrain_goes_back_and_the_sidebar_says_so(scatter):
    before = places(scatter)
    _mesh, points = points_of(scatter)
    next(iter(points.values())).co.y += 500
    leave()
    assert places(scatter) == before and not edit_count(scatter) and "no ground" in notice_for(scatter)


def test_without_the_interface_a_following_scatter_adopts_its_points_at_the_next_edit():
    scatter = api.scatter(s.ramp(), s.box(at=(90, 0, 0)), count=12, follow=True)
    before = places(scatter)
    mesh, points = points_of(scatter)
    mesh.verts.remove(points[min(before)])
    leave()
    api.refresh(scatter)
    assert set(before) - set(places(scatter)) == {min(before)}
