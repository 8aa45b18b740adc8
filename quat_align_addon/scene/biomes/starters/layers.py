"""What grows where in each starter. Lengths are in metres, and densities are per square metre."""

from functools import partial
from math import radians
from typing import Any

import numpy as np

from ....core.settings import ScatterSettings
from ...reading.arrays import read_attribute
from ..biome import Biome, Layer
from .props import ground, has_levels, props

_NEAREST_LEVEL = 12  # The distance at which a prop of 1 m loses detail.


def forest() -> Biome:
    made = Biome("Forest", [], partial(ground, "Forest Floor"))
    trees = _add(
        made, "Trees", {"Fir": 10, "Spruce": 8, "Oak": 1.6, "Birch": 1.6, "Maple": 0.6}, 45, density=0.11, blend=0.06,
        scale=(0.75, 1.3), lean=radians(2), spacing=2.3, clumping=0.65, clump_size=14, edge_scale=0.65,
    )  # fmt: skip
    logs = _add(
        made, "Logs", {"Fallen Log": 1}, 25, avoid=(trees,), density=0.012, scale=(0.7, 1.2), normal="FOOTPRINT",
        no_overlap=True,
    )  # fmt: skip
    rocks = _add(
        made, "Rocks", {"Mossy Rock": 1, "Stone": 1}, 55, avoid=(trees, logs), density=0.04, scale=(0.6, 1.5),
        clumping=0.7, clump_size=5, no_overlap=True,
    )  # fmt: skip
    solid = (trees, logs, rocks)
    _add(
        made, "Shrubs", {"Bush": 2, "Sapling": 1}, 45, avoid=solid, near=(trees,), density=0.07, near_distance=7,
        blend=0.25, scale=(0.6, 1.3), spacing=1, falloff=1,
    )  # fmt: skip
    _add(
        made, "Ferns", {"Fern": 5, "Bracken": 1}, 50, avoid=solid, near=(trees,), density=1.1, near_distance=5,
        blend=0.6, scale=(0.8, 1.5), clumping=0.7, clump_size=3, falloff=0.6, edge_scale=0.7,
    )  # fmt: skip
    _add(
        made, "Grass", {"Grass Tuft": 1}, 50, avoid=solid, density=0.6, blend=0.5, scale=(0.6, 1.1), clumping=0.8,
        clump_size=4,
    )  # fmt: skip
    _add_cover(made, "Wood Grass", "Wood Grass Patch", 60, density=1, clumping=0.7, clump_size=7)
    return made


def meadow() -> Biome:
    made = Biome("Meadow", [], partial(ground, "Meadow Ground"))
    trees = _add(
        made, "Lone Trees", {"Oak": 3, "Birch": 1}, 30, density=0.005, blend=0.06, scale=(0.7, 1.2), spacing=5,
        clumping=0.5, clump_size=20,
    )  # fmt: skip
    rocks = _add(
        made, "Boulders", {"Boulder": 1, "Stone": 1}, 55, avoid=(trees,), density=0.014, scale=(0.7, 1.4),
        clumping=0.85, clump_size=6, no_overlap=True,
    )  # fmt: skip
    solid = (trees, rocks)
    _add(
        made, "Bushes", {"Bush": 3, "Gorse Bush": 1}, 40, avoid=solid, near=(trees,), density=0.07, near_distance=7,
        blend=0.4, scale=(0.7, 1.5), spacing=1, falloff=2, edge_scale=0.6,
    )  # fmt: skip
    plants: dict[str, Any] = {"avoid": solid, "blend": 0.4, "scale": (0.75, 1.25), "edge_scale": 0.7}
    _add(made, "Tall Grass", {"Grass Tuft": 3, "Straw Tuft": 1}, 50, density=1.3, clumping=0.75, clump_size=4, **plants)
    _add(made, "Daisies", {"Daisy": 3, "Buttercup": 2}, 40, density=0.9, clumping=0.85, clump_size=4, **plants)
    _add(made, "Lupins", {"Lupin": 1}, 40, density=0.6, clumping=1, clump_size=6, **plants)
    _add(made, "Poppies", {"Poppy": 1}, 35, density=0.7, clumping=1, clump_size=8, **plants)
    _add_cover(made, "Turf", "Turf Patch", 60, density=2.2)
    return made


