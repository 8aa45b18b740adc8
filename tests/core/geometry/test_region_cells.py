import numpy as np
import pytest

from quat_align_addon.core.geometry.region import Region


@pytest.mark.parametrize("seed", range(3))
def test_a_region_keeps_every_triangle_that_reaches_a_box_and_few_others(seed):
    random = np.random.default_rng(seed)
    low = random.uniform(-50, 50, (20, 3))
    high = low + random.uniform(0, 6, (20, 3))
    corners = random.uniform(-60, 60, (3000, 1, 3)) + random.uniform(-2, 2, (3000, 3, 3))
    vertices = corners.reshape(-1, 3)
    triangles = np.arange(len(vertices)).reshape(-1, 3)
    least = corners.min(axis=1)[:, None, :2]
    most = corners.max(axis=1)[:, None, :2]
    reaches = ((least <= high[:, :2]) & (most >= low[:, :2])).all(axis=2).any(axis=1)

    kept = Region(low, high).touches_cells(vertices, triangles)
    assert kept[reaches].all()
    assert reaches.sum() <= kept.sum() < 2 * reaches.sum()
