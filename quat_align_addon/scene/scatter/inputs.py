"""Read a scatter's terrain, props and obstacles from the scene."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.scatter.prop_set import PropSet
from ...core.scatter.sampling import ScatterSpec
from ...core.scatter.terrain import Terrain
from ...core.settings import ScatterSettings
from ...core.vectors import Floats, is_flat
from ..nodes.prop_nodes import PropParts
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, is_deleted, is_scatter, named_in, objects_in
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import instanced_sources, read_bodies
from ..reading.visibility import Visibility, ground_objects
from .obstacles import read_obstacles
from .record import Members, Record

_MAX_REPEATED_FACES = 20_000_000


class ScatterInputs(NamedTuple):
    spec: ScatterSpec
    parts: list[PropParts]  # For each prop.


def prop_roots(members: Members) -> list[Object]:
    """A child that is given along with its parent is part of that prop."""
    return list(Hierarchy().roots(objects_in(members)))


def read_inputs(record: Record, scatter: Object | None, terrain: Terrain | None = None) -> ScatterInputs:
    settings = record.settings
    assert isinstance(settings, ScatterSettings)
    props = _prop_members(record, settings)
    in_props = {obj for members in props for obj in members}
    named = named_in(record.surface)
    if len(named) == 1 and named[0] in in_props:
        raise ValueError(f'"{named[0].name}" cannot be both the surface and a prop')
    grounds = [obj for obj in ground_objects(record.surface) if obj not in in_props and obj != scatter]
    avoid = [member for member in record.avoid if not is_deleted(member)]

    with evaluating([*named, *in_props, *objects_in(avoid)]) as depsgraph:
        _require_sound(record.props)
        terrain = terrain or _read_terrain(depsgraph, grounds, settings.mask)
        prop_set = PropSet(
            read_bodies(depsgraph, props, settings.up_axis, keep_distant_origin=settings.contact == "ORIGIN")
        )
        obstacles = read_obstacles(depsgraph, avoid, {scatter, *grounds}, settings.spacing)
        parts = _prop_parts(props, prop_set.frames)
    return ScatterInputs(ScatterSpec(terrain, prop_set, settings, obstacles), parts)


def _prop_members(record: Record, settings: ScatterSettings) -> list[list[Object]]:
    if not record.props:
        raise ValueError("there are no props to scatter")
    if None in record.props:
        raise ValueError("a prop of this scatter was deleted. Undo that, or give the scatter other props")
    if scatters := [root.name for root in record.props if is_scatter(root)]:
        raise ValueError(f'"{scatters[0]}" is a scatter, so it cannot be a prop')
    if settings.weights and len(settings.weights) != len(record.props):
        raise ValueError(f"weights must have one value for each prop: {len(record.props)}, not {len(settings.weights)}")
    hierarchy, visibility = Hierarchy(), Visibility()
    return [[root, *visibility.parts(root, hierarchy.descendants(root), record.parts)] for root in record.props]


def _require_sound(roots: Sequence[Object]) -> None:
    for root in roots:
        if is_flat(as_array(root.matrix_world)[:3, :3]):
            raise ValueError(f'the prop "{root.name}" has a scale of zero')


def _read_terrain(depsgraph: Depsgraph, grounds: Sequence[Object], mask: str | None) -> Terrain:
    surface = PlacedMeshes(depsgraph, grounds, mask or None, bare=True)
    require_faces(surface, grounds)
    if (faces := surface.repeated_faces()) > _MAX_REPEATED_FACES:
        raise ValueError(f"the surface's instances hold {faces:,} faces, over the limit of {_MAX_REPEATED_FACES:,}")
    if mask and all(source.mesh.weights is None for source in surface.sources):
        raise ValueError(f'the surface has no vertex group or attribute named "{mask}" to use as the mask')
    return Terrain(surface.ground_in_fixed_order())


def _prop_parts(props: Sequence[Sequence[Object]], frames: Floats) -> list[PropParts]:
    frames = frames.copy()
    for row, (_, within) in instanced_sources([members[0] for members in props]).items():
        frames[row] = frames[row] @ np.linalg.inv(within)
    return [PropParts(members, frame) for members, frame in zip(props, frames, strict=True)]
