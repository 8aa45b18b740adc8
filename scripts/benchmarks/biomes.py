"""`apply_biome`: each starter against a script that makes its layers."""

import warnings
from dataclasses import asdict
from functools import partial

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.scene.biomes.starters import STARTERS

from .measuring import Work, compare, header, race
from .stage import terrain_and_tree, update


def _applied(name: str) -> Work:
    terrain, _ = terrain_and_tree()
    return lambda: (api.apply_biome(name, terrain), update())


def _by_script(name: str) -> Work:
    """It generates the same props, and leaves them in view."""
    terrain, _ = terrain_and_tree()
    heights = np.array(terrain.bound_box)[:, 2] + terrain.location.z

    def work() -> None:
        layers = STARTERS[name]().layers
        made = list[Object]()
        for root in dict.fromkeys(root for layer in layers for root in layer.props):
            for obj in (root, *root.children_recursive):
                bpy.context.scene.collection.objects.link(obj)
        for layer in layers:
            options = asdict(layer.settings)
            if layer.height_shares:
                options["height"] = heights.min() + np.ptp(heights) * np.array(layer.height_shares)
            avoid = [made[place] for place in layer.avoid]
            near = [made[place] for place in layer.near]
            made.append(api.scatter(terrain, layer.props, avoid=avoid, near=near, **options))
        update()

    return work


def run() -> None:
    header()
    with warnings.catch_warnings(action="ignore", category=api.QuatAlignWarning):
        for name in STARTERS:
            applied, scripted = race(partial(_applied, name), partial(_by_script, name), rounds=3)
            compare(f"Applying {name}, against making its layers by script", applied, scripted, 1.2)
