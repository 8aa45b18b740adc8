"""`scatter_along`: a path of many points against one of few, and a joined row against a plain one."""

from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.core.vectors import Floats

from .measuring import Work, compare, header, race
from .stage import terrain_and_tree, update


def _path(x: Floats, y: Floats) -> Object:
    curve: Any = bpy.data.curves.new("Path", "CURVE")
    spline = curve.splines.new("POLY")
    spline.points.add(len(x) - 1)
    spline.points.foreach_set("co", np.column_stack([x, y, 0 * x, 0 * x + 1]).ravel())
    path = bpy.data.objects.new("Path", curve)
    bpy.context.scene.collection.objects.link(path)
    update()
    return path


def _row(points: int) -> Work:
    terrain, tree = terrain_and_tree()
    x = np.linspace(-90, 90, points)
    path = _path(x, 60 * np.sin(x / 30))
    return lambda: (api.scatter_along(terrain, tree, path, count=1000), update())


def _fence(panels: int, join: str, follow: bool = False) -> Work:
    """To and fro across the terrain, in 50 legs of 180."""
    terrain, _ = terrain_and_tree()
    size = Matrix.Diagonal((9000 / panels, 0.06, 1, 1))
    panel = models.model("Panel", ((1, 1, 1), [("create_cube", {"size": 1, "matrix": size})]))
    path = _path(90 * (-1.0) ** np.arange(51), np.linspace(-80, 80, 51))
    count = panels if join == "NONE" else None
    return lambda: (api.scatter_along(terrain, panel, path, count=count, join=join, follow=follow), update())


def run() -> None:
    header()
    many, few = race(partial(_row, 1000), partial(_row, 10))
    compare("A row of 1,000 on a path of 1,000 points, against one of 10", many, few, 2)
    for panels, follow in ((10_000, False), (10_000, True), (100_000, False)):
        joined, plain = race(*(partial(_fence, panels, join, follow) for join in ("RACKED", "NONE")))
        compare(f"A joined row of {panels:,}{' that follows' * follow}, against a plain one", joined, plain, 2)
