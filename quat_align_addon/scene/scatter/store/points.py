"""A scatter's points and their attributes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.geometry.triangle_soup import MISS
from ....core.scatter.layout.distribution import Distribution, transformed, with_bays
from ....core.scatter.layout.edits import rows_of
from ....core.scatter.layout.hand_editing import Shown
from ....core.scatter.posing.poses import Following, instance_matrices
from ....core.scatter.rows.bays import Bays
from ....core.scatter.rows.panel_ends import MeasuredEnds, PanelEnds, panel_matrices
from ....core.scatter.sampling.ids import free_ids
from ....core.scatter.tables import Discs, EraserDabs, InstanceAttributes, ScatterPoints, Table
from ....core.vectors import Floats, Ints, length, transform_points, unit
from ...nodes.attributes import ATTRIBUTES, BEND_YAW, END_BINDING, ENDS, FOLLOWER_ONLY, WAY_OUT
from ...nodes.modifier import follower_of, read_live
from ...reading.arrays import as_array, empty_attribute, read_attribute, write_point_attribute
from ...reading.evaluation import evaluating
from ...reading.objects import SCATTER_KEY
from ..stored_tables import (
    read_bays,
    read_dabs,
    read_edits,
    read_layout,
    read_motion,
    unapplied_matrices,
    write_dabs,
    write_edits,
)
from .record import Record

SomeTable = TypeVar("SomeTable", bound=Table)


def read_table(obj: Object, table: type[SomeTable], mesh: Any = None) -> SomeTable:
    return table(*read_columns(obj, [column.name for column in fields(table)], mesh or obj.data))


def read_columns(obj: Object, columns: list[str], mesh: Any) -> list[np.ndarray]:
    if not mesh.vertices:
        return [empty_attribute(ATTRIBUTES[column][1]) for column in columns]

    def read(column: str) -> np.ndarray:
        if (name := ATTRIBUTES[column][0]) in mesh.attributes:
            return read_attribute(mesh, name)
        # Format 1 has none of these three.
        if column == "id":
            return free_ids(read("key"), np.empty(0, dtype=np.int32))
        if column in {"triangle", "yaw"}:
            return (
                np.full(len(mesh.vertices), MISS, np.int32)
                if column == "triangle"
                else np.zeros(len(mesh.vertices), np.float32)
            )
        if column == "limits" and obj[SCATTER_KEY]["format"] == 1:  # Its props sink as deep as they need to.
            return np.tile(np.array((1e9, 0, 0), dtype=np.float32), (len(mesh.vertices), 1))
        if column == "flat_face":  # Release 1.1.0 has none.
            return np.zeros(len(mesh.vertices), np.int32)
        raise ValueError(f'the scatter "{obj.name}" has lost its attribute "{name}"')

    return list(map(read, columns))


@contextmanager
def _as_followed(obj: Object) -> Iterator[Any]:
    """The mesh of its points as they are now."""
    if follower := follower_of(obj):
        with evaluating([follower], [obj]) as depsgraph:
            yield follower.evaluated_get(depsgraph).data
    else:
        yield obj.data


def read_distribution(obj: Object, is_seated: bool = False) -> Distribution:
    """In world space, and where its terrain has carried it. `is_seated` says that the terrain has not changed."""
    spots, erased, edits = read_table(obj, ScatterPoints), read_dabs(obj), read_edits(obj)
    stored = Distribution(
        spots, erased, edits=edits, layout=read_layout(obj), bays=read_bays(obj), motion=read_motion(obj)
    )
    if follower_of(obj) and not is_seated:
        with _as_followed(obj) as mesh:
            followed, live = read_table(obj, ScatterPoints, mesh), read_live(obj)
            ends = read_ends(obj, mesh)
            if (ends or 0 in (live["blend"], live["max_tilt"])) and len(followed) and BEND_YAW[0] in mesh.attributes:
                # As the nodes show instances that do not tilt.
                followed = replace(followed, yaw=followed.yaw - read_attribute(mesh, BEND_YAW[0]))
        homes = _carried_dabs(obj, EraserDabs(edits.homes.position, np.zeros(len(edits.homes)), edits.homes.normal))
        edits = replace(edits, homes=replace(edits.homes, position=homes.centre, normal=homes.normal))
        gone = len(spots) - len(followed)
        after = replace(stored, spots=followed, erased=_carried_dabs(obj, erased), edits=edits, gone=gone)
        return with_bays(after, stored, _followed_bays(obj, stored, ends))
    if follower_of(obj) or is_at_origin(obj):
        return replace(stored, is_seated=is_seated and bool((spots.triangle != MISS).all()))
    return transformed(stored, as_array(obj.matrix_world))


def read_ends(obj: Object, mesh: Any) -> PanelEnds | None:
    """None unless it is a joined row, and has instances."""
    return read_table(obj, PanelEnds, mesh) if ENDS["fit"][0] in mesh.attributes and mesh.vertices else None


def _followed_bays(obj: Object, stored: Distribution, ends: PanelEnds | None) -> Bays:
    """Each goes with the ends of its panel, or with its terrain's object if it has none."""
    bays = stored.bays.moved(lambda at: _carried_dabs(obj, EraserDabs(at, np.zeros(len(at)), np.ones_like(at))).centre)
    if ends is None:
        return bays
    held = stored.spots.take(stored.bays.hold(stored.spots) & np.isin(stored.spots.id, ends.id))
    rows, ends = rows_of(held.id, bays.id), ends.take(rows_of(held.id, ends.id))
    is_flipped = stored.bays.take(rows).flip(held)[:, None]
    start, end = np.where(is_flipped, (ends.end, ends.start), (ends.start, ends.end))
    return bays.with_rows(rows, {"start": start, "end": end})


