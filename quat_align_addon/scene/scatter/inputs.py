"""Read a scatter's terrain, props and obstacles from the scene."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.hashing import digest
from ...core.progress import stage
from ...core.scatter.sampling.sampling import ScatterSpec
from ...core.vectors import Floats
from ..nodes.follow_tree import FollowedObject
from ..nodes.prop_nodes import PropParts
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.masks import Mask
from ..reading.meshes import read_parts
from ..reading.objects import is_scatter, named_in, objects_in
from ..reading.props import instanced_sources
from ..reading.visibility import terrain_objects
from .along import read_row_path
from .following import followed_objects
from .placed_props import prop_members, read_prop_set, require_sound
from .prop_spaces import PropSpace, applied_transforms, current_spaces
from .store.record import Digests, Record
from .surroundings import SurroundingsReader
from .terrains import TerrainReader


class ScatterInputs(NamedTuple):
    spec: ScatterSpec
    parts: list[PropParts]
    grounds: list[Object]
    followed: list[FollowedObject] | None
    digests: Digests
    faces: float  # Of one instance, on average.
    prop_spaces: dict[Object, PropSpace]
    skipped: int = 0  # Splines of a row's path that have no length from above.


@stage(0.2)
def read_inputs(record: Record, scatter: Object | None) -> ScatterInputs:
    path, inputs = read_row_path(record), _read_inputs(record, scatter)
    if path is None:
        return inputs
    return inputs._replace(spec=path.spec(inputs.spec), digests=path.folded_into(inputs.digests), skipped=path.skipped)


def read_digests(record: Record, scatter: Object) -> Digests:
    """Those of `read_inputs`, without measuring anything."""
    path, digests = read_row_path(record), _read_digests(record, scatter)
    return path.folded_into(digests) if path else digests


def _read_inputs(record: Record, scatter: Object | None) -> ScatterInputs:
    settings, props = record.scatter_settings, prop_members(record)
    with _reading(record, scatter, props, [obj for members in props for obj in members]) as (
        depsgraph,
        reader,
        around,
    ):
        require_sound(record.sources)
        applied = applied_transforms(depsgraph, props, record.prop_spaces)
        prop_set = read_prop_set(depsgraph, record, props, applied)
        followed, pieces = followed_objects(reader) if settings.follow else (None, None)
        mask, obstacles = reader.mask(), around.avoided.obstacles(settings)
        mask = 1 - mask if mask is not None and settings.invert_mask else mask
        spec = ScatterSpec(reader.terrain, prop_set, settings, obstacles, mask, pieces)
        spec = replace(spec, surroundings=around.surroundings(reader), terrain_digest=reader.digest)
        face_counts = [_face_count(depsgraph, members) for members in props[: len(record.props)]]
        faces = np.average(face_counts, weights=settings.weights)
        spaces = current_spaces(depsgraph, props, applied)
        parts, digests = _prop_parts(props, prop_set.frames, spaces), _digests(record, reader, around, props, applied)
        return ScatterInputs(spec, parts, list(reader.grounds), followed, digests, float(faces), spaces)


def _read_digests(record: Record, scatter: Object) -> Digests:
    props = prop_members(record)
    with _reading(record, scatter, props, []) as (depsgraph, reader, around):
        return _digests(record, reader, around, props, applied_transforms(depsgraph, props, record.prop_spaces))


@contextmanager
def _reading(
    record: Record, scatter: Object | None, props: list[list[Object]], also: list[Object]
) -> Iterator[tuple[Depsgraph, TerrainReader, SurroundingsReader]]:
    in_props, named = {obj for members in props for obj in members}, named_in(record.surface)
    if len(named) == 1 and named[0] in in_props:
        raise ValueError(f'"{named[0].name}" cannot be both the surface and a prop')
    grounds = terrain_objects(record.surface, without={scatter, record.path, *in_props})
    settings = record.scatter_settings
    mask = Mask(settings.mask, grounds, settings.channel, bool(record.image)) if settings.mask else None
    around = SurroundingsReader(record, scatter, grounds)
    users = [obj for obj in objects_in(filter(None, [scatter, *record.avoid, *record.near])) if is_scatter(obj)]
    with evaluating([*grounds, *also, *around.to_evaluate], users) as depsgraph:
        around.read(depsgraph)
        yield depsgraph, TerrainReader(depsgraph, grounds, mask), around


def _digests(
    record: Record,
    reader: TerrainReader,
    around: SurroundingsReader,
    props: list[list[Object]],
    applied: Mapping[Object, Floats],
) -> Digests:
    sizes = [(*as_array(members[0].scale), len(members)) for members in props]
    if record.join != "NONE":  # A panel that is modelled longer no longer fits its bay.
        sizes += [(*as_array(each.dimensions), 0) for members in props for each in members]
    terrain = reader.digest
    return Digests(
        terrain, terrain, digest(*reader.weights, around.digest(reader)), digest(np.round(sizes, 4), *applied.values())
    )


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
