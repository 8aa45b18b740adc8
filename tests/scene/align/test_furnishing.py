"""Furnish a room with Place, by the rays that a mouse would give."""

import math
from itertools import pairwise

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.seating.dragging.surfaces import Sight
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.duplicating import linked_duplicates
from quat_align_addon.scene.align.placing import Placer
from real_data import DATA

SIDEBAR = AlignSettings(start="UPRIGHT", contact="AUTO", mount="AUTO", keep_arrangement=True, remember=True)
STRICT = {"max_gap": 0.01, "stable": True}
EYE = np.array([0, -4, 3.0])


def ray(point, eye=EYE):
    return np.array(eye, dtype=float), (np.subtract(point, eye)) / math.dist(point, eye)


def drag(props, *points, eye=EYE, steps=8, placer=None, **options):
    """Press on the first point, and move through the others."""
    placer = placer or Placer(props, None, SIDEBAR)
    placer.move(*ray(points[0], eye), **options)
    for start, end in pairwise(points):
        for point in np.linspace(start, end, steps + 1)[1:]:
            placer.move(*ray(point, eye), **options)
    return placer


def room():
    """Its walls are at x = -3, x = 3 and y = 3."""
    s.box("Floor", (6.4, 8, 0.2), at=(0, -0.8, -0.2))
    s.box("North", (6.4, 0.2, 3), at=(0, 3.1, 0))
    return [s.box(name, (0.2, 8, 3), at=(x, -0.8, 0)) for name, x in (("West", -3.1), ("East", 3.1))]


def table(**properties):
    return s.on_legs("Table", (0.6, 0.4), 0.75, **properties)


def assert_sound():
    findings = api.check(list(bpy.context.scene.objects), **STRICT)
    assert {obj.name: each.verdict for obj, each in findings.items() if each.verdict != "SEATED"} == {}


@pytest.mark.parametrize("eye", [EYE, (0, -3, 1.7), (0, -3, 0.3), (0.2, -0.1, 9)])
def test_the_point_that_was_grabbed_stays_under_the_cursor(eye):
    room()
    prop = s.box(size=(1, 0.6, 0.8))
    held = np.array([0.3, -0.3, 0.8 if eye[2] > 1 else 0.7])
    placer = Placer([prop], None, SIDEBAR)
    placer.grab(*ray(np.add(held, (0, 1e-6, -1e-6)), eye))
    for shift in ((0, 0, 0), (0.02, 0.01, 0), (-1, 0.5, 0)):
        placer.move(*ray(held + shift, eye))
        assert s.position(prop) == approx(shift, abs=1e-3)


def test_it_stays_under_the_cursor_over_hills():
    hills, crate = s.hills(), s.box(at=(0, 0, 5))
    api.align(crate, start="UPRIGHT", contact="AUTO")
    eye, top = (0, -5, 16), s.through(s.world(crate), np.array([0, 0, 1.0]))
    drag([crate], top, goal := top + np.array([4, 3, 0]), eye=eye, steps=40).finish()
    start, direction = ray(goal, eye)
    assert np.linalg.norm(np.cross(s.through(s.world(crate), np.array([0, 0, 1.0])) - start, direction)) < 0.03
    assert -0.3 < s.clearance(crate, s.tree_of(hills)) <= 0


def test_a_cursor_that_is_level_with_the_held_point_makes_no_leap():
    room()
    prop = s.box(size=(1, 0.6, 2))
    drag([prop], (0, -0.3, 1.7), (0.01, -0.3, 1.695), eye=(0, -3, 1.7)).finish()
    assert np.linalg.norm(s.position(prop)) < 0.05


@pytest.mark.parametrize("steps", [1, 20])
def test_it_stops_at_a_wall_and_slides_along_it_into_the_corner(steps):
    room()
    prop = table()
    placer = drag([prop], (0, 0, 0.75), (0, 3.3, 0.75), steps=steps)
    assert s.position(prop) == approx((0, 2.6, 0), abs=1e-3)
    drag([prop], (0, 3.3, 0.75), (3.2, 3.3, 0.75), steps=steps, placer=placer).finish()
    assert s.position(prop) == approx((2.4, 2.6, 0), abs=1e-3)
    assert_sound()


