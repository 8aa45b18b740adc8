import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.placing import Placer
from rigid_bodies import simulated_turns, tumbled

WHEELS = np.array([(x, y, 0) for x in (-0.8, 0.8) for y in (-1.4, 1.4)])
ASKEW = (0.5, 0.9, 0.3)


def settle(props, ground=None, **options):
    return api.align(props, ground, contact="SETTLE", **options)


def bumps():
    return s.landscape(
        lambda x, y: 0.5 * np.sin(0.7 * x) * np.cos(0.6 * y) + 0.12 * np.sin(2.3 * x + 1) * np.sin(2.1 * y)
    )


def cart(**properties):
    wheels = [(wheel - (0.01, 0.01, 0), wheel + np.array([0.01, 0.01, 0.8])) for wheel in WHEELS]
    return s.boxes("Cart", ((-0.9, -2, 0.7), (0.9, 2, 1.4)), *wheels, **properties)


def cylinder(radius, length, segments=24, top=1, **properties):
    options = {"cap_ends": True, "segments": segments, "radius1": radius, "radius2": top * radius, "depth": length}
    return s.primitive("Cylinder", "create_cone", options=options, **properties)


def scan(**properties):
    rock = s.rock(subdivisions=6, **properties)
    for vertex in rock.data.vertices:
        x, y, z = vertex.co
        vertex.co = s.Vector((1.4 * x, y, 0.6 * z)) * (1 + 0.1 * math.sin(4 * x + 1) * math.cos(3 * y + 2 * z))
    return rock


def of_parts(**properties):
    root = s.link("Root", **properties)
    s.box(size=(2, 1, 0.3), parent=root), s.box(size=(0.4, 0.4, 1), parent=root, at=(0.5, 0, 0.3))
    return root


SHAPES = {
    "crate": lambda **properties: s.box(**properties),
    "plank": lambda **properties: s.box(size=(3, 0.4, 0.05), **properties),
    "card": lambda **properties: s.grid(np.zeros((2, 2)), 1, **properties),
    "open": lambda **properties: s.landscape(lambda x, y: x * x + y * y, half=0.5, step=0.25, **properties),
    "ball": lambda **properties: s.sphere(radius=0.5, **properties),
    "log": lambda **properties: cylinder(0.25, 2, **properties),
    "rod": lambda **properties: s.box(size=(0.02, 0.02, 3), **properties),
    "cone": lambda **properties: cylinder(0.5, 1.2, 16, top=0, **properties),
    "scan": scan,
    "cart": cart,
    "parts": of_parts,
}


def test_a_cart_stands_on_three_wheels():
    ground, carts = bumps(), [cart(at=(k * 0.7 - 7, k * 7 % 13 - 6, 5)) for k in range(21)]
    settle(carts, ground)
    gaps = np.sort([s.heights_over(s.tree_of(ground), s.through(s.world(each), WHEELS)) for each in carts], axis=1)
    assert np.abs(gaps[:, :3]).max() < 0.02 and max(map(s.tilt, carts)) < 30


def test_a_table_straddles_a_bump():
    ground, table = (
        s.landscape(lambda x, y: np.maximum(0.5 - np.hypot(x, y), 0)),
        s.on_legs("Table", (1, 1), 0.8, at=(0, 0, 3)),
    )
    settle(table, ground)
    assert (s.position(table)[2], s.tilt(table)) == approx((0, 0), abs=1e-3)


@pytest.mark.parametrize("rotation", [ASKEW, (0, 0.6, 0), (2.5, -0.4, 1)])
@pytest.mark.parametrize("slope", [0, 15])
def test_a_plank_dropped_askew_lies_flat(rotation, slope):
    plank = SHAPES["plank"](at=(0, 0, 5), rotation_euler=rotation)
    settle(plank, s.ramp(slope))
    assert np.sort(s.vertices_of(plank) @ s.ramp_normal(slope)) == approx([0] * 4 + [0.05] * 4, abs=2e-3)


@pytest.mark.parametrize("rotation", [(math.pi / 4, 0, 0), (math.pi / 4, -math.atan(0.5**0.5), 0)])
def test_a_cube_that_is_exactly_balanced_falls(rotation):
    cube, ground = s.box(centred=True, at=(0, 0, 3), rotation_euler=rotation), s.ramp()
    api.align(cube, ground, blend=0)
    settle(cube, ground)
    assert s.position(cube)[2] == approx(0.5, abs=1e-3)


