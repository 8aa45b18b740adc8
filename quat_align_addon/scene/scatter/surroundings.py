"""Read what a scatter goes by, other than its terrain: its image, regions and neighbours."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Collection, Object

from ...core.geometry.loops import enclosed_by
from ...core.geometry.segment_index import Planar, planar
from ...core.geometry.top_view import DistanceField
from ...core.hashing import digest
from ...core.scatter.filters.surroundings import Picture, Surroundings
from ...core.vectors import Floats
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.images import is_transparent, read_channel
from ..reading.objects import is_deleted, is_scatter, objects_in
from ..reading.paths import PathReading, is_line, read_placed_path
from ..report import warn
from .neighbours import Neighbours
from .store.layouts import Stance
from .store.record import Members, Record


class _Regions:
    def __init__(self, role: str, objects: Sequence[Object]) -> None:
        # A modifier may fill a mesh's edges in.
        lines = [obj for obj in objects if is_line(obj) and not (obj.type == "MESH" and obj.modifiers)]
        for obj in objects:
            if obj not in lines and (is_scatter(obj) or obj.type not in {"MESH", "FONT", "SURFACE", "META"}):
                raise ValueError(f'{role} takes closed curves and meshes, and "{obj.name}" is neither')
        paths = [read_placed_path(obj) for obj in lines]
        self._loops = [_loops_of(role, obj, path) for obj, path in zip(lines, paths, strict=True)]
        self._meshes = Neighbours([obj for obj in objects if obj not in lines])
        self.digest = digest([self._meshes.digest, *(path.digest for path in paths)])
        self.matrices = np.concatenate([self._meshes.matrices, *(path.matrix[None] for path in paths)])

    def fields(self) -> list[DistanceField]:
        return [*(enclosed_by(each) for each in self._loops), *self._meshes.shapes(outer_only=True)]


class SurroundingsReader:
    def __init__(self, record: Record, scatter: Object | None, grounds: Sequence[Object]) -> None:
        """Make it before reading any mesh, since it evaluates the scene."""

        def objects_of(members: Sequence[Object | Collection]) -> list[Object]:
            return [obj for obj in objects_in(each for each in members if not is_deleted(each)) if obj != scatter]

        def neighbours(members: Sequence[Object | Collection], by_height: bool = False) -> Neighbours:
            objects = [obj for obj in objects_of(members) if obj not in grounds]
            return Neighbours(objects, by_height, is_on_planet=self._centre is not None)

        settings = record.scatter_settings
        self._record = record
        centres = [] if is_deleted(record.centre) else [_matrix_of(record.centre)]
        self._centre = centres[0][:3, 3] if centres else None
        self._channel = read_channel(record.image, settings.channel) if record.image else None
        own_inside, biomes_inside = _split(record.inside, record.of_biome.inside)
        self._inside = _Regions("inside", objects_of(own_inside or biomes_inside))
        self._biomes_inside = _Regions("inside", objects_of(biomes_inside)) if own_inside and biomes_inside else None
        self._outside = _Regions("outside", objects_of(record.outside))
        self._near = neighbours(record.near)
        # A planet has no view from above.
        by_height = settings.avoid_by == "HEIGHT" or self._centre is not None
        own_avoid, biomes_avoid = _split(record.avoid, record.of_biome.avoid if record.of_biome.distance else ())
        self._avoided = neighbours(own_avoid, by_height)
        self._biomes_avoided = neighbours(biomes_avoid, by_height)
        every: list[_Regions | Neighbours] = [
            self._avoided,
            self._biomes_avoided,
            self._near,
            self._inside,
            self._outside,
        ]
        every += filter(None, [self._biomes_inside])
        self.digest = digest([self._channel.digest if self._channel else 0, *(each.digest for each in every)])
        self.matrices = np.concatenate([*(each.matrices for each in every), np.reshape(centres, (-1, 4, 4))])

    def stances(self, known: Mapping[Object, Stance]) -> dict[Object, Stance]:
        return self._avoided.stances(known) | self._biomes_avoided.stances(known)

    def surroundings(self, uvs: Planar | None, stances: Mapping[Object, Stance]) -> Surroundings:
        record = self._record
        has_inside = not all(map(is_deleted, record.inside))
        has_near = not all(map(is_deleted, record.near))
        for role in ("inside", "outside", "near"):
            if any(map(is_deleted, getattr(record, role))):
                warn(f"an object in this scatter's {role} list was deleted, so it no longer counts")
        own = self._obstacles(self._avoided, 0.0, stances)
        biomes = self._obstacles(self._biomes_avoided, record.of_biome.distance, stances)
        is_on_planet = self._centre is not None
        near = [*self._near.shapes(), *(() if is_on_planet else self._near.instances(as_points=True))]
        has_biome = biomes.has_obstacles or self._biomes_inside
        return own._replace(
            image=self._picture(uvs),
            inside=self._inside.fields() if has_inside else None,
            outside=self._outside.fields(),
            near=near if has_near else None,
            near_points=self._near.spots() if has_near and is_on_planet else None,
            discs=[*own.discs, *biomes.discs],
            of_biome=biomes._replace(inside=self._biomes_inside.fields() if self._biomes_inside else None, discs=())
            if has_biome
            else None,
        )

    def _obstacles(self, avoided: Neighbours, margin: float, stances: Mapping[Object, Stance]) -> Surroundings:
        settings = self._record.scatter_settings
        return Surroundings(
            avoided=[*avoided.shapes(), *(avoided.instances() if settings.falloff else ())],
            discs=avoided.discs(settings.avoid_distance + margin, settings.spacing),
            solids=avoided.solids(),
            copies=avoided.copies(avoided.stances(stances)),
            margin=margin,
            centre=self._centre,
        )

    def _picture(self, uvs: Planar | None) -> Picture | None:
        if not (self._record.image and self._channel):
            return None
        is_blank = self._record.scatter_settings.channel == "BRIGHTNESS" and not self._channel.values.any()
        return Picture(self._channel.values, uvs, is_blank and is_transparent(self._record.image))


def _split(members: Members, biomes: Sequence[Object | Collection]) -> tuple[Members, Members]:
    """Those that are a layer's own, and those that are its biome's."""
    present = [each for each in members if not is_deleted(each)]
    return [each for each in present if each not in biomes], [each for each in present if each in biomes]


def _matrix_of(obj: Object) -> Floats:
    with evaluating([obj]):
        return as_array(obj.matrix_world)


def _loops_of(role: str, obj: Object, path: PathReading) -> list[Planar]:
    loops = [planar(points) for points, _ in path.lines]
    if not loops or any(abs(loop[0] - loop[-1]) > 1e-4 * np.abs(loop - loop[0]).max() for loop in loops):
        raise ValueError(f'{role} needs closed curves, and "{obj.name}" is not closed')
    return loops
