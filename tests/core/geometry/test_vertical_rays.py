import numpy as np
import pytest

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.region import Region
from quat_align_addon.core.geometry.triangle_soup import TriangleSoup
from quat_align_addon.core.geometry.vertical_rays import VerticalRays


def test_vertical_rays_agree_with_trying_every_triangle():
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(-1, 1.5, (300, 1, 1))
    corners = random.uniform(-5, 5, (300, 1, 3)) + sizes * random.normal(size=(300, 3, 3))
    indices = np.arange(900).reshape(-1, 3)
    ground = TriangleSoup([(Mesh(corners.reshape(-1, 3), indices, indices, np.ones((900, 3))), np.eye(4)[None])])
    starts = random.uniform(-12, 12, (400, 3))

    below, above = VerticalRays(ground).cast(starts)

    systems = np.concatenate([corners[..., :2], np.ones((300, 3, 1))], axis=2).swapaxes(1, 2)
    for start, down, up in zip(starts, below.distance, above.distance, strict=True):
        shares = np.linalg.inv(systems) @ (*start[:2], 1)
        drops = start[2] - (shares * corners[..., 2]).sum(axis=1)[(shares >= 0).all(axis=1)]
        assert down == pytest.approx(drops[drops >= 0].min(initial=np.inf))
        assert up == pytest.approx(drops[drops < 0].max(initial=-np.inf))


def test_a_region_leaves_out_what_lies_between_its_boxes():
    centres = np.array([(0.0, 0, 0), (100, 100, 0)])
    probes = np.array([(1.5, 0, 0), (50, 50, 0), (100, 101, 1), (0, 0, 9)])
    assert Region(centres - 1, centres + 1).touches(probes - 1, probes + 1).tolist() == [True, False, True, False]
