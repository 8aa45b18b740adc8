"""Read props: each an object with everything parented under it."""

from collections.abc import Hashable, Sequence
from hashlib import blake2b
from itertools import accumulate, product

import bpy
import numpy as np
from bpy.types import Collection, Depsgraph, Object

from ...core.seating.body.bodies import Bodies
from ...core.seating.body.shape import Shape, UprightShape
from ...core.vectors import Floats, Ints, is_flat, transform_points
from .arrays import ObjectColumns, as_array
from .meshes import MeshSource, Part, read_parts
from .objects import shown_collection
from .points import POINT_TYPES, points_of
from .up_axes import UP_KEY, forward_axes, up_axes
from .visibility import is_volume

# A part that would add more vertices than this, through its instances, counts as the boxes around them.
_MAX_VERTICES = 2_000_000

_POINT = Shape(np.empty((0, 3)), np.empty((0, 3), dtype=np.int64))

_Placed = list[tuple[MeshSource, Floats | None]]


def read_bodies(
    depsgraph: Depsgraph,
    props: Sequence[Sequence[Object]],
    up_axis: str,
    forward_axis: str = "AUTO",
    keep_distant_origin: bool = False,
    worlds: Floats | None = None,
) -> Bodies:
    """Each prop is given as its root, then the other objects whose geometry counts. `worlds` are those of the roots.

    A body is in its root's space, or in that of its source if `instanced_sources` gives one.
    """
    roots = [members[0] for members in props]
    shapes = _read_shapes(depsgraph, props)
    worlds = ObjectColumns(roots).floats("matrix_world", 16) if worlds is None else worlds.copy()
    moved: dict[tuple[Shape, Object], Shape] = {}
    for row, (source, matrix) in instanced_sources(roots).items():
        shape = shapes[row]
        roots[row] = source
        worlds[row] = worlds[row] @ matrix
        if (shape, source) not in moved:
            moved[shape, source] = Shape(transform_points(np.linalg.inv(matrix), shape.vertices), shape.triangles)
        shapes[row] = moved[shape, source]
    ups = up_axes(roots, worlds[:, :3, :3], shapes, up_axis)
    index_of: dict[tuple[Shape, int], int] = {}
    pairs = zip(shapes, ups.tolist(), strict=True)
    upright = np.array([index_of.setdefault(pair, len(index_of)) for pair in pairs], dtype=np.int64)
    uprights = [UprightShape(*pair) for pair in index_of]
    pivots = np.array([each.pivot(keep_distant_origin) for each in uprights]).reshape(-1, 3)[upright]
    forwards = forward_axes(roots, ups, forward_axis)
    return Bodies(uprights, upright, worlds[:, :3, :3].copy(), worlds[:, :3, 3], pivots, forwards)


def instanced_sources(roots: Sequence[Object]) -> dict[int, tuple[Object, Floats]]:
    """For each collection instance that shows one aligned prop: that prop, and its matrix within the instance.

    Such a prop is already tilted, so its own axes, and not the instance's, say which way is up.
    """
    found: dict[Collection, tuple[Object, Floats] | None] = {}

    def source_in(collection: Collection) -> tuple[Object, Floats] | None:
        if collection not in found:
            members = set(collection.all_objects)
            tops = [obj for obj in members if obj.parent not in members]
            found[collection] = None
            if (
                len(tops) == 1
                and tops[0].get(UP_KEY)
                and not is_flat((matrix := as_array(tops[0].matrix_world))[:3, :3])
            ):
                matrix[:3, 3] -= as_array(collection.instance_offset)
                found[collection] = tops[0], matrix
        return found[collection]

    shown = ((row, shown_collection(root)) for row, root in enumerate(roots if bpy.data.collections else ()))
    return {row: source for row, collection in shown if collection and (source := source_in(collection))}


def _read_shapes(depsgraph: Depsgraph, props: Sequence[Sequence[Object]]) -> list[Shape]:
    """One shape per prop. Props that look the same share one, even where their meshes are separate copies."""
    everything = [obj for members in props for obj in members]
    parts = read_parts(depsgraph, everything)
    has_children = len(everything) > len(props)
    worlds = ObjectColumns(everything if has_children else []).floats("matrix_world", 16)
    by_parts: dict[Hashable, Shape] = {}
    by_content: dict[bytes, Shape] = {}

    def shape_of(root: int, count: int) -> Shape:
        placed: _Placed = list(parts[root])
        if not any(parts[root : root + count]):
            return _faceless(depsgraph, everything[root : root + count])
        for child in range(root + 1, root + count):
            if not is_volume(everything[child]):
                placed += _relative(parts[child], np.linalg.solve(worlds[root], worlds[child]))
        key = tuple([source if at is None else (source, (at.round(4) + 0.0).tobytes()) for source, at in placed])
        if key not in by_parts:
            vertices, triangles = _merge(placed)
            content = blake2b(vertices.tobytes() + triangles.tobytes()).digest()
            by_parts[key] = by_content.get(content) or by_content.setdefault(content, Shape(vertices, triangles))
        return by_parts[key]

    # Linked duplicates have one and the same tuple of parts, which is the quickest way to know them.
    counts = list(map(len, props))
    known = dict[int, Shape]()
    return [
        shape_of(root, count)
        if count > 1 or not parts[root]
        else known.get(id(parts[root])) or known.setdefault(id(parts[root]), shape_of(root, 1))
        for root, count in zip(accumulate(counts, initial=0), counts, strict=False)
    ]


def _faceless(depsgraph: Depsgraph, members: Sequence[Object]) -> Shape:
    """A drawing rests on its strokes. Beside faces, points count for nothing: a lattice is no part of what it bends."""
    found: list[Floats] = [np.empty((0, 3))]
    for obj in members:
        if obj.type in POINT_TYPES:
            within_root = np.linalg.pinv(as_array(members[0].matrix_world)) @ as_array(obj.matrix_world)
            found.append(transform_points(within_root, points_of(obj.evaluated_get(depsgraph))))
    return Shape(np.concatenate(found), _POINT.triangles) if sum(map(len, found)) else _POINT


def _relative(parts: Sequence[Part], within_root: Floats) -> _Placed:
    return [(source, within_root[None] if at is None else within_root @ at) for source, at in parts]


def _merge(placed: _Placed) -> tuple[Floats, Ints]:
    all_vertices: list[Floats] = [np.empty((0, 3))]
    all_triangles: list[Ints] = [np.empty((0, 3), dtype=np.int64)]
    count = 0
    for source, matrices in placed:
        vertices = source.vertices
        triangles = source.triangles
        if matrices is not None:
            if len(matrices) > 1 and len(matrices) * len(vertices) > _MAX_VERTICES:
                vertices = np.array(list(product(*np.transpose(source.box))))
                triangles = triangles[:0]
            triangles = triangles + len(vertices) * np.arange(len(matrices))[:, None, None]
            vertices = transform_points(matrices, vertices).reshape(-1, 3)
        all_vertices.append(vertices)
        all_triangles.append(triangles.reshape(-1, 3) + count)
        count += len(vertices)
    return np.concatenate(all_vertices), np.concatenate(all_triangles)
