import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.placing import Placer


def keep(objects, *surface, **settings):
    return api.align(objects, *surface, **{"start": "UPRIGHT", "keep_arrangement": True, **settings})


def laid_table(height):
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, height))
    plate = s.box("Plate", (0.24, 0.24, 0.02), at=(-0.3, 0, height + 0.75))
    cup = s.box("Cup", (0.08, 0.08, 0.1), at=(-0.3, 0, height + 0.774))  # It hovers by 4 mm.
    drawer = s.box("Drawer", (0.4, 0.4, 0.1), at=(0.3, 0, height + 0.61))
    return [table, plate, cup, drawer]


def relative_poses(props):
    return [np.linalg.inv(s.world(props[0])) @ s.world(prop) for prop in props]


def tree():
    crown = s.primitive(
        "Tree", "create_cone", (0, 0, 2.5), {"cap_ends": True, "segments": 9, "radius1": 1.2, "depth": 3}
    )
    trunk = s.trunk(radius=0.15)
    s.select(trunk, active=crown)
    bpy.ops.object.join()
    return crown


def test_what_hangs_or_leans_stays_and_is_counted():
    s.ramp(), s.box("Wall", (6, 0.2, 3), at=(0, 1.1, 0))
    shelf, book = (
        s.box("Shelf", (1, 0.25, 0.04), at=(0, 0.875, 1.5)),
        s.box("Book", (0.1, 0.1, 0.2), at=(0, 0.85, 1.54)),
    )
    ladder = s.box("Ladder", (0.5, 0.04, 2.5), at=(2, 0.98 - 2.5 * math.sin(0.3), 0.006), rotation_euler=(-0.3, 0, 0))
    falling, crate = s.box("Vase", (0.1,) * 3, at=(0.3, 0.85, 2)), s.box(at=(-2, -2, 3))
    before = [s.channels(each) for each in (shelf, book, ladder)]
    report = keep([shelf, book, ladder, falling, crate])
    assert [s.channels(each) for each in (shelf, book, ladder)] == before
    assert "1 skipped: it leans on something" in report.summary() and len(report.skipped) == 3
    assert [s.position(each)[2] for each in (falling, crate)] == approx([1.54, 0], abs=1e-5)


def test_nearest_still_aligns_a_hung_prop_to_its_wall():
    s.ramp(), s.box("Wall", (6, 0.2, 3), at=(0, 1.1, 0))
    plaque = s.box("Plaque", (0.4, 0.4, 0.05), at=(0, 0.98, 2), rotation_euler=(math.pi / 2 - 0.1, 0, 0))
    assert keep(plaque, search="NEAREST").aligned == [plaque]
    assert s.axis(plaque) == approx((0, -1, 0), abs=1e-5)


@pytest.mark.parametrize("settings", [{}, {"stack": True}, {"contact": "SETTLE", "start": "CURRENT"}, {"spin": 3}])
def test_a_laid_table_lands_as_one_piece(settings):
    ground, props = s.ramp(10), laid_table(3)
    before = relative_poses(props)
    report = keep(props[::-1], ground, **settings)
    assert set(report.aligned) == set(report.changed) == set(props)
    assert s.near(relative_poses(props), before, 1e-4)
    assert (s.tilt(props[0]), s.clearance(props[0], s.tree_of(ground))) == approx((10, 0), abs=0.01)


def test_posts_that_share_a_beam_land_together():
    s.ramp()
    props = [s.box(size=(0.2, 0.2, 2), at=(x, 0, 3)) for x in (-1, 1)] + [s.box(size=(2.4, 0.2, 0.2), at=(0, 0, 5))]
    keep(props)
    assert [s.position(each)[2] for each in props] == approx([0, 0, 2], abs=1e-5)


def test_a_locked_load_keeps_the_whole_piece_where_it_is():
    s.ramp()
    props = laid_table(3)
    props[2].lock_location = [True] * 3
    before = [s.channels(each)[0] for each in props]
    assert set(keep(props).skipped) == set(props)
    assert [s.channels(each)[0] for each in props] == before


def test_place_drags_a_laid_table_as_one_piece():
    s.ramp(15, at=(0, 0, -5))
    props = laid_table(0)
    before, placer = relative_poses(props), Placer(props, None, AlignSettings(keep_arrangement=True))
    for x in (2, -3):
        placer.move(np.array([x, 1, 9.0]), np.array([0, 0, -1.0]), twist=1)
    assert placer.finish().aligned == props
    assert s.near(relative_poses(props), before, 1e-4) and s.position(props[0])[:2] == approx((-3, 1))


