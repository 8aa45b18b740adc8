"""Measure each prop in the space that it had when it joined the scatter, whatever has been applied to it since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Depsgraph, Mesh, Object

from ...core.scatter.posing.applied_transforms import Landmarks, applied_since, spread_vertices
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.shape import Shape, UprightShape
from ...core.vectors import Floats, transform_points
from ..reading.arrays import as_array, read_attribute
from ..reading.up_axes import forward_axes, up_axes
from .store.props import PropSpace

_MESH_TYPES = frozenset({"MESH", "CURVE", "SURFACE", "FONT"})


def applied_transforms(
    depsgraph: Depsgraph, props: Sequence[Sequence[Object]], before: Mapping[Object, PropSpace]
) -> dict[Object, Floats]:
    """All that has been applied to each prop since it joined the scatter, for those that have any."""
    found = {}
    for members in props:
        if space := before.get(root := members[0]):
            applied = space.applied
            indices = space.landmarks.indices
            if space.part in members and len(vertices := _vertices(depsgraph, space.part, root)) > indices.max():
                applied = applied_since(space.landmarks, vertices[indices], as_array(root.matrix_world)) @ applied
            if not np.array_equal(applied, np.eye(4)):
                found[root] = applied
    return found


def current_spaces(
    depsgraph: Depsgraph,
    props: Sequence[Sequence[Object]],
    applied: Mapping[Object, Floats],
    before: Mapping[Object, PropSpace],
) -> dict[Object, PropSpace]:
    found = {}
    for members in props:
        root = members[0]
        for part in members:
            vertices = _vertices(depsgraph, part, root)
            # At every level of subdivision, the mesh's own vertices keep their numbers.
            own = vertices[: len(part.data.vertices)] if isinstance(part.data, Mesh) else vertices
            if (indices := spread_vertices(own)) is not None:
                landmarks = Landmarks(indices, vertices[indices], as_array(root.matrix_world))
                space = PropSpace(part, landmarks, applied.get(root, np.eye(4)))
                facing = before[root].facing if root in before else None
                found[root] = space._replace(facing=_rotation_of(space) if facing is None else facing)
                break
    return found


def facing_worlds(roots: Sequence[Object], spaces: Mapping[Object, PropSpace]) -> Floats:
    """Their matrices, turned back to how they faced. A prop that is turned with its set then spins no instance."""
    worlds = np.array([as_array(root.matrix_world) for root in roots])
    for world, root in zip(worlds, roots, strict=True):
        if (space := spaces.get(root)) and space.facing is not None:
            now = _rotation_of(space)
            if not np.array_equal(now, space.facing):
                world[:3, :3] = space.facing @ now.T @ world[:3, :3]
    return worlds


def _rotation_of(space: PropSpace) -> Floats:
    left, _, right = np.linalg.svd((space.landmarks.world @ space.applied)[:3, :3])
    return left @ right


def unapplied(
    bodies: Bodies, roots: Sequence[Object], applied: Mapping[Object, Floats], up_axis: str, keep_distant_origin: bool
) -> Bodies:
    """The same props in the world, with the axes and origins that they had."""
    if not applied:
        return bodies
    uprights = list(bodies.uprights)
    upright = bodies.upright.copy()
    worlds = bodies.matrices.copy()
    pivots = bodies.local_pivot.copy()
    forwards = bodies.forward_axis.copy()
    for root, matrix in applied.items():
        row = roots.index(root)
        shape = uprights[upright[row]].shape
        worlds[row] = worlds[row] @ matrix
        shape = Shape(transform_points(np.linalg.inv(matrix), shape.vertices), shape.triangles)
        ups = up_axes([root], worlds[row, None, :3, :3], [shape], up_axis)
        uprights.append(UprightShape(shape, int(ups[0])))
        upright[row] = len(uprights) - 1
        pivots[row] = uprights[-1].pivot(keep_distant_origin)
        forwards[row] = forward_axes([root], ups, "AUTO")[0]
    moved = replace(bodies, uprights=uprights, upright=upright, linear=worlds[:, :3, :3], origin=worlds[:, :3, 3])
    return replace(moved, local_pivot=pivots, forward_axis=forwards).take(np.arange(len(bodies)))


def _vertices(depsgraph: Depsgraph, part: Object, root: Object) -> Floats:
    """In the root's space."""
    if part.type not in _MESH_TYPES:
        return np.empty((0, 3))
    shown = part.evaluated_get(depsgraph)
    mesh = shown.to_mesh()
    vertices = read_attribute(mesh, "position").astype(np.float64) if mesh and mesh.vertices else np.empty((0, 3))
    shown.to_mesh_clear()
    if part == root:
        return vertices
    return transform_points(np.linalg.pinv(as_array(root.matrix_world)) @ as_array(part.matrix_world), vertices)
