"""Keep Arrangement against the plain Align, and Check."""

from functools import partial

import numpy as np

from quat_align_addon import api

from .measuring import Work, compare, header, race
from .stacking import pebbles
from .stage import copies, terrain_and_tree, update

_ACROSS = 100
# Each forest's step as a share of a crown's width, the range of its heights, and whether it already stands.
_FORESTS = {
    "separate trees": (2.5, 0, False, 1.2),
    "separate trees that already stand": (2.5, 0, True, 1.2),
    "trees that overlap": (0.6, 0, False, 3),
    "trees that overlap, at heights of their own": (0.6, 2, False, 3),
    "trees that overlap, and already stand": (0.6, 0, True, 3),
}


def _forest(step: float, heights: float, stands: bool, keep: bool | None) -> Work:
    """With no `keep`, it is checked."""
    terrain, tree = terrain_and_tree()
    trees = copies(tree, _ACROSS**2)
    random = np.random.default_rng(0)
    spots = np.argwhere(np.ones((_ACROSS, _ACROSS))) - _ACROSS / 2 + random.uniform(-0.2, 0.2, (len(trees), 2))
    for each, spot in zip(trees, spots * step * tree.dimensions.x, strict=True):
        each.location = (*spot, 30 + random.uniform(0, heights))
    if stands:
        api.align(trees, terrain)
    update()
    if keep is None:
        return partial(api.check, trees, terrain)
    return lambda: (api.align(trees, terrain, keep_arrangement=keep), update())


def _checking(segments: int) -> Work:
    props, ground = pebbles(segments)
    api.align(props, ground, stack=True)
    return partial(api.check, props, ground)


def run() -> None:
    header()
    for name, (step, heights, stands, target) in _FORESTS.items():
        kept, plain = race(*(partial(_forest, step, heights, stands, keep) for keep in (True, False)), rounds=3)
        compare(f"Keep Arrangement on 10,000 {name}, against without", kept, plain, target)
    checked, plain = race(*(partial(_forest, 2.5, 0, True, keep) for keep in (None, False)), rounds=3)
    compare("Checking 10,000 trees, against aligning them", checked, plain)
    dense, coarse = race(partial(_checking, 128), partial(_checking, 41), rounds=3)
    compare("Checking 12 stacked props of 16,128 triangles, against 1,558 each", dense, coarse, 4)