@pytest.mark.parametrize("slope", [0, 20, 35])
@pytest.mark.parametrize("turn", [88, 90, 75])
def test_a_log_stays_lying_and_can_be_stood_up_again(turn, slope):
    ground, log = s.ramp(slope), s.trunk(radius=0.25, at=(0, 0, 5))
    api.align(log, ground, contact="NONE", blend=0)  # It now remembers which way is up.
    log.rotation_euler = (0, math.radians(turn), 0)
    for _ in range(2):
        keep(log, ground)
        assert s.axis(log) @ s.ramp_normal(slope) == approx(0, abs=1e-4)
        assert (s.vertices_of(log) @ s.ramp_normal(slope)).min() == approx(0, abs=1e-4)
    api.align(log, ground)
    assert s.axis(log) == approx(s.ramp_normal(slope), abs=1e-4)


@pytest.mark.parametrize("heights", [(8, 8), (6, 9), (-1, 2)])
def test_trees_with_tangled_crowns_land_one_by_one(heights):
    ground, source, random = s.hills(), tree(), np.random.default_rng(0)
    spots = np.argwhere(np.ones((14, 14))) * 1.2 - 8 + random.uniform(-0.4, 0.4, (196, 2))
    trees = [
        s.link("Tree", source.data, (x, y, random.uniform(*heights)), scale=[random.uniform(0.7, 1.3)] * 3)
        for x, y in spots
    ]
    copies = [s.link("Copy", each.data, each.location, scale=each.scale) for each in trees]
    api.align(copies, ground)
    assert keep(trees, ground).aligned == trees
    assert s.near([s.world(each) for each in trees], [s.world(each) for each in copies], 1e-4)


@pytest.mark.parametrize("height", [5, 0.5])
def test_slabs_side_by_side_land_one_by_one(height):
    ground = s.hills()
    slabs = [s.box(size=(1, 1, 0.1), at=(x, y, height)) for x in range(-4, 4) for y in range(-4, 4)]
    assert keep(slabs).aligned == slabs
    surface = s.tree_of(ground)
    assert [s.clearance(slab, surface, 3) for slab in slabs] == approx([0] * 64, abs=0.02)


@pytest.mark.parametrize("height", [0, 2 * math.tan(math.radians(12)), 3])
def test_an_upright_hut_on_a_slope_still_tilts(height):
    s.ramp(12), s.box("Neighbour", (4, 4, 4), at=(-4, 0, -1))
    hut = s.box("Hut", (4, 3, 3), at=(0, 0, height))
    keep(hut)
    assert s.tilt(hut) == approx(12, abs=1e-3)


@pytest.mark.parametrize("name", ["UCX_Crate", "Crate_LOD1"])
def test_a_stand_in_moves_with_its_prop(name):
    ground, crate, twin = s.ramp(20), s.box("Crate", at=(0, 0, 3)), s.box(name, (0.99,) * 3, at=(0, 0, 3))
    for chosen in ([crate], [twin, crate]):
        crate.location.z = twin.location.z = 3
        assert api.align(chosen, stack=True).aligned == chosen
        assert s.near(s.world(twin), s.world(crate), 1e-5)
        assert s.clearance(crate, s.tree_of(ground)) == approx(0, abs=1e-4)


def truck(height):
    wheels = [s.box("Wheel", (0.3, 0.6, 0.6), at=(x, y, height)) for x in (-0.55, 0.55) for y in (-0.8, 0.8)]
    return [s.box("Body", (0.9, 2.8, 1), at=(0, 0, height + 0.3)), *wheels]


def sign(height):
    letters = [s.box("Letter", (0.1, 0.02, 0.2), at=(x, -0.085, height + 1.6)) for x in (-0.3, 0, 0.3)]
    return [
        s.box("Post", (0.1, 0.1, 2), at=(0, 0, height)),
        s.box("Board", (1, 0.04, 0.4), at=(0, -0.06, height + 1.5)),
        *letters,
    ]


@pytest.mark.parametrize("make", [truck, sign])
@pytest.mark.parametrize(("slope", "height"), [(0, 0), (0, 1), (15, 2), (15, 0), (0, -5)])
def test_loose_parts_move_as_one_assembly(make, slope, height):
    ground, parts = s.ramp(slope), make(height)
    before = relative_poses(parts)
    assert keep(parts).aligned == parts
    assert s.near(relative_poses(parts), before, 1e-4) and s.tilt(parts[0]) == approx(slope, abs=0.01)
    assert min(s.clearance(part, s.tree_of(ground)) for part in parts) == approx(0, abs=1e-3)


def test_a_door_that_stands_ajar_lands_with_its_cabinet():
    s.ramp()
    cabinet = s.box("Cabinet", (1.2, 0.55, 1.2), at=(0, 0, 0.4))
    door = s.box("Door", (0.56, 0.03, 0.7), at=(0.29, -0.28, 0.55), rotation_euler=(0, 0, 0.15))
    keep([cabinet, door])
    assert [s.position(cabinet)[2], s.position(door)[2]] == approx([0, 0.15], abs=1e-4)


