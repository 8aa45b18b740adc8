"""The bound on how far the ground drops under a base, against heights that are interpolated by hand."""

import numpy as np
import pytest

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.triangle_soup import TriangleSoup
from quat_align_addon.core.scatter.terrain.roughness import Roughness

SIDE = 12


def ground(heights):
    """Unit squares, each cut from its lowest corner to its highest. The lower halves come first."""
    y, x = np.mgrid[:SIDE, :SIDE]
    first = (y * SIDE + x)[:-1, :-1].ravel()
    triangles = np.vstack([first[:, None] + (0, 1, SIDE + 1), first[:, None] + (0, SIDE + 1, SIDE)])
    vertices = np.column_stack([x.ravel(), y.ravel(), heights.ravel()])
    mesh = Mesh(vertices, triangles, triangles, np.zeros(vertices.shape, dtype=np.float32))
    return TriangleSoup([(mesh, np.eye(4)[None])])


def height_at(heights, x, y):
    column, u = np.divmod(x, 1)
    row, v = np.divmod(y, 1)
    a, b, c, d = (heights[row.astype(int) + up, column.astype(int) + on] for up in (0, 1) for on in (0, 1))
    return np.where(u > v, a + u * (b - a) + v * (d - b), a + v * (c - a) + u * (d - c))


def triangle_at(x, y):
    return (y.astype(int) * (SIDE - 1) + x.astype(int)) + (x % 1 <= y % 1) * (SIDE - 1) ** 2


@pytest.mark.parametrize("seed", range(5))
def test_no_ground_within_the_radius_lies_lower(seed):
    random = np.random.default_rng(seed)
    heights = random.uniform(0, 0.6, (SIDE, SIDE))
    x, y = random.uniform(2, SIDE - 3, (2, 500))
    normals = np.column_stack([random.uniform(-0.4, 0.4, (500, 2)), np.ones(500)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    radii = random.uniform(0.01, 0.7, 500)
    bounds = Roughness(ground(heights)).greatest_drops(triangle_at(x, y), normals, radii)

    turns = np.linspace(0, 2 * np.pi, 64)[:, None]
    dx = radii * np.cos(turns)
    dy = radii * np.sin(turns)
    dz = height_at(heights, x + dx, y + dy) - height_at(heights, x, y)
    drops = -(dx * normals[:, 0] + dy * normals[:, 1] + dz * normals[:, 2]).min(axis=0)
    assert (drops <= bounds + 1e-6).all()
    assert np.median(drops / bounds) > 0.3


def test_a_plane_has_no_drop_but_an_open_edge_or_a_wide_base_is_unknown():
    roughness = Roughness(ground(np.tile(0.75 * np.arange(SIDE), (SIDE, 1))))
    triangles = triangle_at(np.array([5.5, 0.5, 5.5]), np.full(3, 5.2))
    bounds = roughness.greatest_drops(triangles, np.tile((-0.6, 0, 0.8), (3, 1)), np.array([0.5, 0.1, 0.8]))
    assert bounds == pytest.approx([0, np.inf, np.inf], abs=1e-6)
