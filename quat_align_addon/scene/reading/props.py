"""Read props: each an object with everything parented under it."""

from collections.abc import Hashable, Sequence
from hashlib import blake2b
from itertools import product

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.seating.bodies import Bodies
from ...core.seating.rules import UPRIGHT
from ...core.seating.shape import Shape, UprightShape
from ...core.vectors import AXIS_NAMES, Floats, Ints, transform_points, unit
from .arrays import ObjectColumns
from .meshes import MeshSource, Part, read_parts

UP_KEY = "quat_align_up"

_Y, _Z, _MINUS_Y, _MINUS_Z = (AXIS_NAMES.index(name) for name in ("Y", "Z", "-Y", "-Z"))
# A part that would add more vertices than this, through its instances, counts as the boxes around them.
_MAX_VERTICES = 2_000_000

_Placed = list[tuple[MeshSource, Floats | None]]


def read_bodies(
    depsgraph: Depsgraph,
    props: Sequence[Sequence[Object]],
    up_axis: str,
    forward_axis: str = "AUTO",
    keep_distant_origin: bool = False,
) -> Bodies:
    """Each prop is given as its root, then the other objects whose geometry counts."""
    roots = [members[0] for members in props]
    worlds = ObjectColumns(roots).floats("matrix_world", 16)
    ups = up_axes(roots, worlds[:, :3, :3], up_axis)
    index_of: dict[tuple[Shape, int], int] = {}
    pairs = zip(_read_shapes(depsgraph, props), ups.tolist(), strict=True)
    upright = np.array([index_of.setdefault(pair, len(index_of)) for pair in pairs], dtype=np.int64)
    uprights = [UprightShape(*pair) for pair in index_of]
    pivots = np.array([each.pivot(keep_distant_origin) for each in uprights]).reshape(-1, 3)[upright]
    forwards = forward_axes(roots, ups, forward_axis)
    return Bodies(uprights, upright, worlds[:, :3, :3].copy(), worlds[:, :3, 3], pivots, forwards)


def up_axes(objects: Sequence[Object], linear: Floats, up_axis: str) -> Ints:
    if up_axis != "AUTO":
        return np.full(len(objects), AXIS_NAMES.index(up_axis))
    axes = upright_axes(linear)
    for row, obj in enumerate(objects):
        if (remembered := obj.get(UP_KEY)) in AXIS_NAMES:
            axes[row] = AXIS_NAMES.index(remembered)
    return axes


def upright_axes(linear: Floats) -> Ints:
    """The local axis within a degree of world up, else Z."""
    rise = unit(np.swapaxes(linear, 1, 2))[..., 2]
    rise = np.hstack([rise, -rise])
    return np.where(rise.max(axis=1) >= UPRIGHT, rise.argmax(axis=1), _Z)


def forward_axes(objects: Sequence[Object], ups: Ints, forward_axis: str) -> Ints:
    """The front of each object. Where that would lie along its up axis, the usual front for that up axis."""
    usual = np.select([ups == _Y, ups == _MINUS_Y], [_Z, _MINUS_Z], _MINUS_Y)
    if forward_axis == "AUTO":
        wanted = np.where([looks_along_z(obj) for obj in objects], _MINUS_Z, usual)
    else:
        wanted = np.full(len(objects), AXIS_NAMES.index(forward_axis))
    return np.where(wanted % 3 == ups % 3, usual, wanted)


def looks_along_z(obj: Object) -> bool:
    return obj.type in {"CAMERA", "LIGHT"}


def _read_shapes(depsgraph: Depsgraph, props: Sequence[Sequence[Object]]) -> list[Shape]:
    """One shape per prop. Props that look the same share one, even where their meshes are separate copies."""
    everything = [obj for members in props for obj in members]
    parts = read_parts(depsgraph, everything)
    has_children = len(everything) > len(props)
    worlds = ObjectColumns(everything if has_children else []).floats("matrix_world", 16)
    by_parts: dict[Hashable, Shape] = {}
    by_content: dict[bytes, Shape] = {}
    shapes, root = [], 0
    for members in props:
        placed: _Placed = list(parts[root])
        for child in range(root + 1, root + len(members)):
            placed += _relative(parts[child], np.linalg.solve(worlds[root], worlds[child]))
        key = tuple([source if at is None else (source, (at.round(4) + 0.0).tobytes()) for source, at in placed])
        if key not in by_parts:
            vertices, triangles = _merge(placed)
            content = blake2b(vertices.tobytes() + triangles.tobytes()).digest()
            by_parts[key] = by_content.get(content) or by_content.setdefault(content, Shape(vertices, triangles))
        shapes.append(by_parts[key])
        root += len(members)
    return shapes


def _relative(parts: list[Part], within_root: Floats) -> _Placed:
    return [(source, within_root[None] if at is None else within_root @ at) for source, at in parts]


def _merge(placed: _Placed) -> tuple[Floats, Ints]:
    all_vertices: list[Floats] = [np.empty((0, 3))]
    all_triangles: list[Ints] = [np.empty((0, 3), dtype=np.int64)]
    count = 0
    for source, matrices in placed:
        vertices, triangles = source.vertices, source.mesh.triangles
        if matrices is not None:
            if len(matrices) > 1 and len(matrices) * len(vertices) > _MAX_VERTICES:
                vertices, triangles = np.array(list(product(*np.transpose(source.box)))), triangles[:0]
            triangles = triangles + len(vertices) * np.arange(len(matrices))[:, None, None]
            vertices = transform_points(matrices, vertices).reshape(-1, 3)
        all_vertices.append(vertices)
        all_triangles.append(triangles.reshape(-1, 3) + count)
        count += len(vertices)
    return np.concatenate(all_vertices), np.concatenate(all_triangles)
