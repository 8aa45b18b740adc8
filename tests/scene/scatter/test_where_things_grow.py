"""Materials, Within Edges and a planet's centre."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter.neighbours import Neighbours


def post():
    return s.box("Post", (0.2, 0.2, 1), at=(60, 0, 0))


def field_and_road():
    """The road is the western half."""
    terrain = s.hills(step=1)
    for name in ("Field", "Road"):
        terrain.data.materials.append(bpy.data.materials.new(name))
    for face in terrain.data.polygons:
        face.material_index = face.center.x < 0
    return terrain


def test_materials_keep_just_the_spots_on_their_faces():
    terrain, prop = field_and_road(), post()
    every = s.spot_set(api.scatter(terrain, prop, density=1, contact="ORIGIN"))
    scatter = api.scatter(terrain, prop, density=1, contact="ORIGIN", materials=[bpy.data.materials["Field"]])
    assert s.spot_set(scatter) == {spot for spot in every if spot[0] > 0}
    for face in terrain.data.polygons:
        face.material_index = face.center.y < 0
    api.catch_up()
    assert s.spot_set(scatter) == {spot for spot in every if spot[1] > 0}


def test_invert_turns_the_mask_and_not_the_materials():
    terrain = field_and_road()
    terrain.vertex_groups.new(name="North").add([v.index for v in terrain.data.vertices if v.co.y > 0], 1, "REPLACE")
    spots = s.spots(api.scatter(terrain, post(), count=99, materials="Road", mask="North", invert_mask=True))
    assert spots[:, 0].max() < 0.1 and spots[:, 1].max() < 1.1


@pytest.mark.parametrize(
    ("given", "cause"), [("Lava", 'none named "Lava"'), ("Unused", "no face has one of"), ([3], "3 is not")]
)
def test_materials_that_are_not_there_are_refused(given, cause):
    bpy.data.materials.new("Unused")
    with pytest.raises(ValueError, match=cause):
        api.scatter(field_and_road(), post(), count=9, materials=given)


@pytest.mark.parametrize("degrees", [0, 35])
def test_no_base_overhangs_an_open_edge_and_a_seam_is_none(degrees):
    tiles, mat = [s.ramp(degrees, half=5, at=(0, y, 0)) for y in (-5, 5)], s.box("Mat", (1, 1, 0.1), at=(60, 0, 0))
    scatter = api.scatter(tiles, mat, count=2000, within_edges=True)
    corners = np.concatenate(s.instance_vertices(scatter, mat))
    limits = np.abs(np.concatenate([s.vertices_of(tile) for tile in tiles])[:, :2]).max(axis=0)
    assert np.abs(corners[:, :2]).max(axis=0) == approx(limits, abs=0.2)
    assert np.abs(corners[:, 1]).max() <= limits[1]
    assert (np.abs(s.spots(scatter)[:, 1]) < 0.3).sum() > 30


def planet():
    return s.sphere(radius=10, at=(3, 4, 5))


@pytest.mark.parametrize("follow", [False, True])
def test_up_slope_and_height_are_measured_from_the_centre(follow):
    ball = planet()
    limits = {"slope": (0, math.radians(10)), "height": (9.5, 10.5)}
    scatter = api.scatter(ball, post(), count=400, blend=0, centre=ball, follow=follow, **limits)
    poses = s.instances(scatter)
    outward = poses[:, :3, 3] - ball.location
    assert (outward[:, 2] < 0).mean() == approx(0.5, abs=0.06)
    assert max(map(s.degrees_between, poses[:, :3, 2], outward)) < 0.1
    assert np.linalg.norm(outward, axis=1) == approx(9.98, abs=0.04)


def test_other_scatters_see_the_instances_of_a_planet_as_they_stand():
    ball = planet()
    centre = s.link("Core", at=(3, 4, 2))
    scatter = api.scatter(ball, prop := post(), count=50, blend=0.4, centre=centre)
    seen = Neighbours([scatter], by_height=True)
    (copies,) = seen.copies(seen.stances({}))
    middles = np.array([s.through(matrix, copies.vertices).mean(axis=0) for matrix in copies.matrices])
    assert middles == approx(np.mean(s.instance_vertices(scatter, prop), axis=1), abs=1e-3)


def test_a_hut_on_a_planet_clears_nothing_on_the_far_side():
    ball, hut = s.sphere(radius=10), s.box("Hut", (4, 4, 3), at=(0, 0, 9))
    spots = s.spots(api.scatter(ball, post(), count=3000, centre=ball, avoid=hut))
    below_it = spots[np.abs(spots[:, :2]).max(axis=1) < 2]
    assert len(below_it) > 20 and below_it[:, 2].max() < 0
