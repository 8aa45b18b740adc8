"""A scatter's points where Blender has them now."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.rigid_fit import applied_matrix
from ...core.scatter.posing.poses import instance_matrices
from ...core.scatter.rows.panel_ends import PanelEnds, panel_matrices
from ...core.scatter.tables import Discs, InstanceAttributes, ScatterPoints
from ...core.vectors import Floats, Ints, transform_points
from ..nodes.attributes import ATTRIBUTES, WAY_OUT
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array, read_attribute
from ..reading.evaluation import evaluating
from ..reading.space import centre_point
from .store.points import own_points, read_columns, read_ends, read_table
from .store.record import Record
from .store.shown import written_ids


class ShownPoints(NamedTuple):
    spots: ScatterPoints
    attributes: InstanceAttributes
    followed_ways: Floats | None = None  # The lines along which a follower sinks them.
    ends: PanelEnds | None = None

    def matrices(self, rows: Ints, record: Record) -> Floats:
        settings = record.scatter_settings
        spots = self.spots.take(rows)
        if self.ends is not None:
            scales = self.attributes.scale[rows]
            return panel_matrices(self.ends.take(rows), scales, spots.yaw - spots.bend, record.join, settings.offset)
        ways = None if self.followed_ways is None else self.followed_ways[rows]
        centre = centre_point(record.centre)
        frame = bpy.context.scene.frame_current_final
        return instance_matrices(spots, self.attributes.take(rows), settings, ways, frame, centre)

    def footprints(self, radii: Floats, world: Floats) -> Discs:
        """`radii` are those of its props."""
        if self.ends is None:
            discs = Discs(self.spots.position, radii[self.attributes.prop] * self.attributes.scale)
        else:
            discs = self.ends.footprints()
        if np.array_equal(world, np.eye(4)):
            return discs
        return Discs(transform_points(world, discs.centre).astype(np.float32), discs.radius)


def read_shown_points(scatter: Object, depsgraph: Depsgraph) -> tuple[ShownPoints, Floats]:
    """As the viewport has them, and the matrix from their space to the world. It evaluates nothing."""
    if follower := follower_of(scatter):
        return _points_of(scatter, follower.evaluated_get(depsgraph).data), np.eye(4)
    with own_points(scatter) as mesh:
        points = _points_of(scatter, mesh)
        if (applied := applied_to_points(scatter, mesh)) is None:
            return points, as_array(scatter.matrix_world)
        points.spots.position[:] = read_columns(scatter, ["written"], mesh)[0]
        return points, as_array(scatter.matrix_world) @ applied


@contextmanager
def following_evaluated(scatter: Object) -> Iterator[Depsgraph]:
    follower = follower_of(scatter)
    with evaluating([follower] if follower else [], [scatter]) as depsgraph:
        yield depsgraph


def _points_of(scatter: Object, mesh: Any) -> ShownPoints:
    has_ways = len(mesh.vertices) and WAY_OUT[0] in mesh.attributes  # A follower that release 1.1 built has none.
    return ShownPoints(
        read_table(scatter, ScatterPoints, mesh),
        read_table(scatter, InstanceAttributes, mesh),
        read_attribute(mesh, WAY_OUT[0]) if has_ways else None,
        read_ends(scatter, mesh),
    )


def applied_to_points(scatter: Object, mesh: Any) -> Floats | None:
    """The transform that Object > Apply has put into its points, if any."""
    if ATTRIBUTES["written"][0] not in mesh.attributes or len(mesh.vertices) != len(written_ids(scatter)):
        return None
    written, positions = read_columns(scatter, ["written", "position"], mesh)
    if np.array_equal(written, positions):
        return None
    return applied_matrix(written.astype(np.float64), positions.astype(np.float64))


def is_at_origin(obj: Object) -> bool:
    return np.allclose(as_array(obj.matrix_world), np.eye(4), rtol=0, atol=1e-6)


def move_to_origin(obj: Object) -> None:
    """The nodes take the object's own space for the world's."""
    if not is_at_origin(obj):
        obj.delta_location = obj.delta_rotation_euler = (0, 0, 0)
        obj.delta_scale = (1, 1, 1)
        obj.matrix_basis.identity()
        if obj.parent:
            obj.matrix_parent_inverse = obj.parent.matrix_world.inverted_safe()
