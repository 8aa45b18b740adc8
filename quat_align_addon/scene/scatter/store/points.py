"""A scatter's points and their attributes. They hold what its layout last showed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

import bpy
import numpy as np
from bpy.types import Object

from ....core.geometry.triangle_soup import MISS
from ....core.scatter.rows.panel_ends import MeasuredEnds, PanelEnds
from ....core.scatter.sampling.ids import free_ids
from ....core.scatter.tables import InstanceAttributes, ScatterPoints, Table
from ...nodes.attributes import ATTRIBUTES, ENDS, FOLLOWER_ONLY
from ...reading.arrays import empty_attribute, read_attribute, write_point_attribute
from .record import format_of
from .shown import forget_token, write_ids

SomeTable = TypeVar("SomeTable", bound=Table)
Columns = Mapping[str, np.ndarray]

# What a mesh may lack: older formats had fewer, and a share is never stored.
_DEFAULTS = {
    "triangle": np.int32(MISS),
    "yaw": np.float32(0),
    "bend": np.float32(0),
    "share": np.float32(1),
    "shade": np.float32(0),
}


def read_table(obj: Object, table: type[SomeTable], mesh: Any) -> SomeTable:
    return table(*read_columns(obj, [column.name for column in fields(table)], mesh))


def read_columns(obj: Object, columns: list[str], mesh: Any) -> list[np.ndarray]:
    count = len(mesh.vertices)

    def read(column: str) -> np.ndarray:
        name, data_type = ATTRIBUTES.get(column, ("", "FLOAT"))
        if not count:
            return empty_attribute(data_type)
        if name in mesh.attributes:
            return read_attribute(mesh, name)
        if column in _DEFAULTS:
            return np.full(count, _DEFAULTS[column])
        if column == "id" and format_of(obj) == 1:
            return free_ids(read("key"), np.empty(0, dtype=np.int32))
        if column == "limits" and format_of(obj) == 1:  # Its props sink as deep as they need to.
            return np.tile(np.array((1e9, 0, 0), dtype=np.float32), (count, 1))
        raise ValueError(f'the scatter "{obj.name}" has lost its attribute "{name}"')

    return list(map(read, columns))


def read_all_columns(obj: Object, mesh: Any) -> Columns:
    held = [column for column, (name, _) in ATTRIBUTES.items() if name in mesh.attributes or column == "id"]
    return dict(zip(held, read_columns(obj, held, mesh), strict=True))


def read_ends(obj: Object, mesh: Any) -> PanelEnds | None:
    """None unless it is a joined row, and has instances."""
    return read_table(obj, PanelEnds, mesh) if ENDS["fit"][0] in mesh.attributes and mesh.vertices else None


@contextmanager
def own_points(scatter: Any) -> Iterator[Any]:
    """Its mesh. What is done in Edit Mode counts once that is left, and until then only a copy lists its attributes."""
    if not scatter.data.is_editmode:
        yield scatter.data
        return
    copy = scatter.data.copy()
    try:
        yield copy
    finally:
        bpy.data.meshes.remove(copy)


def all_columns(spots: ScatterPoints, attributes: InstanceAttributes, ends: MeasuredEnds | None) -> Columns:
    columns = spots.columns() | attributes.columns() | (ends.ends.columns() | ends.bound if ends else {})
    return {name: values for name, values in columns.items() if name in ATTRIBUTES}


def write_points(obj: Object, columns: Columns) -> None:
    own = {name: values for name, values in columns.items() if name not in FOLLOWER_ONLY}
    write_columns(obj, own | {"written": columns["position"]})
    write_ids(obj, columns["id"])
    forget_token(obj)


def write_columns(obj: Object, columns: Columns) -> None:
    """In place of all that its mesh holds."""
    if obj.data.users > 1 or obj.data.library:
        obj.data = obj.data.copy()
    mesh: Any = obj.data
    count = len(columns["position"])
    if count < len(mesh.vertices) or mesh.edges:
        mesh.clear_geometry()
    names = {ATTRIBUTES[column][0] for column in columns}
    for name in [name for name in mesh.attributes.keys() if name.startswith("qa_") and name not in names]:  # noqa: SIM118
        mesh.attributes.remove(mesh.attributes[name])
    if count > len(mesh.vertices):
        mesh.vertices.add(count - len(mesh.vertices))
    for column, values in columns.items() if count else ():
        write_point_attribute(mesh, *ATTRIBUTES[column], values)
    mesh.update_tag()
