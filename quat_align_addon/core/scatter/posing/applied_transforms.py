"""Tell from a few vertices that Apply Transform has moved a mesh within its own space, and by how much.

`scene/nodes/applied_transforms.py` has the same rule.
"""

from typing import NamedTuple

import numpy as np

from ...vectors import Floats, Ints, length, transform_points

LANDMARKS = 7  # Four give the transform, and the others check it.
FIT = 0.05  # How far a landmark may miss, as a share of the prop's size and of how far the landmarks moved.
SAME = 1e-4  # Below this, a difference is rounding.
FLAT = 1e-3  # A prop that is thinner than this share of its size has no fourth corner to go by.
_SEARCHED = 2000  # Of a terrain's vertices, for its landmarks.


class Landmarks(NamedTuple):
    """A prop or terrain as a scatter last measured it."""

    indices: Ints
    points: Floats  # In its root's space.
    world: Floats  # Its root's matrix.

    @property
    def size(self) -> float:
        return float(length(self.points[1] - self.points[0]))

    @property
    def is_flat(self) -> bool:
        a, b, c = self.points[1:4] - self.points[0]
        return bool(abs(np.cross(a, b) @ c) < FLAT * self.size * length(np.cross(a, b)))

    def corner_matrix(self, points: Floats) -> Floats:
        """From the unit axes to the edges that leave the first point."""
        a, b, c = points[1:4] - points[0]
        if self.is_flat:
            c = np.cross(a, b) / max(float(length(a)), 1e-30)
        return np.vstack([np.column_stack([a, b, c, points[0]]), (0, 0, 0, 1)])


def spread_vertices(vertices: Floats) -> Ints | None:
    """The corners of a large tetrahedron, then some others. None if they all lie on a line."""
    if len(vertices) < 3:
        return None
    chosen = [int(length(vertices - vertices.mean(axis=0)).argmax())]
    rest = vertices - vertices[chosen[0]]
    sizes = []
    for _ in range(3):
        chosen.append(int(length(rest).argmax()))
        sizes.append(float(length(rest[chosen[-1]])))
        axis = rest[chosen[-1]] / max(sizes[-1], 1e-30)
        rest = rest - np.outer(rest @ axis, axis)
    if sizes[1] <= FLAT * sizes[0]:
        return None
    others = np.setdiff1d(np.arange(len(vertices)), chosen) if len(vertices) > 4 else np.arange(len(vertices))
    return np.array([*chosen, *others[np.linspace(0, len(others) - 1, LANDMARKS - 4).astype(int)]])


def terrain_landmarks(vertices: Floats, world: Floats) -> Landmarks | None:
    stride = len(vertices) // _SEARCHED + 1
    if (indices := spread_vertices(vertices[::stride].astype(np.float64))) is None:
        return None
    return Landmarks(indices * stride, vertices[indices * stride].astype(np.float64), world)


def applied_since(then: Landmarks, points: Floats, world: Floats) -> Floats:
    """The transform that has been applied to the mesh. An edit or a deformation, which should show, has none."""
    change = then.corner_matrix(points) @ np.linalg.inv(then.corner_matrix(then.points))
    moved = float(length(points - then.points).max())
    size = then.size
    miss = length(transform_points(change, then.points[4:]) - points[4:]).max()
    fits = moved > SAME * size and miss < FIT * min(moved, size) and abs(np.linalg.det(change)) > 1e-30

    def differ(one: Floats, other: Floats, edges: Floats, other_edges: Floats) -> float:
        return float(length(edges @ one[:3, :3].T - other_edges @ other[:3, :3].T).sum())

    edges = points[1:4] - points[0]
    old_edges = then.points[1:4] - then.points[0]
    turned = differ(world, then.world, old_edges, old_edges)
    looks_same = differ(world, then.world, edges, old_edges) < FIT * turned
    has_no_turn = differ(world, np.eye(4), old_edges, old_edges) < SAME * turned
    has_no_location = length(world[:3, 3]) < SAME * length(then.world[:3, 3])
    # No edit of a mesh takes it clear of where it was.
    is_thrown = length(change[:3, 3]) > size or length(points[0] - then.points[0]) > (size + length(edges[0]))
    is_applied = is_thrown or has_no_location or (turned > SAME * size and (looks_same or has_no_turn))
    return change if fits and is_applied else np.eye(4)
