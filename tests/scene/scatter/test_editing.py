import math
from pathlib import Path

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.cache import clear_caches
from quat_align_addon.scene.compat import input_property

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1.blend"


@pytest.fixture
def scatter():
    return api.scatter(s.hills(), s.box("Prop", (0.2, 0.2, 1)), count=100, scale=(1, 2))


def sculpt(height_at):
    mesh = bpy.data.objects["Terrain"].data
    for vertex in mesh.vertices:
        vertex.co.z = height_at(*vertex.co.xy)
    mesh.update()


def plan(scatter):
    return set(map(tuple, s.spots(scatter)[:, :2].round(4)))


def headings(matrices):
    """The turn about Z that is left once each instance is swung upright."""
    return np.array([s.Matrix(matrix).to_quaternion().to_swing_twist("Z")[1] for matrix in matrices])


@pytest.mark.parametrize(
    "options",
    [
        {"count": 250},
        {"count": 30},
        {"seed": 5},
        {"spacing": 1},
        {"blend": 0.3, "offset": 1, "max_tilt": 0.2},
        {"lean": 0.3, "scale": (2, 3), "normal": "FACE"},
        {"slope": (0, 0.4), "height": (0, math.inf)},
        {"density": 0.5},
    ],
)
def test_an_edit_gives_what_a_new_scatter_would(scatter, options):
    api.edit_scatter(scatter, **options)
    amount = {} if "density" in options else {"count": 100}
    fresh = api.scatter(*map(bpy.data.objects.get, ("Terrain", "Prop")), **{**amount, "scale": (1, 2), **options})
    edited, expected = (each[np.argsort(each[:, 0, 3])] for each in map(s.instances, (scatter, fresh)))
    assert edited == approx(expected, abs=1e-4)


def test_blend_can_be_keyframed_and_the_keys_outlive_an_edit():
    scatter = api.scatter(s.ramp(40), s.box(), count=3)
    for frame, blend in ((1, 0), (11, 1)):
        api.edit_scatter(scatter, blend=blend)
        holder, path = input_property(scatter.modifiers[0], "Blend")
        holder.keyframe_insert(path, frame=frame)
    api.edit_scatter(scatter, count=5)
    bpy.context.scene.frame_set(6)
    assert s.degrees_between(s.instances(scatter)[:, :3, 2], (0, 0, 1)) == approx([20] * 5, abs=1e-3)


def test_reseat_follows_a_sculpt_and_keeps_the_rest(scatter):
    before = s.instances(scatter)
    sculpt(lambda x, y: 0.5 * x + 3)
    api.reseat(scatter)
    after = s.instances(scatter)
    assert (after[:, :2, 3] == before[:, :2, 3]).all() and after[:, 2, 3] == approx(0.5 * after[:, 0, 3] + 3, abs=1e-4)
    assert s.degrees_between(after[:, :3, 2], (-0.5, 0, 1)) == approx(0, abs=0.01)
    assert np.linalg.det(after) == approx(np.linalg.det(before), rel=1e-4)
    assert np.cos(headings(after) - headings(before)) == approx(1)


def test_after_a_reseat_other_edits_move_nothing_aside(scatter):
    sculpt(lambda x, y: x * x / 8)
    api.reseat(scatter)
    before = plan(scatter)
    api.edit_scatter(scatter, spin=1, scale=(1, 1))
    assert plan(scatter) == before
    api.edit_scatter(scatter, count=110)
    assert before < plan(scatter) and len(plan(scatter)) == 110


def test_reseat_reports_instances_that_lost_their_ground():
    slab = s.box("Slab", (20, 20, 1))
    scatter = api.scatter(slab, s.box(), count=100, slope=(0, 0.1))
    off = s.spots(scatter)[:, 0] < 0
    slab.location = (10, 0, 5)
    with pytest.warns(api.QuatAlignWarning, match=f"{off.sum()} of 100 instances lost their ground"):
        api.reseat(scatter)
    assert s.spots(scatter)[:, 2] == approx(np.where(off, 1, 6))


def test_a_scatter_that_moved_with_its_terrain_is_reseated_where_it_is(scatter):
    terrain = scatter.parent = bpy.data.objects["Terrain"]
    terrain.location = (5, 3, 2)
    before = s.instances(scatter)
    api.reseat(scatter)
    assert s.instances(scatter) == approx(before, abs=1e-3)


