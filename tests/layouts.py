"""Scenes and measures for the tests of what a scatter keeps."""

import bpy
import numpy as np

import scenes as s
from quat_align_addon import api
from quat_align_addon.ui.watch.upkeep import look_at_changes


def post(name="Post", size=(0.2, 0.2, 1)):
    return s.box(name, size, at=(60, 0, 0))


def line(start, end, name="Path"):
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, spline = "3D", curve.splines.new("POLY")
    spline.points.add(1)
    spline.points[0].co, spline.points[1].co = (*start, 1), (*end, 1)
    return s.link(name, curve)


def poses(scatter):
    """The world matrix of each instance, by its id."""
    found = api.instances(scatter)
    assert len(set(found.ids.tolist())) == len(found)
    return dict(zip(found.ids.tolist(), found.matrices, strict=True))


def places(scatter):
    """Where the middle of each instance is from above, by its id. The scatter should not tilt them."""
    found = api.instances(scatter)
    middles = np.array([(*np.mean([each.co for each in prop.data.vertices], axis=0), 1) for prop in found.objects])
    return dict(
        zip(found.ids.tolist(), np.einsum("nij,nj->ni", found.matrices[:, :2], middles[found.index]), strict=True)
    )


def let_it_refresh():
    """As the window does, a moment after the artist's action."""
    bpy.context.view_layer.update()
    look_at_changes()


def differences(before, after, tolerance=1e-3):
    """The places that lost an instance, and those that gained one."""
    same = {key for key in before.keys() & after.keys() if np.linalg.norm(before[key] - after[key]) <= tolerance}
    return [np.reshape([each[key] for key in each.keys() - same], (-1, 2)) for each in (before, after)]


def within(points, centre, half):
    return np.abs(np.reshape(list(points), (-1, 2)) - tuple(centre)[:2]).max(axis=1) <= half
