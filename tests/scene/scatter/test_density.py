"""Image masks, clumps, regions, neighbours and soft edges, each against its distribution."""

import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api


@pytest.fixture
def pebble():
    return s.box("Pebble", size=(0.01, 0.01, 0.01), at=(50, 0, 0))


def placed(ground, prop, **options):
    return s.spots(api.scatter(ground, prop, contact="ORIGIN", **options))


def image_of(grey, **options):
    image = bpy.data.images.new("Mask", grey.shape[1], grey.shape[0], **options)
    image.pixels.foreach_set(np.dstack([grey, grey, grey, np.ones_like(grey)]).astype(np.float32).ravel())
    return image


def curve_of(*splines, closed=True, **settings):
    data = bpy.data.curves.new("Curve", "CURVE")
    for points in splines:
        spline = data.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", [value for x, y in points for value in (x, y, 0, 1)])
        spline.use_cyclic_u = closed
    for name, value in settings.items():
        setattr(data, name, value)
    return s.link("Curve", data, (0, 0, 7))


def square(half):
    return [(-half, -half), (half, -half), (half, half), (-half, half)]


def shares(values, edges):
    counts = np.histogram(values, edges)[0] / np.diff(edges)
    return counts / counts.max()


THIRDS = np.tile(np.repeat([0, 0.5, 1], 40), (8, 1))
IN_THIRDS = [-10, -3.4, 3.3, 10]


@pytest.mark.parametrize("kind", ["byte", "float", "16-bit", "16-bit Display P3", "packed"])
@pytest.mark.parametrize("invert", [False, True])
def test_an_image_scales_the_density_on_a_single_quad(kind, invert, pebble, tmp_path):
    image = image_of(THIRDS, float_buffer=kind.startswith(("float", "16")), is_data=kind.startswith("16"))
    if kind.startswith("16"):
        image.save(filepath=str(tmp_path / "mask.png"))
        image = bpy.data.images.load(str(tmp_path / "mask.png"))
        image.colorspace_settings.name = kind[7:] or "sRGB"
        assert image.is_float
    elif kind == "packed":
        image.pack()
    x = placed(s.ramp(), pebble, count=9000, image=image, invert_mask=invert)[:, 0]
    assert len(x) == 9000 and shares(x, IN_THIRDS) == approx([1, 0.5, 0] if invert else [0, 0.5, 1], abs=0.04)


def test_an_image_goes_by_uvs_and_else_spans_every_tile(pebble):
    tiles = [s.ramp(half=5, at=(x, 0, 0)) for x in (-5, 5)]
    assert shares(placed(tiles, pebble, count=9000, image=image_of(THIRDS))[:, 0], IN_THIRDS) == approx(
        [0, 0.5, 1], abs=0.04
    )
    mesh = (ground := s.ramp()).data
    uvs = [(0.5 - mesh.vertices[loop.vertex_index].co.y / 20, 0.5) for loop in mesh.loops]
    mesh.uv_layers.new().data.foreach_set("uv", np.ravel(uvs))
    assert shares(placed(ground, pebble, count=9000, image=image_of(THIRDS))[:, 1], IN_THIRDS) == approx(
        [1, 0.5, 0], abs=0.04
    )


def test_a_narrow_mask_reaches_its_count(pebble):
    grey = np.zeros((512, 512))
    grey[300, 100] = 1
    spots = placed(s.hills(), pebble, count=2000, image=image_of(grey))
    assert len(spots) == 2000 and np.abs(spots[:, :2] - (np.array([100.5, 300.5]) / 25.6 - 10)).max() < 0.04


def test_a_missing_image_is_named(pebble):
    image = bpy.data.images.new("Gone", 4, 4)
    image.source, image.filepath = "FILE", "//nowhere/gone.png"
    with pytest.raises(ValueError, match=r"gone\.png"):
        api.scatter(s.ramp(), pebble, image=image)


@pytest.mark.parametrize("kind", ["FLOAT_COLOR", "BYTE_COLOR"])
def test_a_colour_attribute_is_a_mask(kind, pebble):
    mesh = (ground := s.ramp()).data
    colours = [[float(mesh.vertices[loop.vertex_index].co.x > 0)] * 3 + [1] for loop in mesh.loops]
    mesh.color_attributes.new("Paint", kind, "CORNER").data.foreach_set("color", np.ravel(colours))
    assert placed(ground, pebble, count=5000, mask="Paint")[:, 0].mean() == approx(10 / 3, abs=0.25)
    assert placed(ground, pebble, count=5000, mask="Paint", invert_mask=True)[:, 0].mean() == approx(-10 / 3, abs=0.25)


@pytest.mark.parametrize("degrees", [0, 90])
def test_clumps_leave_clearings_and_keep_the_count(degrees, pebble):
    ground = s.ramp(rotation_euler=(math.radians(degrees), 0, 0))

    def empty_share(clumping):
        spots = placed(ground, pebble, count=20_000, clumping=clumping, clump_size=2)
        assert len(spots) == 20_000
        return (np.histogram2d(spots[:, 0], spots[:, 1] + spots[:, 2], 40)[0] == 0).mean()

    assert empty_share(0) < 0.01 and 0.25 < empty_share(1) < 0.6