@pytest.mark.parametrize(("start", "end"), [(20, 0), (-35, 0), (70, 90)])
@pytest.mark.parametrize("steps", [1, 20])
def test_pushed_against_a_wall_it_squares_up_and_remembers_that(start, end, steps):
    room()
    prop = s.box(size=(1.2, 0.6, 0.8), rotation_euler=(0, 0, math.radians(start)))
    drag([prop], (0, 0, 0.8), (0, 3.2, 0.8), steps=steps).finish()
    for _ in range(2):
        assert math.degrees(prop.rotation_euler.z) == approx(end, abs=0.01)
        assert s.vertices_of(prop)[:, 1].max() == approx(3, abs=1e-3)
        api.edit_alignment(prop, blend=0.5)


def test_one_that_clips_a_tiled_wall_a_little_slides_along_it_and_no_deeper():
    s.ramp()
    for x in range(-3, 4):
        s.box("Wall", (1, 0.2, 3), at=(x, 3.1, 0))
    prop = s.box(at=(-2, 2.52, 0))
    drag([prop], (-2, 2.5, 1), (2, 2.7, 1)).finish()
    assert s.position(prop) == approx((2, 2.52, 0), abs=1e-3)


@pytest.mark.parametrize(("passes", "x"), [(False, 0.25), (True, 2.2)])
def test_it_stops_at_another_prop_unless_it_is_let_through(passes, x):
    room(), s.box("Chest", (0.5, 2, 1.2), at=(1, 0, 0))
    prop = s.box(at=(-1, 0, 0))
    drag([prop], (-1, 0, 1), (2.2, 0, 1), passes=passes, eye=(2.2, -4, 4), steps=1).finish()
    assert s.position(prop) == approx((x, 0, 0), abs=1e-3)


def test_a_chair_goes_under_a_table_as_far_as_its_back():
    room(), table(at=(0, 1, 0))
    chair = s.on_legs("Chair", (0.2, 0.2), 0.45, ((-0.2, -0.2, 0.45), (0.2, -0.17, 0.95)), at=(0, -1, 0))
    drag([chair], (0, -1.2, 0.9), (0, 0.7, 0.9)).finish()
    assert s.position(chair) == approx((0, 0.77, 0), abs=1e-3)


def test_a_table_slides_onto_a_rug_and_does_not_climb_a_stool():
    room(), s.box("Rug", (2, 2, 0.02), at=(0, 1, 0)), s.box("Stool", (0.2, 0.2, 0.4), at=(-2, -1.5, 0))
    prop = table(at=(0, -1, 0))
    placer = drag([prop], (0, -1, 0.75), (0, 1, 0.77))
    assert s.position(prop) == approx((0, 1, 0.02), abs=1e-3)
    drag([prop], (0, 1, 0.77), (-2, -1.5, 0.4), placer=placer).finish()
    assert s.position(prop)[2] < 0.03


def test_a_cup_goes_from_the_floor_onto_a_table_and_off_again():
    room(), table(at=(0, 1, 0))
    cup = s.box("Cup", (0.1, 0.1, 0.1), at=(-1.5, 0, 0))
    placer = drag([cup], (-1.5, 0, 0.1), (0, 1, 0.85))
    assert s.position(cup) == approx((0, 1, 0.75), abs=1e-3)
    drag([cup], (0, 1, 0.85), (2, 1, 0.1), placer=placer).finish()
    assert s.position(cup) == approx((2, 1, 0), abs=1e-3)


@pytest.mark.parametrize("aim", [(0, 2.85, 1.0), (0, 2.98, 1.15), (0, 2.7, 0.985)], ids=["board", "back", "edge"])
def test_a_book_that_is_aimed_at_a_shelf_stands_on_it(aim):
    room()
    boards = [((-0.5, 2.7, z - 0.03), (0.5, 2.98, z)) for z in (0.5, 1, 1.5)]
    sides = [((x - 0.01, 2.7, 0), (x + 0.01, 2.98, 1.5)) for x in (-0.51, 0.51)]
    s.boxes("Bookcase", *boards, *sides, ((-0.52, 2.98, 0), (0.52, 3, 1.5)))
    book = s.box("Book", (0.04, 0.16, 0.24), at=(1.5, 1, 0))
    drag([book], (1.5, 0.92, 0.12), aim, eye=(0, -1, 1.7), steps=1).finish()
    corners = s.vertices_of(book)
    assert (s.tilt(book), corners[:, 2].min()) == approx((0, 1), abs=1e-3)
    assert corners[:, 1].max() < 2.981 and s.position(book)[1] > 2.69