def rocky_slope() -> Biome:
    made = Biome("Rocky Slope", [], partial(ground, "Stony Ground"))
    crags = _add(
        made, "Crags", {"Crag": 1, "Slab": 1}, 70, density=0.03, blend=0.8, scale=(0.7, 2.2), lean=radians(12),
        spacing=1.8, clumping=0.8, clump_size=9, edge_scale=0.6,
    )  # fmt: skip
    pines = _add(
        made, "Pines", {"Mountain Pine": 3, "Sapling": 2}, 48, avoid=(crags,), density=0.035,
        blend=0.08, scale=(0.7, 1.35), lean=radians(4), spacing=1.8, clumping=0.8, clump_size=12,
        edge_scale=0.7,
    )  # fmt: skip
    scree = _add(
        made, "Scree", {"Boulder": 1, "Stone": 4}, 55, near=(crags,), density=0.7, near_distance=7, scale=(0.5, 1.3),
        lean=radians(15), spacing=0.5, falloff=3, edge_scale=0.6,
    )  # fmt: skip
    plants: dict[str, Any] = {"avoid": (crags, pines, scree), "blend": 0.6, "edge_scale": 0.6}
    _add(
        made, "Heather", {"Heather Bush": 6, "Gorse Bush": 1}, 45, density=0.35, scale=(0.8, 1.7), clumping=0.95,
        clump_size=5, **plants,
    )  # fmt: skip
    _add(made, "Tussocks", {"Straw Tuft": 1}, 50, density=0.5, scale=(0.5, 1), clumping=0.7, clump_size=3, **plants)
    _add_cover(made, "Dry Turf", "Dry Turf Patch", 45, density=2, clumping=1, clump_size=8)
    _add_cover(made, "Gravel", "Gravel Patch", 70, density=0.9, clumping=0.5, clump_size=5)
    return made


def autumn_wood() -> Biome:
    made = Biome("Autumn Wood", [], partial(ground, "Leaf Litter"))
    firs = _add(
        made, "Firs", {"Fir": 1, "Spruce": 1}, 45, density=0.002, blend=0.06, scale=(0.8, 1.3), spacing=2.5,
    )  # fmt: skip
    trees = _add(
        made, "Trees", {"Autumn Oak": 3, "Birch": 3, "Maple": 3}, 45, avoid=(firs,), density=0.05, blend=0.06,
        scale=(0.8, 1.35), lean=radians(3), spacing=3.4, clumping=0.7, clump_size=16, edge_scale=0.7,
        tint=((0.5, 0.07, 0.015, 0.95), (0.72, 0.45, 0.03, 0.95)),
    )  # fmt: skip
    logs = _add(
        made, "Logs and Rocks", {"Fallen Log": 1, "Mossy Rock": 2}, 30, avoid=(trees, firs), density=0.02,
        scale=(0.6, 1.2), normal="FOOTPRINT", no_overlap=True,
    )  # fmt: skip
    solid = (trees, firs, logs)
    _add(
        made, "Shrubs", {"Autumn Bush": 1}, 45, avoid=solid, density=0.04, blend=0.25, scale=(0.6, 1.3), spacing=1,
        clumping=0.6, clump_size=8, tint=((0.35, 0.04, 0.02, 0.9), (0.3, 0.26, 0.03, 0.9)),
    )  # fmt: skip
    _add(
        made, "Ferns", {"Bracken": 1}, 50, avoid=solid, density=0.9, blend=0.6, scale=(0.8, 1.5), clumping=0.85,
        clump_size=5, edge_scale=0.7, tint=((0.3, 0.1, 0.025, 0.9), (0.42, 0.36, 0.06, 0.9)), tint_size=6,
    )  # fmt: skip
    _add_cover(
        made, "Fallen Leaves", "Leaf Patch", 55, near=(trees,), near_distance=6, falloff=3, density=2,
        tint=((0.42, 0.08, 0.02, 1), (0.62, 0.38, 0.04, 1)),
    )  # fmt: skip
    return made


def _add_cover(biome: Biome, name: str, prop: str, steepest: float, **options: Any) -> None:
    """Patches that lie along the ground. They avoid nothing, which would leave a bare ring round it."""
    _add(biome, name, {prop: 1}, steepest, contact="ORIGIN", scale=(0.9, 1.15), **options)


def _add(
    biome: Biome,
    name: str,
    weights: dict[str, float],
    steepest: float,
    avoid: tuple[int, ...] = (),
    near: tuple[int, ...] = (),
    **options: Any,
) -> int:
    """Adds a layer that thins out toward a slope of `steepest` degrees, and returns its place."""
    place = len(biome.layers)
    roots = props(*weights)
    nearest = _NEAREST_LEVEL * max(_size_of(root) for root in roots) ** 0.5
    settings = ScatterSettings(
        # Layers with the same seed would share their spots.
        seed=place,
        weights=tuple(weights.values()),
        slope=(0, radians(steepest)),
        slope_falloff=radians(10),
        up_axis="Z",
        avoid_by="HEIGHT",
        follow=True,
        within_edges=True,
        lod_distances=(round(nearest), round(2.2 * nearest)) if any(map(has_levels, weights)) else (),
        **options,
    )
    biome.layers.append(Layer(name, roots, settings, avoid=avoid, near=near, unit=1.0))
    return place


def _size_of(root: Any) -> float:
    return float(np.ptp(read_attribute(root.data, "position"), axis=0).max())
