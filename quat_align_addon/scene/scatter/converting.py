"""Turn particles, and vertex or face instancing, into a scatter that keeps each instance's transform."""

from collections import defaultdict
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.seating.body.up_axis import NO_AXIS, foot_axis
from ...core.settings import InstanceSettings
from ...core.vectors import AXES, Floats, is_flat
from ..instances.aligning import read_grounds, write_alignment
from ..instances.instancers import (
    InstanceId,
    hide,
    is_whole_object,
    shown_parts,
    stop_legacy_instancing,
)
from ..nodes.attributes import ATTRIBUTES, TRANSFORM
from ..nodes.prop_nodes import PropParts
from ..nodes.scatter_tree import instancing_group
from ..nodes.up_axis import UP_ATTRIBUTE
from ..reading.arrays import as_array, write_point_attribute
from ..reading.objects import objects_in, search_scatters
from ..reading.props import read_bodies
from ..reading.render_state import as_rendered
from ..rollback import rolling_back_on_error
from .editing import new_scatter_object
from .store.record import Members, Record, pointed_at, require_surface


def conversion_of(source: Object) -> Object | None:
    return next((obj for obj in search_scatters() if source in pointed_at(obj, "source")), None)


def convert(source: Object, surface: Members, settings: InstanceSettings) -> Object:
    with as_rendered([source]) as depsgraph:
        props, picks, matrices = _read_instances(depsgraph, source)
        bodies = read_bodies(depsgraph, [parts.members for parts in props], "Z")
    if not props:
        raise ValueError(f'"{source.name}" shows no instances')
    with rolling_back_on_error():
        obj = new_scatter_object(f"{source.name} Scatter")
        mesh: Any = obj.data
        mesh.vertices.add(len(picks))
        write_point_attribute(mesh, *ATTRIBUTES["position"], matrices[:, :3, 3])
        write_point_attribute(mesh, *ATTRIBUTES["prop"], np.array(picks))
        write_point_attribute(mesh, *TRANSFORM, matrices.swapaxes(1, 2))
        # Hair lays a Z-up prop along its Y, so the pose would give the wrong axis where the shape gives the right one.
        feet = bodies.per_shape(lambda upright: foot_axis(upright.shape))
        write_point_attribute(mesh, *UP_ATTRIBUTE, (AXES[feet] * (feet != NO_AXIS)[:, None])[picks])
        roots = [parts.members[0] for parts in props]
        realign(obj, Record(settings, surface, roots, source=source, instancing=instancing_group(obj.name, props)))
    is_surface = source in objects_in(surface)
    # Blender shows the child of a vertex or face instancer nowhere else, even while that instancer is hidden.
    if is_surface or source.instance_type != "NONE":
        stop_legacy_instancing(source)
    if not is_surface:
        hide(source)
    return obj


def realign(obj: Object, record: Record) -> None:
    assert isinstance(record.settings, InstanceSettings)
    require_surface(obj, record)
    write_alignment(obj, read_grounds(obj, record.surface), record.settings, record.instancing)
    record.write(obj)


def _read_instances(depsgraph: Depsgraph, source: Object) -> tuple[list[PropParts], list[int], Floats]:
    """The distinct props, and each instance's pick among them and world matrix."""
    instances: dict[InstanceId, list[tuple[Object, Floats]]] = defaultdict(list)
    for instance, part in shown_parts(depsgraph, source):
        matrix = as_array(part.matrix_world)
        # Unborn particles can have a size of zero.
        if is_whole_object(part, depsgraph) and not is_flat(matrix[:3, :3]):
            instances[instance].append((part.object.original, matrix))
    props: list[PropParts] = []
    pick_of: dict[tuple[Object, ...], int] = {}
    picks = []
    for parts in instances.values():
        picks.append(pick_of.setdefault(tuple(obj for obj, _ in parts), len(props)))
        if picks[-1] == len(props):
            objects, matrices = zip(*parts, strict=True)
            props.append(PropParts(objects, np.eye(4), [np.linalg.solve(matrices[0], each) for each in matrices]))
    return props, picks, np.array([parts[0][1] for parts in instances.values()])
