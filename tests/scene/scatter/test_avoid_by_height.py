"""Avoiding only what is low enough to hit."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter.freshness import Staleness, scene_scatters, staleness
from quat_align_addon.scene.scatter.neighbours import Neighbours
from quat_align_addon.scene.scatter.placed_props import prop_members

TRUNK, CROWN = ((-0.2, -0.2, 0), (0.2, 0.2, 3)), ((-2, -2, 3), (2, 2, 6))
FAR = (50, 0, 0)


@pytest.fixture
def blade():
    return s.box("Blade", size=(0.04, 0.04, 0.4), at=FAR)


def tree(**properties):
    return s.boxes("Tree", TRUNK, CROWN, **properties)


def grow(ground, prop, avoid, density=20, **options):
    return api.scatter(ground, prop, density=density, avoid=avoid, avoid_by="HEIGHT", seed=1, **options)


def from_axis(points, centres=((0, 0),)):
    return np.linalg.norm(points[:, None, :2] - np.array(centres)[:, :2], axis=2).min(axis=1)


def within(points, x, y):
    return int(((np.abs(points[:, 0]) < x) & (np.abs(points[:, 1]) < y)).sum())


def faces_of(obj, source=None):
    vertices, triangles = s.triangles_of(source or obj)
    if source:
        local = s.through(np.linalg.inv(s.world(source)), vertices)
        vertices = np.concatenate([s.through(matrix, local) for matrix in s.instances(obj, source)])
        triangles = np.concatenate([np.array(triangles) + first for first in range(0, len(vertices), len(local))])
    return BVHTree.FromPolygons(vertices.tolist(), np.array(triangles).tolist())


def walls(half, height, thick=0.1):
    return [
        ((-half, -half, 0), (half, thick - half, height)),
        ((-half, half - thick, 0), (half, half, height)),
        ((-half, -half, 0), (thick - half, half, height)),
        ((half - thick, -half, 0), (half, half, height)),
    ]


@pytest.mark.parametrize("options", [{}, {"follow": True}, {"display": 0.2, "proxy": "BOX", "wind": 0.3}])
def test_grass_reaches_scattered_trunks_and_tall_props_keep_from_the_crowns(blade, options):
    ground = s.ramp()
    trees = api.scatter(ground, tree(at=FAR), count=5, spacing=6)
    trunks = s.spots(trees)
    api.edit_scatter(trees, **options)
    assert 0.2 < from_axis(s.spots(grow(ground, blade, trees)), trunks).min() < 0.3
    assert from_axis(s.spots(grow(ground, blade, trees, scale=(8, 8))), trunks).min() > 2
    assert from_axis(s.spots(api.scatter(ground, blade, density=20, avoid=trees)), trunks).min() > 2.8


@pytest.mark.parametrize("blend", [0, 1])
@pytest.mark.parametrize("options", [{"blend": 0}, {"blend": 1, "lean": 0.4}, {"contact": "SETTLE"}])
def test_nothing_cuts_trees_of_any_size_and_tilt_on_hills(blade, blend, options):
    ground, prop = s.hills(), s.boxes("Tree", ((0.8, -0.2, 0), (1.2, 0.2, 3)), CROWN, at=FAR)
    trees = api.scatter(ground, prop, count=8, spacing=4, scale=(0.3, 1.2), **options)
    grass = grow(ground, blade, trees, blend=blend, scale=(0.5, 2), lean=0.1)
    assert not faces_of(grass, blade).overlap(faces_of(trees, prop))
    assert len(s.spots(grass)) > 1.1 * len(s.spots(api.scatter(ground, blade, density=20, avoid=trees)))


def test_grass_lines_a_settled_log(blade):
    ground, log = s.ramp(), s.box("Log", size=(0.4, 0.4, 6), at=FAR)
    logs = api.scatter(ground, log, count=3, spacing=7, contact="SETTLE")
    grass, faces = grow(ground, blade, logs), faces_of(logs, log)
    assert not faces_of(grass, blade).overlap(faces)
    assert len(s.spots(grass)) > 20 * (400 - 3 * 4)


def test_the_parts_of_a_tree_count_separately(blade):
    ground, trunk = s.ramp(), s.boxes("Trunk", TRUNK, at=FAR)
    s.boxes("Crown", CROWN, parent=trunk)
    trees = api.scatter(ground, trunk, count=4, spacing=6)
    assert 0.2 < from_axis(s.spots(grow(ground, blade, trees)), s.spots(trees, trunk)).min() < 0.3


@pytest.mark.parametrize("kind", ["object", "collection"])
@pytest.mark.parametrize("slope", [0, 25])
def test_height_is_measured_over_the_ground(blade, kind, slope):
    ground, at = s.ramp(slope), (5, 0, 5 * np.tan(np.radians(slope)) - 0.1)
    obstacle = tree(at=at) if kind == "object" else s.instance_of(s.collection_of("C", tree(), in_scene=False), at=at)
    assert 0.2 < from_axis(s.spots(grow(ground, blade, obstacle, 60, blend=0)), [at]).min() < 0.32


def test_grass_grows_under_a_bridge_but_not_where_it_meets_the_banks(blade):
    ground = s.landscape(lambda x, y: -3 * np.exp(-((x / 3) ** 2)))
    bridge = s.boxes("Bridge", ((-8, -1, -0.1), (8, 1, 0.2)))
    grass = grow(ground, blade, bridge)
    assert within(s.spots(grass), 3, 1) > 200
    assert within(s.spots(grass), 8, 1) == within(s.spots(grass), 4.2, 1)
    assert not faces_of(grass, blade).overlap(faces_of(bridge))


@pytest.mark.parametrize("is_scattered", [False, True])
@pytest.mark.parametrize(
    ("build", "half", "is_open"),
    [
        (lambda: s.on_legs("Shelter", (2, 2), 2.5, leg=0.1), 1.5, True),
        (lambda: s.boxes("House", *walls(3, 2), ((-3.5, -3.5, 2), (3.5, 3.5, 2.2))), 3, False),
        (lambda: s.boxes("Hollow trunk", *walls(0.6, 4)), 0.6, False),
        (lambda: s.boxes("Low stump", *walls(0.25, 0.38, 0.03)), 0.25, False),
    ],
)
def test_what_is_closed_in_stays_bare(blade, build, half, is_open, is_scattered):
    ground, obstacle = s.ramp(half=5), build()
    if is_scattered:
        obstacle = api.scatter(s.ramp(half=0.001), obstacle, count=1, spin=0)
    points = s.spots(grow(ground, blade, obstacle, 100))
    assert within(points, half, half) == pytest.approx(400 * half**2 * is_open, rel=0.1)
    assert within(points, half + 0.3, half + 0.3) > within(points, half, half)


def test_a_walled_garden_keeps_its_grass(blade):
    points = s.spots(grow(s.ramp(), blade, [s.boxes("Wall", *walls(6, 2)), tree()]))
    assert within(points, 2, 2) == pytest.approx(20 * 16, rel=0.15)


def test_a_level_road_and_a_path_keep_their_ground_clear_over_hills(blade):
    ground = s.hills()
    road = s.mesh_object("Road", [(-20, -1, 0), (20, -1, 0), (20, 1, 0), (-20, 1, 0)], [(0, 1, 2, 3)])
    path = s.mesh_object("Path", [(-20, 0, 9), (20, 0, 9)], [])
    path.data.edges.add(1)
    path.data.edges[0].vertices = 0, 1
    for obstacle, distance in ((road, 0), (path, 1)):
        assert 1 < np.abs(s.spots(grow(ground, blade, obstacle, avoid_distance=distance, blend=0))[:, 1]).min() < 1.1


@pytest.mark.parametrize("is_scattered", [False, True])
def test_distance_and_falloff_are_measured_from_the_trunk(blade, is_scattered):
    ground, obstacle = s.ramp(half=4), tree()
    if is_scattered:
        obstacle = api.scatter(s.ramp(half=0.001), obstacle, count=1, spin=0)
    points = s.spots(grow(ground, blade, obstacle, 400, avoid_distance=0.5, falloff=2))
    gaps = np.linalg.norm(np.maximum(np.abs(points[:, :2]) - 0.2, 0), axis=1) - 0.5 - 0.02 * np.sqrt(2)
    assert gaps.min() > 0
    assert (gaps < 1).sum() == pytest.approx(400 * (np.pi * (1 / 3 + 0.528 / 2) + 0.4), rel=0.1)


def test_joined_rows_avoid_and_are_avoided_by_height(blade):
    ground, panel = s.ramp(), s.boxes("Panel", ((-1, -0.05, 0), (1, 0.05, 1)), at=FAR)
    curve = bpy.data.curves.new("Path", "CURVE")
    points = curve.splines.new("POLY").points
    points.add(1)
    points.foreach_set("co", (-8, 1, 0, 1, 8, 1, 0, 1))
    fence = api.scatter_along(ground, panel, s.link("Path", curve), join="RACKED", avoid=tree(), avoid_by="HEIGHT")
    assert len(s.spots(fence)) == 8
    grass = grow(ground, blade, fence)
    assert not faces_of(grass, blade).overlap(faces_of(fence, panel))
    assert within(s.spots(grass) - (0, 1, 0), 8, 0.15) > 20


def test_lowering_a_crown_makes_the_scatter_stale(blade):
    ground, prop = s.ramp(), tree(at=FAR)
    trees = api.scatter(ground, prop, count=3, spacing=6)
    grass = grow(ground, blade, trees)
    prop.location.y += 3.3
    assert staleness(grass) is None
    for vertex in prop.data.vertices[8:]:
        vertex.co.z -= 2.8
    prop.data.update()
    assert staleness(grass) == Staleness.FILTERS
    api.refresh(grass)
    assert from_axis(s.spots(grass), s.spots(trees)).min() > 2


@pytest.mark.parametrize("subdivisions", [1, 5])
def test_grass_reaches_trees_that_were_made_real(blade, subdivisions):
    ground, trunk = s.ramp(), s.boxes("Trunk", TRUNK, at=FAR)
    s.rock("Crown", 1.5, subdivisions, at=(0, 0, 4), parent=trunk)
    trees = api.scatter(ground, trunk, count=12, spacing=3)
    trunks = s.spots(trees, trunk)
    assert 0.2 < from_axis(s.spots(grow(ground, blade, api.make_real(trees))), trunks).min() < 0.3


def test_the_brush_paints_under_a_crown(blade):
    grass = grow(s.ramp(), blade, tree(), density=0)
    api.paint(grass, [(0, 0, 0)], radius=1, amount=200)
    assert 0.2 < from_axis(s.spots(grass)).min() < 0.35


@pytest.mark.parametrize("name", ["format_1", "format_2", "format_3", "scene_1.1.0"])
def test_scatters_of_earlier_releases_are_read_where_they_show(name):
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[2] / "fixtures" / f"{name}.blend"))
    scatters = [obj for obj, record in scene_scatters().items() if not record.is_converted]
    assert scatters
    for scatter in scatters:
        neighbours = Neighbours([scatter], by_height=True)
        copies = neighbours.copies(neighbours.stances({}))
        for (root, *children), each in zip(prop_members(scene_scatters()[scatter]), copies, strict=True):
            if not children and len(each.matrices):
                found = np.array([s.through(matrix, each.vertices).mean(axis=0) for matrix in each.matrices])
                shown = np.array([points.mean(axis=0) for points in s.instance_vertices(scatter, root)])
                assert np.linalg.norm(shown[:, None] - found, axis=2).min(axis=1).max() < 1e-3
