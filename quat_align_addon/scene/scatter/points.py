"""A scatter's points and their attributes."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
from bpy.types import Object

from ...core.scatter.distribution import Distribution
from ...core.scatter.tables import Discs, EraserDabs, InstanceAttributes, ScatterPoints, Table
from ...core.vectors import Floats, transform_points, unit
from ..nodes.scatter_tree import ATTRIBUTES
from ..reading.arrays import as_array, empty_attribute, read_attribute, write_point_attribute
from ..reading.objects import SCATTER_KEY

SomeTable = TypeVar("SomeTable", bound=Table)


def read_table(obj: Object, table: type[SomeTable]) -> SomeTable:
    return table(*_read_columns(obj, [column.name for column in fields(table)]))


def _read_columns(obj: Object, columns: list[str]) -> list[np.ndarray]:
    mesh: Any = obj.data
    attributes = [ATTRIBUTES[column] for column in columns]
    if not mesh.vertices:
        return [empty_attribute(data_type) for _, data_type in attributes]
    if missing := [name for name, _ in attributes if name not in mesh.attributes]:
        raise ValueError(f'the scatter "{obj.name}" has lost its attribute "{missing[0]}"')
    return [read_attribute(mesh, name) for name, _ in attributes]


def read_distribution(obj: Object) -> Distribution:
    """In world space, in case an artist has moved the object."""
    spots, erased = read_table(obj, ScatterPoints), EraserDabs.of(np.array(obj[SCATTER_KEY].get("erased", ())))
    if is_at_origin(obj):
        return Distribution(spots, erased)
    world = as_array(obj.matrix_world)

    def moved(points: Floats) -> Floats:
        return transform_points(world, points).astype(np.float32)

    def turned(normals: Floats) -> Floats:
        return unit(normals @ np.linalg.pinv(world[:3, :3])).astype(np.float32)

    return Distribution(
        replace(spots, position=moved(spots.position), normal=turned(spots.normal)),
        replace(erased, centre=moved(erased.centre), normal=turned(erased.normal)),
    )


def read_footprints(obj: Object) -> Discs:
    radii, (prop, scale) = np.array(obj[SCATTER_KEY]["radii"], dtype=np.float32), _read_columns(obj, ["prop", "scale"])
    return Discs(read_distribution(obj).spots.position, radii[prop] * scale)


def write_points(obj: Object, spots: ScatterPoints, attributes: InstanceAttributes, erased: EraserDabs) -> None:
    if obj.data.users > 1 or obj.data.library:
        obj.data = obj.data.copy()
    mesh: Any = obj.data
    if len(spots) < len(mesh.vertices):
        mesh.clear_geometry()
    mesh.vertices.add(len(spots) - len(mesh.vertices))
    if len(spots):
        for column, values in {**spots.columns(), **attributes.columns()}.items():
            write_point_attribute(mesh, *ATTRIBUTES[column], values)
    mesh.update_tag()
    obj[SCATTER_KEY]["erased"] = np.column_stack(list(erased.columns().values())).ravel().tolist()


def is_at_origin(obj: Object) -> bool:
    return np.allclose(as_array(obj.matrix_world), np.eye(4), rtol=0, atol=1e-6)


def move_to_origin(obj: Object) -> None:
    """The nodes take the object's own space for the world's."""
    if not is_at_origin(obj):
        obj.delta_location, obj.delta_rotation_euler, obj.delta_scale = (0, 0, 0), (0, 0, 0), (1, 1, 1)
        obj.matrix_basis.identity()
        if obj.parent:
            obj.matrix_parent_inverse = obj.parent.matrix_world.inverted_safe()