def test_a_bottle_stands_on_a_gentle_slope_without_spinning_and_falls_on_a_steep_one():
    gentle, steep = (cylinder(0.04, 0.3, at=(0, 0, 2)) for _ in range(2))
    settle(gentle, s.ramp(10)), settle(steep, s.ramp(22))
    assert s.axis(gentle) == approx(s.ramp_normal(10), abs=1e-3) and s.axis(gentle, 1) == approx((0, 1, 0), abs=5e-3)
    assert s.degrees_between(s.axis(steep), s.ramp_normal(22)) == approx(90, abs=0.1)


def test_a_bottle_that_leans_a_little_stands_up_again():
    bottle = cylinder(0.04, 0.3, at=(0, 0, 2), rotation_euler=(0.2, 0, 0))
    settle(bottle, s.ramp())
    assert s.tilt(bottle) == approx(0, abs=0.1)


def test_a_card_lies_against_the_nose_of_a_step():
    stairs = s.boxes("Stairs", *[((0.6 * k, -5, -5), (0.6 * k + 0.6, 5, 0.25 * k)) for k in range(8)])
    card = SHAPES["card"](at=(1.5, 0, 5), rotation_euler=(0, 0, 0.15))
    settle(card, stairs)
    assert s.clearance(card, s.tree_of(stairs), 30) == approx(0, abs=0.01)


def test_dense_props_stay_out_of_the_noses_of_steps():
    stairs = s.boxes("Stairs", *[((0.6 * k - 6, -9, -5), (0.6 * k - 5.4, 9, 0.25 * k)) for k in range(20)])
    rocks = [scan(at=(1.37 * k - 2, k, 9), rotation_euler=np.multiply(ASKEW, k)) for k in range(3)]
    settle(rocks, stairs)
    for rock in rocks:
        assert abs(s.heights_over(s.tree_of(stairs), s.vertices_of(rock)).min()) < 0.01 * max(rock.dimensions)


def room(solid):
    """A floor, and a wall at X = 1."""
    if solid:
        return [s.ramp(), s.boxes("Wall", ((1, -9, 0), (1.1, 9, 9)))]
    corners = [(-9, -9, 0), (1, -9, 0), (1, 9, 0), (-9, 9, 0), (1, -9, 9), (1, 9, 9)]
    return s.mesh_object("Room", corners, [(0, 1, 2, 3), (1, 4, 5, 2)])


@pytest.mark.parametrize("solid", [False, True])
def test_a_plank_that_falls_toward_a_wall_leans_on_it(solid):
    ground, plank = room(solid), s.box(size=(0.05, 0.4, 3), at=(0, 0, 1), rotation_euler=(0, 0.2, 0))
    settle(plank, ground)
    vertices = s.vertices_of(plank)
    assert (vertices[:, 0].max(), vertices[:, 2].min()) == approx((1, 0), abs=0.02)
    assert s.tilt(plank) == approx(math.degrees(math.asin(1 / 3)), abs=2)
    settle(plank, ground)
    assert s.vertices_of(plank) == approx(vertices, abs=1e-4)


@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize("name", ["crate", "plank", "log", "scan"])
def test_props_that_tumble_by_a_wall_do_not_cut_into_it(name, solid):
    ground, count = room(solid), 2 if name == "scan" else 6
    props = [
        SHAPES[name](at=(0.4 + 0.5 * solid - k / 5, k, 4), rotation_euler=np.multiply(ASKEW, k + 1))
        for k in range(count)
    ]
    settle(props, ground)
    first = np.array([s.world(prop) for prop in props])
    for prop in props:
        across, slack = s.vertices_of(prop)[:, 0], 0.01 * max(prop.dimensions)
        assert across.max() < 1 + slack or (across.min() > 1.1 - slack and solid)
    assert [s.vertices_of(prop)[:, 2].min() for prop in props] == approx([0] * count, abs=0.01)
    settle(props, ground)
    assert np.array([s.world(prop) for prop in props]) == approx(first, abs=1e-4)


@pytest.mark.parametrize("name", ["ball", "log", "crate", "rod", "cone"])
@pytest.mark.parametrize("slope", [20, 55])
def test_nothing_rolls_away(name, slope):
    ground, prop = s.ramp(slope), SHAPES[name](at=(0, 0, 9), rotation_euler=(math.pi / 2, 0, 0))
    settle(prop, ground)
    assert (
        np.linalg.norm(s.position(prop)[:2]) <= max(prop.dimensions)
        and abs(s.clearance(prop, s.tree_of(ground))) < 0.01
    )
    first = s.world(prop)
    settle(prop, ground)
    assert s.world(prop) == approx(first, abs=1e-4)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("make_ground", [bumps, lambda: s.ramp(35)])
