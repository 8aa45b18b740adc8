"""Rows along a path, against places worked out by hand."""

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from model_files import load, save
from quat_align_addon import api
from quat_align_addon.cli import main
from quat_align_addon.scene.scatter.freshness import Staleness, objects_read_by, staleness
from quat_align_addon.scene.scatter.store.record import read_record

LINE, SQUARE = [(-4, 0, 0), (4, 0, 0)], [(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)]


def curve(*splines, kind="POLY", closed=False, **properties):
    data = bpy.data.curves.new("Path", "CURVE")
    data.dimensions = "3D"
    for points in splines:
        spline = data.splines.new(kind)
        spline.points.add(len(points) - 1)
        for point, place in zip(spline.points, points, strict=True):
            point.co = (*place, 1)
        spline.use_cyclic_u, spline.use_endpoint_u = closed, True
    return s.link("Path", data, **properties)


def row_on(path, terrain=None, **options):
    return api.scatter_along(terrain or s.ramp(), s.box("Post", (0.1, 0.1, 1)), path, contact="ORIGIN", **options)


def fronts(row):
    return -s.instances(row)[:, :3, 1]


def test_the_step_is_measured_from_above_and_props_land_on_the_ground():
    terrain = s.landscape(lambda x, y: x / 2)
    row = row_on(curve([(-4, 1, 9), (4, 1, 0)]), terrain, spacing=3, side=0.5, blend=0)
    assert s.spots(row) == approx(np.array([(-4, 0.5, -2), (-1, 0.5, -0.5), (2, 0.5, 1)]), abs=1e-4)
    assert fronts(row) == approx(np.tile((1, 0, 0), (3, 1)), abs=1e-5)


@pytest.mark.parametrize("body", ["none", "bevel", "flat", "fill", "hidden"])
@pytest.mark.parametrize("kind", ["bezier", "nurbs"])
def test_a_circle_has_even_steps_round_its_seam(kind, body):
    getattr(bpy.ops.curve, f"primitive_{kind}_circle_add")(radius=5)
    path = bpy.context.object
    if body in {"bevel", "hidden"}:
        path.data.bevel_depth, path.hide_viewport = 0.5, body == "hidden"
    elif body != "none":
        path.data.dimensions = "2D"
        path.data.fill_mode = "BOTH" if body == "fill" else "NONE"
    row = row_on(path, spacing=2)
    spots = s.spots(row)
    steps = np.linalg.norm(np.roll(spots, -1, axis=0) - spots, axis=1)
    assert steps == approx(steps.mean(), rel=0.01) and steps.mean() == approx(2, rel=0.05)
    chords = np.roll(spots, -1, axis=0) - np.roll(spots, 1, axis=0)
    assert max(map(s.degrees_between, fronts(row), chords)) < (1 if kind == "bezier" else 5)
    if kind == "bezier":
        assert spots[0] == approx((-5, 0, 0), abs=1e-4)
    assert staleness(row) is None and len(bpy.data.curves) == 1


def test_a_transformed_square_of_edges():
    mesh = bpy.data.meshes.new("Path")
    mesh.from_pydata(SQUARE, [(2, 1), (3, 0), (0, 1), (2, 3)], [])
    row = row_on(s.link("Path", mesh, at=(1, 0, 3), scale=(0.5, 0.5, 1), rotation_euler=(0, 0, np.pi / 2)), spacing=2.1)
    assert s.spots(row)[:, :2] == approx(np.array([(1, 0), (1, 2), (-1, 2), (-1, 0)]), abs=1e-4)
    assert fronts(row)[:, :2] == approx(np.array([(0, 1), (-1, 0), (0, -1), (1, 0)]), abs=1e-4)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 101])
def test_count_is_exact_over_all_splines(count, closed):
    small = [(-5, -5, 0), (-5.1, -5, 0), (-5, -5.1, 0)]
    row = row_on(curve(SQUARE, np.add(SQUARE, (-8, 2, 0)), small, closed=closed), count=count)
    assert len(s.spot_set(row)) == len(set(api.instances(row).ids)) == count


