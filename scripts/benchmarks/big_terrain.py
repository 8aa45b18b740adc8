"""5,000 instances on heightmaps of millions of triangles, against Blender's own nodes."""

from functools import partial
from itertools import count
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.core.cache import clear_caches
from quat_align_addon.scene.compat import set_input

from .measuring import Work, compare, header, peak_bytes, race, row, verdict
from .scattering import add_blenders_nodes, area_of
from .stage import terrain_and_tree, update

_COUNT = 5000
_SIDES = (1184, 2049)
# Each change, as a function of a number that differs every time, and its target.
_CHANGES: dict[str, tuple[Any, float]] = {
    "Scale": (lambda n: {"scale": (1, 1 + n % 7 / 10)}, 1),
    "Spin and Lean": (lambda n: {"spin": 1 + n % 5, "lean": n % 7 / 50}, 1),
    "Count": (lambda n: {"count": _COUNT + n}, 1.5),
    "Seed": (lambda n: {"seed": n}, 1.5),
    "Slope": (lambda n: {"slope": (0, 0.6 + n % 9 / 50)}, 1.5),
}


def _stage(side: int) -> tuple[Object, Object]:
    small, tree = terrain_and_tree()
    bpy.data.objects.remove(small)
    y, x = np.mgrid[:side, :side] / 150
    terrain = models.terrain(20 * models.noise(x, y, seed=0, octaves=4), 0.5)
    update()
    return terrain, tree


def _first_scatter(terrain: Any, tree: Object) -> Work:
    """With nothing kept from an earlier one, by the add-on or by Blender."""
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj not in (terrain, tree)])
    clear_caches()
    terrain.data.vertices[0].co.z += 1e-3
    terrain.data.update()
    update()
    return lambda: (api.scatter(terrain, tree, count=_COUNT), update())


def _first_scatter_in_new_file(side: int) -> Work:
    return _first_scatter(*_stage(side))


def _run_on(side: int) -> None:
    terrain, tree = _stage(side)
    numbers = count(1)
    triangles = 2 * (side - 1) ** 2
    size = f"{triangles / 1e6:.1f} million triangles"
    density = _COUNT / area_of(terrain)

    def their_first() -> Work:
        _first_scatter(terrain, tree)
        return lambda: (add_blenders_nodes(terrain, tree, density), update())

    measured, baseline = race(partial(_first_scatter, terrain, tree), their_first, rounds=3)
    compare(f"{size}: the first scatter", measured, baseline, 12)
    scatter = api.scatter(terrain, tree, count=_COUNT)
    modifier = add_blenders_nodes(terrain, tree, density)
    update()

    def theirs() -> Work:
        return lambda: (set_input(modifier, "Factor", 1 / next(numbers)), update())

    def ours(change: Any) -> Work:
        return lambda: (api.edit_scatter(scatter, **change(next(numbers))), update())

    for name, (change, target) in _CHANGES.items():
        measured, baseline = race(partial(ours, change), theirs)
        compare(f"{size}: change {name}", measured, baseline, target)
    each = peak_bytes(partial(_first_scatter_in_new_file, side)) / triangles
    row(f"{size}: peak memory a triangle", f"{each:.0f} bytes", "", "", verdict("150 bytes", each <= 150))


def run() -> None:
    header()
    for side in _SIDES:
        _run_on(side)
