"""What holds what, as Check reports it."""

import bpy
import numpy as np
import pytest
from pytest import approx

import heaps
import scenes as s
from quat_align_addon import api

STRICT = {"max_gap": 0.01, "stable": True}
COUCH = ((0, -0.45, 0), (2, 0.45, 0.4)), ((0, 0.25, 0.4), (2, 0.45, 0.85))


def held(objects, *surface, **options):
    return [(each.verdict, each.support) for each in api.check(objects, *surface, **options).values()]


def room():
    shell = s.box("Room", (6, 6, 3))
    shell.data.flip_normals()
    return shell


def test_each_prop_names_its_support():
    floor, rug = s.ramp(), s.box("Rug", (3, 3, 0.01))
    table, cup = s.on_legs("Table", (0.8, 0.5), 0.75, at=(0, 0, 0.01)), s.box("Cup", (0.1,) * 3, at=(0.3, 0, 0.76))
    props = [cup, table, rug, floor]
    assert held(props, **STRICT) == [("SEATED", each) for each in (table, rug, floor, None)]
    assert held(cup) == [("SEATED", table)]


@pytest.mark.parametrize("poke", [-0.004, 0, 0.003, 0.05])
@pytest.mark.parametrize("ceiling", ["shell", "slab", "sheet"])
def test_a_recessed_light_hangs_from_its_ceiling(ceiling, poke):
    makers = {
        "slab": lambda: s.box(size=(6, 6, 0.3), at=(0, 0, 3)),
        "sheet": lambda: s.ramp(reverse=True, at=(0, 0, 3)),
    }
    host = room() if ceiling == "shell" else (s.ramp(), makers[ceiling]())[1]
    light = s.box("Light", (0.3, 0.3, 0.06), at=(1, 1, 2.94 + poke))
    assert held(light, **STRICT) == [("SEATED", host)]
    assert "hangs" in api.align(light, keep_arrangement=True).skipped[light]
    api.align(light)
    assert s.position(light)[2] == approx(0, abs=1e-5)


def test_a_lantern_hangs_from_a_beam_on_a_post():
    floor, post, beam = s.ramp(), s.box("Post", (0.1, 0.1, 1.3)), s.box("Beam", (1.2, 0.1, 0.1), at=(0, 0, 1.3))
    lantern = s.box("Lantern", (0.1, 0.1, 0.3), at=(-0.5, 0, 1.01))
    assert held([lantern, beam, post], **STRICT) == [("SEATED", beam), ("SEATED", post), ("SEATED", floor)]
    assert held(lantern) == [("SEATED", beam)]
    for prop in (post, beam, lantern):
        prop.location.z += 1
    assert {each.island for each in api.check([lantern, beam, post]).values()} == {(post, lantern, beam)}


def test_max_gap_caps_what_tolerance_allows():
    floor, post = s.ramp(), s.box(size=(0.2, 0.2, 8), at=(0, 0, 0.15))
    assert held(post) == held(post, max_gap=0.2) == [("SEATED", floor)]
    assert held(post, max_gap=0.01) == [("FLOATING", None)]


@pytest.mark.parametrize("heading", [0, 0.2, 1])
def test_a_base_with_air_under_it_is_in_doubt_unless_it_is_sunk_or_propped_up(heading):
    floor = s.ramp()
    couch = s.boxes("Couch", *COUCH, at=(-6, 0, 0), rotation_euler=(0, -0.26, heading))
    crate = s.box(at=(0, 5, 0), rotation_euler=(0.17, 0, heading))
    stake = s.box("Stake", (0.1, 0.1, 2), at=(0, -5, -0.4), rotation_euler=(0.4, 0, heading))
    ball = s.sphere(radius=0.5, at=(0, 0, 0.5), rotation_euler=(0.3, 0, heading))
    s.box("Wall", (0.2, 4, 4), at=(5.1, 0, 0))
    book = s.box("Book", (0.5, 1, 2), rotation_euler=(0, 0.3, 0))
    book.location = 5 - s.vertices_of(book)[:, 0].max(), 0, -s.vertices_of(book)[:, 2].min()
    props = [couch, crate, stake, ball, book]
    assert held(props) == [("SEATED", floor)] * 5
    found = api.check(props, **STRICT).values()
    assert [(each.verdict, each.is_sure) for each in found] == [("UNSTABLE", False)] * 2 + [("SEATED", True)] * 3
    book.location.x -= 0.5
    assert held(book, **STRICT) == [("UNSTABLE", floor)]


def test_a_crate_that_touches_another_by_its_side_is_no_fault():
    s.ramp()
    crates = [s.box(), s.box(at=(1, 0, 0.3))]
    assert held(crates)[1] == held(crates[1])[0] == ("SEATED", crates[0])
    crates[1].location.x += 0.03
    assert held(crates)[1] == ("FLOATING", None)