def test_splines_that_meet_share_a_post():
    assert len(s.spots(row_on(curve(LINE, [(4, 0, 0), (4, 4, 0)]), spacing=2))) == 7


def test_the_ground_nearest_the_path_is_used_and_gaps_are_reported():
    decks = [s.ramp(), s.ramp(name="Bridge", half=1, at=(0, 0, 5))]
    with pytest.warns(api.QuatAlignWarning, match="no ground at 1 place"):
        row = row_on(curve([(0, 0, 4), (12, 0, 4)]), decks, spacing=4)
    assert s.spots(row)[:, 2] == approx([5, 0, 0], abs=1e-5)


def test_obstacles_only_thin_and_jitter_is_bounded():
    row = row_on(curve(LINE), count=9)
    ids = api.instances(row).ids
    api.edit_scatter(row, avoid=s.box())
    assert s.spots(row)[:, 0] == approx([-4, -3, -2, -1, 1, 2, 3, 4])
    assert list(api.instances(row).ids) == list(np.delete(ids, 4))
    api.edit_scatter(row, avoid=(), count=None, spacing=0.01)
    even = s.spots(row)
    api.edit_scatter(row, jitter=0.3)
    shifts = np.linalg.norm(s.spots(row) - even, axis=1)
    assert len(shifts) == 801 and shifts.max() <= 0.3001 and shifts.mean() == approx(0.2, abs=0.01)


@pytest.mark.parametrize("follow", [False, True])
def test_it_is_a_scatter_like_any_other(follow, tmp_path):
    path = curve(LINE)
    row = row_on(path, count=3, follow=follow)
    api.edit_scatter(row, count=5)
    assert s.spots(row)[:, 0] == approx([-4, -2, 0, 2, 4], abs=1e-5)
    api.edit_scatter(row, spacing=3)
    api.edit_scatter(row, **api.scatter_options(row))
    assert [api.scatter_options(row)[name] for name in ("count", "spacing", "path")] == [None, 3, path]
    painted = api.paint(row, (7, 7, 0))
    path.rotation_euler.z = np.pi / 2
    assert staleness(row) == Staleness.FILTERS and path in objects_read_by(read_record(row))
    api.refresh(row)
    assert staleness(row) is None and s.spots(row)[:3, 1] == approx([-4, -1, 2], abs=1e-5)
    assert fronts(row)[0] == approx((0, 1, 0), abs=1e-5)
    bpy.data.objects.remove(path)
    api.edit_scatter(row, blend=0.5)
    with pytest.raises(ValueError, match="path of this row was deleted"):
        api.refresh(row)
    api.edit_scatter(row, path=curve(LINE), count=2)
    api.export(tmp_path / "row.glb", row)
    assert len(api.make_real(row)) == 2 + painted > 2


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda: curve(LINE), {"count": 2, "spacing": 1}, "not both"),
        (lambda: curve(LINE), {"spacing": 0}, "above zero"),
        (lambda: curve(LINE), {"spacing": 1e-12}, "limit"),
        (lambda: curve(LINE), {"density": 1}, "no density"),
        (lambda: curve(LINE), {"jitter": -1}, "jitter"),
        (lambda: curve(LINE), {"sied": 1}, "side"),
        (lambda: curve(LINE), {"height": (5, 6)}, "nothing of the row"),
        (lambda: curve(LINE, at=(99, 0, 0)), {}, "nowhere"),
        (lambda: curve([(0, 0, 0), (0, 0, 1)]), {}, "no length"),
        (curve, {}, "no length"),
        (s.box, {}, "has faces"),
        (lambda: s.link("Empty"), {}, "must be a curve"),
        (lambda: None, {}, "path must be an object"),
    ],
)
def test_bad_input_changes_nothing(make, options, cause):
    terrain, prop, path = s.ramp(), s.box(), make()
    before = s.data_blocks()
    with pytest.raises(ValueError, match=cause):
        api.scatter_along(terrain, prop, path, **options)
    assert s.data_blocks() == before


