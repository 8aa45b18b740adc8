"""`edit_biome`, and biomes at any Unit Scale."""

import warnings
from collections import Counter

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter import editing


@pytest.fixture(autouse=True)
def _empty_layers_are_fine():
    with warnings.catch_warnings(action="ignore", category=api.QuatAlignWarning):
        yield


@pytest.fixture
def layers():
    return api.apply_biome("Forest", s.ramp(half=12))


def spots(layers):
    return np.concatenate([s.spots(layer) for layer in layers])


def state(layers):
    return [np.round(s.instances(layer), 4).tolist() for layer in layers]


def hut(x=0):
    return s.box("Hut", (4, 4, 3), at=(x, 0, 0))


def gap_to(obj, layers):
    beyond = np.maximum(np.abs(spots(layers)[:, :2] - obj.location.xy) - 2, 0)
    return np.linalg.norm(beyond, axis=1).min()


def test_density_and_scale_multiply_each_layers_own_and_one_restores_them(layers):
    before, own = state(layers), [api.scatter_options(layer) for layer in layers]
    api.edit_biome(layers[0], density=0)
    assert not sum(len(layer.data.vertices) for layer in layers)
    api.edit_biome(layers[0].users_collection[0], density=0.5, scale=2)
    for layer, options in zip(layers, own, strict=True):
        now = api.scatter_options(layer)
        assert (now["density"], *now["scale"]) == approx((options["density"] / 2, *np.multiply(options["scale"], 2)))
    api.edit_biome(layers[-1], density=1, scale=1)
    assert state(layers) == before


def test_a_layer_that_is_edited_meanwhile_keeps_that_edit(layers):
    api.edit_biome(layers[0], density=2)
    api.edit_scatter(layers[-1], density=3)
    api.edit_biome(layers[0], density=1)
    assert api.scatter_options(layers[-1])["density"] == 1.5


def test_a_seed_gives_what_applying_with_that_seed_does(layers):
    api.edit_biome(layers[0], seed=4)
    assert state(layers) == state(api.apply_biome("Forest", bpy.data.objects["Ramp"], seed=4))


def test_each_layer_is_sampled_once(layers, monkeypatch):
    written, write = [], editing.write_showing
    monkeypatch.setattr(editing, "write_showing", lambda obj, *more: written.append(obj) or write(obj, *more))
    api.edit_biome(layers[0], avoid=hut(), avoid_distance=1, density=1.5)
    assert Counter(written) == Counter(layers)


def test_the_distance_is_from_what_the_biome_avoids_and_not_between_its_layers(layers):
    def far_off():
        return {tuple(each) for each in s.spots(layers[5]).round(3) if each[0] > 8}

    before, obstacle = far_off(), hut(x=-6)
    api.edit_biome(layers[0], avoid=obstacle, avoid_distance=2)
    assert 2 < gap_to(obstacle, layers) < 3
    assert len(before) > 10 and far_off() == before


def test_a_hut_that_joins_an_avoided_collection_clears_its_own_ground(layers):
    village = s.collection_of("Village", hut(x=-6))
    api.edit_biome(layers[0], avoid=village)
    village.objects.link(second := hut(x=6))
    assert gap_to(second, layers) == 0
    api.catch_up()
    assert gap_to(second, layers) > 0


def test_its_lists_act_on_top_of_each_layers_own(layers):
    grass, own, before = layers[-1], hut(), state(layers[:-1])
    api.edit_scatter(grass, avoid=own, inside=s.ramp(half=6, at=(0, 6, 0)))
    api.edit_biome(grass, avoid=[own], inside=s.ramp(half=6, at=(6, 0, 0)))
    assert spots(layers)[:, 0].min() > 0 and s.spots(grass)[:, 1].min() > 0
    api.edit_biome(grass, avoid=[], inside=[])
    assert api.scatter_options(grass)["avoid"] == [own] and state(layers[:-1]) == before


def test_what_it_was_applied_clear_of_can_be_taken_off():
    layers = api.apply_biome("Forest", s.ramp(half=12), avoid=(obstacle := hut()))
    api.edit_biome(layers[0], avoid=[])
    assert gap_to(obstacle, layers) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"densty": 2}, 'no option "densty". Try: density'),
        ({"scale": 0}, "scale must be"),
        ({"density": 1e7}, "over the limit"),
    ],
)
def test_a_refused_edit_changes_nothing(layers, options, cause):
    before = state(layers)
    with pytest.raises(ValueError, match=cause):
        api.edit_biome(layers[0], **options)
    assert state(layers) == before


def test_only_a_biome_can_be_edited_as_one():
    with pytest.raises(ValueError, match="not a layer of a biome"):
        api.edit_biome(s.box(), density=2)


def test_a_planet_is_dressed_all_round():
    planet = s.sphere(radius=20)
    layers = api.apply_biome("Forest", planet)
    api.edit_biome(layers[0], centre=planet)
    trees = s.instances(layers[0])
    assert (spots(layers)[:, 2] < 0).mean() == approx(0.5, abs=0.1)
    assert max(s.degrees_between(each[:3, 2], each[:3, 3]) for each in trees) < 3
    ferns = s.spots(layers[4])[::10]
    assert np.linalg.norm(ferns[:, None] - trees[:, :3, 3], axis=2).min(axis=1).max() < 12


def test_a_biome_keeps_its_real_size_in_centimetres():
    def meadow(unit):
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.unit_settings.scale_length = unit
        turf = api.apply_biome("Meadow", s.ramp(half=8 / unit))[-1]
        return s.instances(turf)[:, :3] * unit

    assert meadow(0.01) == approx(meadow(1), abs=1e-3)


def test_the_ground_of_a_starter_that_has_gone_gives_way_to_the_next():
    bpy.data.batch_remove(api.apply_biome("Forest", terrain := s.ramp(half=2), ground=True))
    api.apply_biome("Meadow", terrain, ground=True)
    api.apply_biome("Forest", terrain, ground=True)
    assert terrain.active_material.name == "Meadow Ground"


def test_only_a_bare_terrain_gets_the_ground_material_and_only_if_asked():
    bare, declined, painted = (s.ramp(half=2) for _ in range(3))
    painted.data.materials.append(own := bpy.data.materials.new("Own"))
    api.apply_biome("Meadow", [bare, painted], ground=True)
    api.apply_biome("Meadow", declined)
    assert (bare.active_material.name, declined.active_material, painted.active_material) == (
        "Meadow Ground",
        None,
        own,
    )
