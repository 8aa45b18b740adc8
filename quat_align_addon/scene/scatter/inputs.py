"""Read a scatter's terrain, props and obstacles from the scene."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.geometry.segment_index import Planar
from ...core.hashing import digest
from ...core.option import Effect
from ...core.scatter.layout.stamp import Stamp
from ...core.scatter.spec import ScatterSpec
from ...core.scatter.terrain.surface import Surface
from ...core.settings import ScatterSettings
from ...core.vectors import Bools, Floats
from ..nodes.follow_tree import FollowedObject
from ..reading.evaluation import evaluating
from ..reading.masks import Mask
from ..reading.objects import named_in
from ..reading.revisions import one_reading, read_once
from ..reading.visibility import terrain_objects
from .along import read_row_path
from .following import followed_objects
from .placed_props import prop_members, read_props
from .store.layouts import Stance, Stances
from .store.record import Record
from .surroundings import SurroundingsReader
from .terrains import TerrainReader

_OF_THE_NODES = ScatterSettings.affecting(Effect.MODIFIER | Effect.NODES)


class _Ground(NamedTuple):
    """What is read of a terrain. Those with a default take measuring, which a stamp does not need."""

    names: tuple[int, ...]
    shapes: tuple[int, ...]
    matrices: Floats
    digest: int  # Of the mask, the UVs and the materials.
    world_digest: int
    surface: Surface | None = None
    mask: Floats | None = None
    uvs: Planar | None = None
    followed: list[FollowedObject] | None = None
    allowed: Bools | None = None


class ScatterInputs:
    """Each part is read when it is first asked for. Use it within `one_reading`, and before any write."""

    def __init__(self, record: Record, scatter: Object | None, stances: Stances | None = None) -> None:
        """With no `stances`, they are the live ones."""
        self.record = record
        self._scatter = scatter
        self.path = read_row_path(record)
        members = prop_members(record)
        in_props = {obj for each in members for obj in each}
        named = named_in(record.surface)
        if len(named) == 1 and named[0] in in_props:
            raise ValueError(f'"{named[0].name}" cannot be both the surface and a prop')
        self.grounds = terrain_objects(record.surface, without={scatter, record.path, *in_props})
        self._around = SurroundingsReader(record, scatter, self.grounds)
        self.props = read_props(record, members, scatter)
        own = stances.own if stances else Stance.of(record.scatter_settings)
        self.stances = Stances(own, self._around.stances(stances.others if stances else {}))

    @cached_property
    def stamp(self) -> Stamp:
        ground = self._ground if "_ground" in vars(self) else self._read_ground(is_measured=False)
        others = [self.props.digest, ground.digest, self._around.digest, self.path.digest if self.path else 0]
        # A row's path comes last.
        of_path = [self.path.matrix[None]] if self.path else []
        matrices = np.concatenate([self._around.matrices, *of_path])
        return Stamp(ground.names, ground.shapes, ground.matrices, digest(others), matrices)

    @cached_property
    def spec(self) -> ScatterSpec:
        """With an empty layout. No live input plays a part in it, but for the stance."""
        ground = self._ground
        assert ground.surface
        live = {name: option.default for name, option in _OF_THE_NODES.items()}
        live |= self.stances.own._asdict()
        settings = replace(self.record.scatter_settings, **live)
        surroundings = self._around.surroundings(ground.uvs, self.stances.others)
        surroundings = surroundings._replace(mask=ground.mask, allowed=ground.allowed)
        spec = ScatterSpec(ground.surface, self.props.prop_set, settings, surroundings)
        return self.path.spec(spec) if self.path else spec

    @property
    def followed(self) -> list[FollowedObject] | None:
        return self._ground.followed

    @property
    def terrain_digest(self) -> int:
        """As formats 2 and 3 stored it."""
        return self._read_ground(is_measured=False).world_digest

    @cached_property
    def _ground(self) -> _Ground:
        return self._read_ground(is_measured=True)

    def _read_ground(self, is_measured: bool) -> _Ground:
        record = self.record
        settings = record.scatter_settings
        how = "ground", settings.mask, settings.mask and settings.channel, bool(record.image), *record.materials
        how += (is_measured, is_measured and settings.follow)
        users = [self._scatter] if self._scatter else []
        return read_once(self.grounds, how, lambda: _read_ground(record, self.grounds, users, is_measured))


def _read_ground(record: Record, grounds: Sequence[Object], users: Sequence[Object], is_measured: bool) -> _Ground:
    settings = record.scatter_settings
    mask = Mask(settings.mask, grounds, settings.channel, bool(record.image)) if settings.mask else None
    with evaluating(grounds, users) as depsgraph:
        reader = TerrainReader(depsgraph, grounds, mask)
        allowed = reader.triangles_with(record.materials) if record.materials else None
        uv_digest = reader.uv_digest if record.image else 0
        material_digest = 0 if allowed is None else digest(allowed)
        painted = digest([reader.mask_digest, uv_digest, material_digest])
        ground = _Ground(reader.names, reader.shapes, reader.matrices, painted, reader.digest)
        if not is_measured:
            return ground
        surface = reader.surface()
        return ground._replace(
            surface=surface,
            allowed=allowed,
            mask=reader.mask(),
            uvs=reader.uvs() if record.image else None,
            followed=followed_objects(reader, surface) if settings.follow else None,
        )


def read_spec(record: Record, scatter: Object | None) -> ScatterSpec:
    """On the terrain as it is now, with no layout."""
    with one_reading():
        return ScatterInputs(record, scatter).spec
