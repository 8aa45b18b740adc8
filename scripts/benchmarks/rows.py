"""`scatter_along`, on a path of many points against one of few."""

from functools import partial
from typing import Any

import bpy
import numpy as np

from quat_align_addon import api

from .measuring import Work, compare, header, race
from .stage import terrain_and_tree, update


def _row(points: int) -> Work:
    terrain, tree = terrain_and_tree()
    curve: Any = bpy.data.curves.new("Path", "CURVE")
    spline, x = curve.splines.new("POLY"), np.linspace(-90, 90, points)
    spline.points.add(points - 1)
    spline.points.foreach_set("co", np.column_stack([x, 60 * np.sin(x / 30), 0 * x, 0 * x + 1]).ravel())
    path = bpy.data.objects.new("Path", curve)
    bpy.context.scene.collection.objects.link(path)
    update()
    return lambda: (api.scatter_along(terrain, tree, path, count=1000), update())


def run() -> None:
    header()
    many, few = race(partial(_row, 1000), partial(_row, 10))
    compare("A row of 1,000 on a path of 1,000 points, against one of 10", many, few, 2)
