import numpy as np

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.sparse_rays import SparseRays
from quat_align_addon.core.geometry.triangle_soup import MISS, TriangleSoup


def test_every_cast_finds_a_sloping_grid_and_misses_beside_it():
    y, x = np.mgrid[:101, :101].astype(float)
    vertices = np.column_stack([x.ravel(), y.ravel(), x.ravel() / 2])
    first = np.arange(101 * 101).reshape(101, 101)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([first + np.array(corners) for corners in ((0, 1, 102), (0, 102, 101))])
    rays = SparseRays(TriangleSoup([(Mesh(vertices, triangles, triangles, 0 * vertices, True), np.eye(4)[None])]))
    starts = np.random.default_rng(0).uniform((-10, 0, 60), (110, 100, 60), (500, 3))
    starts[:100] = starts[:100].round()
    is_over = (starts[:, 0] >= 0) & (starts[:, 0] <= 100)
    for _ in range(2):
        ahead, _ = rays.cast(starts, np.tile([0, 0, -1.0], (500, 1)))
        assert np.array_equal(ahead.triangle != MISS, is_over)
        assert np.allclose(ahead.distance[is_over], 60 - starts[is_over, 0] / 2)
        assert np.abs(vertices[triangles[ahead.triangle, 0]] - starts)[is_over, :2].max() <= 1