@pytest.mark.parametrize("height", [0, 0.005, -0.02, 1])
def test_a_plate_that_hovers_over_a_selected_table_lands_on_it_and_stays_there(height):
    s.ramp()
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, height))
    props = [table, s.box("Plate", (0.24, 0.24, 0.02), at=(0.2, 0, height + 0.8))]
    for _ in range(2):
        report = keep(props, remember=True)
        assert (set(report.aligned), report.skipped) == (set(props), {})
        assert [s.position(each)[2] for each in props] == approx([0, 0.75], abs=1e-4)
    api.edit_alignment(props[1], spin=1)
    assert s.position(props[1])[2] == approx(0.75, abs=1e-4)


def furnished_corner():
    """A window let into its wall, a rug with a lamp on it, and a stool in the air over the rug."""
    s.ramp()
    s.boxes("Wall", ((-3, 1, 0), (3, 1.2, 1)), ((-3, 1, 2), (3, 1.2, 3)), ((-3, 1, 1), (-0.5, 1.2, 2)))
    window = s.box("Window", (1.1, 0.1, 1.02), at=(0, 1.1, 1))
    rug = s.box("Rug", (1.5, 1, 0.01), at=(0, -1, 0))
    lamp = s.box("Lamp", (0.2, 0.2, 0.6), at=(-0.5, -1, 0.01))
    stool = s.on_legs("Stool", (0.5, 0.3), 0.5, at=(0.4, -1, 0.6))
    return [window, rug, lamp, stool]


@pytest.mark.parametrize("contact", ["REST", "AUTO"])
def test_neither_a_second_click_nor_blend_disturbs_what_the_first_left_or_seated(contact):
    props = furnished_corner()
    for _ in range(3):
        keep(props, contact=contact, remember=True)
        assert [s.position(each)[2] for each in props] == approx([1, 0, 0.01, 0.01], abs=1e-4)
    api.edit_alignment(props, blend=0.4)
    assert [s.position(each)[2] for each in props] == approx([1, 0, 0.01, 0.01], abs=1e-4)


def test_what_stands_on_a_rug_comes_back_down_with_it():
    _, *props = furnished_corner()
    keep(props, remember=True)
    api.edit_alignment(props, offset=0.05)
    assert s.position(props[0])[2] == approx(0.05, abs=1e-4)
    api.edit_alignment(props, offset=0)
    assert [s.position(each)[2] for each in props] == approx([0, 0.01, 0.01], abs=1e-4)


def test_a_second_click_seats_what_was_finished_once_its_floor_has_moved():
    floor = s.ramp()
    props = laid_table(0)
    keep(props, remember=True)
    for height in (0.1, -0.2):
        floor.location.z = height
        keep(props, remember=True)
        assert s.position(props[0])[2] == approx(height, abs=1e-4)


def test_rocks_that_were_dropped_into_each_other_land_one_by_one():
    ground, source = s.ramp(), s.rock(at=(50, 0, 0))
    rocks = [s.link("Rock", source.data, (1.3 * n, 0, 5 + 0.4 * n)) for n in range(4)]
    keep(rocks, ground)
    assert [s.vertices_of(rock)[:, 2].min() for rock in rocks] == approx([0] * 4, abs=1e-4)


def test_a_tree_is_not_hung_on_the_cliff_that_its_crown_cuts():
    s.ramp(half=60), s.boxes("Cliff", ((4, -25, 0), (30, 25, 7)))
    planted = s.boxes("Tree", ((-0.4, -0.4, -0.3), (0.4, 0.4, 5)), ((-5, -5, 5), (5, 5, 10)))
    assert keep(planted).aligned == [planted]
    assert s.vertices_of(planted)[:, 2].min() == approx(0, abs=1e-5)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("depth", [0, 0.5, 1, 4])
def test_nothing_is_left_underground_however_the_ground_is_wound(depth, reverse):
    ground, crate = s.ramp(10, reverse=reverse), s.box(at=(0, 0, -depth))
    s.box("Post", (0.1, 0.1, 2), at=(0, 0.56, -1))
    assert keep(crate).aligned == [crate]
    assert s.clearance(crate, s.tree_of(ground)) == approx(0, abs=1e-4)


def test_a_town_in_one_mesh_comes_out_of_the_hills():
    ground = s.hills(at=(0, 0, 10), scale=(8, 8, 3))
    town = s.boxes("Town", *[((x, y, 0), (x + 6, y + 5, 6)) for x in range(-50, 50, 25) for y in range(-50, 50, 25)])
    assert keep(town).aligned == [town]
    assert s.heights_over(s.tree_of(ground), s.vertices_of(town)).min() > -0.05


def test_a_table_does_not_hang_from_the_unselected_cup_on_it():
    s.ramp()
    table = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, 1))
    s.box("Cup", (0.1, 0.1, 0.1), at=(0.3, 0, 1.75))
    assert api.align(table, keep_arrangement=True).aligned == [table]
    assert s.near(s.position(table), (0, 0, 0))
