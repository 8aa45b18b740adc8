"""Read what a scatter goes by, other than its terrain: its image, regions and neighbours."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.loops import enclosed_by, segments_of
from ...core.geometry.segment_index import Planar, planar
from ...core.geometry.top_view import Figure
from ...core.hashing import digest
from ...core.scatter.filters.density import Surroundings
from ...core.scatter.filters.image_mask import ImageMask
from ..reading.images import is_transparent, read_channel
from ..reading.objects import is_deleted, is_scatter, objects_in
from ..reading.paths import is_line, read_path
from ..report import warn
from .neighbours import Neighbours
from .store.record import Record
from .terrains import TerrainReader


class _Regions:
    def __init__(self, role: str, objects: Sequence[Object]) -> None:
        # A modifier may fill a mesh's edges in.
        lines = [obj for obj in objects if is_line(obj) and not (obj.type == "MESH" and obj.modifiers)]
        for obj in objects:
            if obj not in lines and (is_scatter(obj) or obj.type not in {"MESH", "FONT", "SURFACE", "META"}):
                raise ValueError(f'{role} takes closed curves and meshes, and "{obj.name}" is neither')
        self.loops = [_loops_of(role, obj) for obj in lines]
        self.meshes = Neighbours([obj for obj in objects if obj not in lines])

    def figures(self) -> list[Figure]:
        return [*(enclosed_by(each) for each in self.loops), *self.meshes.shapes(outer_only=True)]


class SurroundingsReader:
    def __init__(self, record: Record, scatter: Object | None, grounds: Sequence[Object]) -> None:
        """Make it before reading any mesh, since it evaluates the scene."""

        def listed(name: str) -> list[Object]:
            members = (member for member in getattr(record, name) if not is_deleted(member))
            return [obj for obj in objects_in(members) if obj != scatter]

        self._record = record
        image, channel = record.image, record.scatter_settings.channel
        self._pixels = read_channel(image, channel) if image else None
        is_blank = self._pixels is not None and channel == "BRIGHTNESS" and not self._pixels.any()
        self._is_transparent = bool(image and is_blank and is_transparent(image))
        self._inside, self._outside = (_Regions(role, listed(role)) for role in ("inside", "outside"))
        avoided, near = ([obj for obj in listed(role) if obj not in grounds] for role in ("avoid", "near"))
        self.avoided, self._near = Neighbours(avoided, record.scatter_settings.avoid_by == "HEIGHT"), Neighbours(near)
        self._all = self.avoided, self._near, self._inside.meshes, self._outside.meshes
        self.to_evaluate = [obj for each in self._all for obj in each.to_evaluate]

    def read(self, depsgraph: Depsgraph) -> None:
        for neighbours in self._all:
            neighbours.read(depsgraph)

    def digest(self, terrain: TerrainReader) -> int:
        arrays: list[np.ndarray] = [
            ends for regions in (self._inside, self._outside) for loops in regions.loops for ends in segments_of(loops)
        ]
        if self._pixels is not None:
            arrays += [self._pixels, *(uvs for each in terrain.placements if (uvs := each.source.uvs) is not None)]
        return digest([each.digest for each in self._all], *arrays)

    def surroundings(self, terrain: TerrainReader) -> Surroundings:
        record, settings, image = self._record, self._record.scatter_settings, None
        if self._pixels is not None:
            image = ImageMask(1 - self._pixels if settings.invert_mask else self._pixels, terrain.uvs())
        has_inside, has_near = (not all(map(is_deleted, members)) for members in (record.inside, record.near))
        for role in ("inside", "outside", "near"):
            if any(map(is_deleted, getattr(record, role))):
                warn(f"an object in this scatter's {role} list was deleted, so it no longer counts")
        return Surroundings(
            image,
            self._inside.figures() if has_inside else None,
            tuple(self._outside.figures()),
            [*self._near.shapes(), *self._near.instances(as_points=True)] if has_near else None,
            (*self.avoided.shapes(), *(self.avoided.instances() if settings.falloff else ())),
            self.avoided.solids(),
            self._is_transparent,
        )


def _loops_of(role: str, obj: Object) -> list[Planar]:
    loops = [planar(points) for points, _ in read_path(obj)]
    if not loops or any(abs(loop[0] - loop[-1]) > 1e-4 * np.abs(loop - loop[0]).max() for loop in loops):
        raise ValueError(f'{role} needs closed curves, and "{obj.name}" is not closed')
    return loops