def test_a_duplicate_is_edited_on_its_own(scatter):
    before, twin = s.instances(scatter), scatter.copy()
    bpy.context.scene.collection.objects.link(twin)
    api.edit_scatter(twin, count=7, props=s.trunk())
    assert len(s.spots(twin, bpy.data.objects["Trunk"])) == 7
    assert s.instances(scatter, bpy.data.objects["Prop"]) == approx(before)


@pytest.mark.parametrize("way", ["open", "append", "load"])
def test_it_stays_editable_when_renamed_saved_and_brought_back(scatter, tmp_path, way):
    before, path = s.spot_set(scatter), str(tmp_path / "saved.blend")
    for obj in bpy.data.objects:
        obj.name += " renamed"
    scatter.modifiers[0].name = scatter.modifiers[0].node_group.name = "Mine"
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    if way == "open":
        bpy.ops.wm.open_mainfile(filepath=path)
    elif way == "append":
        bpy.ops.wm.append(directory=f"{path}/Object", filename="Scatter renamed")
    else:
        with bpy.data.libraries.load(path) as (_, wanted):
            wanted.objects = ["Scatter renamed"]
        bpy.context.scene.collection.objects.link(wanted.objects[0])
    scatter = bpy.data.objects["Scatter renamed"]
    api.edit_scatter(scatter, count=150)
    assert len(s.spots(scatter)) == 150 and len(scatter.modifiers) == 1
    assert {spot[:2] for spot in before} < plan(scatter)


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_deleted_terrain_is_named_as_the_cause(scatter, by_hand):
    s.select(bpy.data.objects["Terrain"])
    bpy.ops.object.delete() if by_hand else bpy.data.objects.remove(bpy.data.objects["Terrain"])
    for act in (api.reseat, lambda obj: api.edit_scatter(obj, count=5), lambda obj: api.paint(obj, (0, 0, 0))):
        with pytest.raises(ValueError, match='terrain of "Scatter" was deleted'):
            act(scatter)
    assert len(s.spots(scatter)) == 100
    api.edit_scatter(scatter, surface=s.ramp(at=(0, 0, 9)))
    assert s.spots(scatter)[:, 2] == approx([9] * 100)


def test_a_file_of_format_1_opens_whole():
    bpy.ops.wm.open_mainfile(filepath=str(FORMAT_1))
    scatter, converted = bpy.data.objects["Scatter"], bpy.data.objects["Dots Scatter"]
    before = s.instances(scatter)
    assert len(before) == bpy.context.scene["instances"]
    assert before[:, :3, 2] == approx(np.tile(s.ramp_normal(15) * 1.5, (len(before), 1)), abs=1e-4)
    api.edit_scatter(scatter, surface=bpy.data.objects["Ramp"])
    assert s.instances(scatter) == approx(before, abs=1e-4)
    api.edit_scatter(converted, blend=0.5, contact="ORIGIN")
    assert s.instances(converted)[:, :3, 2] == approx(np.tile(s.ramp_normal(15), (2, 1)), abs=1e-4)


def test_a_newer_format_is_not_edited(scatter):
    scatter["quat_align_scatter"]["format"] = 5
    for act in (api.reseat, lambda obj: api.edit_scatter(obj, blend=0)):
        with pytest.raises(ValueError, match="format 5, from a newer Quat Align"):
            act(scatter)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 10_000_001}, "10,000,001 instances is over the limit of 10,000,000"),
        ({"density": 1e6}, r"\d{3},\d{3},\d{3} instances is over the limit of 10,000,000"),
        ({"count": 5, "density": 1}, "count or density, not both"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"mask": "Moss"}, 'no vertex group or attribute named "Moss"'),
        ({"weights": (1, 2)}, "one value for each prop: 1, not 2"),
        ({"height": (50, 60)}, "no area within the slope, height and mask limits"),
        ({"scale": (2, 1)}, "scale must be a low and a high value"),
        ({"contact": "REST"}, "contact must be one of EMBED, ORIGIN, SETTLE"),
        ({"props": []}, "no props"),
        ({"props": lambda: s.box(scale=(1, 0, 1))}, "scale of zero"),
        ({"props": lambda: bpy.data.objects["Terrain"]}, "both the surface and a prop"),
        ({"props": lambda: bpy.data.objects["Scatter"]}, "is a scatter"),
        ({"surface": lambda: s.link("Empty")}, '"Empty" has no faces'),
        ({"surface": lambda: s.ramp(scale=(0, 1, 0))}, "no area"),
        ({"avoid": lambda: s.ramp(half=20)}, "leave no room"),
        ({"name": 3}, "name must be some text"),
    ],
)
def test_bad_input_changes_nothing(scatter, options, message):
    options = {name: value() if callable(value) else value for name, value in options.items()}
    blocks, before, stored = s.data_blocks(), s.instances(scatter), api.scatter_options(scatter)
    with pytest.raises(ValueError, match=message):
        api.scatter(**{"surface": bpy.data.objects["Terrain"], "props": bpy.data.objects["Prop"], **options})
    with pytest.raises(ValueError, match=message):
        api.edit_scatter(scatter, **options)
    assert (s.data_blocks(), api.scatter_options(scatter)) == (blocks, stored)
    assert (s.instances(scatter) == before).all()