def read_footprints(obj: Object) -> Discs:
    with _as_followed(obj) as mesh:
        if ends := read_ends(obj, mesh):
            discs = ends.footprints()
        else:
            position, prop, scale = read_columns(obj, ["position", "prop", "scale"], mesh)
            discs = Discs(position, np.array(obj[SCATTER_KEY]["radii"], dtype=np.float32)[prop] * scale)
    if follower_of(obj) or is_at_origin(obj):
        return discs
    return Discs(transform_points(as_array(obj.matrix_world), discs.centre).astype(np.float32), discs.radius)


class ShownPoints(NamedTuple):
    spots: ScatterPoints
    attributes: InstanceAttributes
    following: Following | None = None
    ends: PanelEnds | None = None

    def matrices(self, rows: Ints, record: Record) -> Floats:
        settings, following = record.scatter_settings, self.following.take(rows) if self.following else None
        if self.ends is None:
            frame = bpy.context.scene.frame_current_final
            return instance_matrices(self.spots.take(rows), self.attributes.take(rows), settings, following, frame)
        yaws = self.spots.yaw[rows] - (following.bend_yaws if following else 0)
        return panel_matrices(self.ends.take(rows), self.attributes.scale[rows], yaws, record.join, settings.offset)


def read_shown(scatter: Object, depsgraph: Depsgraph) -> tuple[ShownPoints, Floats]:
    """Its points as the viewport has them, and the matrix from their space to the world. It evaluates nothing."""
    follower = follower_of(scatter)
    mesh: Any = follower.evaluated_get(depsgraph).data if follower else scatter.data
    world = np.eye(4) if follower else as_array(scatter.matrix_world)
    names = WAY_OUT[0], BEND_YAW[0]  # A follower that a release built has neither.
    is_following = len(mesh.vertices) and all(name in mesh.attributes for name in names)
    following = Following(*(read_attribute(mesh, name) for name in names)) if is_following else None
    spots, attributes = read_table(scatter, ScatterPoints, mesh), read_table(scatter, InstanceAttributes, mesh)
    return ShownPoints(spots, attributes, following, read_ends(scatter, mesh)), world


def write_points(obj: Object, shown: Shown, ends: MeasuredEnds | None) -> None:
    spots, attributes, erased, edits = shown
    columns = _all_columns(spots, attributes, ends)
    _write_columns(obj, {name: values for name, values in columns.items() if name not in FOLLOWER_ONLY})
    write_dabs(obj, erased)
    write_edits(obj, edits)


def write_followed_points(
    follower: Object, spots: ScatterPoints, attributes: InstanceAttributes, ends: MeasuredEnds | None
) -> None:
    _write_columns(follower, _all_columns(spots, attributes, ends))


def _all_columns(
    spots: ScatterPoints, attributes: InstanceAttributes, ends: MeasuredEnds | None
) -> dict[str, np.ndarray]:
    return spots.columns() | attributes.columns() | (ends.ends.columns() | ends.bound if ends else {})


def _write_columns(obj: Object, columns: dict[str, np.ndarray]) -> None:
    if obj.data.users > 1 or obj.data.library:
        obj.data = obj.data.copy()
    mesh: Any = obj.data
    count = len(columns["position"])
    if count < len(mesh.vertices):
        mesh.clear_geometry()
    mesh.vertices.add(count - len(mesh.vertices))
    if "fit" not in columns and ENDS["fit"][0] in mesh.attributes:
        for name in {name for name, _ in (ENDS | END_BINDING).values()} & set(mesh.attributes.keys()):
            mesh.attributes.remove(mesh.attributes[name])
    for column, values in columns.items() if count else ():
        write_point_attribute(mesh, *ATTRIBUTES[column], values)
    mesh.update_tag()


def _carried_dabs(obj: Object, erased: EraserDabs) -> EraserDabs:
    """Each goes with the object of the terrain that it was made on."""
    stored = obj[SCATTER_KEY]
    centres, normals, radii = erased.centre.copy(), erased.normal.copy(), erased.radius.copy()
    boxes, before = (
        np.reshape(stored["followed_boxes"], (-1, 2, 3)),
        np.reshape(stored["followed_matrices"], (-1, 4, 4)),
    )
    owners = length(np.maximum(np.maximum(boxes[:, 0] - centres[:, None], centres[:, None] - boxes[:, 1]), 0)).argmin(
        axis=1
    )
    grounds = list(filter(None, stored["followed"]))
    now = dict(zip(grounds, unapplied_matrices(obj, grounds), strict=True))
    for owner, ground in enumerate(stored["followed"]):
        if ground and len(rows := np.flatnonzero(owners == owner)):
            motion = now[ground] @ np.linalg.pinv(before[owner])
            centres[rows], normals[rows] = (
                transform_points(motion, centres[rows]),
                unit(normals[rows] @ np.linalg.pinv(motion[:3, :3])),
            )
            radii[rows] *= np.sqrt(length(np.cross(motion[:3, 0], motion[:3, 1])))
    return EraserDabs(centres, radii, normals)


def is_at_origin(obj: Object) -> bool:
    return np.allclose(as_array(obj.matrix_world), np.eye(4), rtol=0, atol=1e-6)


def move_to_origin(obj: Object) -> None:
    """The nodes take the object's own space for the world's."""
    if not is_at_origin(obj):
        obj.delta_location, obj.delta_rotation_euler, obj.delta_scale = (0, 0, 0), (0, 0, 0), (1, 1, 1)
        obj.matrix_basis.identity()
        if obj.parent:
            obj.matrix_parent_inverse = obj.parent.matrix_world.inverted_safe()
