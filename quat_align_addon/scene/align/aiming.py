"""Turn objects to face a target."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike

from ...core.checks import as_floats
from ...core.seating.body.up_axis import MINUS_Z, Y, Z
from ...core.seating.turning import turn_to_face
from ...core.settings import AimSettings
from ...core.vectors import AXES, AXIS_NAMES, Floats, Ints, length, transform, unit
from ..reading.arrays import ObjectColumns, as_array
from ..reading.evaluation import evaluating
from ..reading.objects import one_object
from ..reading.props import read_bodies
from ..reading.up_axes import forward_axes, looks_along_z, remember_up_axes
from ..report import Report
from .batch import Batch


def aim_objects(objects: Sequence[Object], target: Object | ArrayLike, settings: AimSettings) -> Report:
    point = _position(target)
    excused = {target.original: "it is the target"} if isinstance(target, Object) else {}
    batch = Batch(objects, "it is at the target", excused)
    worlds = ObjectColumns(batch.roots).floats("matrix_world", 16)
    directions = point - worlds[:, :3, 3]
    rows = np.flatnonzero(length(directions) > 1e-6 * (1 + length(point)))

    roots = [batch.roots[row] for row in rows]
    members = batch.members()
    bodies = read_bodies(bpy.context.evaluated_depsgraph_get(), [members[row] for row in rows], settings.up_axis)
    ups = _up_axes(roots, bodies.per_shape(lambda upright: upright.up).astype(int), settings)
    forwards = forward_axes(roots, ups, settings.forward_axis)
    if settings.forward_axis == "AUTO":
        # Forward is what aiming is for, so a camera's beats an up axis that clashes with it.
        forwards = np.where([looks_along_z(obj) for obj in roots], MINUS_Z, forwards)
        ups = np.where(ups % 3 == forwards % 3, Y, ups)
    forward = unit(transform(bodies.linear, AXES[forwards]))
    up = unit(transform(bodies.linear, AXES[ups]))
    batch.poses.turn(rows, turn_to_face(forward, up, directions[rows], settings.blend), forward, up)
    batch.placed(rows)
    report = batch.write()
    turned = (row for row, root in enumerate(roots) if root in report.changed and not looks_along_z(root))
    remember_up_axes(roots, bodies, turned, ups)
    return report


def _up_axes(roots: Sequence[Object], ups: Ints, settings: AimSettings) -> Ints:
    if settings.up_axis != "AUTO":
        return ups
    ups = np.where([looks_along_z(obj) for obj in roots], Y, ups)
    if settings.forward_axis == "AUTO":
        return ups
    forward = AXIS_NAMES.index(settings.forward_axis) % 3
    return np.where(ups % 3 == forward, Y if forward == Z else Z, ups)


def _position(target: Object | ArrayLike) -> Floats:
    if isinstance(target, bpy.types.Object):
        obj = one_object("target", target)
        with evaluating([obj]) as depsgraph:
            return as_array(obj.evaluated_get(depsgraph).matrix_world)[:3, 3]
    try:
        point = as_floats("target", target, (3,))
    except ValueError:
        point = np.empty(0)
    if point.shape != (3,) or not np.isfinite(point).all():
        raise ValueError(f"target must be an object or three finite numbers, not {target!r}")
    return point
