import numpy as np

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.triangle_soup import MISS, TriangleSoup
from quat_align_addon.core.scatter.terrain.projector import Projector


def test_a_base_over_a_hole_finds_no_ground_among_no_triangles():
    corners = np.array([(0.0, 0, 0), (1, 0, 0), (0, 1, 0)])
    triangle = np.array([[0, 1, 2]])
    ground = TriangleSoup([(Mesh(corners, triangle, triangle, corners), np.eye(4)[None])])
    projector = Projector(ground, np.zeros(1), None, triangles=np.empty(0, dtype=np.int64))
    facing = np.ones(1)
    likely = projector.likely_triangles(2, np.array([MISS]), facing)
    heights, triangles = projector.heights(2, np.full((3, 4, 1), 5.0), facing, likely)
    assert np.isnan(heights).all() and (triangles == MISS).all()