def test_it_touches_repeats_and_a_second_run_changes_nothing(name, make_ground):
    ground, places = make_ground(), [(x, 1.3 * x % 5, 12) for x in (-6, -3.3, 0, 2.1, 5)]
    props = [
        SHAPES[name](at=at, rotation_euler=np.multiply(ASKEW, at[0] + 1))
        for at in [*places[: 2 if name == "scan" else 5], places[0]]
    ]
    if name == "ball":  # Blender does not always list the faces of a new sphere in the same order.
        props[-1].data = props[0].data.copy()
    settle(props, ground)
    first, tree = np.array([s.world(prop) for prop in props]), s.tree_of(ground)
    assert first[-1] == approx(first[0], abs=1e-5)
    for prop in props[:-1]:
        size = max(max(part.dimensions) for part in (prop, *prop.children))
        gaps = (
            [s.heights_over(tree, s.vertices_of(prop)).min()]
            if name == "scan"
            else [s.clearance(part, tree, 6) for part in prop.children or [prop]]
        )
        assert abs(min(gaps)) < 0.01 * size
    settle(props, ground)
    assert np.array([s.world(prop) for prop in props]) == approx(first, abs=1e-4)


def test_blend_max_tilt_and_locks_hold_it_back_and_it_still_touches():
    ground = s.ramp(30)
    half, limited, locked, pinned = props = [s.box(size=(2, 2, 0.3), at=(0, 0, 5)) for _ in range(4)]
    locked.lock_rotation, pinned.lock_location = (True,) * 3, (True, True, False)
    settle(half, ground, blend=0.5), settle(limited, ground, max_tilt=math.radians(10))
    assert list(settle([locked, pinned], ground).limited) == [locked] and pinned.location[:2] == (0, 0)
    assert list(map(s.tilt, props)) == approx([15, 10, 0, 30], abs=0.05)
    assert [s.clearance(prop, s.tree_of(ground)) for prop in props] == approx([0] * 4, abs=1e-4)


def changes_in_a_second_run(props, ground, **options):
    settle(props, ground, **options)
    first = np.array([s.world(prop) for prop in props])
    settle(props, ground, **options)
    return np.abs(np.array([s.world(prop) for prop in props]) - first).max()


def tumbled_boxes(count=8, size=(1, 0.6, 0.4), **properties):
    spots = ((k - 4, 1.7 * k % 5, 9) for k in range(count))
    return [s.box(size=size, at=at, rotation_euler=np.multiply(ASKEW, at[0]), **properties) for at in spots]


@pytest.mark.parametrize(
    ("properties", "options"),
    [
        ({"lock_location": (True, True, False)}, {}),
        ({"lock_rotation": (True, True, False)}, {}),
        ({"lock_rotation": (False, False, True)}, {}),
        ({}, {"start": "UPRIGHT"}),
        ({}, {"max_tilt": math.radians(25)}),
    ],
)
def test_repeats_do_not_add_up_under_locks_and_limits(properties, options):
    ground = bumps() if "lock_location" in properties or "start" in options else s.ramp()
    assert changes_in_a_second_run(tumbled_boxes(**properties), ground, **options) < 1e-4


@pytest.mark.parametrize("slope", [0, 15])
def test_a_box_under_an_unevenly_scaled_parent_lies_flat(slope):
    boxes = tumbled_boxes(parent=s.link("Parent", scale=(1.1, 1, 2)))
    settle(boxes, s.ramp(slope))
    for box in boxes:
        assert np.sort(s.vertices_of(box) @ s.ramp_normal(slope))[:4] == approx([0] * 4, abs=2e-3)


def test_slabs_stay_out_of_the_far_side_of_a_valley():
    valley, slabs = s.landscape(lambda x, y: np.abs(x), step=10), tumbled_boxes(12, (1.6, 1, 0.1))
    for slab in slabs:
        slab.location.x /= 8
    settle(slabs, valley)
    assert [s.clearance(slab, s.tree_of(valley)) for slab in slabs] == approx([0] * 12, abs=0.016)


def test_the_place_tool_settles():
    s.ramp(15)
    plank = SHAPES["plank"](at=(0, 0, 5), rotation_euler=ASKEW)
    Placer([plank], None, AlignSettings(contact="SETTLE")).move(np.array([3, 3, 20.0]), np.array([0, 0, -1.0]))
    assert np.sort(s.vertices_of(plank) @ s.ramp_normal(15))[:4] == approx([0] * 4, abs=2e-3)


