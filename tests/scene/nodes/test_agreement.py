"""Each rule that exists in both NumPy and nodes gives the same answer in the two."""

import math

import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api, core
from quat_align_addon.core.seating.rules import ways_out


def by_align_and_by_scatter(ground, prop, **options):
    """The matrices of one scatter's instances, and of objects aligned at the same places."""
    scattered = s.instances(api.scatter(ground, prop, count=5, spin=0, height=(-3, 3), **options))
    copies = [s.link("Copy", prop.data, at=(*matrix[:2, 3], 40)) for matrix in scattered]
    api.align(copies, ground, contact="EMBED", **options)
    return np.array([s.world(obj) for obj in copies]), scattered


def by_instance_nodes(ground, prop, spots, **options):
    instancer = s.instance_on_points([(*spot[:2], 40) for spot in spots], prop)
    return s.instances(api.align_instances(instancer, ground, **options))


@pytest.mark.parametrize("blend", [0, 0.5, 1])
@pytest.mark.parametrize("make", [s.box, s.trunk, lambda: s.box(size=(1, 2, 3), centred=True)])
def test_embed_is_the_same_for_objects_scatters_and_instances(make, blend):
    ground, prop = s.ramp(25, half=30), make()
    aligned, scattered = by_align_and_by_scatter(ground, prop, blend=blend)
    assert scattered == approx(aligned, abs=5e-3)
    assert by_instance_nodes(ground, prop, aligned[:, :3, 3], blend=blend, contact="EMBED") == approx(aligned, abs=5e-3)


@pytest.mark.parametrize(("slope", "is_vertical"), [(68, True), (71, False)])
def test_the_way_out_changes_at_the_same_slope(slope, is_vertical):
    scatter = api.scatter(s.ramp(slope), s.box(), count=1, contact="ORIGIN")
    before = s.spots(scatter)[0]
    api.edit_scatter(scatter, offset=1)
    expected = (0, 0, 1) if is_vertical else s.ramp_normal(slope)
    assert s.spots(scatter)[0] - before == approx(expected, abs=1e-4)
    assert ways_out(s.ramp_normal(slope)) == approx(expected)


@pytest.mark.parametrize(("lean", "axis"), [(0.5, 0), (3, 2)])
def test_the_same_axis_counts_as_upright(lean, axis):
    rotation, ground = (0, math.radians(lean - 90), 0), s.ramp(20)
    prop = s.box(centred=True, at=(0, 0, 5), rotation_euler=rotation)
    instancer = s.instance_on_points([(0, 0, 5)], prop, rotation=rotation)
    api.align(prop, ground)
    api.align_instances(instancer, ground, up_axis="AUTO")
    for matrix in (s.world(prop), s.instances(instancer)[0]):
        assert matrix[:3, axis] == approx(s.ramp_normal(20), abs=1e-4)


@pytest.mark.parametrize(("blend", "max_tilt"), [(1, None), (0.3, None), (0.7, 1.0)])
def test_the_scatters_nodes_agree_with_core(blend, max_tilt):
    normals = np.random.default_rng(0).normal(size=(400, 3))
    normals[:100] = normals[:100] * np.logspace(-9, -1, 100)[:, None] + (0, 0, -1)
    normals[100:200] = normals[100:200] * np.logspace(-9, -1, 100)[:, None] + (0, 0, 1)
    normals[200:202] = (0, 0, -1), (0, 0, 1)
    normals = normals.astype(np.float32)
    scatter = api.scatter(s.ramp(), s.box(), count=400, spin=0, blend=blend, max_tilt=max_tilt)
    scatter.data.attributes["qa_normal"].data.foreach_set("vector", normals.ravel())
    scatter.data.update()
    expected = core.to_matrix(core.align((1, 0, 0, 0), normals, blend=blend, max_tilt=max_tilt))
    assert np.linalg.norm(s.instances(scatter)[:, :3, :3] - expected, axis=(1, 2)).max() / 2**0.5 < 1e-5
