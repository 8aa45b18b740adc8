"""The centre lines of a curve, or the chains of a mesh's edges."""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import bpy
import numpy as np
from bpy.types import Object

from ...core.hashing import digest
from ...core.vectors import Floats, Ints, transform_points
from ..running_render import require_no_render
from .arrays import as_array, read
from .evaluation import evaluating
from .objects import is_scatter
from .revisions import read_once, read_until_changed

# These bend or repeat a line. Others, such as Solidify or Skin, build on it.
_KEEP_A_LINE = frozenset(
    {"ARMATURE", "ARRAY", "CAST", "CURVE", "HOOK", "LATTICE", "MESH_DEFORM", "MIRROR", "SHRINKWRAP"}
    | {"SIMPLE_DEFORM", "SMOOTH", "SUBSURF", "WARP", "WAVE"}
)
_SPLINE_SETTINGS = ("use_cyclic_u", "use_endpoint_u", "use_bezier_u", "order_u", "resolution_u")


def is_line(obj: Any) -> bool:
    """Whether it is a curve, or is modelled as edges alone."""
    if obj.type == "MESH":
        return bool(obj.data.edges) and not obj.data.polygons and not is_scatter(obj)
    return bool(obj.type == "CURVE")


class PathReading(NamedTuple):
    lines: list[tuple[Floats, bool]]  # As `read_path` gives them.
    matrix: Floats
    digest: int  # Of the lines in the object's own space.


def read_placed_path(path: Object) -> PathReading:
    def read() -> PathReading:
        lines = read_path(path)
        matrix = as_array(path.matrix_world)
        own = (transform_points(np.linalg.pinv(matrix), points).round(8).astype(np.float32) + 0 for points, _ in lines)
        return PathReading(lines, matrix, digest(*own, [is_smooth for _, is_smooth in lines]))

    return read_once([path], "path", read)


def read_path(path: Object) -> list[tuple[Floats, bool]]:
    """Each line's world points, and whether it is smooth. A closed one ends with its first point again.

    Call it before reading any mesh, since it may evaluate the scene.
    """
    if path.type not in {"CURVE", "MESH"}:
        raise ValueError(f'the path "{path.name}" must be a curve, or a mesh of edges alone')
    vertices, edges, faces = _evaluated(path)
    if (faces or not len(edges)) and (path.type == "CURVE" or path.modifiers):
        vertices, edges, faces = _bare(path)
    if faces:
        raise ValueError(f'the path "{path.name}" has faces. Use a curve, or a mesh of edges alone')
    if not np.isfinite(vertices).all():
        raise ValueError(f'the path "{path.name}" has points that are not finite')
    chains = sorted(_chains(edges, len(vertices)), key=lambda chain: chain[:2])
    smooth = [spline.type != "POLY" for spline in getattr(path.data, "splines", ())]
    if len(smooth) != len(chains):
        smooth = [bool(smooth) and all(smooth)] * len(chains)
    return [(vertices[chain], is_smooth) for chain, is_smooth in zip(chains, smooth, strict=True)]


def _evaluated(obj: Object) -> tuple[Floats, Ints, int]:
    with evaluating([obj]) as depsgraph:
        evaluated = obj.evaluated_get(depsgraph)
        return _lines_of(evaluated, as_array(evaluated.matrix_world))


def _lines_of(obj: Object, world: Floats) -> tuple[Floats, Ints, int]:
    mesh = obj.to_mesh()
    try:
        if mesh is None:
            return np.empty((0, 3)), np.empty((0, 2), dtype=np.intc), 0
        points = transform_points(world, read(mesh.vertices, "co", 3).astype(np.float64))
        return points, read(mesh.edges, "vertices", 2, np.intc), len(mesh.polygons)
    finally:
        obj.to_mesh_clear()


def _bare(path: Any) -> tuple[Floats, Ints, int]:
    """Without whatever gives it a body."""
    if path.mode == "EDIT":
        path.update_from_editmode()
    if path.type == "CURVE" and not (path.data.shape_keys or any(each.type in _KEEP_A_LINE for each in path.modifiers)):
        return _splines_alone(path)
    return read_until_changed(path, "line", lambda: _deformed(path))


def _splines_alone(path: Any) -> tuple[Floats, Ints, int]:
    """Built outside the file, since adding or removing anything there has Blender go through the whole scene again."""
    with evaluating([path]) as depsgraph:
        world = as_array(path.evaluated_get(depsgraph).matrix_world)
    with cast(Any, bpy.data).temp_data() as scratch:
        curve = scratch.curves.new("Path", "CURVE")
        curve.dimensions = "3D"  # So that it is not filled.
        for spline in path.data.splines:
            _copy_spline(spline, curve.splines.new(spline.type))
        return _lines_of(scratch.objects.new("Path", curve), world)


def _copy_spline(spline: Any, copy: Any) -> None:
    is_bezier = spline.type == "BEZIER"
    points = spline.bezier_points if is_bezier else spline.points
    copies = copy.bezier_points if is_bezier else copy.points
    copies.add(len(points) - 1)
    for name in _SPLINE_SETTINGS:
        setattr(copy, name, getattr(spline, name))
    # The points come last and in bulk, so that Blender works out no handle again.
    for name, width in (("co", 3), ("handle_left", 3), ("handle_right", 3)) if is_bezier else (("co", 4),):
        copies.foreach_set(name, read(points, name, width).ravel())
    for side in ("handle_left_type", "handle_right_type") if is_bezier else ():  # Straight spans get no more points.
        copies.foreach_set(side, read(points, side, dtype=np.intc))


def _deformed(path: Any) -> tuple[Floats, Ints, int]:
    """From a copy in the scene, where its modifiers and shape keys can work."""
    require_no_render()
    copy = path.copy()
    data = path.data.copy()
    key = data.shape_keys
    try:
        copy.data = data
        if path.type == "CURVE":
            data.bevel_object = data.taper_object = None
            data.bevel_depth = data.extrude = data.offset = 0
            if data.dimensions == "2D":
                data.fill_mode = "NONE"
            data.animation_data_clear()  # Or a keyed bevel would come back.
        for modifier in [each for each in copy.modifiers if each.type not in _KEEP_A_LINE]:
            copy.modifiers.remove(modifier)
        bpy.context.scene.collection.objects.link(copy)
        bpy.context.view_layer.update()
        return _evaluated(copy)
    finally:
        bpy.data.batch_remove([copy, data, *([key] if key else ())])
        bpy.context.view_layer.update()


def _chains(edges: Ints, vertex_count: int) -> Iterator[list[int]]:
    """Runs of vertices between ends and forks, then loops. Each starts from its lowest-numbered end."""
    onward: list[list[int]] = [[] for _ in range(vertex_count)]
    for a, b in edges.tolist():
        onward[a].append(b)
        onward[b].append(a)
    is_end = [len(each) != 2 for each in onward]
    for start in (*np.flatnonzero(is_end).tolist(), *range(vertex_count)):
        while onward[start]:
            chain = [here := start]
            while onward[here] and (len(chain) == 1 or not is_end[here]):
                onward[here].remove(there := min(onward[here]))
                onward[there].remove(here)
                chain.append(here := there)
            yield chain