def test_the_operator_and_the_sidebar(addon):
    terrain = s.ramp()
    s.select(s.box(), curve(LINE), terrain, active=terrain)
    assert bpy.ops.quat_align.scatter_along(spacing=4) == {"FINISHED"}
    row = bpy.context.object
    row.quat_align.side = -2
    assert s.spots(row)[:, :2] == approx(np.array([(-4, 2), (0, 2), (4, 2)]), abs=1e-5)
    assert fronts(row)[:, 0] == approx(1)


def test_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    s.ramp(), s.box(), curve(LINE)
    save("in.blend")
    line = "scatter in.blend --surface Ramp --props Box --along Path --spacing 4 --side -1 -o out.blend"
    assert main(line.split()) == 0
    load("out.blend")
    row = bpy.data.objects["Scatter"]
    assert s.spots(row)[:, :2] == approx(np.array([(-4, 1), (0, 1), (4, 1)]), abs=1e-5)
    assert fronts(row)[:, 0] == approx(1) and staleness(row) is None


def test_a_bevelled_path_keeps_its_parent_shape_keys_and_mirror():
    path = curve([(1, 0, 0), (3, 0, 0)], parent=s.link("Parent", at=(0, 2, 0)))
    path.data.bevel_depth = 0.3
    path.shape_key_add()
    key = path.shape_key_add()
    key.data[1].co.x, key.value = 5, 1
    path.modifiers.new("Mirror", "MIRROR")
    path.modifiers.new("Solidify", "SOLIDIFY")
    row = row_on(path, spacing=4)
    assert s.spots(row)[:, :2] == approx(np.array([(1, 2), (5, 2), (-1, 2), (-5, 2)]), abs=1e-5)
    assert len(bpy.data.shape_keys) == len(bpy.data.curves) == 1


@pytest.mark.parametrize("side", [2, -2])
def test_a_turn_faces_lamps_to_the_road(side):
    row = row_on(curve(LINE), count=3, side=side, turn=np.copysign(np.pi / 2, side))
    assert fronts(row) == approx(np.tile((0, np.sign(side), 0), (3, 1)), abs=1e-5)
    api.edit_scatter(row, turn=0)
    assert fronts(row) == approx(np.tile((1, 0, 0), (3, 1)), abs=1e-5)


def test_the_forward_axis_runs_along_the_path_however_the_prop_is_turned():
    bench = s.box("Bench", (2, 0.5, 0.5), rotation_euler=(0, 0, 0.7))
    row = api.scatter_along(s.ramp(), bench, curve([(0, -4, 0), (0, 4, 0)]), count=3, forward_axis="-X")
    assert s.instances(row)[:, :3, 0] == approx(np.tile((0, -1, 0), (3, 1)), abs=1e-5)


def test_a_painted_prop_faces_along_the_nearest_part_of_the_path():
    row = row_on(curve(SQUARE[:3]), count=1)
    assert api.paint(row, [(6, 2, 0)], radius=1, amount=4) == 4
    api.refresh(row)
    assert fronts(row)[s.spots(row)[:, 0] > 4.5] == approx(np.tile((0, 1, 0), (4, 1)), abs=1e-5)


def test_refresh_sees_a_change_that_sends_no_update(addon):
    path = curve(LINE)
    path.data.bevel_depth = 0.2
    hook = path.modifiers.new("Hook", "HOOK")
    hook.vertex_indices_set([0])
    hook.object = s.link("Handle")
    hook.object.location.y = 2
    row = row_on(path, count=2)
    assert s.spots(row)[:, 1] == approx([2, 0], abs=1e-4)
    api.edit_scatter(row, seed=1)
    hook.vertex_indices_set([1])
    api.refresh(row)
    assert s.spots(row)[:, 1] == approx([0, 2], abs=1e-4)