@pytest.mark.parametrize("name", ["crate", "log", "cart"])
def test_a_drag_previews_on_the_ground_and_ends_as_align_would(name):
    ground, prop = bumps(), SHAPES[name](at=(0.37, 0.21, 5), rotation_euler=ASKEW)
    start, tree = s.world(prop), s.tree_of(ground)
    placer, down = Placer([prop], [ground], AlignSettings(contact="SETTLE")), np.array([0, 0, -1.0])
    pivot = placer.held.aligner.bodies.pivot[0]
    for x in (3, -2, 0):
        assert placer.move(pivot + np.array([x, 0, 20]), down)
        bpy.context.view_layer.update()
        assert abs(s.clearance(prop, tree, 6)) < 0.01 * max(prop.dimensions)
    assert not placer.move(np.array([1e3, 0, 20]), down)
    placer.finish()
    placed = s.world(prop)
    prop.matrix_world = s.Matrix(start.tolist())
    settle(prop, ground)
    assert placed == approx(s.world(prop), abs=1e-3)


@pytest.mark.parametrize("measured", [1000, 20_000])
@pytest.mark.parametrize("blend", [1, 0])
def test_scattered_debris_lies_on_every_stable_face(measured, blend):
    brick = s.y_up_box(scale=(2, 0.5, 1.5))
    scatter = api.scatter(
        s.ramp(15, scale=(1, 50, 1)),
        brick,
        count=300,
        contact="SETTLE",
        lean=math.pi,
        scale=(0.5, 1),
        height=(-2, 2),
        measured=measured,
        blend=blend,
    )
    vertices = s.instance_vertices(scatter, brick)
    faces = np.sort(vertices @ s.ramp_normal(15 * blend), axis=1)
    assert (vertices @ s.ramp_normal(15)).min(axis=1) == approx(0, abs=2e-3) and faces[:, 3] - faces[:, 0] == approx(
        0, abs=3e-3
    )
    ups = s.ramp_normal(15 * blend) @ s.instances(scatter)[:, :3, :3]
    assert len({(np.abs(up).argmax(), up.sum() > 0) for up in ups}) == 6


@pytest.mark.parametrize(("slope", "some_stand"), [(0, True), (20, False)])
def test_scattered_logs_stand_on_end_only_where_they_could(slope, some_stand):
    log = cylinder(0.15, 1.5, 8, at=(50, 0, 0))
    scatter = api.scatter(s.ramp(slope), log, count=300, contact="SETTLE", lean=math.pi, measured=1000)
    assert (np.abs(s.instances(scatter)[:, :3, 2] @ s.ramp_normal(slope)) > 0.9).any() == some_stand


def test_debris_that_is_not_settled_on_the_terrain_does_not_float_either():
    ground = s.hills(step=1)
    table = s.mesh_object("Table", *legs_and_top(), at=(50, 0, 0))
    scatter = api.scatter(ground, table, count=600, contact="SETTLE", measured=1000)
    tree = s.tree_of(ground)
    gaps = np.array([s.heights_over(tree, vertices) for vertices in s.instance_vertices(scatter, table)])
    assert gaps[np.isfinite(gaps).all(axis=1)].min(axis=1).max() < 0.005


def legs_and_top():
    """A square top, and a spike under each corner."""
    corners = [(-0.7, -0.7), (0.7, -0.7), (0.7, 0.7), (-0.7, 0.7)]
    vertices = [(x, y, z) for z in (0.5, 0) for x, y in corners] + [(0.9 * x, 0.9 * y, 0.5) for x, y in corners]
    return vertices, [(0, 1, 2), (0, 2, 3), *((corner, corner + 4, corner + 8) for corner in range(4))]


def test_scattered_debris_touches_bumps_and_does_not_cut_in():
    ground, log = bumps(), cylinder(0.15, 1.5, 8, at=(50, 0, 0))
    made, tree = (
        api.make_real(api.scatter(ground, log, count=40, contact="SETTLE", lean=math.pi, follow=True)),
        s.tree_of(ground),
    )
    assert max(abs(s.clearance(obj, tree, 6)) for obj in made) < 0.015


@pytest.mark.needs_data
@pytest.mark.parametrize("seed", [0, 1])
def test_the_rigid_body_solver_leaves_most_settled_props_as_they_are(seed):
    terrain, sources = s.reference_terrain(), s.real_props()
    terrain.data.transform(s.Matrix.Diagonal((1, 1, 0.4, 1)))
    props = tumbled(sources, 100, seed)
    bpy.data.batch_remove(sources)
    settle(props, terrain)
    first = np.array([s.world(prop) for prop in props])
    settle(props, terrain)
    assert np.array([s.world(prop) for prop in props]) == approx(first, abs=1e-3)
    assert (simulated_turns(props, terrain)[0] < 5).sum() >= 90