def test_an_unknown_option_or_object_is_named(scatter):
    with pytest.raises(ValueError, match=r'no option "spaceing"\. Try: spacing'):
        api.edit_scatter(scatter, spaceing=1)
    with pytest.raises(ValueError, match='"Prop" is not a scatter'):
        api.reseat(bpy.data.objects["Prop"])


def test_painting_obeys_the_radius_the_spacing_and_the_filters():
    scatter = api.scatter(s.ramp(30), s.box(), count=0, spacing=0.5, height=(0, 99), contact="ORIGIN")
    added = sum(api.paint(scatter, [(0, 0, 0), (0, 1, 0)], radius=3, amount=60) for _ in range(3))
    spots = s.spots(scatter)
    assert len(spots) == added > 20 and s.least_distance(spots) >= 0.5 and spots[:, 2].min() >= 0
    assert np.linalg.norm(spots[:, None] - [(0, 0, 0), (0, 1, 0)], axis=-1).min(axis=1).max() <= 3
    assert spots[:, 2] == approx(spots[:, 0] * math.tan(math.radians(30)), abs=1e-5)


def test_strokes_survive_a_reseat_new_settings_and_reopening(scatter, tmp_path):
    def in_clearing(obj):
        return {spot for spot in plan(obj) if math.hypot(*spot) < 3}

    original = plan(scatter)
    removed = api.paint(scatter, (0, 0, 1), radius=4, erase=True)
    assert removed == len(original - plan(scatter)) > 0 and not in_clearing(scatter)
    api.paint(scatter, (0, 0, 1), radius=2, amount=10)
    painted, shown = in_clearing(scatter), plan(scatter)
    sculpt(lambda x, y: 20)
    api.reseat(scatter)
    assert painted and plan(scatter) == shown
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "painted.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "painted.blend"))
    scatter = bpy.data.objects["Scatter"]
    for options in ({"count": 900}, {"seed": 4}, {"scale": (3, 3)}, {"count": 10}, {"spacing": 0.3}):
        api.edit_scatter(scatter, **options)
        assert in_clearing(scatter) == painted and s.spots(scatter)[:, 2] == approx(20)


def test_a_removed_obstacle_or_terrain_does_not_block_other_edits(scatter):
    house = s.box("House")
    api.edit_scatter(scatter, avoid=house)
    bpy.data.objects.remove(house)
    api.edit_scatter(scatter, count=60)
    bpy.data.objects.remove(bpy.data.objects["Terrain"])
    api.edit_scatter(scatter, blend=0)
    assert s.degrees_between(s.instances(scatter)[:, :3, 2], (0, 0, 1)) == approx([0] * 60, abs=1e-3)
    with pytest.raises(ValueError, match="was deleted"):
        api.reseat(scatter)


def test_a_scatter_that_a_constraint_moved_is_not_reseated(scatter):
    scatter.constraints.new("COPY_LOCATION").target = s.link("Anchor", at=(3, 0, 3))
    with pytest.raises(ValueError, match="a constraint has moved"):
        api.reseat(scatter)


def test_what_a_terrain_keeps_between_edits_changes_no_result():
    terrain, prop = s.hills(step=0.1), s.box(size=(0.5, 0.5, 0.5), at=(40, 0, 0))
    edited = api.scatter(terrain, prop, count=400)
    for options in ({"count": 900}, {"slope": (0.1, 0.5)}, {"scale": (1, 2)}, {"seed": 3}, {"count": 9000}):
        api.edit_scatter(edited, **options)
        clear_caches()
        fresh = api.scatter(**api.scatter_options(edited))
        assert s.spot_set(edited) == s.spot_set(fresh)