@pytest.mark.parametrize("turn", [0, math.pi])
def test_a_picture_hangs_flat_and_keeps_its_side_from_wall_to_wall(turn):
    room()
    picture = s.box("Picture", (0.6, 0.04, 0.4), at=(0, 2.98, 1.5), rotation_euler=(0, 0, turn))
    front = -s.axis(picture, 1)[1]
    placer = drag([picture], (0.1, 2.96, 1.7), (1.1, 2.96, 1))
    assert s.position(picture) == approx((1, 2.98, 0.8), abs=1e-3)
    drag([picture], (1.1, 2.96, 1), (3, 1, 1.7), placer=placer).finish()
    for _ in range(2):
        assert s.near([s.axis(picture), -front * s.axis(picture, 1)], [(0, 0, 1), (1, 0, 0)])
        assert s.vertices_of(picture)[:, 0].max() == approx(3, abs=1e-3)
        api.edit_alignment(picture, offset=0)


def test_a_picture_goes_from_the_floor_to_where_the_cursor_points_high_on_a_wall():
    room()
    picture = s.box("Picture", (0.6, 0.04, 0.4), rotation_euler=(0, 0, 0.5))
    drag([picture], (0, 0, 0.2), (0, 3, 1.8), steps=20).finish()
    assert s.near([s.axis(picture), s.axis(picture, 1)], [(0, 0, 1), (0, 1, 0)])
    assert s.position(picture) == approx((0, 2.98, 1.6), abs=0.05)


def laid_table():
    load = [s.box("Tray", (0.4, 0.3, 0.02), at=(0.2, 0, 0.75)), s.box("Cup", (0.08, 0.08, 0.1), at=(0.2, 0, 0.77))]
    return table(), load


def test_its_load_comes_along_and_its_neighbours_do_not():
    room()
    prop, load = laid_table()
    neighbour, before = s.box("Bin", (0.3, 0.3, 0.9), at=(0.75, 0, 0)), [s.position(obj) for obj in load]
    placer = drag([prop], (-0.3, 0, 0.75), (-1.3, 1, 0.75))
    assert set(placer.held.loads) == set(load)
    placer.finish()
    assert s.near([*map(s.position, load), s.position(neighbour)], [*np.add(before, (-1, 1, 0)), (0.75, 0, 0)])


def test_a_cabinet_takes_its_doors_and_a_vase_that_touches_the_wall():
    room()
    cabinet = s.box("Cabinet", (1, 0.5, 1), at=(0, 2.75, 0))
    doors = [s.box("Door", (0.49, 0.02, 0.8), at=(x, 2.49, 0.1)) for x in (-0.25, 0.25)]
    vase, _ = s.box("Vase", (0.2, 0.2, 0.3), at=(0, 2.9, 1)), s.box("Switch", (0.1, 0.02, 0.1), at=(0.55, 2.99, 0.8))
    assert set(Placer([cabinet], None, SIDEBAR).held.loads) == {*doors, vase}


def test_a_load_can_be_left_behind_and_taken_up_again():
    room()
    prop, (tray, _) = laid_table()
    placer = drag([prop], (-0.3, 0, 0.75), (-1.3, 1, 0.75))
    for leaves, place in ((True, (0.2, 0, 0.75)), (False, (-0.8, 1, 0.75)), (True, (0.2, 0, 0.75))):
        placer.held.batch.leave_loads(leaves)
        placer.move(*ray((-1.3, 1, 0.75)))
        assert s.near(s.position(tray), place)
    placer.finish()
    assert s.near([s.position(prop), s.position(tray)], [(-1, 1, 0), (0.2, 0, 0.75)])


def test_scaled_it_stays_seated_and_out_of_the_wall_and_cancel_takes_all_back():
    room()
    prop, cup = s.box(centred=True, at=(0, 2.5, 0.5)), s.box("Cup", (0.1, 0.1, 0.1), at=(0.3, 2.5, 1))
    before = s.channels(prop), s.channels(cup)
    placer = drag([prop], (0, 2.2, 1))
    for factor in (3, 0.5, 2):
        placer.scale(factor)
        corners = s.vertices_of(prop)
        assert (corners[:, 2].min(), corners[:, 2].max(), s.position(cup)[2]) == approx((0, factor, factor), abs=1e-3)
        assert corners[:, 1].max() < 3.001
    placer.cancel()
    assert (s.channels(prop), s.channels(cup)) == before


