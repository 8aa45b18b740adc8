"""A scatter's props, stood upright, and where its instances put them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.hull_stack import Copies
from ...core.scatter.posing.prop_set import PropSet
from ...core.scatter.rows.row_props import facing_along
from ...core.vectors import Floats, is_flat, transform_points
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, is_scatter, objects_in
from ..reading.props import read_bodies
from ..reading.stand_ins import owners_by_name
from ..reading.visibility import Visibility
from .prop_spaces import applied_transforms, unapplied
from .store.points import read_shown
from .store.record import Members, Record, read_record


def prop_roots(members: Members) -> list[Object]:
    """A child that is given along with its parent is part of that prop."""
    return list(Hierarchy().roots(objects_in(members)))


def whole_props(members: Members) -> list[Object]:
    """The roots, less those that are a level of detail or a collider of another."""
    owners = owners_by_name(roots := prop_roots(members))
    return [root for root in roots if root not in owners]


def with_parts(roots: Sequence[Object], before: Collection[Object] = ()) -> list[list[Object]]:
    """Each root, then its parts."""
    hierarchy, visibility = Hierarchy(), Visibility()
    return [[root, *visibility.parts(root, hierarchy.descendants(root), before)] for root in roots]


def prop_members(record: Record) -> list[list[Object]]:
    weights = record.scatter_settings.weights
    if not record.props:
        raise ValueError("there are no props to scatter")
    if None in record.props:
        raise ValueError("a prop of this scatter was deleted. Undo that, or give the scatter other props")
    if None in record.sources:
        raise ValueError("a post of this row was deleted. Undo that, or give the row other posts")
    if both := [root.name for root in record.sources[len(record.props) :] if root in record.props]:
        raise ValueError(f'"{both[0]}" cannot be both a panel and a post')
    if scatters := [root.name for root in record.sources if is_scatter(root)]:
        raise ValueError(f'"{scatters[0]}" is a scatter, so it cannot be a prop')
    if weights and len(weights) != len(record.props):
        raise ValueError(f"weights must have one value for each prop: {len(record.props)}, not {len(weights)}")
    return with_parts(record.sources, record.parts)


def require_sound(roots: Sequence[Object]) -> None:
    for root in roots:
        if is_flat(as_array(root.matrix_world)[:3, :3]):
            raise ValueError(f'the prop "{root.name}" has a scale of zero')


def read_prop_set(
    depsgraph: Depsgraph, record: Record, props: list[list[Object]], applied: Mapping[Object, Floats]
) -> PropSet:
    settings = record.scatter_settings
    by_origin = settings.contact == "ORIGIN"
    bodies = read_bodies(depsgraph, props, settings.up_axis, keep_distant_origin=by_origin)
    bodies = unapplied(bodies, record.sources, applied, settings.up_axis, by_origin)
    if record.row:
        bodies = facing_along(bodies, record.row, len(record.props), by_origin)
    return PropSet(bodies, settles=settings.contact == "SETTLE", posts=len(props) - len(record.props))


class PlacedProps:
    """Every instance of a scatter, whole and still, whatever the viewport shows of it."""

    def __init__(self, scatter: Object) -> None:
        """Make it before reading any mesh, since it may evaluate the scene."""
        record = read_record(scatter)
        self._record = replace(record, settings=replace(record.scatter_settings, wind=0.0))
        self.members = prop_members(record)
        require_sound(record.sources)
        follower = follower_of(scatter)
        with evaluating([follower] if follower else [], [scatter]) as depsgraph, outside_edit_mode(scatter) as readable:
            shown, world = read_shown(readable, depsgraph)
        self._props = shown.attributes.prop
        self._matrices = world @ shown.matrices(np.arange(len(self._props)), self._record)

    def read(self, depsgraph: Depsgraph) -> list[Copies]:
        applied = applied_transforms(depsgraph, self.members, self._record.prop_spaces)
        props = read_prop_set(depsgraph, self._record, self.members, applied)
        return [
            Copies(transform_points(frame, shape.vertices), shape.triangles, self._matrices[self._props == prop])
            for prop, (shape, frame) in enumerate(zip(props.shapes, props.frames, strict=True))
        ]


@contextmanager
def outside_edit_mode(scatter: Any) -> Iterator[Object]:
    """What is done in Edit Mode counts once that is left. Until then, only a copy of the mesh lists its positions."""
    if not scatter.data.is_editmode:
        yield scatter
        return
    copy = scatter.copy()
    copy.data = scatter.data.copy()
    try:
        yield copy
    finally:
        bpy.data.batch_remove([copy, copy.data])