def test_a_room_of_tiles_is_sound():
    spots = [(x, y) for x in (-4, -2, 0, 2, 4) for y in (-4, -2, 0, 2, 4)]
    tiles = [s.box("Tile", (2, 2, 0.2), at=(x, y, z)) for x, y in spots for z in (-0.2, 3)]
    tiles += [s.box("Wall", (0.2, 2, 3), at=(x, y, 0)) for x in (-4.9, 4.9) for y in (-4, -2, 0, 2, 4)]
    props = [*tiles, s.box("Crate", (0.5,) * 3), s.link("Lamp", bpy.data.lights.new("", "POINT"), at=(0, 0, 2))]
    assert {verdict for verdict, _ in held(props, **STRICT)} == {"SEATED"}
    assert api.fix(props, **STRICT).aligned == []


def test_a_level_under_one_empty_is_checked_prop_by_prop():
    level = s.link("Level")
    objects = [level, s.ramp(parent=level), s.box(parent=level), s.box(at=(3, 0, 1), parent=level)]
    assert [verdict for verdict, _ in held(objects)] == ["SEATED", "SEATED", "SEATED", "FLOATING"]


@pytest.mark.parametrize("stack", [False, True])
@pytest.mark.parametrize("contact", ["ORIGIN", "REST", "EMBED"])
def test_what_align_seated_passes_wherever_the_scene_is(contact, stack):
    ground, random = s.hills(), np.random.default_rng(3)
    props = [
        s.box(size=random.uniform(0.3, 1.5, 3), centred=True, at=at, rotation_euler=(0, 0, at[2]))
        for at in random.uniform((-3, -3, 4), (3, 3, 9), (25, 3))
    ]
    props += [s.rock(radius=0.4, at=at) for at in random.uniform((-3, -3, 9), (3, 3, 12), (10, 3))]
    api.align(props, ground, contact=contact, stack=stack)
    for _ in range(2):
        # Props pass through each other without Stack, and Origin puts a centred one half into the one beneath.
        may_overlap = not stack or contact == "ORIGIN"
        found = api.check(props, ground).values()
        assert all(
            each.verdict == "SEATED" or (may_overlap and not each.is_sure and each.support != ground) for each in found
        )
        for obj in (ground, *props):
            obj.location.x += 0.001


def hill(scale):
    heights = lambda x, y: 4 * np.exp(-(x * x + y * y) / 20) - 0.5  # noqa: E731
    return s.landscape(heights, step=0.5, scale=(scale,) * 3)


@pytest.mark.parametrize("scale", [0.2, 1, 20])
@pytest.mark.parametrize("depth", [0, 2.6])
def test_a_house_in_a_hill_is_buried_though_a_sea_is_under_it(scale, depth):
    ground, house = hill(scale), s.box("House", (scale,) * 3, at=(0, 0, depth * scale))
    s.ramp(name="Sea", half=100 * scale)
    assert held(house) == [("BURIED", None)]
    api.align(house)
    assert s.position(house)[2] == approx(3.5 * scale, abs=0.06 * scale)
    assert held(house) == [("SEATED", ground)]


COVERS = {
    "tent": lambda x, y: 1.95 - np.abs(x),
    "dome": lambda x, y: 1.95 - (x * x + y * y) / 2,
    "bridge": lambda x, y: 1.3 - x * x / 3,
    "awning": lambda x, y: 2 + (x * x + y * y) / 30,
}


@pytest.mark.parametrize("cover", COVERS.values(), ids=COVERS)
def test_a_stool_under_cover_is_not_buried(cover):
    floor, stool = s.ramp(), s.box("Stool", (0.4,) * 3)
    s.landscape(cover, half=2, step=0.2)
    assert held(stool) == [("SEATED", floor)]
    api.align(stool)
    assert s.position(stool)[2] == approx(0, abs=1e-6)


@pytest.mark.parametrize("ledge", [0.1, 1])
@pytest.mark.parametrize("size", [(2.2, 0.9, 0.8), (4, 4, 0.02)])
@pytest.mark.parametrize("keep", [False, True])
def test_a_prop_that_clips_a_wall_does_not_climb_it(size, ledge, keep):
    s.ramp(), s.box("Sill", (8, 0.2, ledge), at=(0, 3.1, 0))
    prop = s.box(size=size, at=(0, 3.015 - size[1] / 2, 0.05 if size[2] > ledge else 0))
    prop.data.vertices[3].co.y -= 0.01  # Not flat against it.
    api.align(prop, keep_arrangement=keep and not prop.location.z)
    assert s.position(prop)[2] == approx(0, abs=1e-5)


def test_what_align_stood_flat_on_a_slope_is_in_no_doubt():
    s.ramp(30)
    tree = s.boxes("Tree", ((-0.1, -0.1, 0), (0.1, 0.1, 3)), ((-1, -1, 3), (1, 1, 4)), at=(0, 0, 9))
    box = s.box(size=(0.5, 0.5, 4), at=(0, 5, 9))
    api.align([tree, box])
    assert [verdict for verdict, _ in held([tree, box], **STRICT)] == ["SEATED", "SEATED"]


@pytest.mark.parametrize("seed", range(4))
def test_tumbled_boxes_that_stack_left_on_each_other_are_seated(seed):
    s.ramp()
    bricks = heaps.dropped(heaps.bricks(), 10, seed)
    api.align(bricks, blend=0, stack=True)
    assert {verdict for verdict, _ in held(bricks)} == {"SEATED"}
