"""Which side of a terrain gets instances, and which parts of it get none."""

import bpy

# isort: split
import bmesh
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api


def scattered(surface, count=600):
    return s.instances(
        api.scatter(surface, s.box(size=(0.02, 0.02, 0.1), at=(99, 0, 0)), count=count, contact="ORIGIN")
    )


def edited(obj, remove=lambda centre: False, reverse=lambda centre: False):
    shape = bmesh.new()
    shape.from_mesh(obj.data)
    bmesh.ops.reverse_faces(shape, faces=[face for face in shape.faces if reverse(face.calc_center_median())])
    bmesh.ops.delete(shape, geom=[face for face in shape.faces if remove(face.calc_center_median())], context="FACES")
    shape.to_mesh(obj.data)
    return obj


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1)])
@pytest.mark.parametrize(
    ("hole", "is_reversed"),
    [
        (lambda c: c.z < -0.97, False),
        (lambda c: c.z < -0.5, True),
        (lambda c: c.z > 0.7, False),
        (lambda c: c.x > 0, False),
    ],
)
def test_a_rock_with_a_hole_grows_outward(hole, is_reversed, scale):
    matrices = scattered(edited(s.rock(subdivisions=3, scale=scale), hole, lambda centre: is_reversed))
    assert s.degrees_between(matrices[:, :3, 2], matrices[:, :3, 3]).max() < 15


def test_suzanne_grows_outward():
    bpy.ops.mesh.primitive_monkey_add()
    monkey = bpy.context.object
    tree = s.tree_of(monkey)
    assert min(np.dot(tree.find_nearest(matrix[:3, 3])[1], matrix[:3, 2]) for matrix in scattered(monkey)) > 0


@pytest.mark.parametrize("reverse", [lambda c: True, lambda c: c.x > 0, lambda c: int(c.x * 91 + c.y * 37) % 3 == 0])
def test_a_terrain_with_reversed_faces_grows_upward(reverse):
    assert scattered(edited(s.hills(step=1, smooth=False), reverse=reverse))[:, 2, 2].min() > 0.7


def test_a_room_without_a_ceiling_is_scattered_inside():
    matrices = scattered(edited(s.box(size=(4, 4, 3)), lambda centre: centre.z > 2.9, lambda centre: True))
    assert (np.sum(matrices[:, :3, 2] * ((0, 0, 1.5) - matrices[:, :3, 3]), axis=1) > 0).all()


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize(
    "make",
    [
        lambda: s.landscape(lambda x, y: 4 - 0.2 * (x * x + y * y), half=6, step=1),
        lambda: s.landscape(lambda x, y: np.maximum(3 - np.hypot(x, y), 0) + 0.0, half=3, step=1),
        lambda: s.ramp(20),
        lambda: s.box(size=(8, 8, 2), at=(0, 0, -0.5)),
        lambda: s.box(size=(8, 8, 2)),
    ],
    ids=["hill", "mound", "crossing", "sunk block", "block"],
)
def test_nothing_grows_under_a_surface_that_cuts_through_another(make, joined):
    surface = [s.ramp(), make()]
    trees = list(map(s.tree_of, surface))
    if joined:
        s.select(*surface)
        bpy.ops.object.join()
    spots = (scattered(surface[:1] if joined else surface) @ (0, 0, 1e-3, 1))[:, :3]
    assert len(spots) == 600 and min(s.heights_over(tree, spots).min() for tree in trees) > -2e-3


@pytest.mark.parametrize(
    "make",
    [
        lambda: s.ramp(half=4, at=(0, 0, 3)),
        lambda: s.on_legs("Bridge", (4, 4), 3.5, at=(0, 0, -0.5)),
        lambda: s.landscape(lambda x, y: 3 - 0.2 * x * x, half=4, step=0.5),
    ],
    ids=["deck", "on piers", "arch"],
)
def test_ground_under_a_bridge_still_gets_instances(make):
    x, y, z = scattered([s.ramp(), make()], 2000)[:, :3, 3].T
    ground = np.abs(z) < 1e-4
    assert (ground & (np.abs(x) < 3) & (np.abs(y) < 3)).sum() / ground.sum() == approx(0.09, abs=0.02)
