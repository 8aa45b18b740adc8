"""Read a scatter's terrain, props and obstacles from the scene."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.scatter.prop_set import PropSet
from ...core.scatter.sampling import ScatterSpec
from ...core.scatter.terrain import Terrain
from ...core.settings import ScatterSettings
from ...core.vectors import is_flat
from ..nodes.scatter_tree import Parts
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, ground_objects, is_cutter, is_scatter, may_instance, named_in, objects_in
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import read_bodies
from .obstacles import read_obstacles
from .record import Members, Record, is_deleted

_MAX_REPEATED_FACES = 20_000_000


class ScatterInputs(NamedTuple):
    spec: ScatterSpec
    parts: list[Parts]  # For each prop.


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
        parts = [_parts(members, frame) for members, frame in zip(props, prop_set.frames, strict=True)]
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
    hierarchy = Hierarchy()
    return [[root, *(child for child in hierarchy.descendants(root) if _is_part(child, root))] for root in record.props]


def _is_part(child: Object, root: Object) -> bool:
    """Props are often hidden whole, so only a child that is kept out of renders on its own is left out."""
    left_out = child.hide_render and not root.hide_render
    return not (left_out or is_cutter(child) or is_scatter(child))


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


def _parts(members: Sequence[Object], frame: np.ndarray) -> Parts:
    to_instance = frame @ np.linalg.inv(as_array(members[0].matrix_world))
    shown = [obj for obj in members if obj.type != "EMPTY" or may_instance(obj)] or members[:1]
    return [(obj, frame if obj == members[0] else to_instance @ as_array(obj.matrix_world)) for obj in shown]
