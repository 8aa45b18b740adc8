"""Mount: Auto, on walls, ceilings and planets."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

DECOR = {"search": "NEAREST", "normal": "FACE", "mount": "AUTO", "keep_arrangement": True, "remember": True}
UP = np.array([0, 0, 1])
WALLS = pytest.mark.parametrize("degrees", [0, 90, 180, 205, 270])


def wall(degrees):
    """Returns its normal. Its face is 3 from the origin."""
    normal = np.array([math.sin(math.radians(degrees)), -math.cos(math.radians(degrees)), 0])
    s.box("Wall", (8, 0.2, 3), at=-3.1 * normal, rotation_euler=(0, 0, math.radians(degrees)))
    return normal


def text(**properties):
    curve = bpy.data.curves.new("Sign", "FONT")
    curve.body, curve.extrude = "OPEN", 0.06
    return s.link("Sign", curve, **properties)


def gap(obj, normal):
    return (s.vertices_of(obj) @ normal).min() + 3


@WALLS
@pytest.mark.parametrize("contact", ["AUTO", "REST", "EMBED"])
@pytest.mark.parametrize("size", [(0.8, 0.04, 0.6), (1, 0.25, 0.02), (0.6, 0.35, 0.7)])
def test_an_upright_prop_turns_its_back_to_the_wall(degrees, contact, size):
    normal = wall(degrees)
    prop = s.box(size=size, centred=True, at=-2.3 * normal + 1.5 * UP)
    for _ in range(2):
        api.align(prop, **DECOR, contact=contact)
        assert s.near([s.axis(prop), -s.axis(prop, 1)], [UP, normal])
        assert (gap(prop, normal), s.position(prop)[2]) == approx((0, 1.5), abs=1e-4)


@WALLS
@pytest.mark.parametrize(
    "make", [text, lambda **at: s.ramp(half=0.3, **at), lambda **at: s.box(size=(0.6, 0.4, 0.02), **at)]
)
def test_a_flat_thing_that_lies_face_up_faces_out_with_its_top_up(degrees, make):
    normal = wall(degrees)
    prop = make(at=-0.8 * normal + 1.5 * UP, rotation_euler=(0, 0, 1))
    for remember in (True, True, False):
        api.align(prop, **DECOR | {"remember": remember})
        assert s.near([s.axis(prop), s.axis(prop, 1)], [normal, UP])
        assert gap(prop, normal) == approx(0, abs=1e-4)


def test_a_picture_that_is_modelled_facing_x_hangs_flat():
    normal = wall(0)
    picture = s.box(size=(0.03, 0.8, 0.6), at=(0, 2.4, 1.5))
    api.align(picture, **DECOR)
    assert (s.vertices_of(picture) @ normal).max() + 3 == approx(0.03, abs=1e-4)


def test_a_picture_that_hangs_by_its_other_side_is_not_turned_round():
    wall(180)
    picture = s.box(size=(0.8, 0.04, 0.6), at=(0, -2.98, 1.5))
    before = s.world(picture)
    api.align(picture, **DECOR)
    assert s.near(s.world(picture), before)


@pytest.mark.parametrize(
    "ceiling",
    [
        lambda: s.box("Ceiling", (6, 6, 0.2), at=(0, 0, 3)),
        lambda: s.ramp(at=(0, 0, 3)),
        lambda: s.ramp(at=(0, 0, 3), reverse=True),
        lambda: s.ramp(25, at=(0, 0, 3)),
    ],
)
def test_a_lamp_stays_the_right_way_up_under_a_ceiling(ceiling):
    tree = s.tree_of(ceiling())
    lamp = s.boxes(
        "Lamp", ((-0.2, -0.2, -0.6), (0.2, 0.2, -0.4)), ((-0.01, -0.01, -0.4), (0.01, 0.01, 0)), at=(0, 0, 2.7)
    )
    for remember in (True, False):
        api.align(lamp, **DECOR | {"remember": remember}, contact="AUTO")
        assert s.tilt(lamp) == approx(0, abs=1e-3)
        assert min(tree.ray_cast(point - 0.1 * UP, UP)[3] for point in s.vertices_of(lamp)) == approx(0.1, abs=1e-4)


def test_a_downlight_keeps_shining_down():
    s.ramp(), s.box("Ceiling", (6, 6, 0.2), at=(0, 0, 3))
    spot = s.link("Spot", bpy.data.lights.new("Spot", "SPOT"), at=(0, 0, 2.8))
    api.align(spot, **DECOR, start="UPRIGHT")
    assert s.near([s.axis(spot), s.position(spot)], [UP, (0, 0, 3)])


@pytest.mark.parametrize("pitch", [45, 64, 90])
def test_a_camera_keeps_its_pitch(pitch):
    s.ramp(15)
    camera = s.link(
        "Camera", bpy.data.cameras.new("Camera"), at=(0, 0, 5), rotation_euler=(math.radians(pitch), 0, 0.5)
    )
    api.align(camera, offset=1.7, start="UPRIGHT", mount="AUTO")
    assert (s.tilt(camera), s.position(camera)[2]) == approx((pitch, 1.7), abs=1e-3)


@pytest.mark.parametrize(
    "ball", [s.sphere, lambda: s.sphere(segments=14), lambda: s.rock(radius=5, scale=(1, 1.4, 0.8))]
)
def test_on_a_planet_or_a_boulder_the_base_goes_to_the_surface(ball):
    tree = s.tree_of(ball())
    ways = [(1, 0.1, 0), (0.1, -1, -0.5), (0.1, 0.1, -1)]
    huts = [s.box(size=(0.3, 0.3, 0.5), at=8 * np.array(way)) for way in ways]
    api.align(huts, **DECOR, contact="ORIGIN")
    for hut in huts:
        assert s.degrees_between(s.axis(hut), tree.find_nearest(s.position(hut))[1]) < 30


def test_a_round_tower_is_a_wall():
    s.trunk(radius=2)
    picture = s.box(size=(0.4, 0.03, 0.3), at=(2.5, 0.2, 1.5))
    api.align(picture, **DECOR)
    assert s.tilt(picture) == approx(0, abs=1e-3)


def test_a_picture_that_touches_the_wall_with_its_edge_is_turned_flat():
    normal = wall(0)
    picture = s.box(size=(0.8, 0.04, 0.6), at=(0, 2.6, 1.5), rotation_euler=(0, 0, math.pi / 2))
    api.align(picture, **DECOR)
    assert s.near(-s.axis(picture, 1), normal)
