"""Work follows what a scatter is made from, and not the rest of the scene. What spares that work never goes stale."""

import bpy
import numpy as np
import pytest

import scenes as s
from layouts import let_it_refresh
from quat_align_addon import api
from quat_align_addon.scene.reading.paths import read_path
from quat_align_addon.ui.scatter.scene_index import listed_scatters
from quat_align_addon.ui.watch import upkeep

POINTS = [(-8, 0, 0), (-4, 3, 1), (0, -2, 0), (3, 4, 2), (8, 0, 0)]


def curve(kind="POLY", **settings):
    data = bpy.data.curves.new("Road", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new(kind)
    points = spline.bezier_points if kind == "BEZIER" else spline.points
    points.add(len(POINTS) - 1)
    for point, place, handle in zip(points, POINTS, ("AUTO", "VECTOR", "VECTOR", "AUTO", "AUTO"), strict=True):
        point.co = place if kind == "BEZIER" else (*place, 1 + place[2])
        if kind == "BEZIER":
            point.handle_left_type = point.handle_right_type = handle
    for name, value in settings.items():
        setattr(spline, name, value)
    return s.link("Road", data, at=(0, 1, 0))


def objects_seen_during(work):
    """The names of all that were in the scene at any update."""
    seen = set()

    def note(scene, _):
        seen.update(scene.objects.keys())

    bpy.app.handlers.depsgraph_update_post.append(note)
    try:
        work()
        let_it_refresh()
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(note)
    return seen


@pytest.mark.parametrize("dimensions", ["2D", "3D"])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("POLY", {"use_cyclic_u": True}),
        ("BEZIER", {"resolution_u": 5}),
        ("BEZIER", {"use_cyclic_u": True}),
        ("NURBS", {"order_u": 3, "use_endpoint_u": True}),
        ("NURBS", {"order_u": 3, "use_bezier_u": True}),
        ("NURBS", {"order_u": 5, "use_cyclic_u": True}),
    ],
)
def test_a_bevelled_curve_has_the_line_that_it_had_bare(kind, settings, dimensions):
    road = curve(kind, **settings)
    road.data.dimensions = dimensions
    road.data.fill_mode = "NONE" if dimensions == "2D" else "FULL"
    ((bare, _),) = read_path(road)
    road.data.bevel_depth = road.data.offset = 0.3
    ((found, _),) = read_path(road)
    assert np.array_equal(found, bare)


@pytest.mark.parametrize("hide", [lambda obj: obj.hide_set(True), lambda obj: setattr(obj, "hide_viewport", True)])
def test_an_edit_links_nothing_and_sees_a_hidden_prop_change(addon, hide):
    road, prop = curve(), s.box()
    road.data.bevel_depth = 0.3
    row = api.scatter_along(s.ramp(), prop, road, count=5)
    hide(prop)
    let_it_refresh()
    for vertex in prop.data.vertices:
        vertex.co.z -= 3
    prop.data.update()
    assert objects_seen_during(lambda: api.edit_scatter(row, side=1)) == set(bpy.context.scene.objects.keys())
    assert s.instance_vertices(row, prop)[..., 2].min() == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("is_disabled", [False, True])
def test_a_large_vertex_group_is_copied_again_only_once_it_changes(addon, is_disabled):
    terrain = s.landscape(lambda x, y: 0 * x, step=0.125)
    group = terrain.vertex_groups.new(name="Mask")
    left = [vertex.index for vertex in terrain.data.vertices if vertex.co.x < 0]
    group.add(left, 1, "REPLACE")
    scatter = api.scatter(terrain, s.box(), count=30, mask="Mask", contact="ORIGIN")
    assert objects_seen_during(lambda: api.edit_scatter(scatter, count=40)) == set(bpy.context.scene.objects.keys())
    assert s.spots(scatter)[:, 0].max() < 0
    terrain.hide_viewport = is_disabled
    bpy.context.view_layer.update()
    group.add(range(len(terrain.data.vertices)), 1, "REPLACE")
    group.remove(left)
    bpy.context.view_layer.update()
    terrain.hide_viewport = False
    api.edit_scatter(scatter, seed=3)
    assert s.spots(scatter)[:, 0].min() > -0.2


def test_only_its_own_objects_have_a_scatter_checked(addon, monkeypatch):
    house = s.box("House")
    scatter = api.scatter(s.ramp(), s.box(at=(30, 0, 0)), count=20, avoid=house)
    let_it_refresh()
    checked, staleness = [], upkeep.staleness
    monkeypatch.setattr(upkeep, "staleness", lambda obj, *more: checked.append(obj) or staleness(obj, *more))
    other = s.box("Other")
    let_it_refresh()
    bpy.data.objects.remove(other)
    let_it_refresh()
    assert not checked
    house.users_collection[0].objects.unlink(house)
    let_it_refresh()
    assert scatter in checked


@pytest.mark.parametrize("updates", [True, False])
def test_the_list_follows_copies_and_removals(addon, updates):
    def listed():
        if updates:
            bpy.context.view_layer.update()
            assert len(bpy.context.window_manager.quat_align_rows) == len(listed_scatters())
        return listed_scatters()

    first = api.scatter(s.ramp(), s.box(), count=5)
    let_it_refresh()
    home = first.users_collection[0]
    home.objects.link(second := first.copy())
    assert listed() == [first, second]
    bpy.context.scene.quat_align.scatter_row = 1
    assert bpy.context.active_object == second
    home.objects.unlink(first)
    assert listed() == [second]
    bpy.data.objects.remove(second)
    assert listed() == []


def test_a_deformed_path_is_read_again_only_once_it_changes(addon):
    road, handle = curve(), s.link("Handle")
    road.data.bevel_depth = 0.3
    hook = road.modifiers.new("Hook", "HOOK")
    hook.object = handle
    hook.vertex_indices_set(range(len(POINTS)))
    ((before, _),) = read_path(road)
    assert objects_seen_during(lambda: read_path(road)) <= {"Road", "Handle"}
    handle.location.y = 2
    road.location.x = 1
    assert read_path(road)[0][0][:, 1] == pytest.approx(before[:, 1] + 2, abs=1e-5)
    handle.location.y = 3
    assert read_path(road)[0][0][:, 1] == pytest.approx(before[:, 1] + 3, abs=1e-5)


def test_an_edit_of_a_biome_links_nothing(addon):
    layer = api.apply_biome("Forest", s.ramp(half=25))[0]
    let_it_refresh()
    assert objects_seen_during(lambda: api.edit_scatter(layer, seed=9)) == set(bpy.context.scene.objects.keys())


def test_the_list_follows_a_collection_out_of_the_scene_and_back(addon):
    scatter = api.scatter(s.ramp(), s.box(), count=5)
    layer, children = s.collection_of("Layer", scatter), bpy.context.scene.collection.children
    for change, expected in ((children.unlink, []), (children.link, [scatter])):
        bpy.context.view_layer.update()
        change(layer)
        bpy.context.view_layer.update()
        assert listed_scatters() == expected
