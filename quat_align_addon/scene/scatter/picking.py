"""Which instance of a scatter a ray meets, as the viewport shows it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from ...core.geometry.silhouette import Silhouette
from ...core.scatter.posing.prop_set import PropSet
from ...core.scatter.tables import InstanceAttributes, ScatterPoints
from ...core.seating.body.shape import Shape
from ...core.settings import ScatterSettings
from ...core.vectors import Floats, Ints, bounds, cross, dot, length, perpendicular, transform, transform_points, unit
from ..reading.arrays import as_array
from ..reading.instanced import instanced_by
from ..reading.objects import is_scatter
from ..reading.revisions import one_reading
from ..reading.visibility import is_intangible
from ..report import warn
from .inputs import ScatterInputs
from .shown_points import ShownPoints, read_shown_points
from .store.record import Record, read_record, require_surface

# The two triangles of each side of a box, whose corners count in binary along X, Y and Z.
_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_BOX_TRIANGLES = np.vstack([_SIDES[:, [0, 1, 2]], _SIDES[:, [0, 2, 3]]])
_DOT_REACH = 0.15  # A dot is picked within this share of its prop's reach, a little more than it covers.
_MAX_OUTLINED = 50_000  # A prop with more triangles is outlined by its box.


class PropShape:
    """One upright prop on its pivot, or the proxy that the viewport shows for it."""

    def __init__(self, shape: Shape, frame: Floats, proxy: str, reach: float) -> None:
        shape = shape.hull if proxy == "HULL" else shape
        self._vertices = transform_points(frame, shape.vertices)
        self._triangles = shape.triangles
        if proxy == "POINT":
            self._vertices = np.outer((-1, 1), np.full(3, _DOT_REACH * reach))
        self.low, self.high = bounds(self._vertices)
        self._box = np.array(list(product(*zip(self.low, self.high, strict=True)))), _BOX_TRIANGLES
        if proxy in {"BOX", "POINT"} or not len(self._triangles):
            self._vertices, self._triangles = self._box
        self.radius = float(length(self._vertices).max())

    @cached_property
    def tree(self) -> BVHTree:
        return BVHTree.FromPolygons(self._vertices.tolist(), self._triangles.tolist(), all_triangles=True)

    def silhouette(self) -> Silhouette:
        return Silhouette(*(self._box if len(self._triangles) > _MAX_OUTLINED else (self._vertices, self._triangles)))


def prop_shapes(props: PropSet, settings: ScatterSettings) -> list[PropShape]:
    return [PropShape(*each, settings.proxy, props.reach) for each in zip(props.shapes, props.frames, strict=True)]


class Hit(NamedTuple):
    distance: float
    id: int


class InstanceCaster:
    """Casts rays at the instances of one scatter, in its own space."""

    def __init__(self, scatter: Object, record: Record, props: PropSet) -> None:
        self._record = record
        self._settings = record.scatter_settings
        self.shapes = prop_shapes(props, self._settings)
        self._shown_ids = _shown_ids(scatter, record)

    def first_hit(self, shown: ShownPoints, start: Floats, direction: Floats, limit: float) -> Hit | None:
        """The nearest within `limit`. Distances are in lengths of `direction`."""
        rows = self._near_ray(shown.spots, shown.attributes, start, direction)
        ids = shown.spots.id[rows]
        props = shown.attributes.prop[rows]
        matrices = shown.matrices(rows, self._record)
        axes = np.linalg.pinv(matrices[:, :3, :3])
        starts = dot(axes, (start - matrices[:, :3, 3])[:, None])
        steps = dot(axes, direction)
        boxes = np.array([(shape.low, shape.high) for shape in self.shapes])[props]
        margins = 1e-3 * length(boxes[:, 1] - boxes[:, 0])[:, None, None] * np.array([[-1], [1]])
        crossings = (boxes + margins - starts[:, None]) / np.where(np.abs(steps) < 1e-12, 1e-12, steps)[:, None]
        enters = np.maximum(crossings.min(axis=1).max(axis=1), 0)
        leaves = crossings.max(axis=1).min(axis=1)
        crossed = np.flatnonzero(enters <= leaves)
        nearest = None
        for row in crossed[np.argsort(enters[crossed])]:
            if enters[row] >= limit:
                break
            # From the box, since the tree works in single precision and the eye may be far away.
            entry = starts[row] + enters[row] * steps[row]
            within = self.shapes[props[row]].tree.ray_cast(entry.tolist(), steps[row].tolist())[3]
            if within is not None and (distance := float(enters[row] + within / length(steps[row]))) < limit:
                limit = distance
                nearest = Hit(distance, int(ids[row]))
        return nearest

    def _near_ray(self, spots: ScatterPoints, attributes: InstanceAttributes, start: Floats, direction: Floats) -> Ints:
        side = perpendicular(forward := unit(direction))
        across = side, cross(forward, side)
        x, y = (dot(spots.position, axis.astype(np.float32)) - float(start @ axis) for axis in across)
        # Seating may sink or lift a prop by about its own size.
        reaches = attributes.scale * (2.5 * max(shape.radius for shape in self.shapes)) + abs(self._settings.offset)
        rows = np.flatnonzero(x * x + y * y < reaches * reaches)
        return rows if self._shown_ids is None else rows[np.isin(spots.id[rows], self._shown_ids)]


def _shown_ids(scatter: Object, record: Record) -> Ints | None:
    """Those that Display and the camera leave in the viewport, or None for all. Blender does not list dots."""
    settings = record.scatter_settings
    if (settings.display == 1 and not (record.camera or settings.active_camera)) or settings.proxy == "POINT":
        return None
    groups = instanced_by(bpy.context.evaluated_depsgraph_get(), [scatter])[scatter]
    return np.concatenate([np.empty(0, dtype=np.int32), *(each.ids for each in groups)])


class Picked(NamedTuple):
    scatter: Object
    id: int


@one_reading()
def instance_under(visible: Sequence[Object], start: Floats, direction: Floats) -> Picked | None:
    """The nearest instance on a ray, of any scatter among these objects, unless a terrain or a mesh is in front."""
    limit = _distance_to_meshes(visible, start, direction)
    nearest = None
    terrains = []
    for scatter in filter(is_scatter, visible):
        try:
            if (record := read_record(scatter)).is_converted:
                continue
            require_surface(scatter, record)
            inputs = ScatterInputs(record, scatter)
            shown, world = read_shown_points(scatter, bpy.context.evaluated_depsgraph_get())
        except ValueError as error:
            warn(f'the instances of "{scatter.name}" cannot be picked: {error}')
            continue
        if any(obj.type != "MESH" and obj in visible for obj in inputs.grounds):
            terrains.append(inputs.spec.terrain.ground)
        inverse = np.linalg.pinv(world)
        ray = transform_points(inverse, start[None])[0], transform(inverse[:3, :3], direction)
        if hit := InstanceCaster(scatter, record, inputs.props.prop_set).first_hit(shown, *ray, limit):
            limit = hit.distance
            nearest = Picked(scatter, hit.id)
    # A terrain that is a collection instance, a curve or text has no mesh of its own to cast at.
    for ground in terrains if nearest else ():
        distances = ground.meetings(slice(None), start, direction)
        if ((distances > 0) & (distances < limit * (1 - 1e-6))).any():
            return None
    return nearest


def _distance_to_meshes(visible: Sequence[Object], start: Floats, direction: Floats) -> float:
    depsgraph = bpy.context.evaluated_depsgraph_get()
    least = np.inf
    for obj in visible:
        if obj.type != "MESH" or is_scatter(obj) or obj.display_type in {"WIRE", "BOUNDS"} or is_intangible(obj):
            continue
        evaluated: Any = obj.evaluated_get(depsgraph)
        inverse = evaluated.matrix_world.inverted_safe()
        origin = transform_points(as_array(inverse), start[None])[0]
        step = as_array(inverse)[:3, :3] @ direction
        if len(evaluated.data.polygons) and (found := evaluated.ray_cast(origin.tolist(), step.tolist()))[0]:
            least = min(least, float((as_array(evaluated.matrix_world @ found[1]) - start) @ direction))
    return least
