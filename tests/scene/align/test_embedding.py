"""Where EMBED puts the ground line, for objects, scatters and other instances alike."""

import math

import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api

PLACES = np.random.default_rng(0).uniform(-8, 8, (40, 2))


def by_align(ground, prop, **options):
    copies = [s.link("Copy", prop.data, at=(*place, 30)) for place in PLACES]
    api.align(copies, ground, contact="EMBED", **options)
    return np.array([s.vertices_of(obj) for obj in copies])


def by_scatter(ground, prop, **options):
    return s.instance_vertices(api.scatter(ground, prop, count=40, **options), prop)


def by_nodes(ground, prop, **options):
    instancer = s.instance_on_points([(*place, 30) for place in PLACES], prop)
    return s.instance_vertices(api.align_instances(instancer, ground, contact="EMBED", **options), prop)


def rooted_tree():
    roots = ((0.2, -0.05, -0.4), (0.6, 0.05, -0.1)), ((-0.6, -0.05, -0.4), (-0.2, 0.05, -0.1))
    return s.boxes("Tree", ((-0.2, -0.2, -0.2), (0.2, 0.2, 5)), *roots)


def barrel():
    options = {"cap_ends": True, "segments": 12, "radius1": 0.4, "radius2": 0.6, "depth": 1}
    return s.primitive("Tub", "create_cone", (0, 0, 0.5), options)


everywhere = pytest.mark.parametrize("place", [by_align, by_scatter, by_nodes])


@everywhere
@pytest.mark.parametrize(
    ("make", "depth"),
    [
        (rooted_tree, 0.4),
        (s.rock, 0.1),
        (lambda: s.sphere(radius=1, segments=16), 0.1),
        (lambda: s.box(centred=True), 0),
        (barrel, 0),
        (lambda: s.on_legs("Table", (1, 0.5), 0.8), 0),
        (lambda: s.box(size=(2, 3, 0.02)), 0),
    ],
)
def test_on_level_ground_only_roots_and_round_bottoms_are_underground(place, make, depth):
    assert place(s.ramp(), make())[..., 2].min(axis=1) == approx([-depth] * 40, abs=1e-3)


@pytest.mark.parametrize("place", [by_align, by_scatter])
def test_on_a_slope_the_trunk_meets_the_ground_at_its_downhill_side(place):
    vertices = place(s.ramp(30, half=200), rooted_tree(), blend=0, spin=0)
    foot = vertices[:, :8:2] + (0, 0, 0.2)
    assert (foot @ s.ramp_normal(30)).max(axis=1) == approx([0] * 40, abs=5e-3)


@everywhere
@pytest.mark.parametrize("blend", [1, 0.3])
@pytest.mark.parametrize("width", [0.3, 1.5])
def test_a_card_lies_on_uneven_ground_mostly_in_sight(place, blend, width):
    ground = s.landscape(lambda x, y: 0.5 * np.sin(0.7 * x) * np.cos(0.6 * y), smooth=True)
    cards, tree = place(ground, s.grid(np.zeros((5, 5)), width / 4, "Leaf"), blend=blend), s.tree_of(ground)
    heights = np.array([s.heights_over(tree, card) for card in cards])
    assert (heights > 1e-5).mean(axis=1).min() > 0.5 and heights.min(axis=1).max() < 0.06 * width


@everywhere
def test_a_low_prop_that_stays_level_on_a_steep_slope_is_not_hidden(place):
    vertices = place(s.ramp(50, half=200), s.box(size=(2, 2, 0.5)), blend=0)
    middle_of_top = vertices[:, 1::2].mean(axis=1)
    assert middle_of_top[:, 2] - middle_of_top[:, 0] * math.tan(math.radians(50)) == approx([0.075] * 40, abs=1e-3)