@pytest.mark.parametrize("settings", [{}, {"bevel_depth": 0.5}, {"dimensions": "2D", "fill_mode": "BOTH"}])
def test_a_curve_with_a_hole_is_a_region(settings, pebble):
    ground, ring = s.ramp(), curve_of(square(6), square(2), **settings)
    every = placed(ground, pebble, density=10)
    in_ring = np.abs(np.abs(every[:, :2]).max(axis=1) - 4) < 2
    assert placed(ground, pebble, density=10, inside=ring) == approx(every[in_ring])
    assert placed(ground, pebble, density=10, outside=ring) == approx(every[~in_ring])


def test_overlapping_meshes_are_one_region_with_one_soft_edge(pebble):
    boxes = [s.box(size=(10, 40, 1), at=(x, 0, 3)) for x in (-3, 3)]
    x = np.abs(placed(s.ramp(), pebble, count=40_000, inside=boxes, falloff=4)[:, 0])
    assert x.max() < 8 and shares(x, [0, 2, 4, 6, 8]) == approx([1, 1, 0.75, 0.25], abs=0.04)


def test_an_open_curve_is_no_region(pebble):
    with pytest.raises(ValueError, match='"Curve" is not closed'):
        api.scatter(s.ramp(), pebble, inside=curve_of(square(3), closed=False))


def test_a_bare_curve_makes_a_road_with_soft_verges_and_moving_it_changes_nothing_far_off(pebble):
    road = curve_of([(0, -20), (0, 20)], closed=False)
    scatter = api.scatter(s.ramp(), pebble, density=100, avoid=road, avoid_distance=2, falloff=4, contact="ORIGIN")
    before = s.spots(scatter)
    assert shares(np.abs(before[:, 0]), [0, 2, 4, 6, 10]) == approx([0, 0.25, 0.75, 1], abs=0.04)
    road.location.x = 1
    api.refresh(scatter)
    after = s.spots(scatter)
    assert after[np.abs(after[:, 0]) > 7.1] == approx(before[np.abs(before[:, 0]) > 7.1])
    assert np.abs(after[:, 0] - 1).min() > 2


def test_a_forest_thins_and_shrinks_toward_the_tree_line(pebble):
    options = {"count": 30_000, "height": (-100, 2), "falloff": 4, "edge_scale": 0.5, "contact": "ORIGIN"}
    matrices = s.instances(api.scatter(s.ramp(30), pebble, **options))
    heights = matrices[:, 2, 3]
    assert shares(heights, [-4, -2, 0, 2]) == approx([1, 0.75, 0.25], abs=0.04)
    assert np.linalg.norm(matrices[:, :3, 0], axis=1) == approx(0.5 + np.clip(2 - heights, 0, 4) / 8, abs=1e-3)


@pytest.mark.parametrize(("degrees", "share"), [(0, 1), (25, 0.5), (29, 0.1)])
def test_density_falls_toward_a_slope_limit(degrees, share, pebble):
    ground, options = s.ramp(degrees), {"density": 20, "slope": (0, math.radians(30))}
    soft = placed(ground, pebble, **options, slope_falloff=math.radians(10))
    assert len(soft) / len(placed(ground, pebble, **options)) == approx(share, abs=0.02)


def distances(a, b):
    return np.linalg.norm(s.spots(a)[:, None, :2] - s.spots(b)[:, :2], axis=2).min(axis=1)


def test_layers_refresh_in_order_and_a_loop_is_refused(pebble):
    ground = s.ramp()
    trees = api.scatter(ground, pebble, count=8, name="Trees")
    ferns = api.scatter(ground, pebble, count=200, near=trees, near_distance=1.5, seed=1, name="Ferns")
    grass = api.scatter(ground, pebble, count=3000, avoid=ferns, avoid_distance=0.5, seed=2, name="Grass")
    for seed in (0, 5):
        api.edit_scatter(trees, seed=seed)
        assert 1.4 < distances(ferns, trees).max() <= 1.5 and 0.5 < distances(grass, ferns).min() < 0.6
    with pytest.raises(ValueError, match='"Trees" -> "Grass" -> "Ferns" -> "Trees"'):
        api.edit_scatter(trees, near=grass)
    assert api.scatter_options(trees)["near"] == []


def test_the_brush_obeys_them(pebble):
    scatter = api.scatter(s.ramp(), pebble, count=0, inside=curve_of(square(1)), image=image_of(THIRDS))
    assert api.paint(scatter, [(0, 0, 0)], radius=3, amount=200) > 4
    assert np.abs(s.spots(scatter)[:, :2]).max() < 1


def test_clumps_leave_clearings_on_a_sphere(pebble):
    ball = s.sphere()
    probes = s.vertices_of(ball)[::3]

    def empty_share(clumping):
        spots = placed(ball, pebble, count=5000, clumping=clumping, clump_size=2)
        return (np.linalg.norm(probes[:, None] - spots, axis=2).min(axis=1) > 0.4).mean()

    assert empty_share(0) < 0.01 and empty_share(1) > 0.1