def test_a_linked_duplicate_comes_out_of_its_original_and_then_meets_it():
    room()
    crate = s.box("Crate")
    lid = s.box("Lid", (1, 1, 0.1), at=(0, 0, 1), parent=crate)
    copies = linked_duplicates([crate])
    assert (copies[crate].data, copies[lid].parent) == (crate.data, copies[crate])
    placer = drag([], (0, 0, 1.1), (2, 0, 1.1), placer=Placer([copies[crate]], None, SIDEBAR, originals=copies))
    assert s.position(copies[crate]) == approx((2, 0, 0), abs=1e-3)
    drag([], (2, 0, 1.1), (0.7, 0, 1.1), placer=placer).finish()
    assert s.near([s.position(copies[crate]), s.position(crate)], [(1, 0, 0), (0, 0, 0)])


def test_the_copy_of_a_laid_table_takes_its_own_cup():
    room()
    originals = [table(), s.box("Cup", (0.1, 0.1, 0.1), at=(0.45, 0.3, 0.75))]
    copies = linked_duplicates(originals)
    placer = Placer([copies[each] for each in originals], None, SIDEBAR, originals=copies)
    drag([], (0, 0, 0.75), (2, 0, 0.75), placer=placer).finish()
    assert s.position(copies[originals[1]]) == approx((2.45, 0.3, 0.75), abs=1e-3)
    assert copies[originals[1]]["quat_align_alignment"]["is_rider"]


@pytest.mark.parametrize("hidden_by", ["culling", "clipping", "local view"])
def test_a_ceiling_that_the_artist_does_not_see_is_not_hit(hidden_by):
    s.ramp()
    ceiling, prop = s.ramp(name="Ceiling", at=(0, 0, 3), reverse=True), s.box(at=(20, 0, 0))
    placer = Placer([prop], None, SIDEBAR, unseen={ceiling} if hidden_by == "local view" else ())
    sights = {"culling": Sight(is_culled=np.ones(2, dtype=bool)), "clipping": Sight(np.array([(0, 0, -1, 2.5)]))}
    drag([], (1, 1, 0), (2, 1, 0), eye=(0, -5, 9), placer=placer, sight=sights.get(hidden_by)).finish()
    assert s.position(prop) == approx((2, 1, 0), abs=1e-3)


def test_a_second_drag_does_not_add_to_a_random_spin():
    s.ramp()
    prop, settings = s.box(), AlignSettings(spin=math.tau, remember=True)
    headings = []
    for x in (0, 2):
        drag([], (x, 0, 1), (x + 2, 0, 1), placer=Placer([prop], None, settings)).finish()
        headings.append(prop.rotation_euler.z)
    assert headings[0] != 0 and headings[1] == approx(headings[0], abs=1e-5)


@pytest.mark.needs_data
def test_the_living_rooms_table_takes_its_tea_set_and_check_lists_nothing_new():
    bpy.ops.import_scene.gltf(filepath=str(DATA / "rooms" / "living_room.glb"))
    everything = list(bpy.context.scene.objects)

    def listed():
        return {obj for obj, each in api.check(everything, **STRICT).items() if each.verdict != "SEATED"}

    prop, pot = bpy.data.objects["wooden_table_02"], bpy.data.objects["tea_set_01_teapot_01"]
    before, apart, top = listed(), s.position(pot) - s.position(prop), s.vertices_of(prop).mean(axis=0)
    drag([prop], top, top + np.array([0.3, 0.1, 0]), eye=top + np.array([0, -0.5, 1.5])).finish()
    assert np.linalg.norm(s.vertices_of(prop).mean(axis=0) - top) > 0.1
    assert s.near(s.position(pot) - s.position(prop), apart)
    assert listed() <= before


def test_a_plate_that_hovers_just_over_its_table_comes_along():
    room()
    prop, plate = table(), s.box("Plate", (0.2, 0.2, 0.02), at=(0.2, 0, 0.78))
    s.box("Lamp", (0.2, 0.2, 0.2), at=(-0.2, 0, 1.2))
    assert Placer([prop], None, SIDEBAR).held.loads == [plate]


def test_a_bookcase_that_clips_the_skirting_board_slides_along_it_on_the_floor():
    room(), s.boxes("Skirting", ((-3, 2.85, 0), (3, 3, 0.08)), ((-3, 2.97, 0), (3, 3, 0.3)))
    bookcase = s.box(size=(1.4, 0.6, 2.1), at=(0, 2.7, 0))
    drag([bookcase], (0, 2.4, 1.5), (0.05, 2.4, 1.5)).finish()
    assert s.position(bookcase) == approx((0.05, 2.7, 0), abs=1e-3)
