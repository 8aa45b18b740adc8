"""A scatter's props, stood upright."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.cache import Cache
from ...core.hashing import digest, text_key
from ...core.scatter.posing.prop_set import PropSet
from ...core.scatter.rows.row_props import facing_along
from ...core.seating.body.bodies import Bodies
from ...core.vectors import Floats, is_flat
from ..nodes.prop_nodes import PropParts
from ..reading.arrays import as_array
from ..reading.detail_levels import LowerLevel, deepest_level, lower_levels, shown_at
from ..reading.evaluation import evaluating
from ..reading.meshes import read_parts
from ..reading.objects import Hierarchy, is_scatter, objects_in
from ..reading.props import instanced_sources, read_bodies
from ..reading.revisions import read_once
from ..reading.stand_ins import owners_by_name
from ..reading.visibility import Visibility
from .prop_spaces import applied_transforms, current_spaces, facing_worlds, unapplied
from .store.props import PropSpace
from .store.record import Members, Record

_prop_sets: Cache[PropSet] = Cache(budget=64)


class Props(NamedTuple):
    prop_set: PropSet
    parts: list[PropParts]
    lower_levels: list[list[PropParts]]  # All the props at each, if the scatter has a use for them.
    spaces: dict[Object, PropSpace]
    faces: float  # Of one instance, on average.
    shape_digest: int  # Of all that `prop_set` is made from.
    digest: int  # With how they are turned in the scene, which the nodes need in order to notice Object > Apply.


def prop_roots(members: Members) -> list[Object]:
    """A child that is given along with its parent is part of that prop."""
    return list(Hierarchy().roots(objects_in(members)))


def whole_props(members: Members) -> list[Object]:
    """The roots, less those that are a level of detail or a collider of another."""
    owners = owners_by_name(roots := prop_roots(members))
    return [root for root in roots if root not in owners]


def with_parts(roots: Sequence[Object], before: Collection[Object] = ()) -> list[list[Object]]:
    """Each root, then its parts."""
    hierarchy = read_once((), "hierarchy", Hierarchy)
    visibility = Visibility()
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


def read_props(record: Record, members: list[list[Object]], scatter: Object | None) -> Props:
    settings = record.scatter_settings
    every = [obj for each in members for obj in each]
    spaces = [(each.landmarks.world, each.applied, each.facing) for each in record.prop_spaces.values()]
    spaces_digest = digest(*(array for each in spaces for array in each if array is not None))
    how = (
        settings.up_axis,
        settings.contact,
        settings.weights,
        record.row,
        len(record.props),
        spaces_digest,
        _level_count(record),
    )

    def read() -> Props:
        with evaluating(every, [scatter] if scatter else []) as depsgraph:
            return _read_props(depsgraph, record, members)

    return read_once(every, how, read)


def _read_props(depsgraph: Depsgraph, record: Record, members: list[list[Object]]) -> Props:
    settings = record.scatter_settings
    roots = record.sources
    for root in roots:
        if is_flat(as_array(root.matrix_world)[:3, :3]):
            raise ValueError(f'the prop "{root.name}" has a scale of zero')
    by_origin = settings.contact == "ORIGIN"
    applied = applied_transforms(depsgraph, members, record.prop_spaces)
    spaces = current_spaces(depsgraph, members, applied, record.prop_spaces)
    worlds = facing_worlds(roots, spaces)
    bodies = read_bodies(depsgraph, members, settings.up_axis, keep_distant_origin=by_origin, worlds=worlds)
    bodies = unapplied(bodies, roots, applied, settings.up_axis, by_origin)
    if record.row:
        bodies = facing_along(bodies, record.row, len(record.props), by_origin)
    settles = settings.contact == "SETTLE"
    posts = len(members) - len(record.props)
    shape_digest = digest([_digest_of(bodies), settles, posts])
    prop_set = _prop_sets.get(shape_digest, lambda: PropSet(bodies, settles, posts))
    face_counts = [_face_count(depsgraph, each) for each in members[: len(record.props)]]
    turns = np.array([as_array(root.matrix_world)[:3, :3] for root in roots])
    parts = _prop_parts(members, prop_set.frames, spaces)
    levels = _at_lower_levels(parts, _level_count(record))
    stand_ins = [each for level in levels for prop in level for each in prop.stand_ins.values()]
    levels_digest = digest(
        [text_key(obj.name) for obj, _ in stand_ins], *(matrix.round(4) + 0.0 for _, matrix in stand_ins)
    )
    return Props(
        prop_set=prop_set,
        parts=parts,
        lower_levels=levels,
        spaces=spaces,
        faces=float(np.average(face_counts, weights=settings.weights)),
        shape_digest=shape_digest,
        digest=digest(
            [shape_digest, levels_digest, *map(len, members)], _rounded(turns), *map(_rounded, applied.values())
        ),
    )


def _level_count(record: Record) -> int:
    settings = record.scatter_settings
    return len(settings.lod_distances) if record.camera or settings.active_camera else 0


def _at_lower_levels(props: Sequence[PropParts], count: int) -> list[list[PropParts]]:
    """The props at each of up to `count` levels."""
    found = [lower_levels(prop.members) if count else {} for prop in props]
    deepest = max(map(deepest_level, found), default=0)

    def at(level: int, prop: PropParts, by_part: dict[Object, list[LowerLevel]]) -> PropParts:
        stand_ins = {part: (each.obj, each.matrix) for part, each in shown_at(level, by_part).items()}
        return prop._replace(stand_ins=stand_ins)

    levels = range(1, min(count, deepest) + 1)
    return [[at(level, prop, by_part) for prop, by_part in zip(props, found, strict=True)] for level in levels]


def _digest_of(bodies: Bodies) -> int:
    shapes = (array for each in bodies.uprights for array in (_rounded(each.shape.vertices), each.shape.triangles))
    axes = [each.up for each in bodies.uprights], bodies.upright, bodies.forward_axis
    return digest(*shapes, *axes, _rounded(bodies.linear), _rounded(bodies.local_pivot))


def _rounded(values: Floats) -> Floats:
    """Moving a prop of several parts stirs the last digits of its shape. This drops them, at any scale."""
    step = 2.0 ** (np.frexp(np.abs(values).max(initial=0) * 1.01)[1] - 16)
    return np.round(values / step) * step + 0.0


def _face_count(depsgraph: Depsgraph, members: Sequence[Object]) -> int:
    parts = (part for each in read_parts(depsgraph, members) for part in each)
    return sum(source.face_count * (1 if matrices is None else len(matrices)) for source, matrices in parts)


def _prop_parts(
    props: Sequence[Sequence[Object]], frames: Floats, spaces: Mapping[Object, PropSpace]
) -> list[PropParts]:
    frames = frames.copy()
    for row, (_, within) in instanced_sources([members[0] for members in props]).items():
        frames[row] = frames[row] @ np.linalg.inv(within)
    return [
        PropParts(members, frame @ np.linalg.inv(space.applied), landmarks=(space.part, space.landmarks))
        if (space := spaces.get(members[0]))
        else PropParts(members, frame)
        for members, frame in zip(props, frames, strict=True)
    ]
